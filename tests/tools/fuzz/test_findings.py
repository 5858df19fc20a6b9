"""Small files that once took, or could take, far more memory or time than their pictures."""

import io
import os
import struct
import subprocess
import sys

import numpy as np
import pytest
from helpers import container
from PIL import Image

import sbcodec
from sbcodec.container.header import pack_header, unpack_header

MEGABYTE = 2**20
HAAR_64 = struct.pack(">4BHf", 2, 0, 6, 1, 2, 0.5**0.5)
# The cap counts from what the imports and a first picture have taken. CPU time is capped only to end a hang.
CAPPED = """
import resource, sys, warnings, numpy, sbcodec
sbcodec.decode(sbcodec.encode(numpy.zeros((8, 8), "u1"), bank="cdf53", entropy="arithmetic"))
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + int(sys.argv[1])
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
warnings.simplefilter("ignore")
try:
    print(sbcodec.decode(sys.stdin.buffer, reduce=int(sys.argv[2]), salvage=True, threads=1).shape)
except sbcodec.LimitError as error:
    print(error)
"""


def far_reaching(levels, start):
    """Two taps, far from their block."""
    return struct.pack(">4BHh2f", 2, 2, levels, 1, 2, start, 0.7, 0.7)


def without_pixels(bank, **sizes):
    """A lossy grey file that ends after its parameters, which salvage draws in full."""
    return container.join([container.header(flags=4, **sizes), ("B", bank), ("P", b"\1" + bytes(13))])


def decode_within(megabytes, data, reduce=1):
    if sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("needs Linux's cap on address space")
    command = [sys.executable, "-c", CAPPED, str(megabytes * MEGABYTE), str(reduce)]
    done = subprocess.run(command, input=data, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode().strip()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (container.join([container.header(width=2**32 - 1, height=2**32 - 1), ("L", b"\1\0")]), "raise max_pixels"),
        (without_pixels(HAAR_64, width=2**15, height=2**15, tile_width=1024, tile_height=1024), "raise max_pixels"),
        (without_pixels(HAAR_64, width=2**21, height=1), "a tile of 2097152x64"),
        (without_pixels(HAAR_64, width=2**27, height=1, tile_width=2**15), "in whole blocks"),
        (without_pixels(far_reaching(6, -17)), "reach 1088 pixels"),
    ],
    ids=["lossless", "lossy", "thin tile", "thin picture", "reach"],
)
def test_a_huge_claim_is_refused_under_a_memory_cap(data, message):
    assert message in decode_within(8, data)


def test_the_longest_tiles_one_pixel_high_in_64_blocks():
    assert decode_within(100, without_pixels(HAAR_64, width=2**17, height=1, tile_width=2**15)) == "(1, 131072)"


def test_tiny_tiles_under_a_far_reaching_bank():
    data = without_pixels(far_reaching(4, -64), width=768, height=768, tile_width=16, tile_height=16)
    assert decode_within(100, data) == "(768, 768)"


def test_reducing_a_picture_of_a_million_blocks_in_a_row():
    data = without_pixels(far_reaching(1, -7), width=2**21, height=1, tile_width=2**16)
    assert decode_within(100, data, reduce=2) == "(1, 1048576)"


@pytest.mark.parametrize("action", ["load", "verify"])
def test_the_plugin_counts_the_padding_of_a_thin_picture(action):
    data = without_pixels(HAAR_64, width=2**24, height=1, tile_width=2**15)
    with Image.open(io.BytesIO(data)) as image, pytest.raises(OSError, match="in whole blocks"):
        getattr(image, action)()


def test_salvage_gives_no_sample_beyond_the_depth():
    pixels = np.random.default_rng(0).integers(0, 2, (200, 200), np.uint8) * 200
    (_, header), tile = container.split(sbcodec.encode(pixels, lossless=True, content="graphics"))
    header = unpack_header(header)._replace(depth=6)
    with pytest.warns(sbcodec.DamageWarning):
        assert sbcodec.decode(container.join([("H", pack_header(header)), tile])[:-500], salvage=True).max() < 64
