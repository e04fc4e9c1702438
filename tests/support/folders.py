"""A folder of logs of several kinds, and what each of its files gives alone."""

import gzip
import io
import tarfile
import zipfile

import pandas as pd
import wire
from wire import frame, point

import garminfast as gf


def stored_track(first, count=40, record="D301"):
    """Two tracks, which go east by a thousandth of a degree each second."""
    points = [
        frame(34, point(record, lat=47, lon=10 + (first + at) / 1000, time=10**9 + first + at)) for at in range(count)
    ]
    header = frame(99, b"\1\xffA\0")
    return wire.protocols(f"A301 D310 {record}") + b"".join([header, *points[:10], header, *points[10:]])


LOGS = {
    "a.bin": stored_track(0),
    "b/1.bin.gz": gzip.compress(stored_track(100, record="D302")),
    "b/2.bin": b"",
    "c.bin": stored_track(200, record="D300"),
}


def write_folder(folder, files=LOGS):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(out := io.BytesIO(), "w", method) as archive:
        for name, data in reversed(files.items()):
            archive.writestr(name, data)
    return out.getvalue()


def tarred(files, compression="", order=reversed):
    with tarfile.open(fileobj=(out := io.BytesIO()), mode=f"w:{compression}") as archive:
        for name, data in order(files.items()):
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return out.getvalue()


def one_by_one(files=LOGS):
    frames = [gf.read_dataframe(data) for data in files.values() if data]
    whole = pd.concat(
        [each.assign(track=each["track"] + 2 * index) for index, each in enumerate(frames)], ignore_index=True
    )
    return whole[
        [name for name in ("time", "lat", "lon", "alt", "depth", "temp", "track", "new_segment") if name in whole]
    ]
