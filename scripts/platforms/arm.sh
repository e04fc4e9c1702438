#!/usr/bin/env bash
# Runs the tests on Debian's Python for an ARM CPU, under qemu. Needs Debian.
# Usage: arm.sh arm64|armhf [PYTEST'S ARGUMENTS]
. "$(dirname "$0")/common.sh"
architecture=$1
home=$WORK/$architecture root=$WORK/$architecture/root
debian=(python3 libpython3-dev libstdc++6 tzdata)
wheels=("${TEST_TOOLS[@]}")

case $architecture in
arm64)
    triplet=aarch64-linux-gnu qemu=qemu-aarch64-static suite=bookworm version=3.11
    tags="manylinux_2_28_aarch64 manylinux2014_aarch64"
    wheels+=(numpy isal pandas pyarrow pyproj shapely geopandas matplotlib zstandard duckdb)
    ;;
armhf)
    # PyPI has no wheels of the compiled libraries for it, and Debian 12's numpy and pandas are too old.
    triplet=arm-linux-gnueabihf qemu=qemu-arm-static suite=trixie version=3.13
    tags=manylinux_2_31_armv7l
    debian+=(python3-{numpy,pandas,pyproj,shapely,geopandas,matplotlib,zstandard})
    ;;
*) echo "arm.sh: '$architecture' is neither arm64 nor armhf" >&2 && exit 2 ;;
esac

# A private state for apt leaves the machine's own packages alone.
unpack_debian() {
    local state=$home/apt mirror package
    rm -rf "$root" "$state"
    mkdir -p "$root" "$state/lists/partial" "$state/archives/partial"
    touch "$state/status"
    mirror=$(apt-get indextargets --format '$(REPO_URI)' "Label: Debian" | sed -n 1p)
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" >"$state/sources.list"
    local apt=(apt-get -qq -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture"
        -o "Dir::Etc::sourcelist=$state/sources.list" -o Dir::Etc::sourceparts=-
        -o "Dir::State::lists=$state/lists" -o "Dir::State::status=$state/status" -o "Dir::Cache=$state")
    "${apt[@]}" update
    "${apt[@]}" install -y --download-only --no-install-recommends "${debian[@]}"
    for package in "$state"/archives/*.deb; do dpkg-deb -x "$package" "$root"; done
    rm -r "$state"
    # What installing the packages would have done.
    [ -d "$root/lib" ] || ln -s usr/lib "$root/lib"
    if [ -d "$root/usr/share/matplotlib" ]; then cp "$root"/usr/share/matplotlib/mpl-data/matplotlibrc "$root/etc"; fi
}

fetch_wheels() { install_wheels "$home/site" "$version" "$tags" "${wheels[@]}"; }

install_programs qemu-user-static "gcc-$triplet" "libc6-dev-$architecture-cross"
once "$architecture-debian" unpack_debian "$suite" "${debian[@]}"
once "$architecture-wheels" fetch_wheels "$version" "${wheels[@]}"
compile_core "$home/_core.abi3.so" "$triplet-gcc" -fPIC -I "$root/usr/include/python$version" \
    -idirafter "$root/usr/include"
install_package "$home/site" "$home/_core.abi3.so"

# Python takes this wrapper for itself, so the processes that tests start are emulated too.
cat >"$root/usr/bin/emulated" <<END
#!/bin/sh
exec $qemu -L "$root" -E "LD_LIBRARY_PATH=$root/usr/lib/$triplet/blas:$root/usr/lib/$triplet/lapack" \\
    -0 "\$0" "$root/usr/bin/python$version" "\$@"
END
chmod +x "$root/usr/bin/emulated"
unset CI
export PYTHONPATH=$home/site:$PWD/scripts/platforms
exec "$root/usr/bin/emulated" -m pytest -q -o "cache_dir=$home/cache" -p emulated -m "not unsanitized" --cases 1 "${@:2}"
