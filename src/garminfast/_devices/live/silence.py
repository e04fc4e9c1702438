"""Tells a device that has fallen silent from one that is only slow."""

import math

from ..._errors import DeviceTimeout
from ..._formats.garmin.format import GARMIN_SERIAL
from ..._tables.log import Log, filled_tables
from ..ports.line import Deframer

_SECONDS_BETWEEN_PROMPTS = 0.5  # without a pause, each echo would set off the next prompt


class Silence:
    """The time since a device's latest sign of life. The echo of a prompt, which is a valid frame too, is none."""

    def __init__(self, since: float) -> None:
        self.since = since
        self.next_prompt_at = -math.inf
        self.size = 0  # of the bytes that have come meanwhile
        self.prompts: set[bytes] = set()
        self.answers: Deframer | None = None
        self.has_echoed = False

    def note_prompt(self, frames: bytes, now: float) -> None:
        self.next_prompt_at = now + _SECONDS_BETWEEN_PROMPTS
        if frames:
            self.prompts.update(payload for *_, payload in Deframer(GARMIN_SERIAL).feed(frames))
            self.answers = self.answers or Deframer(GARMIN_SERIAL)

    def is_broken_by(self, data: bytes, log: Log) -> bool:
        """Whether `data`, which was decoded to `log`, is a sign of life."""
        self.size += len(data)
        if self.answers is None:
            return bool((data and log.report.frames) or filled_tables(log))
        payloads = {payload for *_, payload in self.answers.feed(data)}
        self.has_echoed |= bool(payloads & self.prompts)
        return bool(payloads - self.prompts)

    def timeout(self, port: str, seconds: float) -> DeviceTimeout:
        advice = "check the cable and the power"
        if self.has_echoed:
            advice += ". The line echoes: only what was sent comes back"
        elif self.size:
            advice = "bytes arrive, so check the speed, and that the device is set to NMEA, UBX or Garmin's protocol"
        return DeviceTimeout(f"nothing valid has come from {port} for {seconds:g} seconds; {advice}")
