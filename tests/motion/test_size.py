"""Long tables take linear time and little memory."""

import numpy as np
import pytest
from measuring import run_measured
from motion_checks.tables import times

import garminfast as gf

pytestmark = pytest.mark.unsanitized


@pytest.mark.filterwarnings("ignore::garminfast.DataWarning")
@pytest.mark.parametrize("kind", ["mast", "one time", "scattered", "zeros"])
def test_no_table_takes_quadratic_time(kind):
    """It would not end before the timeout."""
    count = 50_000 if kind == "scattered" else 1_000_000
    rows, noise = np.arange(count), np.random.default_rng(0).uniform(-80, 80, (2, count))
    lat, lon = noise if kind == "scattered" else np.tile(47.0 * ((rows < 9) | (kind != "zeros")), (2, 1))
    table = {"time": times(rows * (kind != "one time")), "lat": lat, "lon": lon, "alt": 9000.0 * (rows % 2)}
    found = gf.segments(table, max_speed=50)
    assert (found["points"] + found["outliers"]).sum() == count
    assert len(gf.stops(table)) == (kind == "mast")
    assert len(gf.best(table, duration="1d", distance=1e9)) == 2
    assert len(gf.resample(table, "1h"))


def test_memory_beside_input_and_output():
    code = """
        import numpy as np, pandas as pd
        rows = np.arange(1_000_000)
        table = pd.DataFrame({"time": ((rows ^ 1024) * 10**6).view("M8[us]"), "lat": 47 + rows / 1e7, "lon": 8.0})
        table["who"] = pd.Series([f"the animal with the tag {n}" for n in range(16)]).take(rows % 16).array
        gf.segments(table[:99], by="who", sort=True)
        for function in (gf.segments, gf.stops, gf.steps, lambda table, **options: gf.resample(table, 16, **options)):
            with open("/proc/self/clear_refs", "w") as file:
                file.write("5")
            before = held()
            size = function(table, by="who", sort=True).nbytes
            print((peak() - before - size) // len(rows))
    """
    assert max(run_measured(code)) <= 32
