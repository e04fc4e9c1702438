import gzip

import dask
import fsspec
import pandas as pd
import pytest
import wire
from distributed import Client, LocalCluster
from wire import frame, point, points

import garminfast as gf
from garminfast._frames import partitions

pytestmark = pytest.mark.unsanitized

# The record type is named only at the start, and 24 bytes would be guessed wrong.
FITNESS = frame(34, point("D304") + b"\0")
DATA = (
    wire.protocols("A302 D311 D304")
    + (frame(99, b"\1\xffA\0") + FITNESS * 150) * 4
    + wire.protocols("A301 D310 D302")
    + points(99, "D302")
)


@pytest.fixture(autouse=True)
def plain_strings():
    with dask.config.set({"dataframe.convert-string": False, "scheduler": "sync"}):
        yield


@pytest.fixture
def path(tmp_path):
    (tmp_path / "a.bin").write_bytes(DATA)
    return tmp_path / "a.bin"


def test_a_cluster_gives_the_whole_file_read(path):
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        frame_ = gf.read_dask(path, blocksize=2000)
        assert frame_.npartitions > 9
        pd.testing.assert_frame_equal(client.compute(frame_).result(), gf.read_dataframe(path))


@pytest.mark.parametrize("blocksize", [997, len(DATA), "1MB", None])
def test_any_split(path, blocksize):
    pd.testing.assert_frame_equal(gf.read_dask(path, blocksize=blocksize).compute(), gf.read_dataframe(path))


@pytest.mark.parametrize(
    ("name", "table"),
    [("gps15x.nmea", None), ("gps15x.nmea", "satellites"), ("gps17n.nmea", "PGRME"),
     ("gps18x-binary.log", "satellites"),
     ("gt31.sbp", None), ("navigps.trk", None), ("navigps.wpt", "waypoints")],
)  # fmt: skip
def test_real_captures(captures, name, table):
    found = gf.read_dask(captures / name, table, blocksize=211).compute()
    assert len(found) > 0
    pd.testing.assert_frame_equal(found, gf.read_dataframe(captures / name, table))


def test_a_usb_dump(captures, path):
    # The capture names its track record, and holds no point.
    packets = b"".join(wire.usb(34, point(time=10**9 + second)) for second in range(50))
    path.write_bytes((captures / "gpsmap60cs-usb.bin").read_bytes() + packets)
    found = gf.read_dask(path, blocksize=211).compute()
    pd.testing.assert_frame_equal(found, gf.read_dataframe(points(50)))


def test_globs_urls_compression_and_paths():
    files = fsspec.filesystem("memory")
    files.pipe({"/logs/a": points(50, "D300"), "/logs/b": gzip.compress(DATA), "/logs/c": b""})
    frame_ = gf.read_dask("memory://logs/*", blocksize=500, include_path_column=True)
    assert frame_.groupby("path", observed=True).size().compute().to_dict() == {"/logs/a": 50, "/logs/b": 699}
    assert frame_["temp"].count().compute() == 99
    assert len(frame_[["path"]].compute()) == len(frame_) == 749
    with pytest.raises(FileNotFoundError):
        gf.read_dask("memory://nothing/*")


def test_column_selection_is_pushed_down(path, monkeypatch):
    frame_, asked, engine = gf.read_dask(path), [], partitions.Engine
    monkeypatch.setattr(partitions, "Engine", lambda *given, **more: asked.append(given[2]) or engine(*given, **more))
    assert frame_["alt"].max().compute() == 100
    assert asked == [{"track": ("alt",)}]
    assert list(gf.read_dask(path, columns=["lon", "time"]).compute()) == ["lon", "time"]


def test_damage_warns_once_and_a_changed_file_is_noticed(path):
    path.write_bytes(DATA[:5000] + DATA[5001:])
    with pytest.warns(gf.DataWarning, match="1 gap") as caught:
        frame_ = gf.read_dask(path, blocksize=3000)
        assert len(frame_.compute()) == 698
    assert len(caught) == 1
    path.write_bytes(DATA[:4000])
    with pytest.raises(gf.FormatError, match="has changed"):
        frame_.compute()
