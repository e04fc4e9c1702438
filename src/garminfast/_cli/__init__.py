"""The garminfast command. Each subcommand has a module of its own."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import NoReturn

import click

from .._errors import GarminfastError
from .._messages import Message, message_of
from .._version import VERSION
from .console import drop_what_cannot_be_written, escape_what_cannot_be_encoded, reader_has_left
from .signals import interrupt_on_stop_signals
from .wording import one_line

# Each command, with the package that has its module.
_COMMANDS = {
    "info": "",
    **dict.fromkeys(("convert", "segments", "plot"), ".files"),
    **dict.fromkeys(("ports", "download", "upload", "erase"), ".devices"),
    **dict.fromkeys(("record", "watch", "ingest"), ".live"),
    **dict.fromkeys(("sensor", "simulate", "replay"), ".devices"),
}


class _Commands(Mapping[str, click.Command]):
    """Imports a command's module only when that command is asked for."""

    def __getitem__(self, name: str) -> click.Command:
        command: click.Command = import_module(f"{_COMMANDS[name]}.{name}", __name__).command
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(_COMMANDS)

    def __len__(self) -> int:
        return len(_COMMANDS)


@click.group(commands=_Commands(), context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="garminfast")
def garminfast() -> None:
    """Read and convert GPS logs (NMEA, GPX, TCX, FIT, Garmin and Locosys), and talk to GPS devices."""


def _say(kind: str, message: str) -> None:
    click.echo(f"garminfast: {kind}: {one_line(message)}", err=True)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _say("warning", message_of(message) if isinstance(message, Warning) else message)


def _describe(error: OSError) -> str:
    reason = error.strerror or message_of(error)
    return Message(f"{error.filename}: ", reason) if error.filename else reason


def _run(arguments: Sequence[str]) -> int:
    try:
        with garminfast.make_context("garminfast", list(arguments)) as context:
            garminfast.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as exit:
        return exit.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        _say("error", error.format_message())
        return error.exit_code
    except (KeyboardInterrupt, click.Abort):
        _say("error", "interrupted")
        return 130
    except OSError as error:
        if reader_has_left(error):
            return 141
        _say("error", _describe(error))
        return 1
    except (GarminfastError, ValueError, MemoryError) as error:
        _say("error", message_of(error) or "out of memory")
        return 130 if isinstance(error.__cause__, KeyboardInterrupt) else 1
    return 0


def main() -> NoReturn:
    # No command multiplies matrices, and OpenBLAS's idle threads spin for a while once numpy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Spares Python's last search for garbage among the objects of all modules. Our files are closed by then.
    atexit.register(gc.freeze)
    # With the default, it would search among them a hundred times while they are imported.
    gc.set_threshold(100_000)
    interrupt_on_stop_signals()
    escape_what_cannot_be_encoded()
    warnings.showwarning = _show_warning
    status = _run(sys.argv[1:])
    drop_what_cannot_be_written()
    sys.exit(status)
