"""`read_dask`, with each of its options."""

import dask

import garminfast as gf

from .cases import case, refusal
from .forms import of_dataframe
from .sources import BOX, FILTERS, collections, single_files


def cases(root):
    for name, source, table in single_files(root) + collections(root):
        yield case(name, "read_dask", computed, source, table)
    for name, source, table in collections(root):
        if name in ("tracks/", "tracks.zip", "glob of tracks", "list of fixes"):
            yield from collection_cases(name, source, table)
    for name, table in (("ride.bin", "track"), ("ride.sbn", "track"), ("ride.nmea", "pvt")):
        for options in ({}, *FILTERS):
            yield case(name, "read_dask", computed, root / "files" / name, table, blocksize="4kB", **options)
    yield from option_cases(root)


def collection_cases(name, source, table):
    counted = "satellites" if table == "pvt" else table
    for count_on in (None, True, False):
        yield case(name, "read_dask", computed, source, counted, table=counted, count_on=count_on)
    yield case(name, "read_dask", computed, source, table, blocksize=None, include_path_column=True)
    yield case(name, "read_dask", computed, source, table, blocksize=20_000, bbox=BOX)
    yield case(name, "read_dask", computed, source, table, columns=["lon", "time"], include_path_column="origin")
    yield case(name, "read_dask, then two columns", projected, source, table)


def option_cases(root):
    files = root / "files"
    for table in ("waypoints", "routes", "laps", "activities"):
        yield case("tracks/", "read_dask", computed, root / "tracks", table, table=table)
    yield case("many/", "read_dask", computed, root / "many", "track", blocksize="100kB", threads=2)
    yield case("ride.bin", "read_dask", computed, files / "ride.bin", "track", record="D300", format="garmin")
    yield case("ride.bin", "read_dask", computed, files / "ride.bin", "waypoints", table="waypoints", encoding="cp437")
    yield case("ride.bin", "read_dask", computed, files / "ride.bin", "track", start="2030-01-01")
    yield case("two-receivers.nmea", "read_dask", computed, files / "two-receivers.nmea", "pvt", talker="IN")
    yield case("flawed/", "read_dask", computed, root / "flawed", "track", errors="ignore")
    yield case("flawed/", "read_dask", refusal, computed, root / "flawed", "track", errors="raise")
    yield case("ride.fit", "read_dask", refusal, gf.read_dask, files / "ride.fit", blocksize=0)
    yield case("tracks/", "read_dask of a URL", computed, (root / "tracks").as_uri(), "track")
    # Only `storage_options` says which archive this URL means.
    in_archive = {"fo": str(root / "tracks.zip")}
    yield case("tracks.zip", "read_dask of a URL", computed, "zip://*.fit", "track", storage_options=in_archive)


def computed(source, expected_table, /, **options):
    """Where partitions are cut is free to change, unless each is a file."""
    with dask.config.set(scheduler="synchronous"):
        lazy = gf.read_dask(source, **options)
        frame = lazy.compute()
    partitions = {"known divisions": lazy.known_divisions, "several": lazy.npartitions > 1}
    if options.get("blocksize", "") is None:
        partitions["count"] = lazy.npartitions
    elif "blocksize" not in options:
        del partitions["several"]
    declared = {name: str(dtype) for name, dtype in lazy.dtypes.items()}
    return of_dataframe(frame, expected_table) | {"partitions": partitions, f"{expected_table} lazy dtypes": declared}


def projected(source, table):
    return of_dataframe(gf.read_dask(source, table, "20kB")[["alt", "time"]].compute(), table)
