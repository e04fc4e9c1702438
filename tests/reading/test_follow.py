"""`iter_read(follow=True)`. The file changes whenever the reader would wait."""

import gc
import gzip
import os
import random
import shutil
from itertools import pairwise

import numpy as np
import pytest
import wire
from live import recordings
from nmea.lines import gga, gsa, rmc, seconds, zda

import garminfast as gf
from garminfast._reading import follow
from garminfast._reading.arriving import places

NMEA = seconds(lambda time: rmc(time) + gga(time), 20)
SBP = wire.sbp_header() + b"".join(wire.sbp_point(second=second) for second in range(40))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "mast.bin").touch()
    return tmp_path / "mast.bin"


@pytest.fixture
def followed(path, monkeypatch):
    """Bytes are appended, and functions called. After the last of them comes Ctrl-C."""

    def run(*changes, source=path, **options):
        left, logs = list(changes), []

        def wait(_):
            if not left:
                raise KeyboardInterrupt
            if callable(change := left.pop(0)):
                return change()
            with path.open("ab") as file:
                file.write(change)

        monkeypatch.setattr(follow.time, "sleep", wait)
        with pytest.raises(KeyboardInterrupt):
            logs.extend(gf.iter_read(source, follow=True, **options))
        return logs

    return run


@pytest.mark.parametrize(
    ("data", "table"),
    [(NMEA, "pvt"), (wire.points(50), "track"), (SBP, "track"), (rmc(), "pvt")],
    ids=["nmea", "garmin", "sbp", "one sentence"],
)
def test_a_file_that_starts_empty(followed, data, table):
    logs = followed(b"", *(data[start : start + 7] for start in range(0, len(data), 7)))
    wire.assert_same(wire.joined(logs, table), gf.read_table(data, table))


def test_the_last_fix_does_not_wait(path):
    path.write_bytes(NMEA)
    assert len(next(gf.iter_read(path, follow=True)).pvt) == 20


def test_rotation_inside_a_sentence(followed, path):
    def rotate():
        with path.rename(path.with_suffix(".1")).open("ab") as old:
            old.write(NMEA[500:1000])

    logs = followed(NMEA[:500], rotate, b"", NMEA[1000:], chunk_size=100)
    wire.assert_same(wire.joined(logs, "pvt"), gf.read_pvt(NMEA))


@pytest.mark.parametrize("before", [3, 17])
def test_truncation_even_if_the_file_is_longer_again(followed, path, before):
    cut = len(NMEA) // 20 * before
    logs = followed(NMEA[:cut], lambda: path.write_bytes(NMEA[cut:]))
    wire.assert_same(wire.joined(logs, "pvt"), gf.read_pvt(NMEA))
    assert "truncated" in logs[-1].report.notes[0]


def test_bounds(followed):
    assert len(wire.joined(followed(NMEA[:900], NMEA[900:], start="2024-06-15 12:00:15"), "pvt")) == 5


def test_what_cannot_be_followed(path):
    path.write_bytes(gzip.compress(NMEA))
    (times := path.with_name("mast.bin.times")).touch()
    for source, error in {path: gf.FormatError, times: ValueError, os.devnull: ValueError, NMEA: TypeError}.items():
        with pytest.raises(error, match="follow=True"):
            next(gf.iter_read(source, follow=True))
    for name in ("mats.bin", "absent/*.bin", "absent/mast.bin", rotated(path, 1).name):
        with pytest.raises(FileNotFoundError):
            next(gf.iter_read(path.parent / name, follow=True))


def append(path, data):
    with path.open("ab") as file:
        file.write(data)


