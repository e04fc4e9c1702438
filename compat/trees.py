"""Runs probes against a version of the package, which is imported only in other processes."""

import os
import pickle
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from build_commit import ROOT

# In seconds. pytest's own timeout cannot end a process that another thread waits for.
LONGEST_PROBE = 200


class Tree:
    def __init__(self, source):
        self.source = source
        self._results = {}

    def run(self, probe, *paths):
        """Each probe runs once for the same paths, however many tests ask for it."""
        if (probe, paths) not in self._results:
            self._results[probe, paths] = self._run(probe, paths)
        return self._results[probe, paths]

    def _run(self, probe, paths):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(self.source), str(ROOT / "compat")])}
        with tempfile.TemporaryDirectory() as folder:
            result = Path(folder) / "result"
            command = [sys.executable, "-m", "probes", probe, self.source, result, *paths]
            process = subprocess.run(
                command, env=environment, cwd=folder, capture_output=True, text=True, timeout=LONGEST_PROBE
            )
            if process.returncode:
                pytest.fail(f"{probe} failed with {self.source}:\n{process.stderr}", pytrace=False)
            return pickle.loads(result.read_bytes())


def run_side_by_side(trees, probe, *paths):
    with ThreadPoolExecutor() as pool:
        return list(pool.map(lambda tree: tree.run(probe, *paths), trees))
