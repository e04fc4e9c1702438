"""The USB transport, through pyusb itself and a fake backend."""

import errno
import io
import struct
from collections import deque
from functools import partial
from types import SimpleNamespace

import pytest
import usb.backend
import usb.core
import wire

import garminfast as gf
from garminfast import _core
from garminfast.simulator import Simulator

INTERRUPT_IN, BULK_IN, BULK_OUT = 0x83, 0x81, 0x02


class Descriptor(SimpleNamespace):
    def __getattr__(self, name):
        return 0


class Backend(usb.backend.IBackend):
    """A unit that loses the first request for a session, and sends transfers through the bulk pipe."""

    def __init__(self, drops_first_bytes=False, refusal=None):
        self.unit = Simulator("vista-h", 300)._unit
        self.pipes = {INTERRUPT_IN: deque(), BULK_IN: deque()}
        self.writes, self.events = [], []
        self.drops_first_bytes, self.refusal = drops_first_bytes, refusal

    def enumerate_devices(self):
        return [0]

    def get_device_descriptor(self, device):
        return Descriptor(idVendor=0x091E, idProduct=3, bNumConfigurations=1)

    def get_configuration_descriptor(self, device, index):
        return Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_interface_descriptor(self, device, interface, alternative, configuration):
        if alternative:
            raise IndexError
        return Descriptor(bNumEndpoints=3)

    def get_endpoint_descriptor(self, device, index, *_):
        address, kind = [(BULK_IN, 2), (BULK_OUT, 2), (INTERRUPT_IN, 3)][index]
        return Descriptor(bEndpointAddress=address, bmAttributes=kind, wMaxPacketSize=14)

    def open_device(self, device):
        if self.refusal:
            raise usb.core.USBError("refused", errno=self.refusal)
        return object()

    def get_configuration(self, handle):
        return 1

    def is_kernel_driver_active(self, handle, interface):
        return True

    def note(self, event, *_):
        self.events.append(event)

    def __getattribute__(self, name):
        noted = (
            "close_device set_configuration claim_interface release_interface detach_kernel_driver attach_kernel_driver"
        )
        return partial(self.note, name) if name in noted.split() else super().__getattribute__(name)

    def bulk_write(self, handle, endpoint, interface, data, timeout):
        self.writes.append(bytes(data))
        if data:
            self.answer(*struct.unpack_from("<II", data), bytes(data[12:]))
        return len(data)

    def answer(self, layer, id, payload):
        if layer == 0:
            self.pipes[INTERRUPT_IN] += [wire.usb(6, struct.pack("<I", 3333), 0)] * (len(self.writes) > 1)
        elif id == 254:
            self.pipes[INTERRUPT_IN] += [wire.usb(*packet) for packet in self.unit.identity()]
        elif id == 10 and (table := self.unit.command_names[payload[0]]) in self.unit.store:
            self.pipes[INTERRUPT_IN].append(wire.usb(2, layer=0))
            self.pipes[BULK_IN] += [wire.usb(*packet)[self.drops_first_bytes :] for packet in self.unit.transfer(table)]
            self.pipes[BULK_IN].append(b"")
        elif payload[:1] == b"\x31" and id == 10:
            self.pipes[INTERRUPT_IN] += [wire.usb(51, wire.fix(tow=second)) for second in range(3)]
        else:
            self.unit.receive(_core.ITEM_PACKET, id, payload, 0)

    def bulk_read(self, handle, endpoint, interface, buffer, timeout):
        if not self.pipes[endpoint]:
            raise usb.core.USBTimeoutError("timeout")
        packet = self.pipes[endpoint].popleft()
        memoryview(buffer)[: len(packet)] = packet
        return len(packet)

    intr_read = bulk_read


@pytest.fixture
def plug_in(monkeypatch):
    def plug(**traits):
        monkeypatch.setattr(usb.core, "find", partial(usb.core.find, backend=(backend := Backend(**traits))))
        return backend

    return plug


@pytest.mark.parametrize("drops_first_bytes", [False, True])
def test_download_upload_and_stream(plug_in, drops_first_bytes):
    backend, capture = plug_in(drops_first_bytes=drops_first_bytes), io.BytesIO()
    expected = gf.read(backend.unit.contents())
    with gf.connect("usb:", capture=capture) as gps:
        assert (gps.info.product_id, gps.info.serial_number) == (957, 3333)
        log = gps.download("track", "waypoints")
        gps.upload(waypoints={"name": ["New"], "lat": [1], "lon": [2]})
        assert len(next(gps.stream()).pvt) > 0
    for found in (log, gf.read(capture.getvalue())):
        wire.assert_same(found.track, expected.track)
        assert (found.report.format, len(found.waypoints)) == ("garmin-usb", 12)
    assert gf.read(backend.unit.contents()).waypoints["name"][-1] == "New"
    assert backend.writes[0].hex() == "000000000500000000000000"
    assert backend.writes[backend.writes.index(wire.usb(10, b"\6\0")) + 1] == b""
    assert backend.events[0] == "detach_kernel_driver"
    assert "attach_kernel_driver" in backend.events


@pytest.mark.parametrize(("refusal", "words"), [(errno.EACCES, "udev"), (errno.EBUSY, "busy")])
def test_a_refusal_names_its_cause(plug_in, refusal, words):
    plug_in(refusal=refusal)
    with pytest.raises(gf.DeviceError, match=words):
        gf.connect("usb:")


def test_listing_and_choosing_units(plug_in, cli):
    plug_in()
    assert b"usb:0" in cli("ports").out
    assert cli("info", "usb:1").failed_with("1 found")


def test_a_short_write_is_completed(plug_in):
    backend, taken = plug_in(), []
    with gf.connect("usb:") as gps:
        backend.bulk_write = lambda handle, endpoint, interface, data, timeout: (
            taken.append(bytes(data[:14])) or len(taken[-1])
        )
        gps.set_position(0, 0)
        assert b"".join(taken) == wire.usb(17, bytes(16))
        backend.bulk_write = lambda *_: 0
        with pytest.raises(gf.DeviceError, match="takes no more bytes"):
            gps.set_position(0, 0)


def test_a_packet_that_a_timeout_cuts_is_not_taken_for_a_damaged_one(plug_in):
    backend = plug_in()
    position = struct.pack("<dd", 0.5, 0.25)
    packet = wire.usb(17, position[:5] + b"\1" + position[6:9] + b"\1" + position[10:])
    with gf.connect("usb:") as gps:
        backend.pipes[INTERRUPT_IN] += [packet[:14], packet[14:]]
        assert gps.position() == pytest.approx((28.65, 14.32), abs=0.01)


def unsupported(*_):
    raise NotImplementedError("Operation not supported or unimplemented on this platform")


def test_what_windows_does_not_support(plug_in):
    plug_in().is_kernel_driver_active = unsupported
    gf.connect("usb:").close()
    plug_in().open_device = unsupported
    with pytest.raises(gf.DeviceError, match="WinUSB"):
        gf.connect("usb:")
