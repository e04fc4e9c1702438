"""Every reader of eef0135 but Dask's, on every kind of source, with every option."""

import datetime
import io

import numpy as np

import garminfast as gf

from .cases import case, refusal
from .forms import of_arrow, of_dataframe
from .results import STEP, contents_of, decode, joined, read
from .sources import BOX, FILTERS, SPAN, collections, logs_in, single_files

# The last column is one that most formats lack.
COLUMNS = {"track": ["lon", "time", "track", "depth"], "pvt": ["lon", "time", "fix", "epe"]}
OTHER_TABLES = {
    "tracks/": ("track_headers", "waypoints", "routes", "route_headers", "laps", "activities", "almanac"),
    "fixes/": ("satellites", "GGA"),
}
FORMAT_NAMES = {"ride.bin": "garmin"}
DECODED = {"ride.sbn": "sbn", "damaged-ride.sbn": "sbn", "ride.bin": "garmin", "ride-stamped.nmea": "nmea"}


def cases(root):
    yield from whole_file_cases(root / "files")
    for name, source, table in single_files(root) + collections(root):
        yield from table_cases(name, source, table)
    for name, source, _ in collections(root):
        yield case(name, "read", read, source)
        yield case(name, "iter_read", read_stepwise, source)
        for table in OTHER_TABLES.get(name, ()):
            for reader in (read_table, read_dataframe, read_arrow):
                yield case(name, reader.__name__, reader, source, table=table)
            yield case(name, "read_table", read_table, source, table=table, include_path_column=True)
    yield from single_file_cases(root)
    yield from option_cases(root)
    yield from large_cases(root)
    yield from refusal_cases(root)


def whole_file_cases(folder):
    for path in logs_in(folder):
        yield case(path.name, "read", read, path)
        yield case(path.name, "iter_read", read_stepwise, path)


def table_cases(name, source, table):
    for reader in (read_main, read_table, read_dataframe, read_arrow, open_arrow):
        way = f"read_{table}" if reader is read_main else reader.__name__
        yield case(name, way, reader, source, table)
        yield case(name, way, reader, source, table, include_path_column=True)
        yield case(name, way, reader, source, table, columns=COLUMNS[table], include_path_column="origin")
        yield case(name, way, reader, source, table, bbox=BOX, **SPAN)
    for reader in (read_dataframe, read_arrow, open_arrow):
        yield case(name, f"{reader.__name__} of no named table", of_default_table, reader.__name__, source, table)
    for limits in FILTERS:
        yield case(name, "read", read, source, **limits)
    yield case(name, "iter_read", read_stepwise, source, bbox=BOX, **SPAN)
    yield case(name, "read_table", read_table, source, table, columns=["alt"], bbox=BOX, **SPAN)
    yield case(name, "read_table", read_table, source, table, start="2030-01-01")


def single_file_cases(root):
    for name, path, table in single_files(root):
        data = path.read_bytes()
        for kind in (bytes, bytearray, memoryview, io.BytesIO):
            yield case(name, f"read of {kind.__name__}", read, kind(data))
        yield case(name, "read", read, path, format=FORMAT_NAMES.get(name, path.suffix[1:]))
        yield case(name, "read", read, path, threads=1)
        yield case(name, "to_dataframe and to_arrow", converted, path, table)
    for name, format in DECODED.items():
        path = root / "files" / name
        yield case(name, "Decoder", fed, path, format=format)
        yield case(name, "read_frames", lambda path: {"frames": gf.read_frames(path)}, path)


def option_cases(root):
    files = root / "files"
    for name in ("ride.fit", "ride.gpx", "ride.sbn", "ride.nmea"):
        # A rollover would move the ride into the future, which the release declines with a warning.
        yield case(name, "read", read, files / name, not_before="2025-01-01")
    for talker in ("GP", "IN"):
        yield case("two-receivers.nmea", "read", read, files / "two-receivers.nmea", talker=talker)
    yield case("ride.bin", "read", read, files / "ride.bin", record="D300", encoding="cp437")
    yield case("ride.bin", "read", read, files / "ride.bin", bbox=(11.0003, 46, -170, 48))
    for start in (datetime.date(2024, 6, 2), datetime.datetime(2024, 6, 1, 8, 1), np.datetime64("2024-06-01T08:01")):
        yield case("ride.bin", "read", read, files / "ride.bin", start=start)
    yield case("ride.nmea", "read_table", read_table, files / "ride.nmea", table="track")
    yield case("both/", "read", read, root / "both")
    for table in ("track", "pvt"):
        yield case("both/", "read_dataframe", read_dataframe, root / "both", table=table, include_path_column=True)


def large_cases(root):
    for name, table in (("many/", "track"), ("long/long.bin", "track"), ("long/long.nmea", "pvt")):
        for threads in (1, 3):
            yield case(name, "read_table", read_table, root / name, table, threads=threads)
        yield case(name, "read_table", read_table, root / name, table, bbox=BOX, **SPAN)


def refusal_cases(root):
    damaged = [*root.glob("files/damaged-*"), *root.glob("files/cut-off-*"), root / "flawed.zip"]
    for path in damaged:
        yield case(path.name, "read", read, path, errors="ignore")
        yield case(path.name, "read", refusal, gf.read, path, errors="raise")
    yield case("flawed/", "read_dataframe", refusal, gf.read_dataframe, root / "flawed", errors="raise")
    yield case("text that is no log", "read", refusal, gf.read, root / "flawed" / "b.txt")
    yield case("missing file", "read", refusal, gf.read, root / "missing.fit")
    yield case("glob without a match", "read", refusal, gf.read, str(root / "*.missing"))
    for mistake in ({"columns": ["no_such"]}, {"format": "no_such"}, {"no_such": 1}, {"bbox": (1, 2)}, {"end": "x"}):
        yield case("ride.fit", "read_track", refusal, gf.read_track, root / "files" / "ride.fit", **mistake)


def read_stepwise(source, **options):
    return joined(gf.iter_read(source, 8 * STEP, **options))


def fed(path, **options):
    logs = decode(path.read_bytes(), options)
    reports = [contents_of(log)["report"] for log in logs]
    return joined(logs) | {"report": {name: sum(each[name] for each in reports) for name in ("frames", "gaps")}}


def read_main(source, table, **options):
    return {table: getattr(gf, f"read_{table}")(source, **options)}


def read_table(source, table, **options):
    return {table: gf.read_table(source, table, **options)}


def read_dataframe(source, table, **options):
    return of_dataframe(gf.read_dataframe(source, table, **options), table)


def read_arrow(source, table, **options):
    return of_arrow(gf.read_arrow(source, table, **options), table)


def open_arrow(source, table, **options):
    return of_arrow(gf.open_arrow(source, table, **options).read_all(), table)


def of_default_table(reader, source, table):
    result = getattr(gf, reader)(source)
    if reader == "read_dataframe":
        return of_dataframe(result, table)
    return of_arrow(result.read_all() if reader == "open_arrow" else result, table)


def converted(path, table):
    array = gf.read_table(path, table)
    return of_dataframe(gf.to_dataframe(array), table) | of_arrow(gf.to_arrow(array), table)
