"""A user's program, for type checkers only. Each line that ends in "wrong" must be flagged, and no other."""

import datetime
from pathlib import Path
from typing import assert_type

import numpy as np
import pandas as pd

import garminfast as gf
from garminfast.simulator import Faults, Simulator


def files(folder: Path) -> None:
    log = assert_type(gf.read(folder, format="fit", errors="raise", record="D304", threads=2), gf.Log)
    print(log.track["lat"].mean(), log.report.gaps + 1, log.device.name if log.device else "", gf.__version__)
    for name in log.sentences:
        gf.write(gf.read_table(folder, name, columns=["time"], talker="GP"), folder / f"{name}.csv", force=True)
    frame = gf.read_dataframe([folder, "a.gz"], "pvt", start=pd.Timestamp("2025"), end="2026", bbox=(5, 45, 11, 48))
    assert_type(frame, pd.DataFrame)
    track = gf.read_track(b"", not_before=datetime.date(2019, 4, 7), bbox=np.array([5, 45, 11, 48]))
    assert_type(gf.to_dataframe(gf.segments(frame, max_gap=datetime.timedelta(minutes=5))), pd.DataFrame)
    print(gf.steps(track, max_speed=50)["distance"].sum(), gf.read_arrow(folder, format="gpx").num_rows)
    print(gf.read_dask("*.bin", blocksize="64MB", include_path_column=True), gf.open_arrow(folder, table="pvt"))
    for step in gf.iter_read(folder, follow=True, format="sbn"):
        assert_type(step, gf.Log)
    assert_type(gf.Decoder(format="nmea").feed(bytearray(8)).report, gf.Report)


def devices(port: str, kind: str, places: pd.DataFrame) -> None:
    with gf.connect(Simulator("etrex", faults=Faults(corrupt=0.03)), capture=Path("raw.bin")) as handheld:
        assert_type(handheld, gf.Garmin)
        assert_type(handheld.position(), tuple[float, float])
        handheld.upload(waypoints=places, strict=False)
        try:
            handheld.download("track", "waypoints", progress=print)
        except gf.TransferError as error:
            gf.write(error.partial, "partial.gpx")
    with gf.connect(port, "navilink", timeout=5) as logger:
        assert_type(logger, gf.Navilink).delete(routes=logger.download("routes").route_headers["number"])
    with gf.connect(port, device="sensor") as sensor:
        config = assert_type(sensor.configure(baudrate=38400, datum="WGS 84", pps=True), gf.SensorConfig)
        sensor.configure(config, fix_mode=config.fix_mode)
    with gf.connect(port, device="nmea", talker="GP") as receiver:
        assert_type(next(assert_type(receiver, gf.Receiver).stream(host_time=True, reconnect=True)), gf.Log)
    with gf.connect(port, device=kind) as chosen_at_run_time:
        assert_type(chosen_at_run_time.info, gf.DeviceInfo)


def mistakes(port: str) -> None:
    gf.reed("a.bin")  # wrong
    gf.read("a.bin").trak.sum()  # wrong
    gf.read("a.bin", not_befor="2019-04-07")  # wrong
    gf.read("a.bin", columns=["lat"])  # wrong
    gf.read_pvt("a.bin", format="nema")  # wrong
    gf.read_track("a.bin", record="D399")  # wrong
    gf.read_dataframe("a.bin", errors="skip")  # wrong
    gf.read_dask("a.bin", thread=2)  # wrong
    gf.iter_read("a.bin", threads="2")  # wrong
    gf.Decoder(start="2025")  # wrong
    gf.connect(port, baud=9600)  # wrong
    gf.connect(port).configure(pps=True)  # wrong
    gf.connect(port).upload(waypoint=[])  # wrong
    gf.connect(port).stream(measurements=True)  # wrong
    gf.connect(port, "navilink").power_off()  # wrong
    gf.connect(port, "nmea").reset()  # wrong
    gf.connect(port, "sensor").erase("track")  # wrong
    gf.connect(port, "sensor").configure(baud_rate=9600)  # wrong
    gf.connect(port, "sensor").configure(pps="on")  # wrong
