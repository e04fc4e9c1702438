import math
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from ..._devices.attending import LIVE_SESSIONS
from ..._devices.ingest.folder import claimed_folder
from ..._devices.ingest.intake import Rotation
from ..._devices.ingest.plans import Plan, check_plans
from ..._devices.ingest.station import Station
from ..._extras import require
from ..common import PATH
from ..devices.quantities import seconds_of, size_of
from .live_port import EndingAtSignal, about, duration_option
from .record import say

_KINDS: dict[str, Any] = {
    "device": click.Choice(list(LIVE_SESSIONS)),
    "baudrate": click.IntRange(300, 4_000_000),
    "timeout": click.FloatRange(0, 3600, min_open=True),
}
_SWITCH_SECONDS = 0.001


def _lookup(flag: str, given: Sequence[str], names: Collection[str]) -> Callable[[str], Any]:
    """Reads a flag whose value is for all receivers, or as NAME=VALUE for one."""
    values = {}
    for text in given:
        name, _, value = text.rpartition("=")
        if name and name not in names:
            raise click.UsageError(f"--{flag} {text} names no receiver; they are {', '.join(names)}")
        try:
            values[name] = _KINDS[flag].convert(value, None, None)
        except click.BadParameter as error:
            raise click.UsageError(f"--{flag} {text}: {error.message}") from None
    return lambda name: values.get(name, values.get(""))


def _plans_of(receivers: Sequence[str], flags: dict[str, Sequence[str]]) -> list[Plan]:
    pairs = [text.partition("=")[::2] for text in receivers]
    for text, (name, port) in zip(receivers, pairs, strict=True):
        if not port or "://" in name:
            raise click.UsageError(f"cannot read {text!r}; write each receiver as NAME=PORT, such as mast=/dev/ttyUSB0")
    device, baudrate, timeout = (_lookup(flag, flags[flag], [name for name, _ in pairs]) for flag in _KINDS)
    plans = [
        Plan(name, port, device(name), {"baudrate": baudrate(name), "timeout": timeout(name)}) for name, port in pairs
    ]
    try:
        check_plans(plans)
    except ValueError as error:
        raise click.UsageError(str(error)) from None
    return plans


@contextmanager
def _switching_often() -> Iterator[None]:
    """A thread that is to stamp new bytes waits this long for each busy one. Python's own 5 ms would add up."""
    earlier = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield
    finally:
        sys.setswitchinterval(earlier)


@click.command("ingest")
@click.argument("folder", metavar="DIR", type=PATH)
@click.argument("receivers", metavar="NAME=PORT...", nargs=-1, required=True)
@click.option("--every", metavar="TIME", default="1h", help="Start new files after this long. [default: 1h]")
@click.option("--rotate-size", metavar="SIZE", default="16MB", help="Or after this many raw bytes. [default: 16MB]")
@duration_option
@click.option(
    "--device",
    metavar="[NAME=]KIND",
    multiple=True,
    help="The protocol: garmin, sensor or nmea. With nmea, nothing is ever written to the port. "
    "[default: found by listening, then by asking]",
)
@click.option("--baudrate", metavar="[NAME=]SPEED", multiple=True, help="The speed to use. [default: as found]")
@click.option("--timeout", metavar="[NAME=]SECONDS", multiple=True, help="How long to wait for each answer.")
def command(
    folder: Path, receivers: Sequence[str], every: str, rotate_size: str, duration: str | None, **flags: Sequence[str]
) -> None:
    """Keep any number of live receivers in DIR, as raw recordings and as Parquet.

    PORT may also be usb:, tcp://HOST:PORT, udp://HOST:PORT or gpsd://HOST. Absent receivers are waited for. DIR gets
    raw/NAME/, pvt/receiver=NAME/ and status.json. After a crash, the next start writes the missing Parquet files.
    """
    plans = _plans_of(receivers, flags)
    rotation, limit = Rotation(size_of(rotate_size) or 0, seconds_of(every) or 0), seconds_of(duration) or math.inf
    require("pyarrow.parquet", "ingest")
    with claimed_folder(folder, [plan.name for plan in plans]) as claimed, _switching_often():
        station = Station(claimed, plans, rotation, lambda subject, news: say(about(subject, news)))
        ending = EndingAtSignal(limit)
        try:
            with suppress(KeyboardInterrupt), ending.uninterrupted():
                station.run(ending)
        finally:
            station.finish()
    for intake in station.intakes:
        health = intake.health
        say(f"{intake.plan.name}: {health.fixes:,} fixes, {health.gaps:,} gaps, {health.outages:,} outages")
