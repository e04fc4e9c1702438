"""Byte streams of every record and sentence that bb4d613 reads, with values from their whole range."""

import bz2
import gzip
import io
import lzma
from random import Random

import garminfast as gf
from garminfast.simulator import MODELS, Simulator

from . import packing
from .packing import fixes, identity, nmea_cycles, serial, track_points

# The week that a unit with a rolled-over clock reports: 1024 weeks early.
ROLLED_OVER_DAYS = 12572 - 1024 * 7


def write(folder):
    files = {**garmin_inputs(), **nmea_inputs(), **locosys_inputs(), **dict(simulated_inputs())}
    random = Random(4)
    cycles = [cycle + serial(track_points(random, "D301", 2)) for cycle in nmea_cycles(random, 20)]
    files["mixed.bin"] = files["model-etrex.bin"] + b"".join(cycles) + files["pvt.bin"]
    for name in ("track-D301.bin", "pvt.bin", "mixed.bin", "usb.bin", "all-sentences.nmea"):
        files[f"damaged-{name}"] = damaged(files[name], Random(name))
    # A download has few frames, and the last one alone would be taken for a cut-off end.
    files["damaged-navilink-framed.bin"] = damaged(files["navilink-framed.bin"] * 6, random)
    files["mixed.bin.gz"] = gzip.compress(files["mixed.bin"], mtime=0)
    files["all-sentences.nmea.bz2"] = bz2.compress(files["all-sentences.nmea"])
    files["track-D302.bin.xz"] = lzma.compress(files["track-D302.bin"])
    for name, data in files.items():
        (folder / name).write_bytes(data)


def garmin_inputs():
    random = Random(1)
    files = {}
    for record in ("D300", "D301", "D302", "D303", "D304"):
        points = list(track_points(random, record, 300))
        files[f"track-{record}.bin"] = serial(identity(f"P000 L001 A010 A300 {record}") + points)
        files[f"track-{record}-unnamed.bin"] = serial(points)
    files["track-D301-padded.bin"] = serial(track_points(random, "D301", 300, padding=3))
    # Long enough for several threads to share.
    files["track-long.bin"] = files["track-D301-padded.bin"] * 1000
    files["pvt.bin"] = serial(fixes(random, 100))
    files["pvt-alone.bin"] = serial(fixes(random, 100, with_satellites=False))
    files["pvt-legacy-unit.bin"] = serial([*identity(product=87, version=300), *fixes(random, 3)])
    files["sensor-records.bin"] = serial(packing.sensor_records(random))
    packets = [*identity("P000 L001 A010 A100 D100 A300 D302 A800 D800"), packing.waypoint(b"HOME")]
    files["usb.bin"] = packing.usb([*packets, *track_points(random, "D302", 200), *fixes(random, 30)])
    packets = [*fixes(random, 3, ROLLED_OVER_DAYS), packing.waypoint(b"HOME")]
    points = serial(track_points(random, "D301", 3, padding=3))
    files["sensitive-to-options.bin"] = serial(packets) + b"\x10\x22\x15junk\x10\x03" + points
    return files


def nmea_inputs():
    random = Random(2)
    return {
        "all-sentences.nmea": b"".join(nmea_cycles(random, 40)),
        "rmc-and-gga.nmea": b"".join(nmea_cycles(random, 40, ("GPRMC", "GPGGA"))),
        "gga-without-date.nmea": b"".join(nmea_cycles(random, 40, ("GPGGA",))),
    }


def locosys_inputs():
    random = Random(3)
    return {
        "navilink-bare.trk": b"".join(packing.navilink_points(random, 300)),
        "datalog.sbp": b"".join(packing.sbp(random, 300)),
    }


def simulated_inputs():
    """All that each simulated unit sends in a download, or in its first seconds."""
    for model, device in MODELS.items():
        capture = io.BytesIO()
        with gf.connect(Simulator(model, 150, seed=5), device, capture=capture) as gps:
            if device == "sensor":
                for _ in zip(range(30), gps.stream(), strict=False):
                    pass
            else:
                gps.download()
        yield "navilink-framed.bin" if model == "navigps" else f"model-{model}.bin", capture.getvalue()


def damaged(data, random):
    """Changes, drops and adds bytes in the second half, and cuts off the end."""
    data = bytearray(data[:-5])
    for lost, added in ((1, 1), (3, 0), (0, 7)):
        at = random.randrange(len(data) // 2, len(data))
        data[at : at + lost] = random.randbytes(added)
    return bytes(data)
