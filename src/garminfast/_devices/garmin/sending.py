"""Sends one Garmin transfer."""

from collections.abc import Callable

from ..._errors import DeviceError, TransferError, counted, warn
from ..._messages import Message
from ..._reading.log import Log
from ..._records.garmin.packets import word
from ..transfers import Progress, why_stopped
from .link import Link
from .repeats import Packet


def send_transfer(
    link: Link, table: str, packets: list[Packet], progress: Progress, empty_log: Callable[[], Log]
) -> None:
    """`empty_log` gives the `partial` of the TransferError, should the transfer fail."""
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
    # A waypoint that comes twice replaces itself, but nothing tells a unit that another record is a resend.
    if uncertain and table not in ("waypoints", "proximity"):
        warn(
            f"{counted(uncertain, 'record')} of the {table} had no acknowledgement and went again, "
            "so the unit may hold it twice"
        )
