"""The processes that do the timed work."""

from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pytest
from build_commit import LATEST_RELEASE, BuildError, build_commit, find_commit
from worker import Worker

WORKING_TREE = Path(__file__).resolve().parents[2] / "src"


@dataclass
class Base:
    """The commit that the working tree is compared with."""

    name: str
    worker: Worker
    is_release: bool


class Workers(ExitStack):
    """The processes that last for the whole run. Only a benchmark that uses the base needs git."""

    def __init__(self, commit):
        super().__init__()
        self._commit = commit
        self._started = []
        self.ours = self._start(WORKING_TREE)
        self._second = None

    def _start(self, tree):
        self._started.append(self.enter_context(closing(Worker(tree))))
        return self._started[-1]

    @cached_property
    def base(self):
        try:
            tree, is_release = build_commit(self._commit), find_commit(self._commit) == find_commit(LATEST_RELEASE)
        except BuildError as error:
            pytest.exit(f"{error}\n`make bench INPUT=path` needs no git history.", pytest.ExitCode.USAGE_ERROR)
        return Base(self._commit, self._start(tree), is_release)

    @property
    def second(self):
        """Another process with the working tree. The peers run there, and one that crashes takes it along."""
        if not (self._second and self._second.is_alive):
            self._second = self._start(WORKING_TREE)
        return self._second

    def forget_inputs(self):
        for worker in self._started:
            if worker.is_alive:
                worker.forget()
