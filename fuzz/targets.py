"""One check for each parser. A check raises on any input that the product gets wrong.
It returns how many frames or columns it compared, which shows whether an input reached the parser.

A fuzzer rarely hits a checksum, so most inputs are taken as payloads and framed first.
"""

from unittest import mock

import fit_files
import numpy as np
import oracle
import wire
from agreement import assert_rows, assert_steps_are_the_whole
from locosys import sbn
from nmea_target import nmea, nmea_seeds
from ubx_target import ubx, ubx_seeds
from xml_target import xml, xml_seeds

import garminfast as gf
from garminfast import _core
from garminfast._engine import streams, workers
from garminfast._formats.garmin.records import events, orbits
from garminfast._formats.locosys.records import navilink
from garminfast._records.layouts.codec import Codec
from garminfast._records.schemas import LAYOUTS
from garminfast._sources.compression import compression_of
from garminfast._tables.log import filled_tables

RECORDS = (None, None, None, "D300", "D301", "D302", "D303", "D304")
ALL_LAYOUTS = (
    *LAYOUTS.values(), *events.EVENTS.values(), orbits.EPHEMERIS, orbits.MEASUREMENTS, navilink.T_WAYPOINT,
    navilink.T_ROUTE,
)  # fmt: skip


def packets(data, scale=1):
    """Splits the input into an id, a count of repeats, a size and that many bytes, over and over."""
    while len(data) >= 3:
        id, repeats, size = data[0], data[1] % 4 + 1, data[2] * scale
        yield from [(id, data[3 : 3 + size])] * repeats
        data = data[3 + size :]


def exact(data):
    """Memory of exactly this size, so that the address sanitizer sees a read of one byte too many."""
    return np.frombuffer(data, "u1").copy()


