"""Pickles that name only the public module, so that stored objects outlive any change of the private ones."""

from typing import Any, SupportsIndex

from . import _unpickle


def by_public_name(name: str, /, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
    """Returns what `__reduce__` must, for an object that the public class `name` makes of these arguments."""
    return _unpickle, (name, arguments, keywords)


def reduce_dataclass(value: Any, protocol: SupportsIndex) -> str | tuple[Any, ...]:
    """Serves as `__reduce_ex__` of a public dataclass. A caller's subclass is pickled under its own name."""
    if type(value).__module__.startswith(f"{__package__}."):
        return by_public_name(type(value).__name__, **vars(value))
    return object.__reduce_ex__(value, protocol)
