import json
import re
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

from .._devices.connect import open_session, session_type
from .._devices.receiver.overhearing import NeedsAsking, OverheardSession
from .._devices.receiver.session import ReceiverSession
from .._devices.sensor.session import SensorSession
from .._devices.session import Session
from .._errors import counted
from .._messages import printable
from .._reading.summary import summarize
from .._records.schemas import SENTENCES
from .._tables.log import DeviceInfo
from .._tables.options import checked_table_options
from .common import device_option, line_options, origins_named, progress_bar, table_options
from .wording import left_out, with_flags

_PORT = re.compile(r"usb:\d*$|\w+://|(?i:(\\\\\.\\)?com\d+$)|/dev/(tty|cu\.|pts/|serial/|rfcomm)")
_GAPS_SHOWN = 5
_NAMES_SHOWN = 40
_CONTENTS = {"NMEA": "NMEA sentences", "binary": "garmin binary packets"}


def _session(port: str, device: str | None, **options: Any) -> Session:
    """Without `device`, it is a Garmin unit, unless it is heard to be a u-blox, which is never written to."""
    if not device and not port.startswith("usb:"):
        with suppress(NeedsAsking):
            receiver = open_session(port, OverheardSession, **options)
            if receiver.sends_ubx:
                return receiver
            receiver.close()
    return open_session(port, session_type(device or "garmin"), **options)


def _port_facts(port: str, device: str | None, **options: Any) -> dict[str, Any]:
    with _session(port, device, **options) as session:
        apart = session.stored_apart()
        described = replace(session.info, stored={**session.info.stored, **apart})
        facts = {"device": described, "downloads": [*session.default_downloads(), *apart]}
        if isinstance(session, SensorSession):
            facts |= {"mode": session.link.mode, "baudrate": session.transport.speed}
        elif isinstance(session, ReceiverSession) and session.transport.has_speed:
            facts["baudrate"] = session.transport.speed
    return facts


def _counts(counts: dict[str, int]) -> str:
    shown = [f"{count:,} {name}" for name, count in counts.items()]
    return ", ".join([*shown[:_NAMES_SHOWN], "..."] if len(shown) > _NAMES_SHOWN else shown)


def _format(facts: dict[str, Any]) -> str:
    """Names the format. "garmin" covers several kinds of content, so those are named instead."""
    if facts["format"] != "garmin" or not facts["holds"]:
        return str(facts["format"])
    *others, last = (_CONTENTS.get(name, f"{name} messages") for name in facts["holds"])
    stamps = ", with a logger's stamps" if facts["has_host_time"] else ""
    return (f"{', '.join(others)} and {last}" if others else last) + stamps


def _rate(interval: float | None) -> str | None:
    if interval is None:
        return None
    if interval > 1:
        return f"one fix every {interval:g} seconds"
    return f"{1 / interval:.3g} Hz ({'one fix' if interval == 1 else f'{1 / interval:.3g} fixes'} a second)"


def _skipped(facts: dict[str, Any]) -> str:
    """Tells of the bytes outside the frames. A logger's stamps are among them, and have been read."""
    if not facts["has_host_time"] or not {"NMEA", "AIS"} & facts["holds"].keys():
        return f"{counted(facts['skipped_bytes'], 'byte')} skipped"
    return f"{counted(facts['skipped_bytes'] - facts['damaged_bytes'], 'byte')} of stamps and other text"


