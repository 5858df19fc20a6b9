"""Runs sbcodec beside the reference decoder in spec/, on files that are taken apart and put together by the spec."""

import importlib
import re
import sys
import zlib
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image

import sbcodec

SPEC = Path(__file__).parents[2] / "spec"
SIGNATURE_AND_VERSION = b"\x8bSBC\r\n\x1a\n\x01"

sys.path.append(str(SPEC))
reference = importlib.import_module("reference")


def numbers(*values):
    coded = bytearray()
    for value in values:
        while value > 127:
            coded.append(value & 127 | 128)
            value >>= 7
        coded.append(value)
    return bytes(coded)


def join_chunks(chunks):
    framed = [kind.encode() + numbers(len(payload)) + payload for kind, payload in chunks]
    return SIGNATURE_AND_VERSION + b"".join(chunk + zlib.crc32(chunk).to_bytes(4, "little") for chunk in framed)


def split_chunks(data):
    file = reference.chunks.Chunks(data)
    chunks = []
    while file.file.left:
        chunks.append(file.read_chunk())
    return chunks


def with_synthesis_filter(random, data):
    """Add an F chunk of random weights to a lossy file that has none."""
    (_, header), *chunks = split_chunks(data)
    count = 84 if sbcodec.info(data).channels <= 2 else 92
    codes = [f"{n:b}" for n in random.integers(1, 32, count)]
    bits = np.array([bit == "1" for code in codes for bit in code.zfill(2 * len(code) - 1)])
    payload = bytes(random.integers([0, 3, 0], [256, 9, 256]).tolist()) + np.packbits(bits).tobytes()
    chunks.insert([kind for kind, _ in chunks].index("C"), ("F", payload))
    return join_chunks([("H", bytes([header[0] | 8]) + header[1:]), *chunks])


@cache
def photograph():
    with Image.open(SPEC.parent / "samples" / "coffee.png") as image:
        return np.asarray(image)[:, :, [0, 1, 2, 1]] / 255


def random_picture(random, height, width, channels, depth, kind=None):
    """The kinds between them call for every mapping and method of lossless.md."""
    top, left = random.integers(50, 200, 2)
    crop = photograph()[top : top + height, left : left + width, :channels]
    match kind or random.choice(["photograph", "photograph", "noise", "levels", "palette", "pattern", "constants"]):
        case "photograph":
            shares = crop
        case "noise":
            shares = random.random(crop.shape)
        case "levels":
            shares = np.round(crop * 20) / 20
        case "palette":
            shares = random.random((12, channels))[(crop[:, :, 0] * 11).astype(int)]
        case "pattern":
            shares = np.tile(random.random((3, 5, channels)), (height, width, 1))[:height, :width]
        case "constants":
            shares = np.where(random.random(channels) < 0.5, random.random(channels), crop)
    return np.round(shares * (2**depth - 1)).astype(np.uint8 if depth <= 8 else np.uint16)


def outcomes(data):
    """What sbcodec and the reference decoder make of a file: each a picture or the kind of its refusal."""
    try:
        ours = sbcodec.decode(data)
    except sbcodec.SBCError as error:
        ours = type(error).__name__.removesuffix("Error").lower()
    try:
        return ours, reference.decode(data)
    except reference.Refusal as refusal:
        return ours, refusal.kind


def assert_same_picture(data):
    """Check the tolerances of spec/README.md, and return the reference decoder's picture."""
    ours, defined = sbcodec.decode(data), reference.decode(data)
    assert (ours.shape, ours.dtype) == (defined.shape, defined.dtype)
    info = sbcodec.info(data)
    difference = np.atleast_3d(np.abs(ours.astype(int) - defined))
    assert difference.max() <= (0 if info.bank is None else 2 ** max(info.depth - 8, 0))
    if info.channels in (2, 4):
        assert not difference[:, :, -1].any()
    return defined


def example_file():
    """The bytes in the tables of spec/example.md."""
    page = (SPEC / "example.md").read_text(encoding="utf-8")
    return bytes.fromhex(" ".join(re.findall(r"^\| `([0-9A-F ]+)` \|", page, re.MULTILINE)))
