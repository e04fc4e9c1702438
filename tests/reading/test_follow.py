"""`iter_read(follow=True)`. The file changes whenever the reader would wait."""

import gzip

import pytest
import wire
from nmea.lines import gga, rmc, seconds

import garminfast as gf
from garminfast._reading import follow

NMEA = seconds(lambda time: rmc(time) + gga(time), 20)
SBP = wire.sbp_header() + b"".join(wire.sbp_point(second=second) for second in range(40))


@pytest.fixture
def path(tmp_path):
    (tmp_path / "mast.bin").touch()
    return tmp_path / "mast.bin"


@pytest.fixture
def followed(path, monkeypatch):
    """Bytes are appended, and functions called. After the last of them comes Ctrl-C."""

    def run(*changes, **options):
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
            logs.extend(gf.iter_read(path, follow=True, **options))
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
    for source, error in {path: gf.FormatError, path.parent: ValueError, NMEA: TypeError}.items():
        with pytest.raises(error, match="follow=True"):
            next(gf.iter_read(source, follow=True))
