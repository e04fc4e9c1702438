#!/usr/bin/env bash
# Compiles the core with Zig's C compiler for the platforms that cannot be run here. A warning fails it.
. "$(dirname "$0")/common.sh"
home=$WORK/zig
export ZIG_GLOBAL_CACHE_DIR=$home/cache ZIG_LOCAL_CACHE_DIR=$home/cache

fetch_zig() { python -m pip install -q --upgrade --no-compile --target "$home/site" ziglang; }
zig_cc() { PYTHONPATH=$home/site python -m ziglang cc "$@"; }

once zig fetch_zig
# This machine's headers will do: all of these platforms have the same sizes of types.
headers=$(python -c "import sysconfig; print(sysconfig.get_path('include'))")
for target in aarch64-macos x86_64-macos x86_64-linux-musl; do
    flags=(-target "$target" -fPIC -Werror -isystem "$headers")
    [[ $target != *macos ]] || flags+=(-undefined dynamic_lookup)
    compile_core "$home/$target.so" zig_cc "${flags[@]}"
    echo "$target: compiled"
done
