"""The commands for files, and `write`. What is printed for people is free to change, so only its status is compared."""

import io
import json
import runpy
import sys
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import garminfast as gf

from .cases import case, refusal
from .forms import flattened
from .outputs import PARSERS, parsed
from .sources import BOX, SPAN, collections, logs_in, single_files

FILTER_FLAGS = ("--start", SPAN["start"], "--end", SPAN["end"], "--bbox", ",".join(map(str, BOX)))


def cases(root):
    for path in logs_in(root / "files"):
        yield case(path.name, "info --json", info, path)
    for name, source, _ in collections(root):
        yield case(name, "info --json", info, *arguments_of(source))
    for name, source, table in single_files(root) + collections(root):
        yield from source_cases(name, arguments_of(source), table)
    for name, table in (("files/ride.gpx", "track"), ("files/ride.nmea", "pvt"), ("tracks/", "track")):
        yield from format_cases(name.removeprefix("files/"), root / name, table)
    yield from flag_cases(root)
    yield from status_cases(root)


def arguments_of(source):
    return source if isinstance(source, list) else [source]


def source_cases(name, sources, table):
    yield case(name, "info --json with filters", info, *sources, *FILTER_FLAGS)
    yield case(name, "convert to .feather", written, ".feather", table, "convert", *sources)
    yield case(name, "convert with filters", written, ".feather", table, "convert", *FILTER_FLAGS, *sources)
    yield case(name, "segments to .feather", written, ".feather", "segments", "segments", *sources, "-o")


def format_cases(name, source, table):
    for suffix in PARSERS:
        if suffix != ".feather":
            yield case(name, f"convert to {suffix}", written, suffix, table, "convert", source)
            yield case(name, f"segments to {suffix}", written, suffix, "segments", "segments", source, "-o")
        yield case(name, f"write to {suffix}", saved, source, suffix, table)
    yield case(name, "convert to standard output", printed, ".csv", table, "convert", source, "-")
    yield case(name, "segments --to geojson", printed, ".geojson", "segments", "segments", source, "--to", "geojson")


def flag_cases(root):
    conversions = (
        ("tracks/", "waypoints", "--table waypoints"),
        ("tracks/", "laps", "--table laps"),
        ("tracks/", "track", "--columns lon,time --columns depth --threads 1"),
        ("fixes/", "GGA", "--table GGA"),
        ("both/", "pvt", "--table pvt"),
        ("flawed/", "track", "--errors ignore"),
        ("files/two-receivers.nmea", "pvt", "--talker IN --format nmea"),
        ("files/ride.bin", "track", "--record D300"),
        ("files/ride.bin", "waypoints", "--table waypoints --encoding cp437"),
    )
    for name, table, flags in conversions:
        command = "convert", *flags.split(), root / name
        yield case(name.removeprefix("files/"), f"convert {flags}", written, ".csv", table, *command)
    for flags in ("--max-gap 30", "--max-speed 7.5", "--table track", "--table pvt", f"--end {SPAN['end']}"):
        command = "segments", root / "both", *flags.split(), "--to", "csv"
        yield case("both/", f"segments {flags}", printed, ".csv", "segments", *command)
    yield case("both/", "info --json", info, root / "both")


def status_cases(root):
    ride, existing = root / "files" / "ride.fit", Path("existing.csv")
    existing.write_text("kept")
    yield case("ride.fit", "write over a file", refusal, lambda: gf.write(gf.read(ride), existing))
    yield case("ride.fit", "convert over a file", status, "convert", ride, existing)
    yield case("ride.fit", "convert --force", status, "convert", ride, existing, "--force")
    yield case("ride.fit", "info", status, "info", ride)
    yield case("ride.fit", "segments", status, "segments", ride)
    yield case("ride.fit", "info with an unknown flag", status, "info", ride, "--no-such")
    yield case("missing file", "info", status, "info", root / "missing.fit")
    yield case("flawed/", "convert --errors raise", status, "convert", root / "flawed", "-", "--errors", "raise")


def run(*arguments):
    """The exit status and the output. It runs in this process, since starting Python would take most of the time."""
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        mock.patch.object(sys, "argv", ["garminfast", *map(str, arguments)]),
        redirect_stdout(output),
        redirect_stderr(io.StringIO()) as errors,
        warnings.catch_warnings(),
    ):
        code = 0
        try:
            runpy.run_module("garminfast", run_name="__main__")
        except SystemExit as exit:
            code = exit.code or 0
        output.seek(0)
        return code, output.buffer.read(), errors.getvalue()


def output_of(*arguments):
    code, output, errors = run(*arguments)
    if code:
        raise RuntimeError(f"exit status {code}: {errors}")
    return output


def status(*arguments):
    return {"command": {"status": run(*arguments)[0]}}


def info(*arguments):
    facts = json.loads(output_of("info", "--json", *arguments))
    facts["notes"] = type(facts["notes"]).__name__
    # These are summed batch by batch, so their last digits depend on where the batches are cut.
    facts |= {name: round(facts[name], 3) for name in ("distance", "moving_time") if facts[name]}
    return {"info": flattened(facts)}


def written(suffix, table, *arguments):
    """The output's path becomes the last argument."""
    return made_by(lambda path: output_of(*arguments, path), suffix, table)


def printed(suffix, table, *arguments):
    return made_by(lambda path: path.write_bytes(output_of(*arguments)), suffix, table)


def saved(source, suffix, table):
    return made_by(lambda path: gf.write(gf.read(source), path), suffix, table)


def made_by(make, suffix, table):
    with tempfile.TemporaryDirectory() as folder:
        make(path := Path(folder, f"output{suffix}"))
        return parsed(path, table)