def _lines(facts: dict[str, Any]) -> list[tuple[str, object]]:
    device: DeviceInfo | None = facts["device"]
    lines: list[tuple[str, object]] = [
        ("format", _format(facts) if "rows" in facts else None),
        ("files", f"{facts['files']:,}" if facts.get("files", 1) > 1 else None),
        ("device", device or "not named"),
    ]
    if device:
        lines += [("user", device.user), ("protocols", " ".join(device.protocols))]
        lines += [("stored", ", ".join(f"{table} {count:,}" for table, count in device.stored.items()))]
    if "rows" not in facts:
        return [
            *lines,
            *((name, facts.get(name)) for name in ("mode", "baudrate")),
            ("downloads", ", ".join(facts["downloads"])),
        ]
    rows, span, bounds = facts["rows"], facts["time_span"], facts["bounds"]
    lines += [("frames", f"{facts['frames']:,} valid, {facts['unknown_packets']:,} of them unknown; {_skipped(facts)}")]
    lines += [(name, counted(count, "row")) for name, count in rows.items() if name not in SENTENCES]
    lines += [("sentences", _counts({name: count for name, count in rows.items() if name in SENTENCES}))]
    lines += [("without table", _counts(facts["other_sentences"])), ("talkers", _counts(facts["talkers"]))]
    lines += [("rate", _rate(facts["fix_interval"]))]
    lines += [("time span", span and f"{span['start']} to {span['end']}")]
    lines += [("bounds", bounds and ", ".join(f"{side} {degrees:.6f}" for side, degrees in bounds.items()))]
    lines += [("datum", facts["datum"])]
    if facts["distance"] is not None and not facts["segments"]:
        lines += [("distance", "unknown, since there are no positions")]
    elif facts["distance"] is not None:
        seconds = round(facts["moving_time"])
        lines += [("distance", f"{facts['distance'] / 1000:,.3f} km")]
        lines += [("moving time", f"{seconds // 3600:,}:{seconds // 60 % 60:02}:{seconds % 60:02}")]
    if facts["untimed_distance"] is not None:
        lines += [("without times", f"{facts['untimed_distance'] / 1000:,.3f} km more")]
    if facts["device_distance"] is not None:
        lines += [("no positions", f"{facts['device_distance'] / 1000:,.3f} km by the device's own count")]
    lines += [
        ("left out", each) for each in left_out(facts["courses_left_out"], facts["outliers"], facts["jump_distance"])
    ]
    lines += [("doubt", facts["doubt"] and f"{with_flags(facts['doubt'])} (see garminfast segments)")]
    offsets = ", ".join(str(gap["offset"]) for gap in facts["damage"][:_GAPS_SHOWN])
    offsets += ", ..." if facts["gaps"] > _GAPS_SHOWN else ""
    damage = f"{counted(facts['damaged_bytes'], 'byte')} in {counted(facts['gaps'], 'gap')}"
    damage += f", at offset {offsets}" if facts["files"] == 1 else ""
    return [
        *lines,
        ("damage", damage if facts["gaps"] else "see the notes" if facts["has_problems"] else "none"),
        *(("note", with_flags(note)) for note in facts["notes"]),
    ]


@click.command("info")
@click.argument("sources", metavar="FILE...|PORT", nargs=-1, required=True)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@table_options
@device_option(None, "garmin for a port, unless it sends UBX")
@line_options
def command(
    sources: tuple[str, ...],
    as_json: bool,
    device: str | None,
    baudrate: int | None,
    timeout: float | None,
    **options: Any,
) -> None:
    """Describe GPS files, or the device on a port. FILE may be a folder, a glob or an archive."""
    source, path = sources[0], Path(sources[0])
    if (
        len(sources) == 1
        and not (path.is_file() or path.is_dir())
        and (device or _PORT.match(source) or _PORT.match(str(path.resolve())))
        and source != "/dev/stdin"
    ):
        facts = _port_facts(source, device, baudrate=baudrate, timeout=timeout, encoding=options["encoding"])
    else:
        if options["errors"] == "warn":
            options["errors"] = "ignore"  # the output says all that a warning would
        checked, origins = checked_table_options(options), origins_named(sources)
        with progress_bar("B") as show:
            facts = summarize(origins, checked, show)
    if as_json:
        click.echo(json.dumps(facts, default=asdict, indent=2))
        return
    for name, value in _lines(facts):
        if value:
            click.echo(f"{name:<15}{printable(str(value))}")
