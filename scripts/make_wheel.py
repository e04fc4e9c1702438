"""Builds the sdist and a wheel from it into wheels/, and tests the installed wheel on each Python from 3.11."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command: str | Path, folder: Path = ROOT) -> None:
    subprocess.run(command, check=True, cwd=folder)


def pythons() -> dict[str, Path]:
    """One for each version, from PATH and from pyenv."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found: dict[str, Path] = {}
    for folder in [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]:
        for path in folder.glob("python3.*"):
            named = re.fullmatch(r"python(3\.(\d+))", path.name)
            # A pyenv shim exists for versions that it will not run, and Debian's Python may lack venv.
            probe = [str(path), "-c", "import ensurepip"]
            if named and int(named[2]) >= 11 and subprocess.run(probe, capture_output=True).returncode == 0:
                found.setdefault(named[1], path)
    return dict(sorted(found.items()))


def build(scratch: Path) -> Path:
    run(sys.executable, "-m", "build", "--outdir", scratch)  # by default, it makes the wheel from the sdist
    (sdist,), (wheel,) = scratch.glob("*.tar.gz"), scratch.glob("*.whl")
    if sys.platform == "linux":
        run(sys.executable, "-m", "auditwheel", "repair", wheel, "--wheel-dir", scratch / "repaired")
        (wheel,) = (scratch / "repaired").iterdir()
    shutil.copy(sdist, ROOT / "wheels")
    return Path(shutil.copy(wheel, ROOT / "wheels"))


def test(wheel: Path, python: Path, folder: Path) -> None:
    """Runs the same tests as cibuildwheel does, away from the checkout."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["cibuildwheel"]
    run(python, "-m", "venv", folder / "venv")
    for name in settings["test-sources"]:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    installed = folder / "venv" / "bin" / "python"
    run(installed, "-m", "pip", "install", "-q", "--disable-pip-version-check", wheel, *settings["test-requires"])
    run(installed, "-m", *settings["test-command"].split(), folder=folder)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        wheel = build(Path(scratch))
        versions = pythons()
        for version, python in versions.items():
            test(wheel, python, Path(scratch, version))
    print(f"{wheel.relative_to(ROOT)} passed on Python {', '.join(versions)}")


if __name__ == "__main__":
    main()
