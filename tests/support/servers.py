"""Servers on 127.0.0.1 for the live tests and benchmarks."""

import socket
import threading
from contextlib import contextmanager, suppress

HOST = "127.0.0.1"


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


@contextmanager
def tcp_server(*visits, scheme="tcp"):
    """Gives its URL. Each visit is the bytes for one connection, or a function of its socket. Then that is closed."""

    def serve():
        with suppress(OSError):
            for visit in visits:
                with server.accept()[0] as client:
                    client.settimeout(60)
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    visit(client) if callable(visit) else client.sendall(visit)

    with socket.create_server((HOST, 0)) as server:
        server.settimeout(60)
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield f"{scheme}://{HOST}:{server.getsockname()[1]}"
        thread.join(5)
