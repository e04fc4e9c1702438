"""The receivers that the user has named, and the checks that come before anything is touched."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import urlsplit

from ..connect import ConnectOptions

_NAME = re.compile(r"[A-Za-z0-9]([A-Za-z0-9_.-]{0,62}[A-Za-z0-9_-])?")
# Windows keeps these for its devices, and SQL engines read the last as a missing value.
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|null", re.IGNORECASE)
_DEFAULT_PORTS = {"tcp": None, "udp": None, "gpsd": 2947}


class Plan(NamedTuple):
    name: str
    port: str
    device: str | None
    options: ConnectOptions


def _identity(port: str) -> object:
    """Is the same for two spellings of one port."""
    scheme, is_url, _ = port.lower().replace("socket://", "tcp://").partition("://")
    if not is_url:
        return port if port.startswith("usb:") else os.path.normcase(os.path.realpath(port))
    if scheme not in _DEFAULT_PORTS:
        return port
    try:
        parts = urlsplit(port)
        if parts.hostname and (number := _DEFAULT_PORTS[scheme] if parts.port is None else parts.port):
            return (
                scheme,
                "127.0.0.1" if parts.hostname == "localhost" else parts.hostname,
                number,
                parts.path.strip("/"),
            )
    except ValueError:
        pass
    raise ValueError(f"cannot open {port}: write a host and a port from 1 to 65535, as in {scheme}://127.0.0.1:10110")


def check_plans(plans: Sequence[Plan]) -> None:
    names: dict[str, str] = {}
    ports: dict[object, str] = {}
    for name, port, *_ in plans:
        if not _NAME.fullmatch(name):
            raise ValueError(
                f"{name!r} cannot be a receiver's name, which becomes a folder's; use up to 64 of A-Z, a-z, 0-9, "
                "'_', '-' and '.', with a letter or a digit first, and no '.' last"
            )
        if _RESERVED.fullmatch(name):
            raise ValueError(f"{name!r} cannot be a receiver's name, since other programs reserve it; choose another")
        if earlier := names.get(name.lower()):
            also = "" if earlier == name else f", once as {earlier!r}: some disks ignore letter case"
            raise ValueError(f"the name {name!r} is given twice{also}; give each receiver its own")
        if os.path.isfile(port) or os.path.isdir(port):
            raise ValueError(f"{port} is a file or a folder, and no port; `garminfast replay` serves a file on one")
        if earlier := ports.get(identity := _identity(port)):
            raise ValueError(f"the port {port} is given twice, for {earlier!r} and for {name!r}; name it once")
        names[name.lower()] = ports[identity] = name
