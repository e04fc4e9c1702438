"""The one loop that turns a device's live output into Logs, for `stream()` and for the commands."""

import re
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import Protocol

from ..._errors import DeviceError
from ..._reading.live_decoder import LiveDecoder, TimedPiece, bytes_of
from ..._tables.log import Log, filled_tables, has_news
from .pauses import Pauses
from .reader import BackgroundReader
from .silence import Silence

_STREAM_POLL_SECONDS = 0.5
_NEXT_SENTENCE = re.compile(rb"(?m)^\$(?=(?P<timed>..(RMC|GGA|GNS|GLL|ZDA))|[A-Z]{1,5}(,|\Z)|\Z)")


class Talker(Protocol):
    """What the loop asks of a device."""

    def prompt(self) -> bytes: ...

    def stop_output(self) -> None: ...


class LiveLoop:
    """Decodes what `reader` collects, and notices when the device falls silent.

    `on_pieces` is called after every poll with the raw bytes, even with none, before they are decoded.
    """

    def __init__(
        self,
        talker: Talker,
        reader: BackgroundReader,
        decoder: LiveDecoder,
        longest_silence: float,
        on_pieces: Callable[[list[TimedPiece]], None] | None = None,
    ) -> None:
        self.talker = talker
        self.reader = reader
        self.decoder = decoder
        self.longest_silence = longest_silence
        self.on_pieces = on_pieces
        self.is_stopped = False
        self._pauses, self._is_after_pause = Pauses(), False

    def polls(self, poll_seconds: float) -> Iterator[Log]:
        """A Log for each poll, empty if nothing came in `poll_seconds`. Ends once the loop is stopped."""
        transport = self.reader.transport
        silence = Silence(transport.now())
        while (pieces := self.reader.take(poll_seconds)) is not None:
            yield from (logs := self._decode(pieces))
            now = transport.now()
            if silence.is_broken_by(bytes_of(pieces), logs[-1]):
                silence = Silence(now)
            elif now - silence.since > self.longest_silence:
                raise silence.timeout(transport.name, self.longest_silence)
            elif now - silence.since > self.longest_silence / 2 and now >= silence.next_prompt_at:
                silence.note_prompt(self.talker.prompt(), now)

    def stop(self) -> None:
        """Stops reading, and tells the device to stop sending."""
        if not self.is_stopped:
            self.is_stopped = True
            self.reader.stop()
            self.talker.stop_output()

    def finish(self) -> list[Log]:
        """Stops, and decodes what was read but not yet polled. The line may be dead by now."""
        with suppress(DeviceError):
            self.stop()
        logs: list[Log] = []
        with suppress(DeviceError):
            while pieces := self.reader.take(0):
                logs += self._decode(pieces)
        return [*logs, self.decoder.end_source()]

    def stream(self) -> Generator[Log, None, None]:
        """The Logs that hold rows or damage. A failure of the device is raised after the last of them."""
        failure = None
        try:
            yield from filter(has_news, self.polls(_STREAM_POLL_SECONDS))
        except DeviceError as error:
            failure = error
        finally:
            with suppress(DeviceError):
                self.stop()
        yield from filter(filled_tables, self.finish())
        if failure:
            raise failure

    def _decode(self, pieces: list[TimedPiece]) -> list[Log]:
        """Sentences without a time must not join the fix that was open before an unusual pause."""
        if self.on_pieces:
            self.on_pieces(pieces)
        logs: list[Log] = []
        fed: list[TimedPiece] = []
        for data, time in pieces:
            self._is_after_pause |= self._pauses.is_unusual_before(time)
            if self._is_after_pause and (found := _NEXT_SENTENCE.search(data)):
                self._is_after_pause = False
                if not found["timed"]:
                    fed.append(TimedPiece(data[: found.start()], time))
                    logs += [self.decoder.feed(fed), self.decoder.end_source()]
                    fed, data = [], data[found.start() :]
            self._is_after_pause &= data.isascii()  # frames have times of their own
            fed.append(TimedPiece(data, time))
        return [*logs, self.decoder.feed(fed)]
