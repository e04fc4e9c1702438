"""Builds the sdist and a wheel from it into wheels/, and tests the installed wheel on each Python from 3.11.

The README's first example must run with each of those, and with an install from a git URL.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# With that variable, the checkout could stand in for the installed package.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command: str | Path, folder: Path = ROOT) -> None:
    subprocess.run(command, check=True, cwd=folder, env=ENVIRONMENT)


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


def install(python: Path, folder: Path, *requirements: str | Path) -> Path:
    """Returns the Python of a new environment."""
    run(python, "-m", "venv", folder / "venv")
    installed = folder / "venv" / "bin" / "python"
    run(installed, "-m", "pip", "install", "-q", "--disable-pip-version-check", "--no-compile", *requirements)
    return installed


def run_first_example(python: Path, folder: Path) -> None:
    readme = (ROOT / "README.md").read_text("utf-8")
    code, shown = re.findall(r"^```python\n(.*?)^```\n\n```text\n(.*?)^```", readme, re.M | re.S)[0]
    run(python, ROOT / "scripts" / "make_sample.py", folder / "capture.bin", folder=folder)
    printed = subprocess.check_output([python, "-c", code], cwd=folder, env=ENVIRONMENT, text=True)
    if printed.split() != shown.split():
        sys.exit(f"the README's first example shows\n{shown}but with {python} it prints\n{printed}")


def test_wheel(wheel: Path, python: Path, folder: Path) -> None:
    """Runs the example, and most of cibuildwheel's tests, away from the checkout."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["cibuildwheel"]
    installed = install(python, folder, wheel, *settings["test-requires"])
    run_first_example(installed, folder)
    for name in settings["test-sources"]:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    # `make test` has done the slow comparisons of the kernels with this compiler.
    run(installed, "-m", *settings["test-command"].split(), "-k", "not agree", folder=folder)


def test_git_url(folder: Path) -> None:
    """pip clones the last commit, so this also finds a file that was never committed."""
    run_first_example(install(Path(sys.executable), folder, f"git+{ROOT.as_uri()}", "pandas"), folder)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        wheel = build(Path(scratch))
        versions = pythons()
        for version, python in versions.items():
            test_wheel(wheel, python, Path(scratch, version))
        test_git_url(Path(scratch, "git"))
    print(f"{wheel.relative_to(ROOT)} passed on Python {', '.join(versions)}, and so did an install from git")


if __name__ == "__main__":
    main()
