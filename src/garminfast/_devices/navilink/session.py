"""A session with a Locosys NAViGPS, GT-11 or GT-31."""

from collections.abc import Collection, Iterable
from contextlib import suppress

from ..._errors import DeviceTimeout, UnsupportedError, counted, warn
from ..._formats.garmin.records.products import TextRules
from ..._formats.locosys.format import NAVILINK_FRAMES
from ..._formats.locosys.records import navilink as nl
from ..._formats.locosys.records.frames import navilink_frame
from ..._formats.locosys.records.navilink import RECORD, Pid
from ..._records.columns import Columns
from ..._tables.log import DeviceInfo, Log
from ..limits import DeviceLimits
from ..ports.transport import LineLost
from ..session import Connection, Session
from ..transfers import Packet, Progress, TableError
from . import erasing
from .link import SPEED, NavilinkLink, RequestRefused
from .memory import STORED, Memory, records_of
from .restoring import BackupRecords, restore_records
from .sending import send_records
from .uploads import UploadRecords


class NavilinkSession(Session):
    name = "navilink"
    default_timeout = 4.0
    format = "navilink"
    framing = NAVILINK_FRAMES
    assigned_columns = ("id", "number", "serial")

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.link = NavilinkLink(self.transport, self.timeout)
        if not self.link.synchronize(min(self.timeout, 0.5), 6):
            raise DeviceTimeout(
                f"no NAVILINK unit answers on {self.transport.name}, so it is off or not in link mode; check the "
                "cable, and choose NAVILINK in the unit's menu" + self.link.line.echo.remark()
            )
        self.memory = Memory(self.link, self.options.encoding)

    @property
    def info(self) -> DeviceInfo:
        return self.memory.info

    @staticmethod
    def opening_speed(asked: int | None) -> int:
        return asked or SPEED

    def delete(self, waypoints: Iterable[int], routes: Iterable[int]) -> None:
        self.make_ready()
        erasing.delete(self.memory, waypoints, routes)

    def erase(self, tables: Collection[str]) -> None:
        self.make_ready()
        if not tables:
            raise ValueError(f"name what to erase: {', '.join(erasing.ERASABLE)}")
        self.check_supported(tables, erasing.ERASABLE, "erasing")
        erasing.erase(self.memory, tables)

    def quit(self) -> None:
        self.make_ready()
        try:
            with suppress(LineLost):  # its USB port may vanish as it restarts
                self.link.quit()
        finally:
            self.release_port()

    def text_rules(self) -> TextRules:
        return TextRules(punctuation=" ")

    def default_downloads(self) -> list[str]:
        return list(STORED)

    def downloads(self) -> Collection[str]:
        return (*STORED, "datalog")

    def backup_tables(self, named: list[str]) -> list[str]:
        if named:  # a route holds only the ids of its waypoints
            needed = {*named, "waypoints"} if {"routes", "route_headers"} & set(named) else set(named)
            return [*(table for table in self.downloads() if table in needed), *sorted(needed - {*self.downloads()})]
        try:
            self.memory.datalog_ranges()
        except UnsupportedError:
            return list(STORED)
        except DeviceTimeout:
            if not self.link.synchronize(self.timeout / 4, 2):
                raise
            warn("the unit ignores the request for a datalog, so the backup has none")
            return list(STORED)
        return list(self.downloads())

    def backup_header(self) -> bytes:
        replies = (self.memory.description, self.memory.firmware_reply)
        return b"".join(navilink_frame(Pid.DATA, reply) for reply in replies if reply)

    def stored_apart(self) -> dict[str, int]:
        points = self.memory.datalog_points()
        return {} if points is None else {"datalog": points}

    def uploads(self) -> Collection[str]:
        return STORED

    def restore_device(self) -> None:
        self.link.line.drain(0.05, self.timeout)

    def check_download(self, tables: Collection[str]) -> None:
        super().check_download(tables)
        if "datalog" in tables:
            self.memory.datalog_ranges()  # fails on a unit without a datalog

    def receive_table(self, table: str, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
        before = len(received)
        try:
            self._receive_table(table, received, notes, progress)
        except RequestRefused as error:
            raise TableError(str(error)) from error
        except DeviceTimeout as error:
            if len(received) == before and self.link.synchronize(self.timeout / 4, 2):
                raise TableError("the unit ignores the command, though it answers others") from error
            raise

    def _receive_table(self, table: str, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
        stored = self.memory.information()
        repeated = self.link.repeated_requests
        total = self.info.stored.get(table, 0)
        if table == "waypoints":
            blocks = self.memory.waypoint_blocks(total)
        elif table == "routes":
            self.waypoints_by_id = {}
            with suppress(TableError):  # the routes may well need none of those that are missing
                for block in self.memory.waypoint_blocks(stored.waypoints if total else 0):
                    self.waypoints_by_id |= {nl.waypoint_id(record): record for record in records_of(block)}
            blocks = self.memory.route_blocks(total)
        elif table == "track":
            blocks = self.memory.track_blocks(stored.track_buffer, total)
        else:
            ranges = self.memory.datalog_ranges()
            total = sum(part.stop - part.start for part in ranges) // RECORD
            blocks = self.memory.flash_blocks(ranges, 1)
        done = 0
        for block in blocks:
            received.append(navilink_frame(Pid.DATA, block))
            done += 1 if table == "routes" else len(block) // RECORD
            if progress:
                progress(done, total)
        if repeated := self.link.repeated_requests - repeated:
            notes.append(f"{table}: asked again {counted(repeated, 'time')}")

    def send_tables(self, tables: dict[str, Columns], limits: DeviceLimits, progress: Progress) -> list[bytes]:
        upload = UploadRecords(tables, limits)
        blocks, self.waypoints_by_id = send_records(self.memory, upload, progress, lambda: self.decode([]))
        return [navilink_frame(Pid.DATA, block) for block in blocks]

    def takes_records_of(self, backup: Log) -> bool:
        if backup.report.format != self.format:
            return False
        # In the joined backups of two units, one number stands for two records.
        numbered = ((backup.waypoints, "id"), (backup.route_headers, "number"))
        return all(len(set(rows[column])) == len(rows) for rows, column in numbered if len(rows))

    def restore(
        self, backup: Log, packets: list[Packet], tables: list[str], notes: list[str], progress: Progress
    ) -> list[bytes]:
        records = BackupRecords(packets)
        restore_records(self.memory, records, tables, notes, progress, lambda: self.decode([]))
        blocks = [*records.waypoints.values(), *records.routes.values(), *records.track]
        return [navilink_frame(Pid.DATA, block) for block in blocks]
