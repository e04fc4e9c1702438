"""Real files, against fitdecode and GPSBabel."""

import subprocess
import warnings
from contextlib import suppress

import fitdecode
import numpy as np
import pandas as pd
import pytest

import garminfast as gf

DEGREES = 180 / 2**31
FIELDS = {
    "lat": "position_lat", "lon": "position_long", "alt": "enhanced_altitude", "speed": "enhanced_speed",
    "distance": "distance", "heart_rate": "heart_rate", "cadence": "cadence", "power": "power", "temp": "temperature",
    "vel_up": "vertical_speed",
}  # fmt: skip
SESSION_FIELDS = {
    "elapsed": "total_elapsed_time", "ascent": "total_ascent", "descent": "total_descent",
    "max_speed": "enhanced_max_speed", "max_heart_rate": "max_heart_rate", "mean_power": "avg_power",
}  # fmt: skip
INTACT = ["coros", "course", "edge500", "fr70", "fr920xt", "oregon700", "timex", "virb", "wahoo"]


@pytest.fixture
def fit(shared):
    return lambda name: next((shared / "fit").glob(f"{name}*.fit"))


def decoded(path, name):
    """Each message's valid native fields, as far as fitdecode gets."""
    found = []
    with warnings.catch_warnings(action="ignore"), suppress(fitdecode.FitParseError):
        for message in fitdecode.FitReader(path, processor=None):
            if message.frame_type == fitdecode.FIT_FRAME_DATA and message.name == name:
                native = (each for each in message.fields if not (each.field_def and each.field_def.is_dev))
                found.append({each.name: each.value for each in native if each.value is not None})
    return found


def expected_track(path):
    rows = []
    for record in decoded(path, "record"):
        record.setdefault("enhanced_speed", record.get("speed"))
        row = {ours: record[theirs] for ours, theirs in FIELDS.items() if record.get(theirs) is not None}
        time = record.get("timestamp")
        if rows and time is not None and rows[-1]["second"] == time and not rows[-1].keys() & row.keys():
            rows[-1] |= row
        else:
            rows.append(row | {"second": time})
    frame = pd.DataFrame(rows, columns=["second", *FIELDS], dtype="f8")
    return frame.assign(lat=frame["lat"] * DEGREES, lon=frame["lon"] * DEGREES).replace({"heart_rate": {0: np.nan}})


def seconds(times):
    return (times - np.datetime64("1989-12-31")) / np.timedelta64(1, "s")


def assert_same_values(track, expected):
    for name in FIELDS:
        np.testing.assert_allclose(
            track[name], expected[name], 1e-12 if name in ("lat", "lon") else 1e-7, 1e-9, err_msg=name
        )


@pytest.mark.parametrize("name", INTACT)
def test_records(name, fit):
    log, expected = gf.read(fit(name)), expected_track(fit(name))
    if name == "fr920xt":  # its swim has the strap's beats
        expected["heart_rate"] = expected["heart_rate"].fillna(pd.Series(log.track["heart_rate"]))
    assert_same_values(log.track, expected)
    clock = {"virb": 867551653 - 69, "fr70": np.nan}.get(name, 0)
    np.testing.assert_array_equal(seconds(log.track["time"]), expected["second"] + clock)
    assert (log.report.format, log.report.gaps, len(log.report.notes)) == (
        "fit",
        0,
        {"fr70": 1, "virb": 2}.get(name, 0),
    )


@pytest.mark.parametrize("name", ["coros", "edge500", "fr920xt", "oregon700", "wahoo"])
def test_laps_and_sessions(name, fit):
    log = gf.read(fit(name))
    for table, message in ((log.laps, "lap"), (log.activities, "session")):
        expected = pd.DataFrame(decoded(fit(name), message))
        np.testing.assert_array_equal(seconds(table["time"]), expected.get("start_time", np.nan))
        np.testing.assert_allclose(table["duration"], expected["total_timer_time"])
        np.testing.assert_allclose(table["distance"], expected["total_distance"], 1e-7)
    for ours, theirs in SESSION_FIELDS.items():
        np.testing.assert_allclose(log.activities[ours], expected.get(theirs, np.nan), 1e-7, err_msg=ours)
    assert log.activities["sport"].tolist() == log.activities["sport_name"].tolist() == expected["sport"].tolist()
    assert log.activities["laps"].tolist() == list(expected.get("num_laps", [len(log.laps)]))
    assert log.activities["first_lap"].tolist() == [0, *np.cumsum(log.activities["laps"])[:-1]]


