"""The inputs of the benchmarks, as files that are kept in build/.

No generator imports garminfast, so an input stays the same bytes whatever happens to the product.
"""

import gzip
import zipfile
from functools import partial
from itertools import chain, cycle, islice

import numpy as np

from . import binary, fit, gpx, nmea, tcx, ubx
from .cache import cached, cached_file
from .walk import USUAL_LATITUDE, start_of, walk

RECORDS = 5_000_000
HOUR = 3600  # points
STUFFED_LATITUDE = 23.2  # in semicircles, its high byte is a DLE
FULL_CYCLE = ("RMC", "GGA", "GSA", "GSV", "PGRME")
FULL_EPOCH = ("PVT", "DOP", "SAT", "EOE")
_ENCODERS = {
    "fit": fit.encode,
    "gpx": gpx.encode_like_strava,
    "gpx-connect": gpx.encode_like_connect,
    "gpx-changing": gpx.encode_like_a_phone,
    "tcx": tcx.encode,
    "nmea": partial(nmea.encode, FULL_CYCLE),
}
KINDS = tuple(_ENCODERS)
_MIXED_KINDS = ("fit", "gpx", "tcx", "nmea")
_DISTINCT_NMEA_LOGS = 20  # they are slow to encode
_POINTS_IN_A_TINY_FILE = 10
_TINY_FILES_IN_A_FOLDER = 1000


@cached_file
def capture(record, count=RECORDS, lat=USUAL_LATITUDE, extra_stuffing=0):
    """Binary records. `extra_stuffing` is the share of track points that get a DLE beyond those that chance gives."""
    return binary.encode(record, walk(count, lat), extra_stuffing)


@cached_file
def nmea_log(sentences, cycles):
    """One cycle of the chosen sentences for each fix. "GSV" stands for a list of three sentences."""
    return nmea.encode(sentences, walk(cycles))


@cached_file
def ubx_log(messages, epochs):
    return ubx.encode(messages, walk(epochs))


@cached_file
def stamped(path):
    return nmea.with_stamps(path.read_bytes())


@cached_file
def gzipped(path):
    return gzip.compress(path.read_bytes(), 1, mtime=0)


@cached_file
def damaged(path, wrong_bytes):
    data = np.fromfile(path, "u1")
    data[np.random.default_rng(2).integers(len(data), size=wrong_bytes)] ^= 0x41
    return data.tobytes()


def folder_of(path, files):
    """A capture of Garmin frames, cut into files of equally many."""

    def write(folder):
        parts = binary.split_frames(path.read_bytes(), files)
        _write_folder(folder, ((f"{index:05}.bin", part) for index, part in enumerate(parts)))

    return cached("folder", (path, files), write)


def activity(kind, points=HOUR, seed=0):
    """One file that holds `walk(points, seed=seed)`."""
    name = f"activity{_suffix(kind)}"
    return cached(name, (kind, points, seed), lambda path: path.write_bytes(_encode(kind, points, seed)))


def archive(kind, files, packing="plain", points=HOUR):
    """An activity a day: in a folder ("plain"), in a folder of .gz files ("gzip"), or in one deflated file ("zip")."""
    write = {"plain": _write_folder, "gzip": _write_gzipped_folder, "zip": _write_zip}[packing]
    name = "archive.zip" if packing == "zip" else "archive"
    members = _activities(kind, range(files), points)
    return cached(name, (kind, files, packing, points), lambda path: write(path, members))


def mixed_archive(files):
    """An hour a day, as FIT, GPX, TCX and NMEA by turns, in a subfolder for each month."""
    kinds = len(_MIXED_KINDS)
    if files % kinds:
        raise ValueError(f"{files} files cannot be shared equally among {kinds} formats")
    members = chain.from_iterable(
        _activities(kind, range(turn, files, kinds), HOUR) for turn, kind in enumerate(_MIXED_KINDS)
    )
    by_month = ((f"{name[: len('YYYY-MM')]}/{name}", data) for name, data in members)
    return cached("mixed", files, lambda folder: _write_folder(folder, by_month))


def tiny_files(files):
    """One walk, cut into D301 files of 10 points, in subfolders of 1,000."""

    def write(folder):
        data = binary.encode("D301", walk(files * _POINTS_IN_A_TINY_FILE), extra_stuffing=0)
        names = (f"{index // _TINY_FILES_IN_A_FOLDER:03}/{index:06}.bin" for index in range(files))
        _write_folder(folder, zip(names, binary.split_frames(data, files), strict=True))

    return cached("tiny", files, write)


def _suffix(kind):
    return "." + kind.partition("-")[0]


def _encode(kind, points, seed):
    return _ENCODERS[kind](walk(points, seed=seed))


def _activities(kind, seeds, points):
    """Yields a name and the bytes of a file for each seed. The names are dates, so they sort as the seeds do."""
    contents = (_encode(kind, points, seed) for seed in seeds)
    if kind == "nmea":
        contents = cycle(islice(contents, _DISTINCT_NMEA_LOGS))
    for seed in seeds:
        yield f"{start_of(seed).item():%Y-%m-%d-%H%M%S}{_suffix(kind)}", next(contents)


def _write_folder(folder, members):
    for name, data in members:
        if not (path := folder / name).parent.exists():
            path.parent.mkdir(parents=True)
        path.write_bytes(data)


def _write_gzipped_folder(folder, members):
    _write_folder(folder, ((f"{name}.gz", gzip.compress(data, 6, mtime=0)) for name, data in members))


def _write_zip(path, members):
    with zipfile.ZipFile(path, "w") as packed:
        for name, data in members:
            entry = zipfile.ZipInfo(name)  # a bare name would store today's date
            packed.writestr(entry, data, zipfile.ZIP_DEFLATED, 6)
