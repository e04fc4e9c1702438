"""Alters the package as a later version might, to show that the probes notice a break and let an addition pass.

It runs only against eef0135, which never changes, so it alone among the probes may reach into private modules.
"""

import tempfile
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from numpy.lib.recfunctions import append_fields

import garminfast as gf
from garminfast._cli import info
from garminfast._cli.files import convert
from garminfast._devices.navilink.session import NavilinkSession
from garminfast._devices.receiver.session import ReceiverSession

from . import commands, motion, partitions, readers, real_files, stored
from .cases import evaluate
from .facts import defaults


def before_and_after(streams, logs):
    """For each mutation, by its name: what its probe finds without it, and with it."""
    with tempfile.TemporaryDirectory() as folder:
        mutations = {
            **reader_mutations(partial(chosen, readers.cases, logs)),
            **dask_mutations(partial(chosen, partitions.cases, logs)),
            **motion_mutations(partial(chosen, motion.cases, logs)),
            **command_mutations(partial(chosen, commands.cases, logs)),
            **real_file_mutations(partial(chosen, real_files.cases, logs / "files")),
            **pickle_mutations(logs, Path(folder)),
            **default_mutations(streams),
        }
        return {name: (found(probe, nullcontext()), found(probe, patch)) for name, (probe, patch) in mutations.items()}


def found(probe, patch):
    with patch:
        return probe()


def chosen(cases, folder, input, way):
    return lambda: evaluate(each for each in cases(folder) if each[:2] == (input, way))


def result_changed(name, change, owner=gf):
    function = getattr(owner, name)
    return mock.patch.object(owner, name, lambda *arguments, **options: change(function(*arguments, **options)))


def default_changed(name, **defaults):
    return mock.patch.object(gf, name, partial(getattr(gf, name), **defaults))


def option_ignored(name, option):
    function = getattr(gf, name)

    def without(*arguments, **options):
        return function(*arguments, **{key: value for key, value in options.items() if key != option})

    return mock.patch.object(gf, name, without)


def with_new_column(table):
    return append_fields(table, "added", np.zeros(len(table)), usemask=False)


def reader_mutations(probe):
    def with_column_before_path(frame):
        frame.insert(frame.columns.get_loc("path"), "added", 1)
        return frame

    return {
        "a folder in another order": (probe("tracks/", "read_table"), result_changed("read_table", np.flip)),
        "bbox ignored": (probe("ride.gpx", f"read(bbox={readers.BOX})"), option_ignored("read", "bbox")),
        "a lost warning": (probe("damaged-ride.fit", "read"), default_changed("read", errors="ignore")),
        "a lost exception": (probe("damaged-ride.sbn", "read(errors='raise')"), option_ignored("read", "errors")),
        "a lost step": (probe("ride.tcx", "iter_read"), result_changed("iter_read", lambda logs: [])),
        "times without a zone": (
            probe("ride.fit", "read_dataframe"),
            result_changed("read_dataframe", lambda frame: frame.assign(time=frame["time"].dt.tz_localize(None))),
        ),
        "a lost batch": (
            probe("tracks.zip", "open_arrow"),
            result_changed("open_arrow", lambda reader: reader.read_all().slice(1).to_reader()),
        ),
        "a new column": (probe("tracks/", "read_table"), result_changed("read_table", with_new_column)),
        "a new column before path": (
            probe("tracks/", "read_dataframe(include_path_column=True)"),
            result_changed("read_dataframe", with_column_before_path),
        ),
    }


def dask_mutations(probe):
    by_file = probe("glob of tracks", "read_dask(blocksize=None, include_path_column=True)")
    return {
        "counting on in a glob": (probe("glob of tracks", "read_dask"), default_changed("read_dask", count_on=True)),
        "blocksize ignored": (by_file, option_ignored("read_dask", "blocksize")),
    }


def motion_mutations(probe):
    pauses = probe("table with pauses near a minute", "steps and segments")
    return {
        "another default gap": (pauses, default_changed("segments", max_gap=61)),
        "max_speed ignored": (
            probe("table with false points", "steps and segments(max_speed=60)"),
            option_ignored("steps", "max_speed"),
        ),
        "a new column of segments": (pauses, result_changed("segments", with_new_column)),
    }


def command_mutations(probe):
    def bounds_changed(change):
        return result_changed("summarize", lambda facts: facts | {"bounds": change(facts["bounds"])}, info)

    described = probe("ride.fit", "info --json")
    return {
        "a lost JSON key": (described, bounds_changed(lambda bounds: {"south": bounds["south"]})),
        "a new JSON key": (described, bounds_changed(lambda bounds: bounds | {"added": 1})),
        "--columns in another order": (
            probe("tracks/", "convert --columns lon,time --columns depth --threads 1"),
            result_changed("names_of", sorted, convert),
        ),
        "GPX without waypoints": (probe("ride.gpx", "write to .gpx"), default_changed("write", table="track")),
        "another exit status": (probe("ride.fit", "convert over a file"), mock.patch("sys.exit")),
    }


def real_file_mutations(probe):
    return {"another report": (probe("ride.sbn", "read"), default_changed("read", format="garmin"))}


def pickle_mutations(logs, folder):
    with mock.patch.object(stored, "record"):
        stored.store_logs(logs, folder)

    def probe():
        path = folder / "log-of-ride.fit-protocol-4.pickle"
        return evaluate([(path.name, "unpickle", partial(stored.unpickle, path))])

    start = gf.Log.__init__

    def without_device(log, tables, _device, *others):
        start(log, tables, None, *others)

    return {
        "a pickle that does not open": (probe, mock.patch.object(gf.Log, "__init__", lambda log, tables: None)),
        "a pickle that loses its device": (probe, mock.patch.object(gf.Log, "__init__", without_device)),
    }


def default_mutations(streams):
    def connection(device):
        return lambda: dict(defaults.connect_facts(device))

    def reader():
        return dict(defaults.reader_facts("read_dask", [streams / "sensitive-to-options.bin"]))

    return {
        "another NAVILINK timeout": (connection("navilink"), mock.patch.object(NavilinkSession, "usual_timeout", 3)),
        "another receiver timeout": (connection("nmea"), mock.patch.object(ReceiverSession, "usual_timeout", 3)),
        "another default of read_dask": (reader, default_changed("read_dask", fix_rollover=False)),
    }
