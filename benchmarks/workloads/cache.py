"""Keeps inputs in build/, so that each is made once."""

import functools
import hashlib
import inspect
import shutil
import tempfile
from pathlib import Path

_CACHE = Path(__file__).resolve().parents[2] / "build" / "benchmark-inputs"


@functools.cache
def _folder():
    """Named after the generators' source, so that a change to them leaves no stale input."""
    generators = [path for path in sorted(Path(__file__).parent.glob("*.py")) if not path.name.startswith("test_")]
    folder = _CACHE / hashlib.sha256(b"".join(path.read_bytes() for path in generators)).hexdigest()[:12]
    if not folder.exists():
        shutil.rmtree(_CACHE, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def cached(name, key, write):
    """The path of a file or folder that `write(path)` makes, unless it has been made for the same name and key."""
    path = _folder() / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:12]}-{name}"
    if not path.exists():
        # An interrupted run must not leave half an input under the final name.
        with tempfile.TemporaryDirectory(dir=_folder()) as scratch:
            write(partial := Path(scratch) / name)
            if not path.exists():
                partial.replace(path)
    return path


def cached_file(generate):
    """Turns a function that returns bytes into one that returns the path of a file that holds them."""

    @functools.wraps(generate)
    def path_of(*arguments, **options):
        call = inspect.signature(generate).bind(*arguments, **options)
        call.apply_defaults()
        return cached(generate.__name__, call.args, lambda path: path.write_bytes(generate(*call.args)))

    return path_of
