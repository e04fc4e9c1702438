"""Garmin handhelds and panel units."""

import math
import random
import struct
from collections import deque
from collections.abc import Iterable

import numpy as np

from ... import _core
from ..._devices.transfers import Packet
from ..._formats.garmin.records import events
from ..._formats.garmin.records.frames import garmin_frame, usb_packet
from ..._formats.garmin.records.packets import (
    ACK,
    EXTRA_PRODUCT_DATA,
    MOST_SERIAL_ID,
    NAK,
    PRODUCT_DATA,
    PROTOCOL_ARRAY,
    number,
    word,
)
from ..._formats.garmin.records.products import Protocols, encode_protocol_array, protocols_of_product
from ..._records.columns import Columns
from ..._records.epochs import SECOND
from ..._records.layouts.codec import Codec
from .._journey import START, LiveWalk, fix_payloads, sky_payloads
from .._wire import Faults, announced_count
from .link import StopAndWait
from .models import Model
from .stores import filled_store, store_upload

_SPEEDS = (9600, 19200, 38400, 57600, 115200)
_SECONDS_TO_ASK = 0.6
_SECONDS_BETWEEN_TRANSFERS = 0.2


class GarminUnit(StopAndWait):
    def __init__(self, model: Model, track: Columns, seed: int, faults: Faults, rate: float) -> None:
        super().__init__(faults)
        self.model = model
        self.random = random.Random(seed)
        self.protocols = Protocols(
            tuple(model.protocols.split()) or protocols_of_product(model.product_id, model.version)
        )
        self.command_names = {code: name for name, code in self.protocols.commands.items()}
        self.store = filled_store(self.protocols, track, seed)
        self.walk = LiveWalk(seed, rate)
        self.state = {
            "date_time": events.D600.encode({"time": np.array([START + 86400 * SECOND])}, Codec(""))[0],
            "position": events.D700.encode({"lat": np.array([47.4]), "lon": np.array([11.1])}, Codec(""))[0],
        }
        self.incoming: list[Packet] = []
        self.event_mask = 0
        self.is_off = False
        self.fix_at = self.event_at = self.fall_back_at = math.inf
        self.offered_speed = self.pings = 0
        self.has_open_track = "activities" in self.store
        self.usb: deque[Packet] | None = None
        # What it will send of its own accord, each after a pause in seconds.
        self.unasked: deque[tuple[float, list[Packet]]] = deque()
        self.unasked_at = math.inf
        self.is_pausing = False
        self.awaited = ""  # the packet that it has asked the host for
        self.told: list[str] = []  # the packets in which the host has set its state

    @property
    def due(self) -> float:  # type: ignore[override]
        times = self.resend_at, self.fix_at, self.event_at, self.fall_back_at, self.unasked_at
        return math.inf if self.is_off else min(times)

    def send_over_usb(self, pipe: deque[Packet] | None) -> None:
        self.usb = pipe

    def start_sending(self, packets: list[Packet], now: float) -> None:
        # On a serial line it leaves out the packets whose ids do not fit, as Linux's driver for USB units does.
        if self.usb is None:
            super().start_sending([packet for packet in packets if packet[0] <= MOST_SERIAL_ID], now)
        elif packets:
            self.usb.extend(packets)
        else:
            self.usb.clear()

    def press_send(self, tables: Iterable[str], after: float) -> None:
        for place, table in enumerate(tables):
            self._send_later(_SECONDS_BETWEEN_TRANSFERS if place else after, self._offered(table))

    def _send_later(self, pause: float, packets: list[Packet]) -> None:
        self.unasked.append((pause, packets))
        if not self.is_pausing:
            self.unasked_at = 0

    def _send_unasked(self, now: float) -> None:
        if self.queue:
            self.unasked_at = now + 0.05
        elif self.is_pausing:
            self.start_sending(self.unasked.popleft()[1], now)
            self.is_pausing, self.unasked_at = False, now if self.unasked else math.inf
        else:
            self.is_pausing, self.unasked_at = True, now + self.unasked[0][0]

    def _ask_for(self, packet: str) -> None:
        if packet in self.protocols.commands:
            self.awaited = packet
            self._send_later(_SECONDS_TO_ASK, [(self.protocols.ids["command"], word(self.protocols.commands[packet]))])

    def _offered(self, table: str) -> list[Packet]:
        """A transfer as it goes out. A unit with runs holds back its newest track until they have been fetched."""
        (begin, _), *records, complete = self.transfer(table)
        count = len(self.store[table])
        if table == "track" and self.has_open_track:
            headers = [at for at, (id, _) in enumerate(records) if id == self.protocols.ids["track_header"]]
            del records[(count := max(headers, default=0)) :]
        self.has_open_track &= table != "activities"
        return [(begin, word(announced_count(self.faults, table, count))), *records, complete]

    def identity(self) -> list[Packet]:
        model = self.model
        name = f"{model.name} Software Version {model.version / 100:.2f}"
        packets = [(PRODUCT_DATA, struct.pack("<HH", model.product_id, model.version) + name.encode() + b"\0")]
        packets += [(EXTRA_PRODUCT_DATA, text.encode() + b"\0") for text in model.details]
        if model.protocols:
            packets.append((PROTOCOL_ARRAY, encode_protocol_array(self.protocols.names)))
        return packets

    def transfer(self, table: str) -> list[Packet]:
        ids = self.protocols.ids
        records = self.store[table]
        if table == "track":
            records = [(id, data + self.model.padding if id == ids["track_point"] else data) for id, data in records]
        return [(ids["begin"], word(len(records))), *records, (ids["complete"], word(self.protocols.commands[table]))]

    def contents(self) -> bytes:
        tables = sorted(self.store, key=lambda table: table != "activities")  # runs come before what they name
        packets = self.identity() + [packet for table in tables for packet in self.transfer(table)]
        return b"".join((usb_packet if self.model.is_usb else garmin_frame)(*packet) for packet in packets)

    def send_current(self, now: float) -> None:
        if self.queue and self.faults.chatter and self.random.random() < self.faults.chatter:
            self.outbox.append(self._chatter())
        super().send_current(now)

    def _chatter(self) -> bytes:
        choice = self.random.randrange(3) if self.protocols.link == "L001" else 0
        if choice == 0:
            return garmin_frame(EXTRA_PRODUCT_DATA, b"GPS V4.10\0")
        return garmin_frame(0x0D, bytes((7, 0, 3, 0, 0, 0, 0, 0))) if choice == 1 else self._fix()

    def _fix(self) -> bytes:
        return garmin_frame(0x33, fix_payloads(self.walk.take(1)).tobytes())

    def tick(self, now: float) -> None:
        if self.resend_at <= now:
            self.send_current(now)
        if self.unasked_at <= now:
            self._send_unasked(now)
        if self.fix_at <= now:
            self.fix_at += 1 / self.walk.rate
            self.outbox += [self._fix(), garmin_frame(0x72, sky_payloads(1, self.walk.taken).tobytes())]
        if self.event_at <= now:
            self.event_at = now + 1
            self._report_events()
        if self.fall_back_at <= now:
            self.speed, self.fall_back_at = 9600, math.inf

    def _report_events(self) -> None:
        slots = np.arange(8)
        values: dict[str, Columns] = {
            "signal": {"signal": np.array([2168])},
            "event": {"code": np.array([5]), "value": np.array([11]), "uptime": np.array([42.0])},
            "satellite_status": {
                "prn": slots * 3 + 2,
                "elevation": slots * 10,
                "signal": slots * 500,
                "tracked": slots > 1,
            },
            "satellite_select": {"value": np.array([3])},
        }
        for name, bit in events.EVENT_MASKS.items():
            if self.event_mask & bit:
                self.outbox.append(
                    garmin_frame(self.protocols.ids[name], *events.EVENTS[name].encode(values[name], Codec("")))
                )

    def receive(self, kind: int, id: int, payload: bytes, now: float) -> None:
        if kind != _core.ITEM_PACKET or self.is_off:
            return
        if id in (ACK, NAK):
            if id == ACK and self.queue and payload[:1] == b"\x31" and self.queue[0][0] == 0x31:
                self.speed, self.pings, self.fall_back_at = self.offered_speed, 0, now + 2
            self.handshake(id, payload, now)
            return
        packet = self.protocols.packet_names.get(id, "")
        if packet == "command" and (command := self.command_names.get(number(payload))) in self.faults.ignores:
            # Some units acknowledge what they ignore, and some do not.
            self.outbox += [garmin_frame(ACK, word(id))] if command in self.store else []
            return
        self.outbox.append(garmin_frame(ACK, word(id)))
        if packet == "command":
            self._obey(self.command_names.get(number(payload), ""), now)
        elif packet == "product_request":
            self.fix_at = math.inf
            self.start_sending(self.identity(), now)
        elif packet in self.state:
            self.state[packet] = payload
            self.told.append(packet)
            if self.awaited == packet == "date_time":
                self._ask_for("position")
        elif packet == "event_mask":
            self.event_mask = number(payload) if payload else 0xFFFF
            self.event_at = now + 0.2 if self.event_mask else math.inf
            if self.event_mask:
                self.outbox += [garmin_frame(0x20, b" %.2f \0" % (self.model.version / 100)), garmin_frame(9, b"\2\0")]
        elif packet == "speed_request" and "T001" in self.protocols.names:
            self.offered_speed = min(_SPEEDS, key=lambda speed: abs(speed - number(payload, 4)))
            self.start_sending([(0x31, struct.pack("<I", self.offered_speed * 999 // 1000))], now)
        elif packet == "begin":
            self.incoming = []
            self.start_sending([], now)
        elif packet == "complete":
            self._store_upload(now)
        else:
            self.incoming.append((id, payload))

    def _obey(self, command: str, now: float) -> None:
        if command in self.store:
            self.start_sending(self._offered(command), now)
        elif command in self.state:
            self.start_sending([(self.protocols.ids[command], self.state[command])], now)
        elif command == "abort":
            self.incoming = []
            self.start_sending([], now)
        elif command in ("start_pvt", "stop_pvt"):
            is_on = command == "start_pvt" and "A800" in self.protocols.names
            self.fix_at = now + min(0.1, 1 / self.walk.rate) if is_on else math.inf
        elif command == "ping":
            self.pings += 1
            self.fall_back_at = math.inf if self.pings >= 2 else self.fall_back_at
        elif command == "power_off":
            self.is_off = True
            self.outbox.clear()

    def _store_upload(self, now: float) -> None:
        incoming, self.incoming = self.incoming, []
        if store_upload(self.store, self.protocols, incoming) == "almanac":
            self._ask_for("date_time")
