#!/bin/sh
# Cross-compiles a wheel for 64-bit Arm Linux and runs tests on it under qemu (docs/platforms.md).
#   tools/platforms/arm.sh SCRATCH_FOLDER [ARGUMENTS OF PYTEST]
set -eu
mkdir -p "${1:?name a scratch folder}"
scratch=$(cd "$1" && pwd)
shift
[ $# -gt 0 ] || set -- tests/tools/conformance/test_decoders.py
cd "$(dirname "$0")/../.."

[ -d "$scratch/python" ] || micromamba create -qy --platform linux-aarch64 -p "$scratch/python" -c conda-forge python=3.11
rm -rf "$scratch/wheel" "$scratch/site"
CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" CFLAGS="-I$scratch/python/include/python3.11" \
    _PYTHON_HOST_PLATFORM=linux-aarch64 python -m build --wheel --no-isolation --outdir "$scratch/wheel" .
uv pip install --quiet --python-platform aarch64-manylinux_2_28 --python-version 3.11 --target "$scratch/site" \
    "$scratch"/wheel/*.whl pytest hypothesis PyWavelets imageio imagecodecs

# -P keeps the checkout's own package, whose kernels are for another processor, off the path.
PYTHONPATH="$scratch/site" qemu-aarch64 -L /usr/aarch64-linux-gnu "$scratch/python/bin/python3.11" -P -m pytest "$@"
