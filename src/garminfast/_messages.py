"""Texts that name an option, which Python spells `not_before=` and the command line `--not-before`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self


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
    """What `str` gives for an error or a warning, but without forgetting the options."""
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)


def printable(text: str) -> str:
    """A device's text must not drive the terminal that shows it."""
    return "".join(character if character.isprintable() else "\ufffd" for character in text)
