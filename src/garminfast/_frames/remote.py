"""Files that fsspec reaches, by URL."""

import errno
import threading
from contextlib import ExitStack
from functools import partial
from typing import Any

from .._extras import require
from .._messages import harmless, valid_text
from .._sources.listing import Origin, Origins, is_hidden
from .._sources.source import Source

# The files of a tar archive, of memory:// and of an FTP connection share one position.
_SHARED_POSITION = threading.Lock()
_WEB = ("http", "https")


def is_url(path: str) -> bool:
    return "://" in path or "::" in path


def _is_web(system: Any) -> bool:
    return any(name in _WEB for name in ([system.protocol] if isinstance(system.protocol, str) else system.protocol))


class _SharedFile:
    def __init__(self, system: Any, path: str, closing: ExitStack) -> None:
        self._lock = threading.Lock() if system.async_impl else _SHARED_POSITION
        self._position = 0
        with self._lock:
            self._stream = closing.enter_context(system.open(path, "rb"))

    def seek(self, offset: int) -> None:
        self._position = offset

    def fill(self, buffer: memoryview) -> int:
        with self._lock:
            if self._stream.tell() != self._position:
                self._stream.seek(self._position)
            data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


class _WebFile:
    """Asks for all from an offset on. A server may ignore that, and then the bytes before the offset are dropped."""

    def __init__(self, system: Any, path: str, closing: ExitStack) -> None:
        self._system = system
        self._path = path
        self._stream: Any = None
        self._position = 0
        closing.callback(self.seek, 0)

    def seek(self, offset: int) -> None:
        if self._stream is not None:
            self._stream.close()
        self._stream, self._position = None, offset

    def _open(self) -> None:
        headers = dict(self._system.kwargs.get("headers") or {})
        if self._position:
            headers |= {"Range": f"bytes={self._position}-", "Accept-Encoding": "identity"}
        # With no block size, fsspec streams one response, and assumes nothing of the server.
        self._stream = self._system.open(self._path, "rb", block_size=0, headers=headers)
        response = self._stream.r
        is_part = response.status == 206
        if is_part and not response.headers.get("Content-Range", "").startswith(f"bytes {self._position}-"):
            raise OSError(errno.EIO, "the server sent another part than was asked for; pass blocksize=None", self._path)
        left = 0 if is_part else self._position
        while left and (dropped := len(self._stream.read(min(left, 1 << 20)))):
            left -= dropped

    def fill(self, buffer: memoryview) -> int:
        if self._stream is None:
            self._open()
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def _open(system: Any, path: str, size: int | None, closing: ExitStack) -> Source:
    file = (_WebFile if _is_web(system) else _SharedFile)(system, path, closing)
    return Source(harmless(path), file.fill, size=size, seek=file.seek)


def _listed(system: Any, path: str) -> tuple[dict[str, Any], bool]:
    """The facts of each file, and whether the path names a folder. In a web address, ? starts the query."""
    is_pattern = "*" in path if _is_web(system) else any(sign in path for sign in "*?[") and not system.exists(path)
    if is_pattern:
        base = path[: min(path.index(sign) for sign in "*?[" if sign in path)].rpartition("/")[0]
        found = system.glob(path, detail=True)
        return {
            name: facts for name, facts in found.items() if not is_hidden(name.partition(base)[2] if base else name)
        }, False
    if (facts := system.info(path))["type"] != "directory":
        return {path: facts}, False
    found = system.find(path, detail=True)
    return {name: facts for name, facts in found.items() if not is_hidden(name[len(path) :])}, True


def _without_repeats(names: list[str], found: dict[str, Any]) -> list[str]:
    """Keeps the first name of a file that has hard links. Only local files have such facts."""
    first: dict[object, str] = {}
    for name in names:
        facts = found[name]
        is_linked = facts.get("nlink", 1) > 1 and facts.get("ino")
        first.setdefault((facts["ino"], facts.get("created")) if is_linked else name, name)
    return list(first.values())


def remote_origins(url: str, storage_options: dict[str, Any]) -> tuple[Origins, bool]:
    """Lists the sources at a URL, and returns whether it names a folder."""
    system, path = require("fsspec", "read_dask").core.url_to_fs(url, **storage_options)
    found, is_folder = _listed(system, path)
    names = sorted((name for name, facts in found.items() if facts["type"] == "file"), key=lambda name: name.split("/"))
    if not (names := _without_repeats(names, found)):
        raise FileNotFoundError(errno.ENOENT, "no file matches", url)
    sizes = [found[name].get("size") for name in names]
    files = [
        Origin(harmless(name), valid_text(name), size, partial(_open, system, name, size), is_concurrent=False)
        for name, size in zip(names, sizes, strict=True)
    ]
    return Origins(harmless(url), files, names != [path]), is_folder
