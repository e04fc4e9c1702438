"""Garmin's own USB interface, through pyusb. It gives whole packets, each with its 12-byte header."""

import errno
from contextlib import suppress
from typing import Any

from ..._errors import DeviceError, DeviceTimeout
from ..._extras import require
from ..._formats.garmin.records.frames import USB_HEADER, USB_TRANSPORT_LAYER, usb_packet
from .transport import LineLost, Transport

VENDOR, PRODUCT = 0x091E, 0x0003
DATA_AVAILABLE, START_SESSION, SESSION_STARTED = 2, 5, 6
_MOST_BYTES = 4096
_WRITE_MILLISECONDS = 5000


def find_units() -> list[Any]:
    core = require("usb.core", "a usb: port")
    try:
        return list(core.find(find_all=True, idVendor=VENDOR, idProduct=PRODUCT))
    except core.NoBackendError:
        raise DeviceError("pyusb finds no libusb; install it, on Debian as libusb-1.0-0") from None


def _repaired(packet: bytes) -> bytes:
    """Restores a packet's first byte, which the Forerunner 305 and the Edge 205 sometimes lose."""
    return b"\x14" + packet if len(packet) > 7 and not any(packet[:3]) and packet[3] and packet[7] else packet


class UsbPort(Transport):
    is_usb = True

    def __init__(self, name: str, timeout: float) -> None:
        self.name = name
        index = name.removeprefix("usb:") or "0"
        units = find_units()
        if not index.isdecimal() or int(index) >= len(units):
            raise DeviceError(
                f"there is no Garmin USB unit {name} ({len(units)} found, counted from usb:0); check the cable, "
                "and that the unit is on and not in mass storage mode"
            )
        self.unit = units[int(index)]
        self.core, self.util = (require(module, "a usb: port") for module in ("usb.core", "usb.util"))
        self.had_driver = self.is_in_bulk = False
        self.timeout = timeout
        self.bytes_to_come = 0  # of a packet that a timeout has cut in two
        # pyusb raises the second wherever libusb says "not supported".
        self.errors = (self.core.USBError, NotImplementedError)
        try:
            self._claim()
        except self.errors as error:
            self.close()
            raise DeviceError(self._why_not_open(error)) from error

    def _why_not_open(self, error: Exception) -> str:
        if not isinstance(error, OSError):
            return f"libusb cannot use the driver of {self.name}; on Windows, give the unit the WinUSB driver"
        if error.errno in (errno.EACCES, errno.EPERM):
            return f"no permission to open {self.name}; on Linux, add a udev rule for the id 091e:0003"
        if error.errno == errno.EBUSY:
            return f"{self.name} is busy; close the program that has it open"
        return f"cannot open {self.name}: {error}"

    def _claim(self) -> None:
        with suppress(NotImplementedError):  # only Linux has a driver that holds the interface
            if self.unit.is_kernel_driver_active(0):
                self.unit.detach_kernel_driver(0)
                self.had_driver = True
        self.unit.set_configuration()
        self.util.claim_interface(self.unit, 0)
        util = self.util
        endpoints = {
            (util.endpoint_type(each.bmAttributes), util.endpoint_direction(each.bEndpointAddress)): each
            for each in self.unit.get_active_configuration()[0, 0]
        }
        try:
            self.interrupt_in = endpoints[util.ENDPOINT_TYPE_INTR, util.ENDPOINT_IN]
            self.bulk_in = endpoints[util.ENDPOINT_TYPE_BULK, util.ENDPOINT_IN]
            self.bulk_out = endpoints[util.ENDPOINT_TYPE_BULK, util.ENDPOINT_OUT]
        except KeyError:
            raise self.core.USBError("it lacks the endpoints of Garmin's protocol") from None

    def start_session(self) -> int:
        """Returns the unit's id. The request goes three times, since some hosts lose the first."""
        for _ in range(3):
            self.write(usb_packet(START_SESSION, layer=USB_TRANSPORT_LAYER))
        deadline = self.now() + self.timeout
        while (left := deadline - self.now()) > 0:
            packet = self.read(left)
            if packet.startswith(USB_HEADER.pack(USB_TRANSPORT_LAYER, SESSION_STARTED, 4)):
                return int.from_bytes(packet[USB_HEADER.size :], "little")
        raise DeviceTimeout(f"{self.name} does not start a session; switch the unit off and on")

    def receive(self, wait: float) -> bytes:
        deadline = self.now() + wait
        while True:
            endpoint = self.bulk_in if self.is_in_bulk else self.interrupt_in
            try:
                # To libusb, no time at all means for ever.
                packet = bytes(endpoint.read(_MOST_BYTES, max(round((deadline - self.now()) * 1000), 1)))
            except self.core.USBTimeoutError:
                return b""
            except self.errors as error:
                raise self._lost(error) from error
            if packet and self.bytes_to_come > 0:
                self.bytes_to_come -= len(packet)
                return packet
            if packet:
                packet = _repaired(packet)
                self.is_in_bulk |= packet.startswith(USB_HEADER.pack(USB_TRANSPORT_LAYER, DATA_AVAILABLE, 0))
                if len(packet) >= USB_HEADER.size and len(packet) % endpoint.wMaxPacketSize == 0:
                    size = USB_HEADER.size + USB_HEADER.unpack_from(packet)[2]
                    self.bytes_to_come = size - len(packet) if size <= _MOST_BYTES else 0
                return packet
            self.is_in_bulk = False
            if self.now() >= deadline:
                return b""

    def write(self, data: bytes) -> None:
        try:
            unsent = data
            while unsent:  # after a timeout, pyusb returns how much has gone
                if not (size := self.bulk_out.write(unsent, _WRITE_MILLISECONDS)):
                    raise self.core.USBError("the unit takes no more bytes")
                unsent = unsent[size:]
            if len(data) % self.bulk_out.wMaxPacketSize == 0:
                self.bulk_out.write(b"", _WRITE_MILLISECONDS)
        except self.errors as error:
            raise self._lost(error) from error

    def _lost(self, error: Exception) -> LineLost:
        return LineLost(f"lost the connection on {self.name} ({error}); check the cable")

    def close(self) -> None:
        with suppress(*self.errors):
            self.util.release_interface(self.unit, 0)
        if self.had_driver:
            with suppress(*self.errors):
                self.unit.attach_kernel_driver(0)
        with suppress(*self.errors):
            self.util.dispose_resources(self.unit)
