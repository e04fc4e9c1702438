"""Finds out, without writing, whether an unknown device is a receiver that must not be written to."""

from ..._errors import DeviceError
from ..._tables.log import DeviceInfo
from ..live.listening import RECEIVER_SPEEDS, Listener
from ..session import Connection
from .session import ReceiverSession


class NeedsAsking(DeviceError):
    """The device sends fixes seldom or never, so only its answers can tell what it is."""


class OverheardSession(ReceiverSession):
    """A session with a receiver that keeps sending fixes unasked. Any other device raises NeedsAsking."""

    @property
    def info(self) -> DeviceInfo:
        return super().info if self.sends_ubx else DeviceInfo(name="receiver")

    def find_receiver(self, listener: Listener, connection: Connection) -> None:
        if connection.earlier_speed:  # it is known by now
            super().find_receiver(listener, connection)
            return
        is_searched = self.transport.has_speed and not connection.speed
        speeds = RECEIVER_SPEEDS if is_searched else (self.transport.speed,)
        # At a wrong speed a receiver is still heard, as noise.
        mode = listener.search(speeds, self.timeout, ends_at_silence=True)
        if not mode and listener.is_noisy and self.transport.has_speed:
            raise listener.wrong_speed(speeds)
        if not (mode and listener.keeps_talking(self.timeout)):
            raise NeedsAsking(f"no receiver talks on {self.transport.name}")
