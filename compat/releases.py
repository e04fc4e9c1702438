"""A release, with the inputs that it has made and its differences from the working tree."""

import os
from functools import cached_property

import pytest
from build_commit import RELEASES, ROOT
from differences import result_differences
from trees import run_side_by_side

SHARED = ROOT.parent / "shared"
# Each group of results, with the first release that is held to it.
FIRST_RELEASE_OF = {
    "streams": "bb4d613",
    "captures": "bb4d613",
    "stored": "bb4d613",
    "readers": "eef0135",
    "partitions": "eef0135",
    "motion": "eef0135",
    "corrected": "eef0135",
    "commands": "eef0135",
    "real_files": "eef0135",
    "stored_logs": "eef0135",
}
# Groups that every later release is held to.
LAST_RELEASE_WITHOUT = {"stored_station": "eef0135"}
REAL_FOLDERS = {"captures": ["captures"], "real_files": ["captures", "fit", "cases"]}


def releases_from(first):
    return RELEASES[RELEASES.index(first) :]


def groups_of(release):
    groups = [group for group, first in FIRST_RELEASE_OF.items() if release in releases_from(first)]
    return groups + [group for group, last in LAST_RELEASE_WITHOUT.items() if release in releases_from(last)[1:]]


class Release:
    def __init__(self, name, tree, working_tree, folder):
        self.name = name
        self.tree = tree
        self._working_tree = working_tree
        self._folder = folder
        self._differences = {}

    def run_both(self, probe, *paths):
        """The release's result, and the working tree's."""
        return run_side_by_side((self.tree, self._working_tree), probe, *paths)

    @cached_property
    def streams(self):
        return self._written_by("inputs.streams.write")

    @cached_property
    def logs(self):
        return self._written_by("inputs.logs.write")

    def probe_of(self, group):
        """The probe's name, and its paths."""
        match group:
            case "streams":
                return "results.read_folder", self.streams
            case "captures":
                return "results.read_folder", *real_folders(group)
            case "real_files":
                return "real_files.cases", *real_folders(group)
            case "stored":
                return "stored.open_folder", self._written_by("stored.store", self.streams)
            case "stored_logs":
                return "stored.open_folder", self._written_by("stored.store_logs", self.logs)
            case "stored_station":
                return "stored.station.open_folder", self._written_by("stored.station.store")
        return f"{group}.cases", self.logs

    def differences(self, group):
        if group not in self._differences:
            released, current = self.run_both(*self.probe_of(group))
            # An input of our own that the release refuses would be compared with nothing.
            assert group in REAL_FOLDERS or not refusals_in(released)
            self._differences[group] = list(result_differences(released, current))
        return self._differences[group]

    def _written_by(self, probe, *paths):
        folder = self._folder / probe
        folder.mkdir(exist_ok=True)
        self.tree.run(probe, *paths, folder)
        return folder


def refusals_in(results):
    return [(name, way, each) for name, ways in results.items() for way, each in ways.items() if isinstance(each, str)]


def real_folders(group):
    folders = [SHARED / name for name in REAL_FOLDERS[group]]
    for folder in folders:
        if not folder.is_dir():
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop(f"the folder ../shared/{folder.name} with real files is missing")
    return folders
