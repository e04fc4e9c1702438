"""Runs one probe. Usage: python -m probes MODULE.FUNCTION SOURCE_FOLDER RESULT_FILE [PATH]..."""

import importlib
import inspect
import pickle
import sys
import warnings
from pathlib import Path

import garminfast

from .cases import evaluate

probe, source, result, *paths = sys.argv[1:]
if Path(garminfast.__file__).resolve().parents[1] != Path(source).resolve():
    sys.exit(f"garminfast was imported from {garminfast.__file__}, and not from {source}")

warnings.simplefilter("ignore", garminfast.DataWarning)
module, function = probe.rsplit(".", 1)
found = getattr(importlib.import_module(f"probes.{module}"), function)(*map(Path, paths))
Path(result).write_bytes(pickle.dumps(evaluate(found) if inspect.isgenerator(found) else found))
