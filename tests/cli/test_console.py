"""The command as a real process, with what differs between systems: pipes, line ends, encodings and Ctrl-C."""

import json
import os
import signal
import subprocess
import sys

import pytest
import wire

import garminfast as gf

pytestmark = pytest.mark.unsanitized
COMMAND = [sys.executable, "-m", "garminfast"]


@pytest.fixture(autouse=True)
def buffered_as_usual(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)


@pytest.fixture
def capture(tmp_path):
    """Its table is larger than any pipe's buffer."""
    (path := tmp_path / "capture.bin").write_bytes(wire.points(100) * 200)
    return path


def after_the_reader_left(*arguments):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run([*COMMAND, *arguments], stdout=pipe, stderr=subprocess.PIPE)
    return done.returncode, done.stderr


def test_a_reader_that_has_had_enough_ends_it_quietly(capture):
    with subprocess.Popen([*COMMAND, "convert", capture, "-"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        assert run.stdout.readline().startswith(b"time,")
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 141)


def test_so_does_a_reader_that_left_before_the_first_byte(capture):
    assert after_the_reader_left("info", capture) == (141, b"")
    assert after_the_reader_left("--help") == (141, b"")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a device that is always full")
def test_a_full_standard_output_is_one_line(capture):
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*COMMAND, "info", capture], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"garminfast: error: No space left on device\n")


def test_standard_streams_carry_the_same_bytes_as_files(tmp_path):
    """Windows' text mode would change CR LF, and stop at Ctrl-Z."""
    data = wire.product(1, 1, "a\r\nb\x1ac") + wire.points(100)
    gf.write(gf.read(data), tmp_path / "file.csv")
    done = subprocess.run([*COMMAND, "convert", "-", "-"], input=data, capture_output=True)
    assert (done.returncode, done.stdout) == (0, (tmp_path / "file.csv").read_bytes())
    assert (done.stdout.count(b"\n"), done.stdout.count(b"\r")) == (101, 0)


@pytest.mark.parametrize(("encoding", "shown"), [("cp1252", b"Caf\xe9 \\u6771"), ("utf-8", "Café 東".encode())])
def test_tables_are_utf_8_and_text_for_people_is_in_the_consoles_encoding(encoding, shown, tmp_path):
    def run(*arguments):
        variables = os.environ | {"PYTHONIOENCODING": encoding}
        return subprocess.run([*COMMAND, *arguments], capture_output=True, env=variables, cwd=tmp_path)

    (tmp_path / "Café 東.gpx").write_text('<gpx><wpt lat="1" lon="2"><name>Café 東</name></wpt></gpx>', "utf-8")
    (tmp_path / "unit.bin").write_bytes(wire.product(1, 1, "Café 東"))
    assert "Café 東".encode() in run("convert", "Café 東.gpx", "-", "--table", "waypoints").stdout
    assert shown in run("info", "unit.bin", "--encoding", "utf-8").stdout
    assert "Café 東" in str(json.loads(run("info", "unit.bin", "--encoding", "utf-8", "--json").stdout))
    assert shown in run("info", "Café 東.bin").stderr


# Windows cannot send these to one other process, so the command raises them itself, in the middle of its file.
INTERRUPTED = """if True:
    import signal, sys, time
    from garminfast._cli import main
    from garminfast._writing.files import WRITERS

    def write_slowly(file, job):
        file.write(b"half")
        signal.raise_signal(number)
        time.sleep(60)

    number, WRITERS["csv"] = int(sys.argv.pop()), write_slowly
    main()
"""


@pytest.mark.parametrize("name", ["SIGINT", "SIGBREAK" if sys.platform == "win32" else "SIGTERM"])
def test_ctrl_c_and_its_like_leave_no_half_file(name, capture):
    arguments = ["convert", capture, capture.with_suffix(".csv"), str(getattr(signal, name).value)]
    done = subprocess.run([sys.executable, "-c", INTERRUPTED, *arguments], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "garminfast: error: interrupted\n")
    assert os.listdir(capture.parent) == [capture.name]


@pytest.mark.skipif(sys.platform != "win32", reason="other systems have no consoles of this kind")
def test_a_windows_console_is_asked_to_obey_escapes():
    code = """if True:
        import os, sys
        from garminfast._cli.console import enable_cursor_movement

        sys.stdout = open(os.devnull, "w")
        assert sys.stdout.isatty() and not enable_cursor_movement()
        sys.stdout = open("CONOUT$", "w")
        assert enable_cursor_movement()
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, creationflags=subprocess.CREATE_NO_WINDOW)
    assert (done.returncode, done.stderr) == (0, b"")
