"""What a station keeps between versions: a recording with its times file, and the folder of `ingest`."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from garminfast.simulator import Simulator

from ..cases import attempt
from . import open_file, run_command


def store(folder):
    with Simulator("gps16x", rate=20).serve() as mast, Simulator("etrex", rate=20).serve() as hand:
        run_command("record", mast, folder / "timed.bin", "--host-time", "--device", "nmea", "--duration", "1s")
        flags = "--device", "mast=nmea", "--device", "hand=garmin", "--every", "1s", "--duration", "3s"
        run_command("ingest", folder / "station", f"mast={mast}", f"hand={hand}", *flags)
    # As after a crash, the latest raw file lacks its Parquet file.
    max(folder.glob("station/pvt/receiver=mast/*")).unlink()


def open_folder(folder):
    """Results in the form of `results.read_folder`."""
    results = {path.name: {"read": attempt(lambda path=path: open_file(path))} for path in folder.rglob("*.bin")}
    return results | {"station": {"ingest": attempt(lambda: restarted(folder / "station"))}}


def restarted(station):
    """The rows of each Parquet file, after `ingest` has run on a copy of the folder."""
    with tempfile.TemporaryDirectory() as temporary:
        copy = shutil.copytree(station, Path(temporary) / "station")
        run_command("ingest", copy, f"absent={copy / 'no-port'}", "--duration", "1s")
        return {path.name: rows_of(path) for path in sorted(copy.glob("pvt/*/*"))}


def rows_of(path):
    table = pq.ParquetFile(path).read()
    return np.rec.fromarrays([column.to_numpy() for column in table.columns], names=table.column_names).view(np.ndarray)
