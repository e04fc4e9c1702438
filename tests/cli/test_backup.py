"""Backing a unit up to a .bin file, restoring it, and the raw captures that are no backups."""

import errno
import os
import struct
import subprocess
from contextlib import contextmanager
from pathlib import Path

import gpxpy
import pytest
from wire import assert_same

import garminfast as gf
from garminfast._cli import info
from garminfast._cli.devices import download, upload
from garminfast._devices.connect import open_session
from garminfast._tables.log import filled_tables
from garminfast._writing.files import WRITERS
from garminfast.simulator import MODELS, Faults, Simulator
from garminfast.simulator._garmin import unit as garmin_unit

UNITS = [model for model, device in MODELS.items() if device in ("garmin", "navilink")]
BAD_CABLE = Faults(corrupt=0.02, drop=0.02, lost_acks=0.03, stray=0.02)
NO_WAY_BACK = {
    "gpsmap196": "flightbook 4",
    "forerunner": "track 150",
    "forerunner305": "activities 2",
    "gt31": "datalog",
}


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Runs a command with a simulator for its port. In process, that has a fake clock, and USB."""
    monkeypatch.chdir(tmp_path)

    def run(command, simulator, *arguments):
        for module in (download, upload, info):
            monkeypatch.setattr(module, "open_session", lambda _, kind, **more: open_session(simulator, kind, **more))
        return cli(command, "COM9", *arguments, "--device", MODELS[simulator.model])

    return run


def blank(model, seed=99, **options):
    simulator = Simulator(model, 0, seed=seed, **options)
    unit = simulator._unit
    for store in unit.store.values() if MODELS[model] == "garmin" else (unit.routes, unit.waypoints):
        store.clear()
    return simulator


def stores(simulator):
    """What a restore can bring back. A Garmin unit drops the times of its track."""
    unit = simulator._unit
    if MODELS[simulator.model] == "navilink":
        return dict(unit.waypoints), dict(unit.routes), bytes(unit.track)
    kept = {name: list(unit.store.get(name, ())) for name in ("waypoints", "proximity", "routes", "almanac")}
    track = [] if "A302" in unit.protocols.names else unit.store.get("track", [])
    return kept, [(id, data[:8] + data[12:] if id == 34 else data) for id, data in track]


@pytest.mark.parametrize("model", UNITS)
def test_a_backup_from_a_bad_cable_is_clean_and_restores_exactly(run, cli, model):
    assert run("download", Simulator(model, 150, faults=BAD_CABLE), "unit.bin").status == 0
    original = Simulator(model, 150)
    assert run("download", original, "calm.bin").status == 0
    assert Path("unit.bin").read_bytes() == Path("calm.bin").read_bytes()
    with gf.connect(original, MODELS[model]) as gps:
        expected = gps.download(*(("waypoints", "routes", "track", "datalog") if model == "gt31" else ()))
    log = gf.read("unit.bin", errors="raise")
    assert filled_tables(log).keys() == filled_tables(expected).keys()
    for name, rows in filled_tables(expected).items():
        assert_same(getattr(log, name), rows)
    assert (log.device.name, log.device.version) == (expected.device.name, expected.device.version)
    assert cli("convert", "unit.bin", "unit.csv", "--table", "waypoints") == (0, b"", "")

    outcome = run("upload", target := blank(model), "unit.bin", "--verify")
    assert (outcome.status, "verified" in outcome.err) == (0, True), outcome.err
    assert stores(target) == stores(original)
    assert NO_WAY_BACK.get(model, "") in outcome.err.partition("cannot take back")[2].partition("\n")[0]
    assert ("cannot take back" in outcome.err) == (model in NO_WAY_BACK)
    for unit in (target, original):  # nothing is doubled
        before = stores(unit)
        assert (run("upload", unit, "unit.bin", "--verify").status, stores(unit)) == (0, before)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", ["gnc250", "gt31"])
def test_a_restore_over_a_bad_cable(run, model, seed):
    run("download", original := Simulator(model, 150), "unit.bin")
    target = blank(model, seed=seed + 1, faults=Faults(corrupt=0.02, lost_acks=0.01))
    assert (run("upload", target, "unit.bin", "--verify").status, stores(target)) == (0, stores(original))


def test_a_sensor_is_backed_up_and_restored(run):
    run("download", source := Simulator("gps16x"), "unit.bin")
    log = gf.read("unit.bin", errors="raise")
    outcome = run("upload", target := Simulator("gps16x", seed=5), "unit.bin", "--verify")
    assert (outcome.status, "cannot take back ephemeris" in outcome.err) == (0, True), outcome.err
    with gf.connect(source, "sensor") as before, gf.connect(target, "sensor") as after:
        assert_same(log.ephemeris, before.download("ephemeris").ephemeris)
        assert_same(after.download("almanac").almanac, before.download("almanac").almanac)


@pytest.mark.parametrize(("model", "other"), [("etrex",) * 2, ("gps12",) * 2, ("gt31",) * 2, ("vista-h", "gps75"),
                                              ("gt31", "etrex"), ("gps12", "navigps")])  # fmt: skip
def test_verifying_a_unit_that_holds_other_data_or_is_of_another_model(run, model, other):
    run("download", Simulator(model, 150), "unit.bin")
    outcome = run("upload", target := Simulator(other, 40, seed=3), "unit.bin", "--verify")
    assert (outcome.status, "track: the unit holds 40 other rows too" in outcome.err) == (0, True), outcome.err
    assert len(target.contents().track) == 190


def test_what_no_table_shows_is_restored_too(run):
    original = Simulator("vista-h", 120)
    store = original._unit.store
    id, record = store["waypoints"][-1]
    store["waypoints"][-1] = id, record[:3] + b"\x81" + record[4:]  # an attribute that no column has
    store["track"][0] = 99, b"\1\xff\0"  # a track without a name
    run("download", original, "unit.bin")
    assert (run("upload", target := blank("vista-h"), "unit.bin").status, stores(target)) == (0, stores(original))


def test_a_real_units_records_are_restored_and_a_broken_restore_goes_on(run, captures):
    original, records = blank("navigps"), (captures / "navigps.trk").read_bytes()
    unit, waypoints = original._unit, (captures / "navigps.wpt").read_bytes()
    unit.track[: len(records)], unit.points = records, len(records) // 32
    for at in range(0, len(waypoints), 32):
        unit._add_waypoint(waypoints[at : at + 32])
    run("download", original, "unit.bin")
    run("upload", target := blank("navigps"), "unit.bin")
    assert stores(target) == stores(original)
    target._unit.track[127 * 32 : len(records)], target._unit.points = b"\xff" * (len(records) - 127 * 32), 127
    assert (run("upload", target, "unit.bin", "--verify").status, stores(target)) == (0, stores(original))


def test_routes_find_their_waypoints_under_new_ids(run):
    original = Simulator("navigps", 0)
    run("download", original, "unit.bin", "--table", "routes")
    assert run("upload", target := Simulator("navigps", 0, seed=4), "unit.bin", "--verify").status == 0
    assert set(original.contents().routes["lat"]) < set(target.contents().routes["lat"])


@pytest.mark.parametrize("models", [("gps12", "etrex"), ("navigps", "navigps")])
def test_the_joined_backups_of_two_units_lose_nothing(run, models):
    for seed, model in enumerate(models):
        source = blank(model)
        with gf.connect(source, MODELS[model]) as gps:
            gps.upload(waypoints={"name": [f"P{seed}"], "lat": [seed + 1.0], "lon": [2.0]})
        run("download", source, f"{seed}.bin")
    Path("both.bin").write_bytes(Path("0.bin").read_bytes() + Path("1.bin").read_bytes())
    assert run("upload", target := blank(models[1]), "both.bin", "--verify").status == 0
    assert target.contents().waypoints["name"].tolist() == ["P0", "P1"]


def moved(packet, semicircles):
    id, data = packet
    return id, struct.pack("<i", struct.unpack_from("<i", data)[0] + semicircles) + data[4:]


@pytest.mark.parametrize(
    ("table", "change", "status", "words"),
    [
        ("track", lambda rows: [moved(row, 100) for row in rows], 0, "rounded the positions or heights of 90 rows"),
        ("track", lambda rows: rows, 0, "dropped the times of 90 rows"),
        ("track", lambda rows: [*rows[:7], moved(rows[7], 9000), *rows[8:]], 1, "track row 7: lat is"),
        ("track", lambda rows: [*rows[:8], moved(rows[8], 1), *rows[9:]], 1, "track row 8: lat is"),
        ("track", lambda rows: rows[:50], 1, "track row 50: the unit lacks it"),
        ("track", lambda rows: [*rows, rows[-1]], 1, "track row 89: the unit has it twice"),
        ("track", lambda rows: [*rows[:30], *rows[29:]], 1, "track row 3"),
        ("track", lambda rows: [*rows[:6], rows[5], *rows[5:]], 1, "sent: track row 6: lat is"),
        ("track", lambda rows: [], 1, "track row 0: the unit lacks the track"),
        ("proximity", lambda rows: rows[:-1], 1, "proximity row 2 (PX002): the unit lacks it"),
        ("routes", lambda rows: rows[:-1], 1, "routes row 6"),
        ("almanac", lambda rows: [rows[1], *rows[1:]], 1, "almanac row"),
    ],
)
def test_verify_names_table_and_row(run, monkeypatch, table, change, status, words):
    def store_badly(store, protocols, incoming):
        if (stored := store_upload(store, protocols, incoming)) == table:
            store[table] = change(store[table])
        return stored

    run("download", Simulator("gps12", 90), "unit.bin")
    store_upload = garmin_unit.store_upload
    monkeypatch.setattr(garmin_unit, "store_upload", store_badly)
    outcome = run("upload", blank("gps12"), "unit.bin", "--verify")
    assert (outcome.status, words in outcome.err) == (status, True), outcome.err


@pytest.mark.parametrize("model", ["gps75", "vista-h", "navigps"])
def test_verify_allows_for_what_the_records_cannot_hold(run, model):
    Path("in.gpx").write_text(
        '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="1.123456789" lon="2"><ele>12.34</ele>'
        '<name>A very long name indeed</name></wpt><wpt lat="3" lon="4"/><rte><rtept lat="1" lon="2"/>'
        '<rtept lat="3" lon="4.5"/></rte><trk><trkseg><trkpt lat="5" lon="6"/><trkpt lat="5.5" lon="6"/>'
        "</trkseg></trk></gpx>"
    )
    outcome = run("upload", Simulator(model, 20), "in.gpx", "--verify")
    assert (outcome.status, "verified waypoints, routes, track" in outcome.err) == (0, True), outcome.err


def test_a_backup_obeys_force_and_survives_a_pulled_cable(run):
    Path("unit.bin").write_bytes(b"old")
    assert run("download", Simulator("etrex", 50), "unit.bin").failed_with("--force")
    outcome = run("download", Simulator("etrex", 50, faults=Faults(unplug_after=30)), "unit.bin", "--force")
    assert outcome.failed_with("saved as unit.partial.bin, with track")
    with pytest.warns(gf.DataWarning, match="announced 51 records and has"):
        assert (Path("unit.bin").read_bytes(), 0 < len(gf.read_track("unit.partial.bin")) < 50) == (b"old", True)
    assert run("download", Simulator("etrex", 50), "unit.bin", "-f", "--capture", "unit.bin").failed_with("both")
    assert run("download", Simulator("etrex", 50), "unit.bin", "--force").status == 0
    assert len(gf.read_track("unit.bin")) == 50


@pytest.mark.parametrize(
    ("model", "faults", "downloads"),
    [
        ("etrex", Faults(lost_acks=0.05), [("track",)]),
        ("gps12", None, [("track",), ("track",)]),
        ("gnc250", None, [("waypoints",), ("waypoints",)]),
        ("forerunner305", None, [("waypoints",), ("waypoints",)]),
        ("navigps", None, [()]),  # its routes need a second read of the waypoints
        ("navigps", None, [("track",), ("track",)]),
        ("gt31", None, [("datalog",), ("datalog",)]),
        ("gt31", Faults(late=0.3), [("datalog",)]),
    ],
)
def test_a_capture_with_repeats(run, cli, model, faults, downloads):
    simulator = Simulator(model, 200, faults=faults)
    for tables in downloads:
        with gf.connect(
            simulator, MODELS[model], capture="raw.bin", timeout=0.9 if faults and faults.late else None
        ) as gps:
            gps.download(*tables)
    outcome = cli("convert", "raw.bin", "raw.gpx", "--table", "track" if "track" in downloads[0] else "waypoints")
    assert "warning: raw.bin: it holds" in outcome.err
    before = stores(target := blank(model))
    assert run("upload", target, "raw.bin").failed_with("--errors warn")
    assert stores(target) == before
    outcome = run("upload", target, "raw.bin", "--errors", "warn")
    assert (outcome.status, "come twice" in outcome.err, stores(target) != before) == (0, True, True), outcome.err


@pytest.mark.parametrize(("model", "table"), [("etrex", "track"), ("forerunner305", "waypoints"), ("gt31", "track")])
def test_captures_without_repeats_do_not_warn(run, cli, model, table):
    for seed in (1, 2):
        run("download", Simulator(model, 600, seed=seed), f"{seed}.csv", "--capture", "raw.bin", "--table", table)
    assert "warning" not in cli("convert", "raw.bin", "raw.csv", "--table", table).err
    run("download", Simulator(model, 20), "unit.bin")
    assert "warning" not in cli("convert", "unit.bin", "unit.bin", "both.csv").err


def test_real_captures_do_not_warn_of_repeats(run, cli, captures):
    for name in ("geko201-d301.bin", "gps45-mixed.bin", "gpsmap60cs-usb.bin", "navigps.trk", "navigps.wpt", "gt31.sbp"):
        assert "come twice" not in cli("convert", captures / name, "out.csv", "--force").err


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("model", ["etrex", "gt31"])
def test_repeats_are_found_wherever_windows_end(run, cli, small_windows, model, threads):
    run("download", Simulator(model, 1500), "unit.bin")
    Path("twice.bin").write_bytes(Path("unit.bin").read_bytes() * 2)
    expected = "4 repeated reads" if model == "etrex" else "3 repeated reads"
    assert expected in cli("convert", "twice.bin", "out.csv", "--threads", threads).err


def test_a_full_disk_is_told_exactly(run, monkeypatch):
    def write_only_headers(file, job):
        if job.table != "track_headers":
            raise OSError(errno.ENOSPC, "full")
        write_csv(file, job)

    write_csv = WRITERS["csv"]
    monkeypatch.setitem(WRITERS, "csv", write_only_headers)
    outcome = run("download", Simulator("etrex", 150), "out.csv")
    assert outcome.failed_with("could not write out.csv (No space left on device); lost track 150 rows")
    assert "saved only track_headers 2 rows as out-track_headers.rescued.csv" in outcome.err
    assert ("instead" in outcome.err, os.listdir()) == (False, ["out-track_headers.rescued.csv"])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_backup_or_a_capture_on_a_full_disk(run):
    os.symlink("/dev/full", "full.bin")
    outcome = run("download", Simulator("gps12", 20), "full.bin")
    assert outcome.failed_with("could not write full.bin (No space left on device); saved as full.rescued.bin")
    assert len(gf.read("full.rescued.bin").almanac) == 32
    assert run("download", Simulator("gps12", 20), "a.csv", "--capture", "full.bin").failed_with("full.bin: No space")


def test_a_capture_that_fills_the_disk_midway_is_named(run, monkeypatch):
    class Filling:
        room = 600

        def write(self, data):
            self.room -= len(data)
            if self.room < 0:
                raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(
        "garminfast._devices.connect.open", contextmanager(lambda *_, **__: (yield Filling())), raising=False
    )
    outcome = run("download", Simulator("gps12", 90), "a.csv", "--capture", "raw.bin")
    assert outcome.failed_with("the file that failed is the capture, raw.bin; saved as a.partial.csv, with track")


def test_the_datalog_is_not_left_out_silently(run):
    gt31, navigps = Simulator("gt31", 30), Simulator("navigps", 30)
    assert "datalog of 30 points was left out; fetch it with --table datalog" in run("download", gt31, "a.gpx").err
    assert b"track 30, datalog 30\ndownloads      waypoints, routes, track, datalog" in run("info", gt31).out
    assert "datalog" not in run("download", navigps, "b.gpx").err + run("info", navigps).out.decode()
    assert "left out" not in run("download", gt31, "c.csv", "--table", "track").err
    with gf.connect(gt31, "navilink") as gps:
        log = gps.download()
    assert (len(log.track), "download('datalog')" in log.report.notes[-1]) == (30, True)


def test_a_datalog_alone_becomes_the_track_only_on_request(run):
    run("download", Simulator("gt31", 30), "log.bin", "--table", "datalog")
    assert run("upload", target := blank("gt31"), "log.bin").failed_with("no unit takes back datalog 30 rows")
    assert run("upload", target, "log.bin", "--table", "track", "--verify").status == 0
    assert len(target.contents().track) == 30


@pytest.mark.usefixtures("terminals")
@pytest.mark.parametrize("model", ["etrex", "navigps"])
def test_gpsbabel_finds_on_the_restored_unit_what_was_on_the_original(run, program, model):
    def fetched(simulator):
        with simulator.serve() as port:
            format = "garmin" if model == "etrex" else "navilink"
            command = [program("gpsbabel"), "-w", "-r", "-t", "-i", format, "-f", port, "-o", "gpx", "-F", "-"]
            gpx = gpxpy.parse(subprocess.run(command, capture_output=True, check=True, timeout=60).stdout.decode())
        points = [*gpx.waypoints, *(point for point, *_ in gpx.walk()), *(p for r in gpx.routes for p in r.points)]
        return [(point.name, point.latitude, point.longitude, point.elevation) for point in points]

    run("download", original := Simulator(model, 40), "unit.bin")
    run("upload", target := blank(model), "unit.bin")
    assert len(expected := fetched(original)) == 12 + 40 + 7
    assert fetched(target) == expected


def test_a_damaged_backup_is_not_called_verified(run):
    run("download", Simulator("etrex", 200), "unit.bin")
    Path("cut.bin").write_bytes(Path("unit.bin").read_bytes()[:3000])
    status, _, errors = run("upload", unit := blank("etrex"), "cut.bin", "--verify")
    assert (status, len(unit.contents().track)) == (1, 0)
    assert "cut.bin is damaged" in errors
