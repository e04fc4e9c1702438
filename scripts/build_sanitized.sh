#!/bin/sh
# Builds the package into FOLDER/lib under sanitizers, which are named as for -fsanitize.
# Usage: build_sanitized.sh PYTHON FOLDER COMPILER SANITIZERS
set -eu
python=$1 folder=$2 compiler=$3 sanitizers=$4

# Python's own flags include -fwrapv, which would hide signed overflow.
CC=$compiler LDSHARED="$compiler -shared" \
    CFLAGS="-g1 -DGF_SANITIZED -fno-wrapv -fsanitize=$sanitizers -fno-sanitize-recover=undefined -fno-omit-frame-pointer" \
    "$python" setup.py -q build --build-lib "$folder/lib" --build-temp "$folder/objects"
