"""The options and the progress bar that several commands have."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from .._devices.transfers import ignore_progress
from .._reading.options import ERROR_MODES, FORMATS
from .._records.schemas import unknown_name

Command = TypeVar("Command", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)


def _all_of(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


decoding_options = _all_of(
    click.option("--record", metavar="TYPE", help="The track record type, such as D301."),
    click.option("--errors", type=click.Choice(ERROR_MODES), default="warn", help="What damage does. [default: warn]"),
    click.option("--fix-rollover/--no-fix-rollover", default=True, help="Correct week rollover by the leap count."),
    click.option("--not-before", metavar="DATE", help="Move earlier times forward in 1024-week steps."),
    click.option("--legacy-fix/--no-legacy-fix", default=None, help="Whether the unit's fix is one too high."),
    click.option("--encoding", default="cp1252", metavar="NAME", help="Of the device's strings. [default: cp1252]"),
)
reader_options = _all_of(
    click.option("--format", type=click.Choice(FORMATS), help="The input's format. [default: by content]"),
    decoding_options,
    click.option(
        "--talker", metavar="XX", help="Whose fixes to take, in a log of several receivers. [default: the first]"
    ),
    click.option("--threads", type=click.IntRange(1), help="[default: the usable cores]"),
)
line_options = _all_of(
    click.option("--baudrate", type=int, help="The speed to use. [default: the device's usual one]"),
    click.option("--timeout", type=float, metavar="SECONDS", help="How long to wait for each answer."),
)
force_option = click.option("--force", "-f", is_flag=True, help="Replace an existing file.")


def device_option(default: str | None = "garmin", shown: str = "") -> Callable[[Command], Command]:
    from .._devices.connect import DEVICES  # the commands for files need no driver

    help = f"The protocol. [default: {default or shown}]"
    return click.option("--device", type=click.Choice(DEVICES), default=default, help=help)


def check_names(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown_name(kind, name, known)


def names_of(values: Iterable[str]) -> list[str]:
    """An option may be repeated, or hold several names with commas between them."""
    return [name.strip() for value in values for name in value.split(",") if name.strip()]


def source_of(path: Path) -> Any:
    return sys.stdin.buffer if str(path) == "-" else path


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """Draws only on a terminal."""
    if not sys.stderr.isatty():
        yield ignore_progress
        return
    from tqdm import tqdm

    with tqdm(unit=unit, unit_scale=unit == "B", leave=False, dynamic_ncols=True) as bar:

        def show(done: int, total: int) -> None:
            if total != bar.total or done < bar.n:
                bar.reset(total)
            bar.update(done - bar.n)

        yield show
