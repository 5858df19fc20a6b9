#!/bin/sh
# Cross-compiles the kernels for 64-bit Windows with MinGW and runs tests on them under Wine (docs/platforms.md).
#   tools/platforms/windows.sh SCRATCH_FOLDER [ARGUMENTS OF PYTEST]
set -eu
mkdir -p "${1:?name a scratch folder}"
scratch=$(cd "$1" && pwd)
shift
[ $# -gt 0 ] || set -- tests/tools/conformance/test_decoders.py
cd "$(dirname "$0")/../.."

[ -d "$scratch/python" ] || micromamba create -qy --platform win-64 -p "$scratch/python" -c conda-forge python=3.11
site=$scratch/site
rm -rf "$site"
uv pip install --quiet --python-platform windows --python-version 3.11 --target "$site" \
    numpy pillow click scipy bitarray tifffile pytest hypothesis PyWavelets imageio imagecodecs
CC=x86_64-w64-mingw32-gcc LDSHARED="x86_64-w64-mingw32-gcc -shared" CFLAGS="-DMS_WIN64 -I$scratch/python/include" \
    python setup.py --quiet build --build-lib "$site" build_ext --libraries python3 --library-dirs "$scratch/python/libs"
find "$site/sbcodec" -name '*.abi3.so' -exec sh -c 'mv "$1" "${1%.abi3.so}.pyd"' rename {} \;

# NumPy calls functions that Wine 8's C runtime lacks, so take the one that came with Python.
export WINEPREFIX="$scratch/wine" WINEDEBUG=-all WINEDLLOVERRIDES=ucrtbase=n,b
# -P keeps the checkout's own package, whose kernels are for another system, off the path.
PYTHONPATH="$site" wine "$scratch/python/python.exe" -P -m pytest "$@"
