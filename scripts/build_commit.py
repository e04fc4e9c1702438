"""Builds commits beside the working tree, and prints for each the folder to put on PYTHONPATH.

Usage: python scripts/build_commit.py [COMMIT ...]      (default: every release)
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

RELEASES = ("bb4d613", "eef0135")  # Oldest first.
LATEST_RELEASE = RELEASES[-1]
ROOT = Path(__file__).resolve().parent.parent
BUILDS = ROOT / "build" / "commits"
# It compiles sooner, to the same code. CFLAGS would replace Python's own flags, while these are added to them.
WITHOUT_DEBUG_INFO = {"CPPFLAGS": f"{os.environ.get('CPPFLAGS', '')} -g0"}


class BuildError(Exception):
    """A commit could not be found or compiled."""


def build_commits(commits: Sequence[str]) -> list[Path]:
    """Builds the commits side by side, since one build keeps only one core busy."""
    with ThreadPoolExecutor() as pool:
        return list(pool.map(build_commit, commits))


def build_commit(commit: str) -> Path:
    """The folder that holds the commit's `garminfast` package, with its core compiled. A commit is built only once."""
    sha = find_commit(commit)
    tree = BUILDS / sha
    if not tree.exists():
        print(f"Building {commit} in {tree}", file=sys.stderr)
        BUILDS.mkdir(parents=True, exist_ok=True)
        # A tree gets its name only when it is complete, so an interrupted build is never taken for a finished one.
        with tempfile.TemporaryDirectory(dir=BUILDS, prefix="unfinished-") as scratch:
            unfinished = Path(scratch) / sha
            archive = Path(scratch) / "source.zip"
            run(["git", "archive", "--output", str(archive), sha], ROOT)
            shutil.unpack_archive(archive, unfinished)
            run([sys.executable, "setup.py", "-q", "build_ext", "--inplace"], unfinished, WITHOUT_DEBUG_INFO)
            try:
                unfinished.rename(tree)
            except OSError:
                if not tree.exists():  # If it does, another process built the same commit meanwhile.
                    raise
    return tree / "src"


def find_commit(commit: str) -> str:
    """The full id of a commit that is given by any name that git knows."""
    shallow = run(["git", "rev-parse", "--is-shallow-repository"], ROOT) == "true"
    try:
        return run(["git", "rev-parse", "--verify", "--end-of-options", f"{commit}^{{commit}}"], ROOT)
    except BuildError:
        advice = " It is a shallow clone: run `git fetch --unshallow` to get its history." if shallow else ""
        raise BuildError(f"The repository in {ROOT} has no commit {commit!r}.{advice}") from None


def run(command: list[str], folder: Path, variables: dict[str, str] | None = None) -> str:
    """What the command prints."""
    try:
        environment = os.environ | (variables or {})
        result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    except FileNotFoundError:
        raise BuildError(f"Building a commit needs {command[0]}, which is not installed.") from None
    if result.returncode:
        raise BuildError(f"`{' '.join(command)}` failed in {folder}:\n{result.stdout}{result.stderr}".rstrip())
    return result.stdout.strip()


if __name__ == "__main__":
    try:
        print(*build_commits(sys.argv[1:] or RELEASES), sep="\n")
    except BuildError as error:
        sys.exit(str(error))
