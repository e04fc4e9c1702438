"""The port gpsd://, which gives the bytes of one receiver behind a gpsd."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from ..._errors import DeviceError, UnsupportedError
from ..._messages import harmless
from .network import LEAST_CONNECT_TIMEOUT, TcpPort, address_of
from .transport import LineClosed, LineLost

_DEFAULT_PORT = 2947
_REPORT_START = b'{"class":"'
_REPORT = re.compile(re.escape(_REPORT_START) + rb"[ -~\x80-\xff]*(?:\r?\n|(?P<cut>\r?\Z))")
_LONGEST_REPORT = _LONGEST_PACKET = 1 << 14
_UBX_OVERHEAD = 8
_PACKET_ENDS = (b"\n", b"\r", b"\x10\x03")
# gpsd lists its sources of pulses and of corrections among its devices.
_NO_RECEIVERS = ("/dev/pps", "ntrip://", "dgpsip://")
# So long without reading, and so many bytes waiting afterwards, show that gpsd may have run out of room for us.
_STALL_SECONDS, _STALL_BYTES = 1, 1 << 15


def _ends_with_ubx(data: bytes) -> bool:
    frames = re.finditer(rb"\xb5\x62(?=..(..))", data, re.DOTALL)
    return any(frame.start() + _UBX_OVERHEAD + int.from_bytes(frame[1], "little") == len(data) for frame in frames)


def _paths_in(report: dict[str, Any]) -> list[str]:
    devices = report.get("devices")
    listed = [each for each in devices if isinstance(each, dict)] if isinstance(devices, list) else []
    return [each["path"] for each in listed if isinstance(each.get("path"), str) and each.get("driver") != "PPS"]


class GpsdPort(TcpPort):
    """The receiver's own bytes, as gpsd passes them on, without the JSON reports that it puts between them."""

    is_one_way = True
    has_flow_control = False  # gpsd drops a client that does not keep up

    def __init__(self, url: str, speed: int, timeout: float) -> None:
        super().__init__(url, speed, timeout)
        self._held = b""  # may be the start of a report
        self._early = b""  # the receiver's bytes that came with the replies
        self._latest = b""
        self._replies: dict[str, dict[str, Any]] = {}
        self._read_at = self.now()
        self._has_stalled = False
        try:
            self._watch(max(timeout, LEAST_CONNECT_TIMEOUT))
        except BaseException:
            self.close()
            raise

    def _address(self) -> tuple[str, int]:
        return address_of(self.name, _DEFAULT_PORT, takes_path=True)

    def _watch(self, timeout: float) -> None:
        if devices := self._ask("DEVICES", "", timeout):
            # Even the only receiver is named, or gpsd would add the bytes of any that is plugged in later.
            # At level 1, it would turn binary packets into hexadecimal text.
            watch = {"enable": True, "raw": 2, "device": self._chosen(_paths_in(devices))}
            self._ask("WATCH", f"={json.dumps(watch, separators=(',', ':'), ensure_ascii=False)}", timeout)

    def _ask(self, request: str, argument: str, timeout: float) -> dict[str, Any] | None:
        """Returns gpsd's reply, or None if a receiver's bytes come first, as from a relay."""
        self.write(f"?{request}{argument};\n".encode())
        end = self.now() + timeout
        while not (request in self._replies or self._early):
            if self.now() >= end:
                raise DeviceError(f"{self.name} does not answer as gpsd does; check the address")
            self._early = self._receive(end - self.now())
        return self._replies.get(request)

    def _chosen(self, paths: Sequence[str]) -> str:
        named = unquote(urlsplit(self.name).path).strip("/")
        receivers = [path for path in paths if not path.startswith(_NO_RECEIVERS)]
        fitting = [path for path in paths if path.strip("/") == named] if named else receivers
        if len(fitting) == 1:
            return fitting[0]
        server, listed = f"gpsd://{urlsplit(self.name).netloc}", harmless(", ".join(receivers))
        if fitting:
            example = f"{server}/{quote(fitting[0].lstrip('/'), safe='/:')}"
            raise UnsupportedError(f"{server} has {len(fitting)} receivers: {listed}; name one, as in {example}")
        if receivers:
            raise DeviceError(f"{server} has no receiver {harmless(urlsplit(self.name).path)}; it has {listed}")
        raise DeviceError(f"{server} has no receiver; plug one in, or name it when gpsd is started")

    def receive(self, wait: float) -> bytes:
        data, self._early = self._early, b""
        return data or self._receive(wait)

    def _receive(self, wait: float) -> bytes:
        try:
            received = super().receive(wait)
        except LineClosed:
            self._refuse_end_after_loss()
            raise
        earlier, self._read_at = self._read_at, self.now()
        self._has_stalled |= self._read_at - earlier > _STALL_SECONDS and len(received) >= _STALL_BYTES
        data, self._held = self._held + received, b""
        data = _REPORT.sub(self._take_report, data)
        start = data.rfind(b"{", -len(_REPORT_START))
        # The checksum of a UBX frame may look like the start of a report.
        if not self._held and start >= 0 and _REPORT_START.startswith(data[start:]) and not _ends_with_ubx(data):
            data, self._held = data[:start], data[start:]
        self._latest = (self._latest + data)[-_LONGEST_PACKET:]
        return data

    def _refuse_end_after_loss(self) -> None:
        """gpsd closes in the same way when it stops and when it drops a client, but only then within a packet."""
        latest = self._latest + self._held
        if self._has_stalled or (latest and not (latest.endswith(_PACKET_ENDS) or _ends_with_ubx(latest))):
            raise LineLost(
                f"lost the connection on {self.name}, and probably fixes: gpsd drops a client that falls behind, as "
                "when its computer or its network stalls"
            ) from None

    def _take_report(self, found: re.Match[bytes]) -> bytes:
        if found["cut"] is not None:
            self._held = found[0] if len(found[0]) < _LONGEST_REPORT else b""
        elif refusal := re.match(rb'\{"class":"ERROR","message":"(.*)"', found[0]):
            raise DeviceError(f"gpsd on {self.name} refuses: {refusal[1].decode('ascii', 'replace')}")
        elif reply := re.match(rb'\{"class":"(DEVICES|WATCH)"', found[0]):
            with suppress(ValueError, RecursionError):
                self._replies[reply[1].decode()] = json.loads(found[0])
        return b""
