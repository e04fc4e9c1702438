"""The GPS 16x."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ... import _core
from ..._devices.sensor.output import OUTPUT_SENTENCES
from ..._devices.uploads import usable_almanac
from ..._formats.garmin.records import orbits
from ..._formats.garmin.records.frames import garmin_frame, garmin_frames
from ..._formats.garmin.records.packets import ACK, COMMANDS, NAK, PACKET_IDS, PRODUCT_DATA, number, word
from ..._formats.nmea.records.almanac import almanac_to_fields
from ..._formats.nmea.records.frames import nmea_sentence
from ..._records.columns import Columns, row_count, select_rows
from ..._records.epochs import GPS_EPOCH, SECOND
from ..._records.layouts.codec import Codec
from ..._records.sensor.settings import FIELD_COUNTS, SensorConfig, from_fields, given_settings, merged, to_fields
from .. import _journey
from .._garmin.link import StopAndWait
from .._wire import Faults
from .sentences import FACTORY_SENTENCES, cycles

_IDS = PACKET_IDS["L001"]
_COMMAND_NAMES = {code: name for name, code in COMMANDS["A010"].items()}
_BINARY_SPEED = 9600
_UNIT_ID = "3300000001"
_MOST_FIXES_AT_ONCE = 2000
_FACTORY = SensorConfig(
    fix_mode="auto", altitude=300, datum="WGS 84", differential_mode="auto", baudrate=4800, pps=True,
    pps_length_ms=100, dead_reckoning_time=30, output_interval=1, binary_output=False, beacon_frequency=0,
    beacon_bit_rate=0, beacon_scanning=False, mode_indicator=False, dgps_mode="waas", power_save=False,
    pps_auto_off=False, low_velocity_threshold=True,
)  # fmt: skip


class SensorUnit(StopAndWait):
    def __init__(self, points: int | None, walk: _journey.LiveFixes, seed: int, faults: Faults, binary: bool) -> None:
        super().__init__(faults)
        self.walk = walk
        self.points = min(math.inf if points is None else points, walk.length)
        self.settings: dict[str, Any] = given_settings(_FACTORY) | {"binary_output": binary}
        self.sentences = set(FACTORY_SENTENCES)
        self.user_id = ""
        self.start = ["4724.000", "N", "01106.000", "E", "010624", "080000"]
        self.orbits = usable_almanac(_journey.almanac(seed))
        self.almanac = {int(fields[2]): fields[2:] for fields in almanac_to_fields(self.orbits, Codec(""))}
        self.fix_at = math.inf
        self._restart()

    @property
    def due(self) -> float:  # type: ignore[override]
        return min(self.resend_at, self.fix_at if self.is_sending and self.walk.taken < self.points else math.inf)

    def _restart(self) -> None:
        self._switch(is_binary=self.settings["binary_output"])
        self.has_measurements = False

    def _switch(self, is_binary: bool, is_sending: bool = True) -> None:
        self.is_binary, self.is_sending = is_binary, is_sending
        self.speed = _BINARY_SPEED if is_binary else self.settings["baudrate"]
        self.start_sending([], 0)

    def plug_in(self, now: float) -> None:
        self.fix_at = now + 0.1  # a host flushes its input just after it opens the port

    def contents(self) -> bytes:
        return b"".join(self._almanac_sentences())

    def tick(self, now: float) -> None:
        if self.resend_at <= now:
            self.send_current(now)
        if self.due > now:
            return
        rate = self.walk.rate
        count = int(min((now - self.fix_at) * rate + 1, _MOST_FIXES_AT_ONCE, self.points - self.walk.taken))
        self.fix_at += count / rate
        first = self.walk.taken
        points = self.walk.take(count)
        if self.is_binary:
            packets = [(0x72, _journey.sky_payloads(count, first)), (0x33, _journey.fix_payloads(points))]
            if self.has_measurements:
                packets.append((0x34, _measurements(points, first)))
            # Faults strike a frame, so frames go one by one where time allows.
            self.outbox += [garmin_frames(*packets)] if count > 1 else [garmin_frames(packet) for packet in packets]
            return
        points = select_rows(
            points, slice(-first % self.settings["output_interval"], None, self.settings["output_interval"])
        )
        datum, has_mode = self.settings["datum"], self.settings["mode_indicator"]
        for cycle in cycles(points, first, self.sentences, datum, has_mode):
            self.outbox += cycle.splitlines(keepends=True)
            if "PGRMID" in self.sentences:
                self._say("PGRMID", "E", self.user_id, _UNIT_ID)

    def receive_damaged(self, id: int) -> None:
        if self.is_binary:
            super().receive_damaged(id)

    def receive(self, kind: int, id: int, payload: bytes, now: float) -> None:
        if self.is_binary and kind == _core.ITEM_PACKET:
            self._receive_packet(id, payload, now)
        elif not self.is_binary and kind == _core.ITEM_SENTENCE:
            address, *fields = payload.decode("ascii", "ignore").split(",")
            self._receive_sentence(address, fields + [""] * (15 - len(fields)))
        if not self.is_sending:
            self.fix_at = now + 0.1

    def _receive_packet(self, id: int, payload: bytes, now: float) -> None:
        if id in (ACK, NAK):
            self.handshake(id, payload, now)
            return
        command = _COMMAND_NAMES.get(number(payload)) if id == _IDS["command"] else None
        if command == "nmea":
            self._switch(is_binary=False)
            return
        self.outbox.append(garmin_frame(ACK, word(id)))
        if id == _IDS["product_request"]:
            self.start_sending([(PRODUCT_DATA, word(877) + word(420) + b"GPS 16x-HVS Software Version 4.20\0")], now)
        elif command == "ephemeris":
            records = [(_IDS["ephemeris"], record) for record in _ephemerides(self.orbits)]
            self.start_sending([(_IDS["begin"], word(len(records))), *records, (_IDS["complete"], payload)], now)
        elif command == "abort":
            self.start_sending([], now)
        elif command in ("start_pvt", "stop_pvt"):
            self.is_sending = command == "start_pvt"
        elif command == "start_measurements":
            self.has_measurements = True

    def _say(self, *fields: str) -> None:
        self.outbox.append(nmea_sentence(*fields))

    def _almanac_sentences(self) -> list[bytes]:
        total = f"{len(self.almanac):02}"
        return [
            nmea_sentence("GPALM", total, f"{at:02}", *self.almanac[prn])
            for at, prn in enumerate(sorted(self.almanac), 1)
        ]

    def _receive_sentence(self, address: str, fields: list[str]) -> None:
        if (sentence := address.removesuffix("E")) in FIELD_COUNTS:
            if address == sentence:
                self._configure(from_fields(sentence, fields))
            self._say(sentence, *to_fields(sentence, self.settings))
        elif address == "PGRMI" and fields[6] == "R":
            self._restart()
        elif address in ("PGRMI", "PGRMIE"):
            self.start = [new or old for new, old in zip(fields, self.start, strict=False)]
            self._say("PGRMI", *self.start, fields[6])
        elif address == "PGRMID":
            self.user_id = {"S": fields[1][:58], "C": ""}.get(fields[0], self.user_id)
            self._say("PGRMID", fields[0], self.user_id, _UNIT_ID)
        elif address == "PGRMO":
            self._choose_output(*fields[:2])
        elif address == "GPALM" and fields[2].isdecimal():
            self.almanac[int(fields[2])] = fields[2:15]

    def _configure(self, changes: dict[str, Any]) -> None:
        """Applies a sentence's changes, or none of them if any is wrong."""
        if None not in changes.values():
            with suppress(ValueError):
                self.settings = given_settings(merged(SensorConfig(**self.settings), changes))

    def _choose_output(self, name: str, mode: str) -> None:
        presets = {"2": (), "3": OUTPUT_SENTENCES, "4": FACTORY_SENTENCES}
        if mode == "G":
            self._switch(is_binary=True, is_sending=False)
        elif mode in presets:
            self.sentences = set(presets[mode])
        elif (name, mode) == ("GPALM", "1"):
            self.outbox += self._almanac_sentences()
        elif name in OUTPUT_SENTENCES and mode == "1":
            self.sentences.add(name)
        elif mode == "0":
            self.sentences.discard(name)


def _ephemerides(almanac: Columns) -> list[bytes]:
    """Encodes ephemerides with the halves of their doubles swapped, as this family sends them."""
    rows = select_rows(almanac, slice(12))
    extra = {"toc": rows["toa"], "toe": rows["toa"], "ura": np.full(12, 2.4), "iod": np.arange(12) + 30}
    return [orbits.swap_words(record) for record in orbits.EPHEMERIS.encode(rows | extra, Codec(""))]


def _measurements(points: Columns, first: int) -> Any:
    sky = _journey.sky(row_count(points), first)
    seconds = ((points["time"] - GPS_EPOCH) / SECOND + _journey.LEAP_SECONDS).repeat(12)
    pseudorange = 25.7e6 - sky["elevation"] * 6e4
    rows = sky | {
        "week": seconds // 604800,
        "time_of_week": seconds % 604800,
        "pseudorange": pseudorange,
        "cycles": pseudorange // 0.19,
        "phase": sky["azimuth"],
        "occupied": ~np.isnan(sky["snr"]),
    }
    return orbits.MEASUREMENTS.pack(rows, Codec(""))
