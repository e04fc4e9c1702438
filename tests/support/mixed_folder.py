"""Files of every format, in every wrapping, with junk and damage among them."""

import bz2
import gzip
import random

import wire
from fit_files import START, Kind, part, ride
from folders import stored_track, tarred, zipped
from locosys import sbn
from nmea.lines import gga, gsa, gsv, rmc
from random_streams import damage, garmin_stream, some_fix, some_sky
from xml_documents import GPX, TCX, long_gpx

_FILE_ID, _NAME = Kind(0, 0, [(0, "B", 0), (4, "I")]), Kind(2, 31, [(5, "8s")])
_PLACE, _LAP = Kind(1, 20, [(253, "I"), (0, "i"), (1, "i")]), Kind(6, 19, [(253, "I"), (2, "I")])
_SESSION = Kind(7, 18, [(253, "I"), (2, "I"), (25, "H"), (26, "H")])


def fit_course(count):
    places = (_PLACE(START + second, 2**29, 2**28 + second) for second in range(count))
    return part(_FILE_ID.definition, _FILE_ID(6, START), _NAME.definition, _NAME(b"Loop"), _PLACE.definition, *places)


def fit_ride(count):
    """With two laps."""
    laps = _LAP.definition, _LAP(START + 1, START), _LAP(START + count, START + 1)
    return part(*ride(count, count), *laps, _SESSION.definition, _SESSION(START + count, START, 0, 2))


def nmea_log(count, date="150624", interval=1):
    """Without a date, it has no RMC."""
    seconds = (43_200 + interval * index for index in range(count))
    times = (f"{second // 3600 % 24:02}{second // 60 % 60:02}{second % 60:02}" for second in seconds)
    return b"".join(gga(time) + gsa(7) + gsv(7, 9) + (rmc(time, date) if date else b"") for time in times)


def transfers(count, seed=0):
    """Of tracks in changing records, of routes, and of live fixes with their satellites."""
    rng, parts = random.Random(seed), []
    route = wire.frame(29, b"\1".ljust(21)) + wire.frame(30, b"A".ljust(58, b"\0")) * 2
    for _ in range(count):
        record, rows = rng.choice(["D300", "D301", "D302", "D304"]), rng.choice([3, 300, 900])
        parts += [wire.protocols(f"L001 A010 A200 D201 D100 A301 D310 {record}"), wire.begin(rows + 1)]
        parts += [wire.frame(99, b"\1\xffA\0"), wire.points(rows, record), wire.COMPLETE, route * rng.randrange(2)]
        parts += [(wire.frame(114, some_sky(rng)) + wire.frame(51, some_fix(rng))) * rng.choice([0, 2, 90])]
    return b"".join(parts)


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :]


def intact_files():
    return {
        "a.bin": stored_track(0),
        "b.nmea": nmea_log(20),
        "c.fit": fit_ride(30),
        "d.gpx": GPX.encode(),
        "e.tcx": TCX.encode(),
        "f.fit": fit_course(5),
        "g.sbn": sbn.header() + sbn.fix() * 9,
        "h.sbp": wire.sbp_header() + wire.sbp_point() * 9,
        "i.usb": wire.usb(6, b"1234", 0) + wire.usb(34, wire.point()) * 30,
        "j.navilink": wire.trackpoint() * 30,
        "k.bin": transfers(2),
    }


def mixed_files(seed=0):
    """Some are larger than 40 kB, or expand to more, which is what `small_groups` lets a small file have."""
    rng, intact = random.Random(seed), intact_files()
    damaged = {
        "l.nmea": nmea_log(9, None),
        "m.bin": damage(rng, garmin_stream(rng, "D301")),
        "n.nmea": damage(rng, nmea_log(40)),
        "o.fit": flipped(fit_ride(40), 300),
        "p.gpx": long_gpx(20)[:-300],
        "q.gz": gzip.compress(stored_track(7, 300))[:-200],
        "r.gz": flipped(gzip.compress(nmea_log(30)), -6),
        "s.txt": b"Read me first.\n" * 9,
        "t.jpg": b"\xff\xd8\xff\xe0" + rng.randbytes(3000),
        "u.zip": zipped(intact)[:-99],
    }
    large = {"k1.bin": transfers(9, seed), "k2.dat": gzip.compress(nmea_log(300)), "k3.gpx": long_gpx(400)}
    return {
        **intact,
        **large,
        **damaged,
        **{f"packed/{name}.gz": gzip.compress(data) for name, data in intact.items()},
        "packed/z.bz2": bz2.compress(stored_track(9)),
        "v.zip": zipped({name: intact[name] for name in ("c.fit", "e.tcx")} | {"s.txt": damaged["s.txt"]}),
        "w.zip": zipped(intact | large | damaged),
        "x.tar.gz": tarred(intact | large | damaged, "gz"),
        "y.tar": tarred({"a.zip": zipped(intact), "b.tgz": tarred(large, "gz"), "c.bin": stored_track(5)}),
        "z.tar.gz": tarred(intact | large, "gz", iter)[:-900],
    }
