"""Shows the library's messages in the command line's own terms."""

from .._errors import counted
from .._messages import Function, Option, harmless, spelled

_COMMANDS = {"read": "`garminfast info`", "read_pvt": "--table pvt", "read_track": "--table track"}


def _as_flag(option: Option) -> str:
    if isinstance(option, Function):
        return _COMMANDS[option.name]
    name = option.name.replace("_", "-")
    if option.value is False:
        return f"--no-{name}"
    if option.value is True or option.value is None:
        return f"--{name}"
    return f"--{name} {option.value}"


def with_flags(message: str) -> str:
    """Spells the message's options as flags."""
    return spelled(message, _as_flag)


def one_line(message: str) -> str:
    """The message with flags, and without the control characters that would break the line or drive the terminal."""
    # Click lists an option's choices on lines of their own, each indented by a tab.
    return harmless(with_flags(message).replace("\n\t", " ").replace("\n", " "))


def left_out(courses: int, outliers: int, jump_metres: float) -> list[str]:
    """Names what a total of distance does not count."""
    parts = [counted(count, noun) for count, noun in ((courses, "planned course"), (outliers, "outlier")) if count]
    return parts + [f"{jump_metres / 1000:,.3f} km between segments"] * (jump_metres >= 0.5)
