# What the scripts for other platforms share. They run from the checkout's top, with its Python first on PATH.
set -euo pipefail
WORK=$PWD/build/platforms
CORE_C=$WORK/core.c
CORE_FLAGS=(-shared -fwrapv -DNDEBUG -DPy_LIMITED_API=0x030B0000 -ffp-contract=off -fno-math-errno -I src/garminfast)
# Cython writes more helpers than it calls.
CORE_FLAGS+=(-Wall -Wno-unused-function)
TEST_TOOLS=(pytest pytest-timeout pyserial click tqdm fitdecode fsspec gpxpy pynmea2 pyusb)
mkdir -p "$WORK"

install_programs() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    [ "$(id -u)" = 0 ] || apt=(sudo "${apt[@]}")
    "${apt[@]}" update
    "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
}

# once NAME FUNCTION [SETTINGS]: runs a step of the set-up, unless it has succeeded with this wording and these settings.
once() {
    local stamp=$WORK/$1.done wording
    wording="$(declare -f "$2") ${TEST_TOOLS[*]} ${*:3}"
    [ -f "$stamp" ] && [ "$(cat "$stamp")" = "$wording" ] && return
    "$2"
    echo "$wording" >"$stamp"
}

is_stale() {
    [ ! -f "$1" ] || [ -n "$(find src \( -name '*.pyx' -o -name '*.pxi' -o -name '*.h' \) -newer "$1")" ]
}

# The C that Cython writes is the same for every platform.
cythonize() {
    (
        flock 9
        if is_stale "$CORE_C"; then cython src/garminfast/_core.pyx -o "$CORE_C"; fi
    ) 9>"$CORE_C.lock"
}

# compile_core OUTPUT COMPILER [ARGUMENTS]
compile_core() {
    is_stale "$1" || return 0
    cythonize
    "$2" "$CORE_C" "${@:3}" "${CORE_FLAGS[@]}" -O3 -o "$1"
}

# install_wheels FOLDER PYTHON_VERSION "PLATFORM TAGS" REQUIREMENTS
install_wheels() {
    local tag tags=()
    for tag in $3; do tags+=(--platform "$tag"); done
    rm -rf "$1"
    python -m pip install -q --no-warn-conflicts --only-binary :all: --python-version "$2" "${tags[@]}" \
        --target "$1" "${@:4}"
    # Pure Python, but not all of it comes as wheels.
    python -m pip install -q --no-deps --target "$1" pygarmin==2.0.3 microbmp rawutil tabulate
}

# install_package FOLDER CORE: copies the working tree's package, with the core of another platform.
install_package() {
    # Its bytecode stays, since an emulator is slow to compile it.
    [ ! -d "$1/garminfast" ] || find "$1/garminfast" -name '*.py' -delete
    cp -a src/garminfast "$1"
    rm -f "$1"/garminfast/*.so
    cp "$2" "$1/garminfast"
}
