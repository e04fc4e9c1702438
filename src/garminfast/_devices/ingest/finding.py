"""Finds a device that may stay away for months, with as few words to its port as can be."""

import math
import time
from contextlib import suppress

from ..._errors import DeviceError, DeviceTimeout
from ..attending import LiveSession, connect_live
from ..connect import open_session
from ..receiver.overhearing import NeedsAsking, OverheardSession
from ..sensor.session import SensorSession
from .plans import Plan

_SECONDS_BETWEEN_QUESTIONS = 60


class Finder:
    """A silent port may have a unit that must be asked, or a receiver that is off. So it is mostly listened to."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._asks_at = -math.inf
        self._silence = DeviceError()

    def connect(self) -> LiveSession:
        _, port, device, options = self._plan
        if device or "://" in port or port.startswith("usb:"):
            return connect_live(port, device, options)
        if time.monotonic() < self._asks_at:
            with suppress(NeedsAsking):
                return open_session(port, OverheardSession, **options)
            raise self._silence.with_traceback(None)
        try:
            session = connect_live(port, None, options)
        except DeviceTimeout as silence:
            self._asks_at, self._silence = time.monotonic() + _SECONDS_BETWEEN_QUESTIONS, silence
            raise
        if not isinstance(session, SensorSession):
            return session
        # Any receiver that wakes while it is asked passes for a sensor, and would be asked again in every pause.
        session.close()
        with suppress(NeedsAsking):
            return open_session(port, OverheardSession, **options)
        return session.reopened()
