"""The options and the progress bar that several commands have."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from .._devices.transfers import ignore_progress
from .._records.schemas import unknown_name
from .._sources.listing import Origins, origins_of
from .._sources.source import file_source
from .._tables.options import ERROR_MODES, FORMATS
from .wording import one_line

Command = TypeVar("Command", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)
DEFAULT_TABLE = "track or pvt, or points where both have rows"
_NOTES_SHOWN = 10


def _all_of(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _four_numbers(_context: object, _parameter: object, text: str | None) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(map(float, text.replace(",", " ").split()))
    except ValueError:
        raise click.BadParameter(f"expected west,south,east,north, such as 10,47,12,48; got {text!r}") from None


decoding_options = _all_of(
    click.option("--record", metavar="TYPE", help="The track record type, such as D301."),
    click.option("--errors", type=click.Choice(ERROR_MODES), default="warn", help="What damage does. [default: warn]"),
    click.option("--fix-rollover/--no-fix-rollover", default=True, help="Correct week rollover by the leap count."),
    click.option("--not-before", metavar="DATE", help="Move earlier times forward in 1024-week steps."),
    click.option("--legacy-fix/--no-legacy-fix", default=None, help="Whether the unit's fix is one too high."),
    click.option("--encoding", default="cp1252", metavar="NAME", help="Of the device's strings. [default: cp1252]"),
)
table_options = _all_of(
    click.option("--format", type=click.Choice(FORMATS), help="The input's format. [default: by content]"),
    decoding_options,
    click.option(
        "--talker", metavar="XX", help="Whose fixes to take, in a log of several receivers. [default: the first]"
    ),
    click.option("--threads", type=click.IntRange(1), help="[default: the usable cores]"),
    click.option(
        "--start", metavar="TIME", help="Only rows from this time on, such as 2025-06-01T12:00. UTC unless told."
    ),
    click.option("--end", metavar="TIME", help="Only rows before this time."),
    click.option("--bbox", metavar="W,S,E,N", callback=_four_numbers, help="Only rows within this box, in degrees."),
)
line_options = _all_of(
    click.option(
        "--baudrate", type=int, help="The speed to use. [default: the device's usual one, or a receiver's as found]"
    ),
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
    """Splits an option's values. It may be repeated, or hold several names with commas between them."""
    return [name.strip() for value in values for name in value.split(",") if name.strip()]


def origins_named(paths: Iterable[Path | str]) -> Origins:
    """Lists the named inputs. It expands wildcards too, since Windows leaves that to each program."""
    return origins_of([file_source(sys.stdin.buffer, "standard input") if str(path) == "-" else path for path in paths])


def show_notes(notes: Sequence[str]) -> None:
    for note in notes[:_NOTES_SHOWN]:
        click.echo(f"garminfast: note: {one_line(note)}", err=True)
    if len(notes) > _NOTES_SHOWN:
        click.echo(f"garminfast: note: and {len(notes) - _NOTES_SHOWN} more, which `garminfast info` lists", err=True)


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
