#!/usr/bin/env bash
# Builds the package and runs the tests with the oldest version of each library that pyproject.toml allows.
# Usage: oldest.sh [PYTEST'S ARGUMENTS]
. "$(dirname "$0")/common.sh"
home=$WORK/oldest
pip=("$home/venv/bin/python" -m pip install -q --disable-pip-version-check)
oldest=$(sed -nE 's/"([A-Za-z]+)(\[[a-z]+\])?>=([0-9.]+)/\n\1==\3\n/gp' pyproject.toml | grep -E '^\w+==' | sort -u)

# A copy, so that the checkout's own build stays as it is.
copy_package() {
    rm -rf "$home/package/src"
    mkdir -p "$home/package"
    cp -a pyproject.toml setup.py MANIFEST.in README.md LICENSE src "$home/package"
    rm -f "$home"/package/src/garminfast/*.so
}

make_environment() {
    python -m venv --clear "$home/venv"
    # pygarmin, which the tests use, asks for a later pyusb than it needs.
    grep -v pyusb <<<"$oldest" >"$home/oldest.txt"
    "${pip[@]}" -c "$home/oldest.txt" setuptools Cython
    "${pip[@]}" -c "$home/oldest.txt" --no-build-isolation --no-compile "$home/package[dev]"
    "${pip[@]}" --no-deps $oldest
}

copy_package
once oldest make_environment "$oldest"
"${pip[@]}" --no-build-isolation --no-deps "$home/package"
unset PYTHONPATH
exec "$home/venv/bin/python" -m pytest -q -n auto --maxprocesses 4 -o "cache_dir=$home/cache" "$@"