def test_the_strap_s_beats_agree_with_the_watch_s_summary_of_the_swim(fit):
    log = gf.read(fit("fr920xt"))
    swim = log.track["heart_rate"][log.track["time"] < log.activities["time"][1]]
    assert not np.isnan(swim).any()
    assert swim.mean() == pytest.approx(log.activities["mean_heart_rate"][0], abs=1.5)
    assert swim.max() == pytest.approx(log.activities["max_heart_rate"][0], abs=2)


def test_a_note_counts_the_positions_beside_the_records(fit):
    assert "gps_metadata holds 1,419 positions" in gf.read(fit("virb")).report.notes[0]


@pytest.mark.parametrize(
    ("name", "factors"),
    [
        ("fr920xt", {"vertical_oscillation": 1e-3, "stance_time": 1e-3, "step_length": 1e-3, "vertical_ratio": 1}),
        ("wahoo", {"grade": 1, "battery_soc": 1, "gps_accuracy": 1}),
    ],
)
def test_extra_fields(name, factors, fit):
    ours, theirs = gf.read_dataframe(fit(name), "track", extra=True), pd.DataFrame(decoded(fit(name), "record"))
    for column, factor in factors.items():
        np.testing.assert_allclose(ours[column].dropna(), theirs[column].dropna() * factor, 1e-6)


def test_each_start_of_the_timer_begins_a_segment(fit):
    assert gf.read_track(fit("edge500"))["new_segment"].sum() == 29


def test_places(fit):
    points, expected = gf.read(fit("course")).waypoints, pd.DataFrame(decoded(fit("course"), "course_point"))
    assert points["name"].tolist() == expected["name"].tolist()
    assert points["symbol"].tolist() == expected["type"].tolist()
    np.testing.assert_allclose(points["lon"], expected["position_long"] * DEGREES)
    assert set(points["time"][~np.isnat(points["time"])]) <= set(gf.read_track(fit("course"))["time"])


@pytest.mark.parametrize(("name", "kind"), [("instinct", "-w"), ("oregon700", "-t"), ("fr920xt", "-t")])
def test_gpsbabel_finds_the_same_positions(name, kind, fit, program, tmp_path):
    command = [program("gpsbabel"), kind, "-i", "garmin_fit", "-f", fit(name), "-o", "unicsv", "-F", tmp_path / "out"]
    subprocess.run(command, check=True)
    theirs = pd.read_csv(tmp_path / "out")
    ours = gf.read_dataframe(fit(name), "track" if kind == "-t" else "waypoints").dropna(subset="lat")
    np.testing.assert_allclose(ours[["lat", "lon"]], theirs[["Latitude", "Longitude"]], atol=1e-6)
    np.testing.assert_allclose(ours["alt"], theirs["Altitude"], atol=0.06)
    assert kind == "-t" or ours["name"].tolist() == theirs["Name"].tolist()


def test_a_file_that_has_lost_bytes_in_many_places(fit):
    """fitdecode stops at the first, behind a record of junk. The run's own totals vouch for the rest."""
    with pytest.warns(gf.DataWarning, match="lost bytes"):
        log = gf.read(fit("strava"))
    expected = expected_track(fit("strava"))[:-1]
    assert_same_values(log.track[: len(expected)], expected)
    assert (np.diff(log.track["time"]).astype(int) >= 0).all()
    assert seconds(log.track["time"][-1]) - seconds(log.track["time"][0]) == log.activities["duration"][0]
    assert np.nanmax(log.track["distance"]) == pytest.approx(log.activities["distance"][0], abs=5)
    assert np.nanmax(gf.steps(log.track)["speed"]) < 10
    assert np.ptp(log.track["alt"][~np.isnan(log.track["alt"])]) < 100


def test_a_folder_of_them(shared, tmp_path, cli):
    paths = sorted((shared / "fit").glob("*.fit"))
    alone = [gf.read(path, errors="ignore") for path in paths]
    log = gf.read(paths, errors="ignore")
    assert log.track["lat"].tobytes() == np.concatenate([each.track["lat"] for each in alone]).tobytes()
    assert log.laps["duration"][log.activities["first_lap"]].tolist() == [
        duration for each in alone for duration in each.laps["duration"][each.activities["first_lap"]].tolist()
    ]
    frame = gf.read_dataframe(paths, errors="ignore")
    pd.testing.assert_frame_equal(
        gf.read_dask(paths, blocksize=90_000, count_on=True, errors="ignore").compute(), frame
    )
    assert cli("convert", *paths, tmp_path / "all.parquet").status == 0
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "all.parquet").drop(columns="geometry"), frame)
    assert b"activities     13 rows" in cli("info", *paths).out
