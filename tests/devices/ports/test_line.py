"""Awkward lines, for all three protocols, on a fake clock: pauses, echoes, and NAKs that answer nothing."""

import io
from dataclasses import replace

import pytest
from wire import assert_same

import garminfast as gf
from garminfast.simulator import MODELS, Faults, Simulator

HOME = {"name": ["HOME"], "lat": [47.5], "lon": [-11.25]}
TRACK = Simulator("etrex", 30).contents().track


def connect(simulator, **options):
    return gf.connect(simulator, MODELS[simulator.model], **options)


def set_faults(simulator, **changes):
    simulator._wire.faults = replace(simulator._wire.faults, **changes)


def assert_downloads_exactly(simulator, gps):
    log = gps.download("waypoints", "routes", "track")
    for table in ("waypoints", "routes", "track"):
        assert_same(getattr(log, table), getattr(simulator.contents(), table))
    return log


@pytest.mark.parametrize("model", ["etrex", "gps75", "gt31"])
@pytest.mark.parametrize(
    "faults",
    [
        Faults(pauses=1, pause_length=0.08),
        Faults(pauses=1, pause_length=0.3, paced=True),
        Faults(pauses=0.2, pause_length=1.9),
        Faults(paced=True, burst_every=0.016),
        Faults(paced=True, burst_every=0.25),
        Faults(echo=True),
        Faults(echo=True, paced=True, pauses=0.3, idle_naks=2),
    ],
)
def test_transfers_need_no_second_try(model, faults):
    simulator = Simulator(model, 30, faults=faults)
    with connect(simulator) as gps:
        gps.upload(waypoints=HOME, track=TRACK)
        log = assert_downloads_exactly(simulator, gps)
    assert (len(log.track), len(log.waypoints)) == (60, 13)
    assert log.report.notes == [] or faults.pause_length > faults.resend_after


@pytest.mark.parametrize("model", ["etrex", "gt31"])
def test_a_longer_timeout_allows_longer_pauses(model):
    simulator = Simulator(model, 30, faults=Faults(pauses=0.5, pause_length=9, resend_after=99))
    with connect(simulator, timeout=10) as gps:
        assert assert_downloads_exactly(simulator, gps).report.notes == []


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("model", ["etrex", "gt31"])
def test_all_faults_at_once(model, seed):
    faults = Faults(corrupt=0.03, lost_acks=0.03, stray=0.05, pauses=0.3, pause_length=0.2, echo=True, idle_naks=2)
    with connect(simulator := Simulator(model, 60, seed=seed, faults=faults)) as gps:
        assert_downloads_exactly(simulator, gps)


@pytest.mark.parametrize("model", ["etrex", "vista-h", "gps75", "gt31"])
@pytest.mark.parametrize("table", ["waypoints", "routes", "track"])
def test_a_clean_download_takes_little_more_than_its_bytes(model, table):
    capture = io.BytesIO()
    with connect(Simulator(model, 30, faults=Faults(paced=True, echo=True)), capture=capture) as gps:
        port = gps._session.transport
        start, before = port.now(), capture.tell()
        gps.download(table)
        # With the echo, the capture holds the bytes of both directions.
        assert 0.95 < (port.now() - start) / ((capture.tell() - before) * 10 / port.speed) < 1.05


@pytest.mark.parametrize("busy", [1.97, 1.99, 1.995, 2.005, 2.5, 7])
@pytest.mark.parametrize("paced", [False, True])
def test_the_nak_of_a_waiting_unit_stores_nothing_twice(busy, paced):
    """The NAK comes while the host is busy, or crosses its next packet on the wire."""
    with connect(simulator := Simulator("etrex", 0, faults=Faults(idle_naks=2, paced=paced))) as gps:
        gps.upload(track=TRACK, progress=lambda done, total: gps._session.transport.sleep(busy))
    assert simulator.contents().track["lat"].tolist() == TRACK["lat"].tolist()


@pytest.mark.parametrize("echoed_before", [False, True])
@pytest.mark.parametrize(
    ("model", "call"),
    [
        ("etrex", lambda gps: gps.upload(track=TRACK)),
        ("etrex", lambda gps: gps.set_position(1, 2)),
        ("gt31", lambda gps: gps.upload(track=TRACK)),
        ("gt31", lambda gps: gps.erase("routes")),
        ("gps16x", lambda gps: gps.configure(altitude=5)),
        ("gps16x", lambda gps: gps.set_user_id("MAST")),
        ("gps16x", lambda gps: gps.initialize(1, 2)),
        ("gps16x", lambda gps: gps.identify()),
    ],
)
def test_an_echo_is_no_answer(model, call, echoed_before):
    with connect(simulator := Simulator(model, 30, faults=Faults(echo=echoed_before))) as gps:
        if model != "gps16x":
            gps.download("track")
        set_faults(simulator, silent=True, echo=True)
        with pytest.raises(gf.DeviceError, match="comes back"):
            call(gps)


@pytest.mark.parametrize("model", ["etrex", "gt31", "gps16x"])
def test_an_echo_is_no_device(model):
    with pytest.raises(gf.DeviceTimeout, match="comes back"):
        connect(Simulator(model, faults=Faults(silent=True, echo=True)))


@pytest.mark.parametrize("binary", [False, True])
def test_a_sensor_works_over_an_echoing_line(binary):
    with connect(simulator := Simulator("gps16x", binary=binary, faults=Faults(echo=True))) as gps:
        assert (gps.mode, gps.baudrate) == (("binary", 9600) if binary else ("nmea", 4800))
        gps.initialize(1, 2)
        assert gps.configure(altitude=5, baudrate=19200).altitude == simulator._unit.settings["altitude"] == 5
        assert len(gps.download("ephemeris").ephemeris) == 12


def test_a_setting_that_the_sensor_refuses_is_not_confirmed_by_the_echo():
    simulator = Simulator("gps16x", faults=Faults(echo=True))
    simulator._unit._configure = lambda changes: None
    with connect(simulator) as gps, pytest.raises(gf.DeviceError, match="refused"):
        gps.configure(altitude=5)