def compare_kernels_and_cuts(data, mode, **options):
    options |= {"errors": "ignore", "not_before": "2019-04-07" if mode & 64 else None}
    kernels = _core.kernel_names()
    _core.use_kernel(kernels[0])
    whole = gf.read(exact(data), **options)
    _core.use_kernel(kernels[-1])
    steps = list(gf.iter_read(exact(data), 1 + len(data) * (mode % 5 + 4) // 9, **options))
    for name in ("frames", "skipped_bytes", "gaps", "damaged_bytes", "unknown_packets", "invalid_values"):
        assert sum(getattr(step.report, name) for step in steps) == getattr(whole.report, name), name
    parts = [filled_tables(step) for step in steps]
    assert {name for part in parts for name in part} == set(filled_tables(whole))
    for name, table in filled_tables(whole).items():
        start = 0
        for rows in (part[name] for part in parts if name in part):
            is_identical = rows.tobytes() == table[start : start + len(rows)].tobytes()
            for column in () if is_identical else rows.dtype.names:
                ours, theirs = rows[column], table[column][start : start + len(rows)]
                assert ((ours == theirs) | ((ours != ours) & (theirs != theirs))).all(), (name, column)
            start += len(rows)
        assert start == len(table), name
    return whole


def compare_with_two_threads(data, format, point):
    """The input interrupts a steady log twice, so that guesses meet it, and start from the state that it leaves."""
    steady = point * (5000 // len(point))
    data = exact(steady + data + steady + data + point * 20)
    alone = gf.read(data, threads=1, format=format, errors="ignore")
    with (
        mock.patch.multiple(streams, FIRST_WINDOW=300, LEAST_SHARED_BYTES=1),
        mock.patch.object(workers, "TASK_BYTES", 1040),
    ):
        shared = gf.read(data, threads=2, format=format, errors="ignore")
    assert shared.report == alone.report
    assert_steps_are_the_whole([shared], alone, can_date_backwards=True)


def garmin(mode, data):
    if mode & 1:
        data = b"".join(wire.frame(*packet) for packet in packets(data))
    whole = compare_kernels_and_cuts(data, mode, format="garmin", record=RECORDS[mode >> 1 & 7])
    _core.use_kernel(_core.kernel_names()[0])
    compare_with_two_threads(data, "garmin", wire.points(1))
    found = gf.read_frames(data, format="garmin", errors="ignore").tolist()
    assert found == [frame[:3] for frame in oracle.frames(data)]
    return whole.report.frames


def usb(mode, data):
    if mode & 1:
        data = b"".join(wire.usb(*packet) for packet in packets(data))
    compare_with_two_threads(data, "garmin-usb", wire.usb(34, wire.point()))
    return compare_kernels_and_cuts(data, mode, format="garmin-usb", record=RECORDS[mode >> 1 & 7]).report.frames


def navilink_(mode, data):
    if mode & 1:
        data = b"".join(wire.navilink(*packet) for packet in packets(data, 32 if mode & 2 else 1))
    compare_with_two_threads(data, "navilink", wire.navilink(3, wire.trackpoint()) if mode & 1 else wire.trackpoint())
    return compare_kernels_and_cuts(data, mode, format="navilink").report.frames


def sbp(mode, data):
    try:
        whole = compare_kernels_and_cuts(data, mode, format="sbp")
    except gf.FormatError:  # what is mostly not SBP is scanned only behind a header
        whole = compare_kernels_and_cuts(wire.sbp_header() + data, mode, format="sbp")
    compare_with_two_threads(data, "sbp", wire.sbp_point())
    try:
        gf.read(exact(data), errors="ignore")
    except gf.FormatError as error:
        assert str(error).startswith("the data")
    return whole.report.frames


def sbn_(mode, data):
    if mode & 1:
        data = b"".join(sbn.frame(*packet) for packet in packets(data))
    whole = compare_kernels_and_cuts(data, mode, format="sbn")
    compare_with_two_threads(data, "sbn", sbn.fix())
    assert gf.read_frames(data, format="sbn", errors="ignore").tolist() == sbn.frames(data)
    if not mode & 64:
        assert_rows(whole.track, sbn.track(data))
    return whole.report.frames


def layouts(mode, data):
    """What decodes and encodes again must decode to the same."""
    layout = ALL_LAYOUTS[mode % len(ALL_LAYOUTS)]
    if len(data) < layout.size:
        return 0
    first = layout.decode([data[: max(255, layout.size)]], Codec("proximity"))
    try:
        again = layout.decode(layout.encode(first, Codec("proximity")), Codec("proximity"))
    except gf.FormatError:
        return 0
    for name, column in first.items():
        # Half a position is no position, and a field without a sentinel cannot say that it is unknown.
        if not name.endswith(("lat", "lon")):
            assert ((again[name] == column) | (column != column)).all(), (layout, name)
    return len(first)


def fit(mode, data):
    """With a right checksum the messages are believed, and without one they are searched."""
    data = fit_files.part(data)[: None if mode & 1 else -1]
    with_extra = gf.read_table(data, "track", format="fit", errors="ignore", extra=True)
    assert len(with_extra) == len(gf.read_track(data, format="fit", errors="ignore"))
    return compare_kernels_and_cuts(data, mode, format="fit").report.frames


TARGETS = {
    "fit": fit,
    "garmin": garmin,
    "usb": usb,
    "navilink": navilink_,
    "sbp": sbp,
    "sbn": sbn_,
    "nmea": nmea,
    "ubx": ubx,
    "xml": xml,
    "layouts": layouts,
}


def check(target, data):
    usual = _core.kernel_name()
    try:
        return TARGETS[target](data[0], data[1:]) if data else 0
    except gf.FormatError:
        if data[1:3] == b"PK" or b"ustar" in data or compression_of(data[1:33]):  # a container, and a broken one
            return 0
        raise
    finally:
        _core.use_kernel(usual)


def fit_seeds():
    kind, start = fit_files.Kind, fit_files.START
    brief, event = kind(1, 20, [(8, "3s", 13), (78, "f")], ">", (2,)), kind(4, 21, [(253, "I"), (0, "B"), (1, "B")])
    clock = kind(5, 162, [(253, "I"), (1, "I")])
    low_volume = [
        kind(6, number, [(2, "I"), (5, "H"), (8, "I"), (25, "H"), (6, "4s"), (0, "Q")])
        for number in (19, 18, 18, 29, 31, 32)
    ]
    powered = kind(0, 20, [(253, "I"), (48, "B"), (92, "I"), (17, "2B")], developer=[(1, "H"), (2, "4s")])
    beats = kind(7, 132, [(253, "I"), (9, "I"), (6, "2B"), (10, "3s", 13)])
    return [
        b"".join(fit_files.ride(9, between=True)),
        fit_files.description(1, "H", "Power")
        + fit_files.description(2, "s", "Mood")
        + fit_files.messages(powered, *((start + at // 2, at, 5, 1, 2, 240, b"ok") for at in range(6)))
        + fit_files.messages(event, (start + 1, 0, 4), (start + 2, 0, 0))
        + fit_files.messages(beats, (start, 1024, 100, 101, b"abc")),
        b"".join(
            [
                event.definition,
                event(9, 0, 4),
                brief.definition,
                *[brief(b"abc", 1, time=11)] * 5,
                clock.definition,
                clock(start, 9),
            ]
        ),
        b"".join([*fit_files.ride(3), *(each.definition + each(start, 1, 5, 0, b"name", 7) for each in low_volume)]),
    ]


def layout_seed(index):
    """Bytes below 16, since some layouts have no more symbols than that."""
    return bytes([index, *(1 + place % 15 for place in range(max(229, ALL_LAYOUTS[index].size)))])


def seeds(target):
    """A few valid inputs to start from."""
    from garminfast.simulator import _journey
    from garminfast.simulator._sensor.sentences import cycles

    def packed(*pairs):
        return b"\1" + b"".join(bytes([id, 1, len(payload)]) + payload for id, payload in pairs)

    walk = _journey.walk(2)
    garmin_packets = [
        packed((27, b"\3\0"), (99, b"\1\xffA\0"), *((34, wire.point(name)) for name in oracle.SIZES), (12, b"\6\0")),
        packed((114, _journey.sky_payloads(1).tobytes()), (51, wire.fix()), (52, b"\1" * 226), (53, bytes(120))),
        packed((255, b"\x4d\0\x2d\1GPS\0"), (253, b"L\1\0A\xc9\0D\xca\0Dl\0D\xd2\0"), (29, b"R\0"), (30, bytes(58))),
        packed((27, b"\x20\0"), (31, bytes(43)), (35, bytes(60)), (98, bytes(21)), (13, bytes(8)), (26, bytes(56))),
    ]
    waypoint = navilink.T_WAYPOINT.encode(_journey.places(1, 0), Codec(""))[0]
    route = navilink.T_ROUTE.encode({"number": np.zeros(1)}, Codec(""))[0] + navilink.subroutes([0, 1])
    records = wire.trackpoint() * 3 + waypoint + route
    sentences = b"".join(cycles(walk, sentences="GPRMC GPGGA GPGSA GPGSV GPGLL GPVTG PGRME PGRMF PGRMV PGRMM PGRMT"))
    unchecked = b"".join(line[:-3] + b"\n" for line in sentences.splitlines())
    return {
        "garmin": [*garmin_packets, b"\0" + wire.points(6, lat=23.2) + wire.frame(51, wire.fix()) * 3],
        "usb": [*garmin_packets, b"\0" + wire.usb(6, b"1234", 0) + wire.usb(34, wire.point()) * 3],
        "navilink": [b"\0" + records, b"\3\3\0\6" + records, b"\0" + wire.navilink(3, bytes(48)) * 2],
        "sbp": [b"\0\x0f\0\xa0\xa2\0\x07\xfdA,1,0,".ljust(65, b"\xff") + wire.sbp_point() * 4],
        "sbn": [b"\0" + sbn.header() + sbn.fix() * 3, packed((253, b"A,1,1,V"), (41, sbn.fix()[5:-4]), (13, b"\0"))],
        "nmea": [
            b"\0" + sentences,
            b"\0" + unchecked + b"$GPALM,1,1,1,1,0,1,2,3,4,5,6,7,8,9,a\n$PGRMZ,1,f,3\n",
            *nmea_seeds(),
        ],
        "fit": [b"\0" + fit_seeds()[0], *(b"\1" + messages for messages in fit_seeds())],
        "ubx": ubx_seeds(),
        "xml": xml_seeds(),
        "layouts": [layout_seed(index) for index in range(len(ALL_LAYOUTS))],
    }[target]
