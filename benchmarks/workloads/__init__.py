"""The inputs of the benchmarks, as files that are kept in build/.

Nothing here imports garminfast, so an input stays the same bytes whatever happens to the product.
"""

import functools
import gzip
import hashlib
import re
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np

from . import binary, nmea
from .walk import USUAL_LATITUDE, walk

RECORDS = 5_000_000
STUFFED_LATITUDE = 23.2  # in semicircles, its high byte is a DLE
FULL_CYCLE = ("RMC", "GGA", "GSA", "GSV", "PGRME")
_FRAME = re.compile(rb"\x10(?:[^\x10]++|\x10\x10)++\x10\x03")
_CACHE = Path(__file__).resolve().parents[2] / "build" / "benchmark-inputs"


@functools.cache
def _folder():
    """Named after the generators' source, so that a change to them leaves no stale input."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    folder = _CACHE / hashlib.sha256(sources).hexdigest()[:12]
    if not folder.exists():
        shutil.rmtree(_CACHE, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def _cached(generate):
    """Turns a function that returns bytes into one that returns the path of a file that holds them."""

    @functools.wraps(generate)
    def path_of(*arguments, **options):
        key = hashlib.sha256(repr((arguments, options)).encode()).hexdigest()[:12]
        path = _folder() / f"{generate.__name__}-{key}"
        if not path.exists():
            partial = path.with_suffix(".partial")
            partial.write_bytes(generate(*arguments, **options))
            partial.replace(path)
        return path

    return path_of


@_cached
def capture(record, count=RECORDS, lat=USUAL_LATITUDE, extra_stuffing=0):
    """Binary records. `extra_stuffing` is the share of track points that get a DLE beyond those that chance gives."""
    return binary.encode(record, walk(count, lat), extra_stuffing)


@_cached
def nmea_log(sentences, cycles):
    """One cycle of the chosen sentences for each fix. "GSV" stands for a list of three sentences."""
    return nmea.encode(sentences, walk(cycles))


@_cached
def stamped(path):
    return nmea.with_stamps(path.read_bytes())


@_cached
def repeated(path, copies):
    return b"".join(line for line in path.read_bytes().splitlines(True) if not line.startswith(b"#")) * copies


@_cached
def gzipped(path):
    return gzip.compress(path.read_bytes(), 1, mtime=0)


@_cached
def damaged(path, wrong_bytes):
    data = np.fromfile(path, "u1")
    data[np.random.default_rng(2).integers(len(data), size=wrong_bytes)] ^= 0x41
    return data.tobytes()


def folder_of(path, files):
    """A capture of Garmin frames, cut into files of equally many."""
    folder = path.with_name(f"{path.name}-in-{files}")
    if not folder.exists():
        (partial := folder.with_suffix(".partial")).mkdir(exist_ok=True)
        data = path.read_bytes()
        ends = [found.end() for found in _FRAME.finditer(data)]
        cuts = [0, *ends[len(ends) // files - 1 :: len(ends) // files]]
        for index, (start, end) in enumerate(pairwise(cuts)):
            (partial / f"{index:05}.bin").write_bytes(data[start:end])
        partial.replace(folder)
    return folder
