"""Texts that name an option, which Python spells `not_before=` and the command line `--not-before`."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

_SURROGATE = re.compile(r"[\ud800-\udfff]")
# Control characters, line and paragraph separators, and the marks that change the direction of writing.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Option:
    """An option that a message names, with the value that it suggests, if any."""

    name: str
    value: str | int | bool | None = None

    def __str__(self) -> str:
        return f"{self.name}=" + ("" if self.value is None else repr(self.value))


class Function(Option):
    """A function that a message suggests. The command line names its own command for the same job."""

    def __str__(self) -> str:
        return f"{self.name}()"


class Message(str):
    """A text in Python's spelling that still knows which of its parts are options.

    An f-string gives a plain text, which has forgotten them. To add to a Message, make it a part of another.
    """

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message


def joined(separator: str, texts: Iterable[str]) -> Message:
    parts = [part for text in texts for part in (separator, text)]
    return Message(*parts[1:])


def spelled(text: str, spell: Callable[[Option], str]) -> str:
    """The text with each option as `spell` writes it. All else, such as a file's name, stays as it is."""
    if not isinstance(text, Message):
        return text
    return "".join(spell(part) if isinstance(part, Option) else spelled(part, spell) for part in text.parts)


def message_of(error: BaseException) -> str:
    """Returns what `str` gives for an error or a warning, but without forgetting the options."""
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)


def _escaped(surrogate: re.Match[str]) -> str:
    code = ord(surrogate[0])
    return f"\\x{code & 0xFF:02x}" if 0xDC80 <= code <= 0xDCFF else f"\\u{code:04x}"


def valid_text(name: str) -> str:
    r"""Writes each byte of a file's name that is no text as an escape such as `\xe9`, so that names stay distinct."""
    return name if name.isascii() else _SURROGATE.sub(_escaped, name)


def harmless(text: str) -> str:
    """Returns valid text that cannot drive a terminal. A Message keeps its options."""
    if text.isprintable():
        return text
    if isinstance(text, Message):
        return Message(*(part if isinstance(part, Option) else harmless(part) for part in text.parts))
    return _CONTROL.sub("\ufffd", valid_text(text))


def printable(text: str) -> str:
    """Makes a device's text unable to drive the terminal that shows it."""
    return "".join(character if character.isprintable() else "\ufffd" for character in text)
