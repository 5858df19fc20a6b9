"""sbcodec and the decoder written from the specification refuse the same files, with the same kind."""

import struct
import zlib

import numpy as np
import pytest
from helpers.two_decoders import (
    assert_same_picture,
    example_file,
    join_chunks,
    numbers,
    outcomes,
    random_picture,
    split_chunks,
    with_synthesis_filter,
)

import sbcodec

EXAMPLE = example_file()
CHUNKS = split_chunks(EXAMPLE)
HEADER, *AFTER_HEADER = CHUNKS


def replaced(**payloads):
    return join_chunks([(kind, payloads.get(kind, payload)) for kind, payload in CHUNKS])


def after_header(*chunks):
    return join_chunks([HEADER, *chunks, *AFTER_HEADER])


def bank(text, *taps):
    return replaced(B=bytes.fromhex(text) + struct.pack(f">{len(taps)}f", *taps))


def filtered(payload):
    return join_chunks([("H", numbers(12, 2, 2, 2, 8, 0, 0)), *CHUNKS[1:3], ("F", payload), *CHUNKS[3:]])


def deflated(content):
    return zlib.compress(content)[2:-4]


def lone_header(*fields):
    return join_chunks([("H", numbers(*fields))])


REFUSALS = {
    "corrupt": {
        "signature": b"\x89PNG",
        "crc": EXAMPLE[:-1] + b"\0",
        "long length": EXAMPLE[:9] + b"H\x80\x80\x80\x80\x01",
        "type": after_header(("7", b"")),
        "header not first": join_chunks([("z", b""), *CHUNKS]),
        "order": join_chunks([*CHUNKS[:4], CHUNKS[5], CHUNKS[4]]),
        "padded number": replaced(H=b"\x84\x00" + HEADER[1][1:]),
        "number of 2^32": replaced(H=numbers(4, 2**32, 2, 2, 8, 0, 0)),
        "constant alpha without alpha": lone_header(3, 2, 2, 3, 8, 0, 0, 0),
        "constant alpha beyond depth": lone_header(3, 2, 2, 2, 8, 0, 0, 256),
        "lossless with a filter": lone_header(9, 2, 2, 1, 8, 0, 0),
        "thin tiles": lone_header(1, 64, 257, 1, 8, 16, 0),
        "late metadata": join_chunks([*CHUNKS[:2], ("m", b"\0\0x"), *CHUNKS[2:]]),
        "repeated metadata": after_header(("m", b"\0\0x"), ("m", b"\0\0x")),
        "empty metadata": after_header(("m", b"\0\0")),
        "byte after deflate": after_header(("m", b"\0\1" + deflated(b"x") + b"\0")),
        "intent": after_header(("m", b"\4\0\4")),
        "resolution": after_header(("m", b"\7\0" + struct.pack("<2d", 1, np.nan))),
        "text": after_header(("m", b"\x09\0\1\xff\0")),
        "border of another family": bank("01 01 02 01"),
        "odd channels": bank("01 00 03 01"),
        "even length": bank("02 01 01 01 0002", 0.7),
        "infinite tap": bank("02 00 01 01 0002", np.inf),
        "large tap": bank("02 00 01 01 0002", 17),
        "small norm": bank("02 00 01 01 0002", 0.002),
        "step": replaced(P=bytes.fromhex("00 00 0140") + bytes(10)),
        "short matrices": replaced(P=bytes([0, 1, 0, 0, 0, 0]) + deflated(bytes(3))),
        "full Huffman table": replaced(D=bytes.fromhex("00 80 42 10") + bytes(9)),
        "arithmetic start": replaced(P=b"\1" + bytes(13), C=b"\0" + b"\xff" * 8, D=b"\0"),
        "small likeness": filtered(b"\0\2\0"),
        "large likeness": filtered(b"\0\x09\0"),
        "large weight": filtered(bytes.fromhex("000300 00 80 00")),
        "85 weights": filtered(b"\0\3\0" + b"\xff" * 10 + b"\xf8"),
        "element beyond table": replaced(L=b"\0\x40" + deflated(b"\0\5") + b"\x80"),
        "row filter": replaced(L=b"\0\x10" + deflated(b"\4\0\0\0\0\0")),
    },
    "unsupported": {
        "version": EXAMPLE[:8] + b"\2",
        "required chunk": after_header(("Z", b"")),
        "flags": lone_header(16),
        "channels": lone_header(1, 2, 2, 5, 8, 0, 0),
        "depth": lone_header(1, 2, 2, 1, 17, 0, 0),
        "built-in bank": join_chunks([("H", numbers(0, 2, 2, 2, 8, 0, 0, 14)), *CHUNKS[2:]]),
        "metadata method": after_header(("m", b"\0\2x")),
        "family": bank("03 00 01 01"),
        "coder": replaced(P=b"\2" + bytes(13)),
    },
    "limit": {
        "pixels": join_chunks([("H", numbers(1, 2**14, 2**14 + 1, 1, 8, 0, 0)), ("L", b"\0\1\0")]),
        "tiles": lone_header(1, 2064, 2048, 1, 8, 16, 16),
        "lossless tile": lone_header(1, 4096, 1025, 1, 8, 2048, 0),
        "lossy tile": replaced(H=numbers(4, 2**20 + 1, 1, 2, 8, 0, 0)),
        "skippable chunks": after_header(*[("z", b"")] * 1025),
        "text entries": after_header(("m", b"\x09\0" + bytes(2 * 65537))),
        "levels": bank("02 00 07 01"),
        "taps": bank("02 00 01 01 0202"),
        "halo": bank("02 02 01 01 0002 0800", 0.7, 0.7),
    },
}


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind, files in REFUSALS.items() for name in files])
def test_each_rule(kind, name):
    assert outcomes(REFUSALS[kind][name]) == (kind, kind)


def test_every_cut_is_truncated():
    assert {outcomes(EXAMPLE[:length]) for length in range(len(EXAMPLE))} == {("truncated", "truncated")}


def damaged(random, payload):
    position = random.integers(len(payload))
    flipped = bytes([payload[position] ^ 1 << random.integers(8)])
    changed = payload[:position] + flipped + payload[position + 1 :]
    return [changed, changed, payload[:position], payload + random.bytes(1)][random.integers(4)]


@pytest.mark.parametrize("seed", range(24))
def test_damage_behind_a_sound_crc(seed):
    random = np.random.default_rng(seed)
    pixels = random_picture(random, *random.integers(1, 21, 2), random.integers(1, 5), 8)
    preset = ["fast", "small"][seed % 2]
    if seed % 3:
        data = with_synthesis_filter(random, sbcodec.encode(pixels, preset=preset, synthesis_filter=False))
    else:
        data = sbcodec.encode(pixels, preset=preset, lossless=True)
    chunks = split_chunks(data)
    for index, (kind, payload) in 2 * list(enumerate(chunks))[1:]:
        data = join_chunks([*chunks[:index], (kind, damaged(random, payload)), *chunks[index + 1 :]])
        kinds = [outcome for outcome in outcomes(data) if isinstance(outcome, str)]
        if kinds:
            assert kinds == [kinds[0]] * 2
        else:
            assert_same_picture(data)