def cycles(start, end=20):
    return NMEA[len(NMEA) // 20 * start : len(NMEA) // 20 * end]


def assert_fixes(logs, data=NMEA, notes=()):
    wire.assert_same(wire.joined(logs, "pvt"), gf.read_pvt(data))
    found = [note for log in logs for note in log.report.notes]
    assert len(found) == len(notes)
    assert all(part in note for part, note in zip(notes, found, strict=True))


def rotated(path, number):
    """As `record` names its files. Some share their second."""
    return path.with_stem(
        f"{path.stem}-20261225T03{number // 120 % 60:02}{number // 2 % 60:02}Z-{(number - 1) % 9999 + 1:04}"
    )


def logrotate(path, keep=99, copies=False, pattern="{name}.{number}"):
    names = [path.with_name(pattern.format(name=path.name, stem=path.stem, number=at)) for at in range(1, keep + 1)]
    names[-1].unlink(missing_ok=True)
    for older, newer in pairwise(reversed(names)):
        if newer.exists():
            newer.rename(older)
    (shutil.copy if copies else os.rename)(path, names[0])
    path.write_bytes(b"")


def at_random(seed, write, rotate):
    """The changes that write NMEA in pieces of any size, with any number of rotations between two polls."""
    chance = random.Random(seed)
    pieces = [NMEA[start:end] for start, end in pairwise([0, *sorted(chance.sample(range(len(NMEA)), 30)), len(NMEA)])]

    def change(some):
        for piece in some:
            write(piece)
            for _ in range(chance.choice([0, 1, 1, 2])):
                rotate()

    edges = [0, *sorted(chance.sample(range(31), 8)), 31]
    return [lambda some=pieces[start:end]: change(some) for start, end in pairwise(edges)]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("source", ["mast.bin", ".", "*.bin"])
@pytest.mark.parametrize("way", ["rename", "copy", "extension", "date"])
def test_logrotate(followed, path, way, source, seed):
    days = iter(np.datetime64("2026-12-20") + np.arange(99).astype("m8[D]"))
    rotate = {
        "rename": lambda: logrotate(path, 40),
        "copy": lambda: logrotate(path, 40, copies=True),
        "extension": lambda: logrotate(path, 40, pattern="{stem}.{number}.bin"),
        "date": lambda: logrotate(path, 1, pattern=f"{{name}}-{next(days).item():%Y%m%d}"),
    }[way]
    assert_fixes(followed(*at_random(seed, lambda data: append(path, data), rotate), source=path.parent / source))


@pytest.mark.parametrize(("source", "start"), [("mast.bin", 8), (".", 0), ("mast*", 0)])
def test_older_files_are_read_if_the_source_names_them(followed, path, source, start):
    for data in (cycles(0, 4), cycles(4, 8)):
        append(path, data)
        logrotate(path)
    changes = cycles(8, 12), lambda: logrotate(path), cycles(12)
    assert_fixes(followed(*changes, source=path.parent / source), cycles(start))


@pytest.mark.parametrize("is_read_before", [False, True])
def test_a_poll_between_the_copy_and_the_truncation(followed, path, is_read_before):
    def copy():
        append(path, cycles(5 * is_read_before, 9))
        shutil.copy(path, f"{path}.1")
        append(path, cycles(9, 12))

    assert_fixes(followed(cycles(0, 5 * is_read_before), copy, lambda: path.write_bytes(b""), cycles(12)))


@pytest.mark.parametrize(("is_compressed", "note"), [(False, "may be missing"), (True, "mast.bin.2.gz")])
def test_logrotate_takes_a_file_before_it_is_read(followed, path, is_compressed, note):
    def rotate_thrice():
        for start in (5, 8, 11):
            append(path, cycles(start, start + 3))
            logrotate(path, 1 + is_compressed)
        if is_compressed:
            (old := path.with_name("mast.bin.2")).with_suffix(".2.gz").write_bytes(gzip.compress(old.read_bytes()))
            os.utime(old.with_suffix(".2.gz"), (2**31 - 1, 2**31 - 1))
            old.unlink()

    assert_fixes(followed(cycles(0, 5), rotate_thrice, cycles(14)), cycles(0, 8) + cycles(11), [note])


def test_a_file_that_gets_any_other_name_is_not_read_again(followed, path):
    changes = cycles(0, 9), lambda: path.rename(path.with_name("old")), cycles(9), b""
    assert_fixes(followed(*changes, source=path.parent))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("source", [".", "*", "mast-*.bin", "**/*.bin*", "mast.bin"])
def test_the_rotations_of_record(followed, path, source, seed):
    """The folder starts empty, the numbers start over, and what has been read is deleted."""
    files = [rotated(path, 9990)]

    def write(data):
        append(files[-1], data)
        append(files[-1].with_suffix(".bin.times"), rmc("235959") * 9)

    def rotate():
        if files[-1].exists() and files[-1].stat().st_size:
            files.append(rotated(path, 9990 + len(files)))

    def delete():
        for file in files[:-1]:
            file.unlink(missing_ok=True)

    path.rename(files[0]) if source == "mast.bin" else path.unlink()
    changes = [each for change in at_random(seed, write, rotate) for each in (change, delete)]
    assert_fixes(followed(*changes, source=path.parent / source, chunk_size=200))


def test_following_starts_at_the_rotated_file_that_is_named(followed, path):
    for number in (1, 2, 3):
        rotated(path, number).write_bytes(cycles(number * 4 - 4, number * 4))
    rotated(path.with_stem("mast2"), 4).write_bytes(NMEA)
    assert_fixes(followed(lambda: rotated(path, 4).write_bytes(cycles(12)), source=rotated(path, 2)), cycles(4))


@pytest.mark.parametrize("is_out_older", [False, True])
def test_out_beside_its_rotated_files(followed, path, is_out_older):
    path.write_bytes(cycles(0, 5))
    rotated(path, 1).write_bytes(cycles(5, 9))
    os.utime(path if is_out_older else rotated(path, 1), (1e9, 1e9))
    logs = followed(lambda: rotated(path, 2).write_bytes(cycles(9)))
    assert_fixes(logs, NMEA if is_out_older else cycles(0, 5) + cycles(9))


@pytest.mark.parametrize("after", ["20261225T040000Z-0001", "20261225T040000Z-0004"])
def test_no_fix_takes_values_from_across_a_restart_or_a_missing_file(followed, path, after):
    path.unlink()
    rotated(path, 1).write_bytes(cycles(0, 9) + rmc("120009"))
    later = lambda: path.with_stem(f"mast-{after}").write_bytes(gsa(1) + cycles(12))  # noqa: E731
    logs = followed(later, source=path)
    fixes = wire.joined(logs, "pvt")
    assert len(fixes) == 18
    assert np.isnan(fixes["pdop"][:10]).all()
    assert any("missing" in note for log in logs for note in log.report.notes) == after.endswith("4")


def test_a_listing_that_overlooks_a_new_file(followed, path, monkeypatch):
    """The system may show a file that was made during a listing, and not one that was made just before it."""

    def rotate_twice():
        rotated(path, 3).write_bytes(cycles(12))
        monkeypatch.setattr(places, "walk", overlooking)

    def overlooking(*arguments):
        monkeypatch.setattr(places, "walk", walk)
        found = walk(*arguments)
        rotated(path, 2).write_bytes(cycles(6, 12))
        return found

    walk = places.walk
    rotated(path, 1).write_bytes(cycles(0, 6))
    assert_fixes(followed(rotate_twice, source=path.parent))


def test_recordings_that_grow_at_once_are_decoded_apart(followed, path):
    other = seconds(lambda time: zda(time) + gga(time), 40)

    def grow(at):
        append(rotated(path, 1 + at // 3), NMEA[at * 299 : at * 299 + 299])
        append(path.with_name("roof.nmea"), other[at * 499 : at * 499 + 499])

    with pytest.warns(gf.DataWarning, match="mast.bin.* and .*roof.nmea|roof.nmea.* and .*mast.bin") as caught:
        logs = followed(*(lambda at=at: grow(at) for at in range(12)), source=path.parent)
    assert len(caught) == 1
    is_mast = [bool(len(log.pvt)) and not np.isnan(log.pvt["speed"]).any() for log in logs]
    assert_fixes([log for log, is_it in zip(logs, is_mast, strict=True) if is_it])
    assert_fixes([log for log, is_it in zip(logs, is_mast, strict=True) if not is_it], other)


def test_a_slow_caller_gets_every_recording(path):
    path.write_bytes(cycles(0, 5))
    path.with_name("roof.bin").write_bytes(wire.points(50))
    logs = gf.iter_read(path.parent, follow=True, errors="ignore")
    for at in range(5, 9):
        if len(next(logs).track):
            return
        append(path, cycles(at, at + 1))
    pytest.fail("one recording holds up the other")


def test_a_folder_of_more_files_than_stay_open(followed, path, monkeypatch):
    monkeypatch.setattr(places, "_MOST_OPEN_FILES", 2)
    for at in range(5):
        path.with_name(f"unit{at}.bin").write_bytes(wire.points(20))
    path.write_bytes(NMEA[:1000])
    expected = gf.read_track(path.parent, errors="ignore")
    logs = followed(NMEA[1000:1500], lambda: logrotate(path), NMEA[1500:], source=path.parent)
    assert_fixes(logs, notes=["D301 was guessed"] * 5)
    wire.assert_same(wire.joined(logs, "track"), expected)


def test_old_files_keep_no_decoder_and_may_still_grow(followed, path, monkeypatch):
    def count_decoders():
        gc.collect()
        counts.append(sum(isinstance(each, follow.LiveDecoder) for each in gc.get_objects()))

    monkeypatch.setattr(places, "_MOST_OPEN_FILES", 2)
    counts = []
    for at in range(19):
        path.with_name(f"hour{at:02}.bin").write_bytes(cycles(at, at + 1))
        os.utime(path.with_name(f"hour{at:02}.bin"), (1e9 + at, 1e9 + at))
    count_decoders()
    logs = followed(count_decoders, lambda: append(path.with_name("hour00.bin"), cycles(19)), source=path.parent)
    wire.assert_same(np.sort(wire.joined(logs, "pvt"), order="time"), gf.read_pvt(NMEA))
    assert counts[1] - counts[0] == 2


def test_a_folder_with_other_files(followed, path):
    for name in ("a.gz", "b.gz"):
        path.with_name(name).write_bytes(gzip.compress(NMEA))
    path.with_name("status.json").write_text("{}")
    with pytest.warns(gf.DataWarning, match="a.gz") as caught:
        assert_fixes(followed(NMEA[:900], NMEA[900:], source=path.parent))
    assert len(caught) == 1


@pytest.mark.parametrize("chunk_size", [100, 1 << 20])
def test_a_recording_with_times_gives_host_time(followed, tmp_path, chunk_size):
    (folder := tmp_path / "mast").mkdir()
    recordings.record(
        folder / "log.nmea",
        recordings.timed(recordings.cut(recordings.cycles(range(100)), 77)),
        host_time=True,
        most_bytes=5000,
    )
    expected = gf.read_pvt(folder)["host_time"]
    assert not np.isnat(expected).any()
    found = wire.joined(followed(source=folder, chunk_size=chunk_size), "pvt")["host_time"]
    assert found.tolist() == expected.tolist()


def test_the_times_of_another_recording_are_not_followed(followed, path):
    recordings.record(path, recordings.timed(recordings.cut(recordings.cycles(range(10)), 77)), host_time=True)
    path.write_bytes(recordings.cycles(range(1, 11)))
    assert "host_time" not in wire.joined(followed(), "pvt").dtype.names
