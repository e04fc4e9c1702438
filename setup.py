"""Builds the extension module. All other packaging is in pyproject.toml."""

import os
import sys
import sysconfig
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

# Free-threaded Python has no stable ABI.
abi3 = not sysconfig.get_config_var("Py_GIL_DISABLED")
# The sanitizers take minutes to compile at the usual level.
level = "-O1" if "-fsanitize" in os.environ.get("CFLAGS", "") else "-O3"

core = Extension(
    "garminfast._core",
    ["src/garminfast/_core.pyx"],
    include_dirs=["src/garminfast"],
    depends=sorted(path for suffix in ("pxi", "h") for path in glob(f"src/**/*.{suffix}", recursive=True)),
    define_macros=[("Py_LIMITED_API", "0x030B0000")] if abi3 else [],
    py_limited_api=abi3,
    # Fused multiply-add would make the last bit of a value depend on the CPU. Setting errno would keep `sqrt` out of
    # vector loops.
    extra_compile_args=[] if sys.platform == "win32" else [level, "-ffp-contract=off", "-fno-math-errno"],
)

setup(
    ext_modules=cythonize([core], build_dir="build/cython"),
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if abi3 else {},
)
