"""Rides in every format that eef0135 reads: as single files, in folders, and in archives."""

import bz2
import gzip
import lzma
import shutil

import zstandard

from . import binary, packing, text
from .rides import ride


def write(root):
    files = whole_files()
    files |= compressed_files(files) | damaged_files(files)
    folders = {
        "files": files,
        "tracks": tracks(files),
        "fixes": {f"day-{day}.nmea": text.nmea(ride(day), stamped=day == 2) for day in (3, 1, 2)},
        "both": {"a.nmea": files["ride.nmea"], "b.fit": files["ride.fit"], "c.nmea": files["ride-stamped.nmea"]},
        "flawed": {"a.fit": files["ride.fit"], "b.txt": b"Not a log.\n" * 20, "c.sbn": files["damaged-ride.sbn"]},
        # These two are large enough for several threads to share.
        "many": {f"{index:03}.bin": binary.garmin_download(ride(1 + index % 30, 20 + index)) for index in range(150)},
        "long": {"long.nmea": text.nmea(ride(1, 1500)) * 20, "long.bin": binary.garmin_download(ride(1, 1500)) * 200},
    }
    for folder, members in folders.items():
        for name, data in members.items():
            (path := root / folder / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
    for folder, format in (("tracks", "zip"), ("tracks", "tar"), ("fixes", "gztar"), ("flawed", "zip")):
        shutil.make_archive(str(root / folder), format, root / folder)


def whole_files():
    receivers = zip(text.nmea_cycles(ride(1)), text.nmea_cycles(ride(1)[::-1], "IN"), strict=True)
    return {
        "ride.fit": binary.fit_activity(ride(1)),
        "ride-big-endian.fit": binary.fit_activity(ride(2), ">"),
        "rides-chained.fit": binary.fit_activity(ride(3)) + binary.fit_activity(ride(4)),
        "ride.gpx": text.gpx(ride(1), ride(5)),
        "ride-utf-16.gpx": text.gpx(ride(6), encoding="UTF-16"),
        "ride-latin-1.gpx": text.gpx(ride(7), encoding="ISO-8859-1"),
        "dialect.gpx": text.GPX_DIALECT.encode(),
        "places.gpx": text.gpx(),
        "ride.tcx": text.tcx_activity(ride(1)),
        "course.tcx": text.tcx_course(ride(8)),
        "ride.sbn": binary.sbn(ride(1)),
        "rides-joined.sbn": binary.sbn(ride(9)) + binary.sbn(ride(10)),
        "ride.sbp": binary.sbp(ride(1)),
        "ride.bin": binary.garmin_download(ride(1), ride(11)),
        "ride.nmea": text.nmea(ride(1)),
        "ride-stamped.nmea": text.nmea(ride(12), stamped=True),
        "two-receivers.nmea": b"".join(first + second for first, second in receivers),
        "later-sentences.nmea": b"".join(map(packing.sentence, text.LATER_SENTENCES)),
        "empty.bin": b"",
    }


def compressed_files(files):
    return {
        "ride.fit.gz": gzip.compress(files["ride.fit"], mtime=0),
        "ride.gpx.bz2": bz2.compress(files["ride.gpx"]),
        "ride.tcx.xz": lzma.compress(files["ride.tcx"]),
        "ride.sbn.zst": zstandard.compress(files["ride.sbn"]),
        "rides-appended.nmea.gz": b"".join(gzip.compress(text.nmea(ride(day)), mtime=0) for day in (1, 2)),
    }


def damaged_files(files):
    cut = {name: files[name] for name in ("ride.fit", "ride.gpx", "ride.tcx")}
    cut["ride.nmea.gz"] = gzip.compress(files["ride.nmea"], mtime=0)
    holed = {name: files[name] for name in ("ride.fit", "ride.sbn", "ride.bin", "ride.nmea")}
    return {
        **{f"cut-off-{name}": data[: len(data) * 2 // 3] for name, data in cut.items()},
        **{f"damaged-{name}": data[:2000] + data[2007:] for name, data in holed.items()},
        "damaged-ride.gpx": files["ride.gpx"].replace(b"<hdop>1.2<", b"<hdop>poor<", 1),
    }


def tracks(files):
    """Out of the order of their names, with a folder inside and a hidden file."""
    return {
        "e.bin": files["ride.bin"],
        "b.gpx": files["ride-latin-1.gpx"],
        "inner/f.fit.gz": files["ride.fit.gz"],
        "a.fit": files["ride-big-endian.fit"],
        ".hidden.fit": files["rides-chained.fit"],
        "inner/g.sbp": files["ride.sbp"],
        "d.sbn": files["rides-joined.sbn"],
        "c.tcx": files["ride.tcx"],
    }
