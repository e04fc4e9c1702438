"""`ingest` with receivers that come, go, fail and flood."""

import os
import random
import re
import select
import signal
import socket
import time
from contextlib import ExitStack

import duckdb
import numpy as np
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest
import wire
from live.recordings import cycles, timed
from live.stations import (
    Station,
    assert_parquet_equals_raw,
    parquet_files,
    raw_files,
    status_of,
    stored,
    talker,
)
from servers import HOST, free_port, tcp_server

import garminfast as gf
from garminfast._devices.connect import open_session
from garminfast._devices.garmin.session import GarminSession
from garminfast._devices.ingest import finding, intake
from garminfast._devices.ingest.folder import Folder
from garminfast._devices.ingest.plans import Plan
from garminfast._devices.receiver.overhearing import NeedsAsking, OverheardSession
from garminfast.simulator import Simulator

pytestmark = [pytest.mark.unsanitized, pytest.mark.usefixtures("terminals")]


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "station"


def test_every_kind_gives_one_table(folder):
    simulators = {
        "text": Simulator("gps16x", rate=20),
        "binary": Simulator("gps16x", rate=20, binary=True),
        "ublox": Simulator("ublox", rate=20),
        "handheld": Simulator("etrex", rate=20),
    }
    began, udp = np.datetime64(time.time_ns(), "ns"), free_port(socket.SOCK_DGRAM)
    with ExitStack() as stack:
        ports = {name: stack.enter_context(simulator.serve()) for name, simulator in simulators.items()}
        ports["tcp"], heard = stack.enter_context(talker(cycles(range(50))))
        ports["udp"] = f"udp://{HOST}:{udp}"
        named = [f"{name}={port}" for name, port in ports.items()]
        station = stack.enter_context(Station(folder, *named, "--every", "1s", "--device", "handheld=garmin"))
        station.wait_for(lambda: station.status_of("udp").get("connected"))
        stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)).sendto(cycles(range(50)), (HOST, udp))
        station.wait_for_fixes(45, *ports)
        running = status_of(folder)
        station.stop()
    assert (heard, simulators["handheld"]._unit.due) == (b"", np.inf)
    assert running["running"] and all(each["connected"] for each in running["receivers"].values())
    assert running["receivers"]["text"]["rate"] > 0
    rows, final = assert_parquet_equals_raw(folder), status_of(folder)
    assert final["receivers"]["tcp"]["last_fix"] == "2026-03-01T23:58:49.000Z"
    assert not (final["running"] or any(each["connected"] for each in final["receivers"].values()))
    query = f"select receiver, count(host_time) from read_parquet('{folder}/pvt/*/*') group by all"
    assert dict(duckdb.sql(query).fetchall()) == {name: each["fixes"] for name, each in final["receivers"].items()}
    table = pyarrow.dataset.dataset(folder / "pvt", partitioning="hive").to_table()
    assert (len(table), table["host_time"].to_numpy().min() > began) == (rows, True)
    assert len({pq.read_schema(file).remove_metadata().to_string() for file in parquet_files(folder)}) == 1
    for name in simulators:
        assert (np.diff(stored(folder, name, "time")) == np.timedelta64(50, "ms")).all()
    assert {gf.read(file).device.product_id for file in raw_files(folder, "handheld")} == {130}


def test_files_end_on_time_in_silence_and_in_an_outage(folder):
    with (
        talker(cycles(range(5))) as (silent, _),
        tcp_server(cycles(range(7))) as gone,
        Station(folder, f"silent={silent}", f"gone={gone}", f"absent={folder}-port", "--every", "1s") as station,
    ):
        station.wait_for(lambda: len(parquet_files(folder)) == 2)
        assert station.status_of("silent")["connected"]
        station.stop(signal.SIGINT)
    assert (assert_parquet_equals_raw(folder), len(raw_files(folder))) == (12, 2)
    assert not list(folder.glob("*/*absent*"))
    assert re.search(rf"^\d{{4}}-\d\d-\d\dT[\d:]{{8}}Z gone={gone}: lost .* come back$", station.said, re.M)
    assert "there is no port" in station.status_of("absent")["problem"]
    assert station.status_of("gone")["outages"] >= 1


def test_a_flood_and_a_failure_leave_the_others_alone(folder, link, tmp_path):
    noise = random.Random(1).randbytes(100_000).replace(b"$", b"x")

    def flood(client):
        for _ in range(40):
            client.sendall(noise)

    with tcp_server(cycles(range(3)), flood) as noisy, Simulator("gps16x", rate=20).serve() as port:
        receivers = f"noisy={noisy}", f"late={tmp_path / 'late'}", "typo=tpc://127.0.0.1:1"
        with Station(folder, *receivers, "--rotate-size", "500kB") as station:
            station.wait_for(lambda: station.status_of("typo").get("failed"))
            link(tmp_path / "late", port)
            station.wait_for_fixes(5, "late")
            station.wait_for(lambda: station.status_of("noisy")["outages"] >= 2)
            station.stop()
    sizes = [file.stat().st_size for file in raw_files(folder, "noisy")]
    assert (len(sizes) > 5, max(sizes) < 600_000) == (True, True)
    assert assert_parquet_equals_raw(folder) >= 8


@pytest.mark.parametrize("flags", [[], ["--device", "mast=nmea"]])
def test_nothing_is_written_to_a_receiver(flags, folder):
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    with Station(folder, f"mast={os.ttyname(theirs)}", *flags) as station:
        for second in range(1000):
            os.write(ours, cycles([second]))
            time.sleep(0.05)
            if station.status_of("mast").get("fixes"):
                break
        station.stop()
    assert (assert_parquet_equals_raw(folder) > 0, select.select([ours], [], [], 0)[0]) == (True, [])
    os.close(ours)
    os.close(theirs)


def test_a_silent_port_is_asked_only_now_and_then(monkeypatch):
    tried = []

    def fail(error, attempt):
        tried.append(attempt)
        raise error("silent")

    monkeypatch.setattr(finding, "connect_live", lambda *_: fail(gf.DeviceTimeout, "asking"))
    monkeypatch.setattr(finding, "open_session", lambda _, kind: fail(NeedsAsking, kind))
    finder = finding.Finder(Plan("mast", "port", None, {}))
    for _ in range(3):
        with pytest.raises(gf.DeviceTimeout):
            finder.connect()
    assert tried == ["asking", OverheardSession, OverheardSession]


def test_a_file_after_a_silence_starts_with_the_name_of_the_unit(folder, monkeypatch):
    monkeypatch.setattr(intake, "_QUIET_SECONDS", 0)
    closed, rotation = [], intake.Rotation(1000, 1e-9)
    taker = intake.Intake(Plan("hand", "port", None, {}), Folder(folder), rotation, closed.append, str)
    with open_session(Simulator("etrex"), GarminSession) as session:
        taker.begin(session)
    fixes = [wire.frame(51, wire.fix(tow=second)) for second in range(2)]
    for data in (session.identity_packets() + fixes[0], fixes[1]):
        taker.take_pieces(timed([data]))
        taker.close_if_due()
    logs = [gf.read(file) for file in closed]
    assert {log.device.product_id for log in logs} == {130}
    assert sum(len(log.pvt) for log in logs) == 2
