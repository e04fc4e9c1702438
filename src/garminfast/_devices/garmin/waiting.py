"""Receives the transfers that someone starts from the unit's keys."""

import math
from collections.abc import Collection

from ..._errors import DeviceTimeout
from ..._formats.garmin.records.packets import RECORD_TABLES
from ..transfers import HEADERS, Progress
from .download import PassReceiver, download_transfer, framed_transfer
from .link import QUIET, Link
from .repeats import DownloadPass, best_guess

# Nobody can press a key while a simulated clock runs, so no limit would be a hang.
_LONGEST_SIMULATED_WAIT = 3600


def _has_begun(link: Link, seconds: float) -> bool:
    begin, now = link.protocols.ids["begin"], link.transport.now
    deadline = now() + seconds
    while now() < deadline:
        if packet := link.poll((begin,), min(deadline, now() + 1), 4 * QUIET):
            link.line.put_back([packet])
            return True
        if link.line.is_noisy():
            link.ask_again(begin)
    return False


def _table_of(link: Link, transfer: DownloadPass, command: int | None = None) -> str | None:
    """Tells a transfer's table by its records, or for an empty one by the command that its closing packet names."""
    protocols = link.protocols
    if not transfer.packets:
        return next((table for table in protocols.transfers if protocols.commands.get(table) == command), None)
    table = RECORD_TABLES[protocols.packet_names[transfer.packets[0][0]]]
    return HEADERS.get(table, table)


def await_transfers(
    link: Link,
    tables: Collection[str],
    seconds: float,
    received: list[bytes],
    notes: list[str],
    progress: Progress | None,
) -> None:
    """Waits until each of `tables` has come, or without any, for one transfer. Those that follow at once count too.

    `seconds` is the longest wait for each. What has arrived is added to `received`, even if it then fails.
    """
    protocols = link.protocols
    if not link.transport.is_real_time and math.isinf(seconds):
        seconds = _LONGEST_SIMULATED_WAIT
    offered = {table: packets for table, packets in protocols.transfers.items() if table in protocols.commands}
    records = [protocols.ids[packet] for packets in offered.values() for packet in packets if packet in protocols.ids]
    arrived: list[tuple[str, DownloadPass]] = []
    try:
        while True:
            missing = [table for table in tables if table not in dict(arrived)]
            is_needed = bool(missing or not arrived)
            if not _has_begun(link, seconds if is_needed else link.timeout):
                if is_needed:
                    what = f"its {' or '.join(missing)}" if missing else "anything"
                    raise DeviceTimeout(f"the unit did not start to send {what} within {seconds:g} seconds")
                break
            transfer, command = DownloadPass(), None
            try:
                command = PassReceiver(link, records, transfer).run(None, progress)
            finally:
                if command is None:
                    link.command_without_waiting("abort")
                if table := _table_of(link, transfer, command):
                    arrived.append((table, transfer))
        # Only now, since a command would have cut short the unit's next transfer.
        while arrived:
            table, transfer = arrived.pop(0)
            download_transfer(link, table, offered[table], received, notes, progress, transfer)
    finally:
        for table, transfer in arrived:
            received += framed_transfer(link, table, best_guess([transfer]))
