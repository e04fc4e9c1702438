"""A long-lived process that imports garminfast from one tree and runs jobs in it, and the handle that drives it."""

import os
import pickle
import re
import subprocess
import sys
import tempfile
import time
import traceback
from dataclasses import astuple, dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

import measuring
import numpy as np
from outcomes import outcome_of
from serial_share import serial_share
from turns import timed


@dataclass(frozen=True)
class Job:
    """`code` is the expression to time, and `setup` holds statements that run once before it. Both can use:

    gf, np           the modules
    path, data       the input and, if it is one file and the job names `data`, its bytes
    threads          as given here
    command(*words)  runs the command line as a whole process. The word "OUT.csv", with any suffix, stands for a new
                     file, whose content is the result
    """

    code: str
    path: Path | tuple[Path, ...] | None = None
    threads: int | None = None  # None leaves the choice to garminfast
    setup: str = ""
    calls: int = 1  # in one run, for code that is too quick to time alone
    cpu_time: bool = False  # count the CPU time of child processes instead of the time that passes


class WorkerError(Exception):
    """A job failed. The message is its error's last line, and a note has the traceback."""


class Worker:
    def __init__(self, tree):
        """`tree` is the folder that holds the package."""
        search_path = os.pathsep.join(map(str, [tree, Path(measuring.__file__).parent, Path(__file__).parents[1]]))
        # The same hash seed gives both trees the same collisions in their dictionaries.
        environment = os.environ | {"PYTHONPATH": search_path, "PYTHONHASHSEED": "0"}
        self._process = subprocess.Popen(
            [sys.executable, __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )
        for origin in self._ask("origins"):
            assert Path(origin).resolve().is_relative_to(Path(tree).resolve()), f"imported {origin}, not from {tree}"

    @property
    def is_alive(self):
        return self._process.poll() is None

    def outcome(self, job):
        return self._ask("outcome", astuple(job))

    def value(self, job):
        return self._ask("value", astuple(job))

    def serial_share(self, job):
        return self._ask("serial_share", astuple(job))

    def contender(self, job):
        return lambda: self._ask("seconds", astuple(job))

    def contender_with(self, other, job):
        """Both workers do the job at once, and the slower one's time counts."""

        def contender():
            other._send("seconds", astuple(job))
            return max(self._ask("seconds", astuple(job)), other._answer())

        return contender

    def forget(self):
        """Frees the inputs of the jobs so far."""
        self._ask("forget")

    def close(self):
        self._process.communicate()

    def _ask(self, *request):
        self._send(*request)
        return self._answer()

    def _send(self, *request):
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()

    def _answer(self):
        try:
            answer, trace = pickle.load(self._process.stdout)
        except EOFError:
            raise WorkerError(f"the process ended with status {self._process.wait()}") from None
        if trace:
            error = WorkerError(trace.splitlines()[-1])
            error.add_note(trace)
            raise error
        return answer


class _Server:
    """The worker's own side. Each public method answers the request of that name."""

    def __init__(self, scratch):
        import garminfast

        self._package = garminfast
        self._scratch = scratch
        self._read = cache(Path.read_bytes)
        self._prepared = cache(self._prepare)

    def origins(self):
        """Where the package and its core come from, here and in a child process."""
        child = subprocess.check_output([sys.executable, "-c", "import garminfast; print(garminfast.__file__)"])
        return [self._package.__file__, import_module("garminfast._core").__file__, os.fsdecode(child).strip()]

    def outcome(self, fields):
        return outcome_of(self._prepared(Job(*fields))())

    def value(self, fields):
        return self._prepared(Job(*fields))()

    def serial_share(self, fields):
        return serial_share(self._prepared(Job(*fields)))

    def seconds(self, fields):
        job = Job(*fields)
        clock = measuring.children_cpu_time if job.cpu_time else time.perf_counter
        return timed(self._prepared(job), clock)() / job.calls

    def forget(self):
        self._read.cache_clear()
        self._prepared.cache_clear()

    def _prepare(self, job):
        names = {"gf": self._package, "np": np, "path": job.path, "threads": job.threads}
        names["command"] = self._command
        if re.search(r"\bdata\b", f"{job.setup} {job.code}"):
            names["data"] = self._read(job.path)
        exec(job.setup, names)
        once = eval(f"lambda: {job.code}", names)

        def run():
            for _ in range(job.calls - 1):
                once()
            return once()

        return run

    def _command(self, *words):
        (name,) = (word for word in words if str(word).startswith("OUT."))
        arguments = [self._scratch / name if word is name else word for word in words]
        subprocess.run([sys.executable, "-m", "garminfast", *arguments], check=True, stdin=subprocess.DEVNULL)
        return self._scratch / name


def _serve(scratch):
    # Whatever a job prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    server = _Server(scratch)
    while sys.stdin.buffer.peek(1):
        name, *arguments = pickle.load(sys.stdin.buffer)
        try:
            answer = getattr(server, name)(*arguments), None
        except Exception:
            answer = None, traceback.format_exc()
        for written in scratch.iterdir():
            written.unlink()
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        _serve(Path(folder))
