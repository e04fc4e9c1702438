"""Runs `garminfast ingest` in processes that start at once, and looks at its folder."""

import json
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
import pyarrow.parquet as pq
from servers import HOST

import garminfast as gf
from garminfast._cli import main


def _ingest(arguments, messages, most_file_size):
    os.dup2(os.open(messages, os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    if most_file_size:
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (most_file_size, most_file_size))
    sys.argv = ["garminfast", "ingest", *arguments]
    main()


class Station:
    """A running command. It is forked from a process that has imported everything."""

    def __init__(self, folder, *arguments, most_file_size=None):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["pytest", "garminfast._cli.live.ingest", "pyarrow.parquet", __name__])
        self.folder, self._messages = folder, folder.with_name(f"{folder.name}.messages")
        self._messages.write_text("")
        arguments = [str(each) for each in (folder, *arguments)]
        self.process = context.Process(target=_ingest, args=(arguments, self._messages, most_file_size))
        self.process.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.join()

    @property
    def said(self):
        return self._messages.read_text()

    def wait_for(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.said
            assert self.process.is_alive() or condition(), self.said
            time.sleep(0.003)

    def status_of(self, name):
        with suppress(FileNotFoundError):
            return status_of(self.folder)["receivers"].get(name, {})
        return {}

    def wait_for_fixes(self, count, *names):
        self.wait_for(lambda: all(self.status_of(name).get("fixes", 0) >= count for name in names))

    def exit_status(self):
        self.process.join(60)
        return self.process.exitcode

    def stop(self, number=signal.SIGTERM):
        os.kill(self.process.pid, number)
        assert self.exit_status() == 0, self.said


def restart(folder):
    """Starts and stops with none of the earlier receivers."""
    with Station(folder, f"absent={folder / 'no-port'}") as station:
        station.wait_for(lambda: "Waiting for it" in station.said)
        station.stop()


def status_of(folder):
    return json.loads((folder / "status.json").read_text())


def raw_files(folder, name="*"):
    return sorted(folder.glob(f"raw/{name}/*.bin"))


def parquet_files(folder, name="*"):
    return sorted(folder.glob(f"pvt/receiver={name}/*.parquet"))


def stored(folder, name, column):
    return np.concatenate([pq.ParquetFile(file).read()[column].to_numpy() for file in parquet_files(folder, name)])


def assert_parquet_equals_raw(folder):
    """Returns the number of rows."""
    assert [file.stem for file in parquet_files(folder)] == [file.stem for file in raw_files(folder)]
    assert [file for file in sorted(folder.glob("pvt/**/*")) if file.is_file()] == parquet_files(folder)
    rows = 0
    for raw, parquet in zip(raw_files(folder), parquet_files(folder), strict=True):
        expected, found = gf.read_pvt(raw, format="garmin", errors="ignore"), pq.ParquetFile(parquet).read()
        assert len(found) == len(expected)
        for name in expected.dtype.names:
            np.testing.assert_array_equal(found[name].to_numpy(), expected[name], err_msg=f"{name} of {raw.name}")
        rows += len(found)
    return rows


@contextmanager
def talker(*parts, pause=0.0, repeats=False):
    """A server that sends the parts to each client, and then stays silent. Gives its URL, and what it was sent."""
    heard = bytearray()

    def talk(client):
        with client, suppress(OSError):
            while True:
                for part in parts:
                    client.sendall(part)
                    time.sleep(pause)
                if not repeats:
                    break
            while data := client.recv(1024):
                heard.extend(data)

    def serve():
        with suppress(OSError):
            while True:
                threading.Thread(target=talk, args=[server.accept()[0]], daemon=True).start()

    with socket.create_server((HOST, 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        yield f"tcp://{HOST}:{server.getsockname()[1]}", heard
        with suppress(OSError):
            server.shutdown(socket.SHUT_RDWR)
