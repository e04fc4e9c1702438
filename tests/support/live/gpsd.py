"""A real gpsd on 127.0.0.1, with a port and a control socket of its own."""

import os
import socket
import subprocess
import time
from contextlib import contextmanager

from servers import HOST, free_port


def _let_gpsd_open(device):
    if os.path.exists(device):
        os.chmod(device, 0o666)  # gpsd gives up its privileges


class Gpsd:
    def __init__(self, folder):
        self.port, self.control = free_port(), str(folder / "control")
        self.url = f"gpsd://{HOST}:{self.port}"

    def add(self, device):
        _let_gpsd_open(device)
        with socket.socket(socket.AF_UNIX) as control:
            control.connect(self.control)
            control.sendall(f"+{device}\r\n".encode())
            assert control.recv(99).startswith(b"OK")

    def await_greeting(self):
        deadline = time.monotonic() + 20
        while True:
            try:
                with socket.create_connection((HOST, self.port), 20) as probe:
                    return probe.recv(999)
            except ConnectionError:
                assert time.monotonic() < deadline
                time.sleep(0.05)


@contextmanager
def running_gpsd(program, folder, *devices):
    gpsd = Gpsd(folder)
    command = [program("gpsd"), "-N", "-b", "-S", str(gpsd.port), "-F", gpsd.control, *devices]
    for device in devices:
        _let_gpsd_open(device)
    # This keeps it off the shared memory of a gpsd that the machine may be running, and off the system's bus.
    apart = {"GPSD_SHM_KEY": "0x47465431", "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/no-bus"}
    with subprocess.Popen(command, env=os.environ | apart) as process:
        try:
            gpsd.await_greeting()
            yield gpsd
        finally:
            process.kill()
