import gzip
import re
import threading
from contextlib import nullcontext
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import dask
import fsspec
import pandas as pd
import pytest
import wire
from distributed import Client, LocalCluster
from folders import LOGS, one_by_one, stored_track, tarred, write_folder, zipped
from wire import frame, point, points

import garminfast as gf
from garminfast._engine import reading as series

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
     ("gt31.sbp", None), ("gt31.sbn", None), ("navigps.trk", None), ("navigps.wpt", "waypoints")],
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
    frame_, asked, engine = gf.read_dask(path), [], series.SourceDecoder
    monkeypatch.setattr(
        series, "SourceDecoder", lambda *given, **more: asked.append(given[1]) or engine(*given, **more)
    )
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


@pytest.mark.parametrize("blocksize", [301, 2000, "1MB", None])
@pytest.mark.parametrize("bounds", [{}, {"bbox": (10.0055, 46, 10.2105, 48)}, {"start": "2050"}])
def test_a_folder_gives_the_plain_read(tmp_path, blocksize, bounds):
    write_folder(tmp_path, LOGS | {"b/3.zip": zipped(LOGS), "d.tgz": tarred(LOGS, "gz"), "e.txt": b"notes"})
    options = {"include_path_column": True, **bounds}
    with pytest.warns(gf.DataWarning, match="skipped 1 file") as caught:
        found, expected = gf.read_dask(tmp_path, blocksize=blocksize, **options), gf.read_dataframe(tmp_path, **options)
    assert len(caught) == 2
    pd.testing.assert_frame_equal(found.compute(), expected, check_index_type=False)
    assert found.npartitions == 1 if blocksize == "1MB" or "start" in bounds else found.npartitions > 2


def test_tracks_count_within_each_file_of_a_glob_unless_told(tmp_path):
    pattern = f"{write_folder(tmp_path)}/[ac].bi?"
    assert gf.read_dask(pattern)["track"].unique().compute().tolist() == [0, 1]
    pd.testing.assert_frame_equal(gf.read_dask(pattern, count_on=True).compute(), gf.read_dataframe(pattern))


def test_a_cluster_reads_a_folder(tmp_path):
    write_folder(tmp_path, LOGS | {"d.zip": zipped(LOGS)})
    with (
        LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
        dask.config.set(scheduler="distributed"),
    ):
        found = gf.read_dask(tmp_path, blocksize=1000, bbox=(10.01, 0, 11, 50)).compute()
    pd.testing.assert_frame_equal(found, gf.read_dataframe(tmp_path, bbox=(10.01, 0, 11, 50)))


def test_threads_do_not_share_a_position_in_a_tar_archive(tmp_path):
    files = {f"{index:02}.bin": stored_track(3000 * index, 3000) for index in range(12)}
    (tmp_path / "all.tar").write_bytes(tarred(files))
    with dask.config.set(scheduler="threads", num_workers=8):
        found = gf.read_dask(f"tar://[01]?.bin::{tmp_path / 'all.tar'}", blocksize=9000, count_on=True).compute()
    pd.testing.assert_frame_equal(found, one_by_one(files))


@pytest.mark.parametrize("ranges", ["obeyed", "ignored", "ignored, without a length", "wrong"])
def test_a_web_server(ranges, path):
    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            asked = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", "")) if "ignored" not in ranges else None
            start = int(asked[1]) if asked and ranges == "obeyed" else 0
            self.send_response(206 if asked else 200)
            if asked:
                self.send_header("Content-Range", f"bytes {start}-{len(DATA) - 1}/{len(DATA)}")
            if "without" not in ranges:
                self.send_header("Content-Length", str(len(DATA) - start))
            self.end_headers()
            return DATA[start:]

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            frame_ = gf.read_dask(f"http://127.0.0.1:{server.server_port}/a.bin?key=1", blocksize=5000)
            with pytest.raises(OSError, match="another part") if ranges == "wrong" else nullcontext():
                pd.testing.assert_frame_equal(frame_.compute(), gf.read_dataframe(path))
        finally:
            server.shutdown()
