"""Sends the transfers of a Garmin upload."""

from collections.abc import Callable, Collection, Mapping

from ..._errors import DeviceError, TransferError, counted, warn
from ..._formats.garmin.records.packets import word
from ..._messages import Message
from ..._tables.log import Log
from ..transfers import Packet, Progress, why_stopped
from .holdings import Fetch, Holdings, ask_holdings
from .link import Link
from .starting_values import answer_requests
from .uploads import UploadEncoder

_SURE_ROUTES = 19  # the smallest units hold routes 0 to 19
_MOST_TRIES = 8


def send_upload(
    link: Link,
    encoder: UploadEncoder,
    offered: Collection[str],
    fetch: Fetch,
    starting_values: Mapping[str, Callable[[], bytes | None]],
    progress: Progress,
    empty_log: Callable[[], Log],
) -> dict[str, list[Packet]]:
    """Sends all tables, and returns their records.

    `fetch` can download the `offered` tables. `starting_values` answer the unit after an almanac.
    """
    asked = encoder.tables_to_ask(offered)
    held = ask_holdings(asked, fetch)
    refusal = None
    transfers = encoder.transfers(held)
    for table, packets in transfers.items():
        _warn_if_uncertain(table, _send_transfer(link, table, packets, progress, empty_log))
        if table == "almanac":  # at once, since any other transfer would swallow the unit's requests
            answer_requests(link, starting_values)
        elif table == "routes" and table in asked and held.routes + len(encoder.routes) > _SURE_ROUTES:
            refusal = _why_routes_lack(encoder, held, fetch)
    if refusal:
        raise DeviceError(refusal)
    return transfers


def send_exactly(
    link: Link,
    table: str,
    packets: list[Packet],
    starting_values: Mapping[str, Callable[[], bytes | None]],
    progress: Progress,
    empty_log: Callable[[], Log],
) -> None:
    """Sends a table of a backup. Routes and an almanac replace themselves, so they go again after any doubt."""
    for _ in range(_MOST_TRIES if table in ("routes", "almanac") else 1):
        uncertain = _send_transfer(link, table, packets, progress, empty_log)
        if table == "almanac":
            answer_requests(link, starting_values)
        if not uncertain:
            return
    _warn_if_uncertain(table, uncertain)


def _why_routes_lack(encoder: UploadEncoder, before: Holdings, fetch: Fetch) -> str | None:
    """Says which routes the unit did not keep, if any. A full unit acknowledges the routes that it drops."""
    after = Holdings()
    try:
        after.add(fetch("routes"))
    except DeviceError as error:
        warn(f"the routes were sent, but the unit may have had no room for them, and did not list them: {error}")
        return None
    if lacking := encoder.routes_lacking(before, after):
        return (
            f"the unit did not keep {counted(lacking, 'route')} of the {len(encoder.routes):,} sent. It holds "
            f"{after.routes:,}, and seems to be full; delete some there"
        )
    return None


def _send_transfer(
    link: Link, table: str, packets: list[Packet], progress: Progress, empty_log: Callable[[], Log]
) -> int:
    """Sends one table's packets, and returns how many the unit may have got twice.

    `empty_log` gives the `partial` of the TransferError, should that fail.
    """
    protocols = link.protocols
    sent = 0
    try:
        link.send(protocols.ids["begin"], word(len(packets)))
        uncertain_before = link.uncertain_resends
        for packet in packets:
            if sent and table == "proximity" and protocols.link == "L002":
                link.transport.sleep(1)  # panel units need this long for each
            link.send(*packet)
            sent += 1
            progress(sent, len(packets))
        uncertain = link.uncertain_resends - uncertain_before
        link.send(protocols.ids["complete"], word(protocols.commands[table]))
    except BaseException as error:
        link.command_without_waiting("abort")
        if not isinstance(error, DeviceError | KeyboardInterrupt):
            raise
        message = f"the upload of {table} stopped after {sent:,} of {len(packets):,} records: "
        raise TransferError(Message(message, why_stopped(error)), empty_log()) from error
    return uncertain


def _warn_if_uncertain(table: str, uncertain: int) -> None:
    # A waypoint that comes twice replaces itself, but nothing tells a unit that another record is a resend.
    if uncertain and table not in ("waypoints", "proximity"):
        warn(
            f"{counted(uncertain, 'record')} of the {table} had no acknowledgement and went again, "
            "so the unit may hold it twice"
        )
