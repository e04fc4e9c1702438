"""Runs each probe twice, against the release and against the working tree."""

import os
import pickle
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from build_commit import RELEASES, ROOT, BuildError, build_commit
from differences import result_differences

CAPTURES = ROOT.parent / "shared" / "captures"


class Tree:
    """One version of the package, which is imported only in other processes."""

    def __init__(self, source):
        self.source = source

    def run(self, probe, *paths):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(self.source), str(ROOT / "compat")])}
        with tempfile.TemporaryDirectory() as folder:
            result = Path(folder) / "result"
            command = [sys.executable, "-m", "probes", probe, self.source, result, *paths]
            process = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)
            if process.returncode:
                pytest.fail(f"{probe} failed with {self.source}:\n{process.stderr}", pytrace=False)
            return pickle.loads(result.read_bytes())


@pytest.fixture(scope="session")
def release():
    try:
        return Tree(build_commit(RELEASES[0]))
    except BuildError as error:
        pytest.exit(str(error), returncode=1)


@pytest.fixture(scope="session")
def working_tree():
    return Tree(ROOT / "src")


@pytest.fixture(scope="session")
def run_both(release, working_tree):
    def run(probe, *paths):
        with ThreadPoolExecutor() as pool:
            return list(pool.map(lambda tree: tree.run(probe, *paths), (release, working_tree)))

    return run


@pytest.fixture(scope="session")
def inputs(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    release.run("inputs.write", folder)
    return folder


@pytest.fixture(scope="session")
def generated_results(run_both, inputs):
    return run_both("results.read_folder", inputs)


@pytest.fixture(scope="session")
def generated_differences(generated_results):
    return differences_of_readable(*generated_results)


@pytest.fixture(scope="session")
def stored_differences(release, run_both, inputs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    release.run("stored.store", inputs, folder)
    return differences_of_readable(*run_both("stored.open_folder", folder))


@pytest.fixture(scope="session")
def capture_differences(run_both):
    if not CAPTURES.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("the folder ../shared with the real captures is missing")
    return list(result_differences(*run_both("results.read_folder", CAPTURES)))


def differences_of_readable(released, current):
    """An input of our own that the release refuses would be compared with nothing."""
    refused = [(name, result) for name, ways in released.items() for result in ways.values() if isinstance(result, str)]
    assert not refused
    return list(result_differences(released, current))
