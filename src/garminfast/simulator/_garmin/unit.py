"""Garmin handhelds and panel units."""

import math
import random
import struct

import numpy as np

from ... import _core
from ..._devices.garmin.repeats import Packet
from ..._records.columns import Columns
from ..._records.epochs import SECOND
from ..._records.garmin import events
from ..._records.garmin.frames import garmin_frame
from ..._records.garmin.packets import (
    ACK,
    EXTRA_PRODUCT_DATA,
    NAK,
    PRODUCT_DATA,
    PROTOCOL_ARRAY,
    number,
    word,
)
from ..._records.garmin.products import Protocols, encode_protocol_array, protocols_of_product
from ..._records.layouts.codec import Codec
from .._journey import START, LiveWalk, fix_payloads, sky_payloads
from .._wire import Faults
from .link import StopAndWait
from .models import Model
from .stores import filled_store, store_upload

_SPEEDS = (9600, 19200, 38400, 57600, 115200)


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

    @property
    def due(self) -> float:  # type: ignore[override]
        return math.inf if self.is_off else min(self.resend_at, self.fix_at, self.event_at, self.fall_back_at)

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
        packets = self.identity() + [packet for table in self.store for packet in self.transfer(table)]
        return b"".join(garmin_frame(*packet) for packet in packets)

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
        self.outbox.append(garmin_frame(ACK, word(id)))
        if packet == "command":
            self._obey(self.command_names.get(number(payload), ""), now)
        elif packet == "product_request":
            self.fix_at = math.inf
            self.start_sending(self.identity(), now)
        elif packet in self.state:
            self.state[packet] = payload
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
            self.start_sending(self.transfer(command), now)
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
        ids = self.protocols.ids
        if store_upload(self.store, self.protocols, incoming) == "almanac":
            asked = [name for name in ("date_time", "position") if name in self.protocols.commands]
            self.start_sending([(ids["command"], word(self.protocols.commands[name])) for name in asked], now)
