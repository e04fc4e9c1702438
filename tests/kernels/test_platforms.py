"""What can be checked here of other CPUs, compilers and systems."""

import os
import subprocess
import sys

import pytest
from places import ROOT

from garminfast import _core

pytestmark = pytest.mark.unsanitized


def compare_kernels(compiler, runner, folder, *more_flags):
    flags = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Wno-unused-function", "-Werror", "-pedantic", "-static"]
    sources = ["-I", ROOT / "src" / "garminfast", ROOT / "tests" / "kernels" / "kernels.c"]
    subprocess.run([compiler, *flags, *more_flags, *sources, "-o", folder / "kernels"], check=True)
    result = subprocess.run([*runner, folder / "kernels"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    taken = dict(line.split() for line in result.stdout.splitlines())
    assert int(taken["portable"]) > 30_000
    return list(taken)


def test_neon_agrees_with_the_portable_kernel(program, tmp_path):
    kernels = compare_kernels(program("aarch64-linux-gnu-gcc"), [program("qemu-aarch64")], tmp_path)
    assert kernels == ["neon", "portable"]


@pytest.mark.skipif(sys.platform != "linux", reason="links statically")
@pytest.mark.parametrize(("compiler", "flag"), [("clang", "-fsigned-char"), ("gcc", "-funsigned-char")])
def test_the_kernels_are_standard_c(compiler, flag, program, tmp_path):
    assert compare_kernels(program(compiler), [], tmp_path, flag) == list(_core.kernel_names())


def python(code, **variables):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | variables)


def test_a_variable_forces_the_kernel():
    code = "from garminfast import _core; print(_core.kernel_name())"
    assert python(code, GARMINFAST_KERNEL="portable").stdout == "portable\n"
    assert "GARMINFAST_KERNEL" in python(code, GARMINFAST_KERNEL="abacus").stderr


def test_all_but_serving_works_without_terminals():
    code = """if True:
        import os, sys
        sys.modules.update(dict.fromkeys(["termios", "tty", "pty", "fcntl", "resource"]))
        vars(os).pop("openpty", None), vars(os).pop("fork", None)
        import garminfast._cli, garminfast.simulator
        print(len(garminfast.connect(garminfast.simulator.Simulator("etrex", 5)).download().track))
    """
    assert python(code).stdout == "5\n"


@pytest.mark.parametrize(
    ("platform", "targets"),
    [
        ("linux", "manylinux_x86_64 manylinux_aarch64 manylinux_armv7l musllinux_x86_64 musllinux_aarch64"),
        ("macos", "macosx_x86_64 macosx_arm64"),
        ("windows", "win_amd64"),
    ],
)
def test_cibuildwheel_would_build_one_wheel_for_each_target(platform, targets):
    pytest.importorskip("cibuildwheel")
    command = [sys.executable, "-m", "cibuildwheel", "--platform", platform, "--print-build-identifiers"]
    listed = subprocess.check_output(command, cwd=ROOT, text=True).split()
    assert listed == [f"cp311-{name}" for name in targets.split()]
