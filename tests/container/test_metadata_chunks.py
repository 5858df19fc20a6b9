import struct
import zlib

import numpy as np
import pytest
from helpers import container

import sbcodec
from sbcodec import CorruptError, LimitError, Metadata, UnsupportedError

PICTURE = np.zeros((8, 8), np.uint8)
FULL = Metadata(
    icc=b"profile " * 500,
    cicp=(9, 16, 0, 1),
    gamma=0.45455,
    chromaticities=(0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    srgb_intent=0,
    exif=b"II*\0\x08\0\0\0",
    xmp=b"<x:xmpmeta/>",
    resolution=(299.9994, 72.0),
    aspect=(1.0, 4.0),
    text=(("Title", "größe 写真"), ("Title", ""), ("", "\0\x1b[31m")),
    iptc=b"\x1c\2\x19\0\1a",
    photoshop=b"8BIM" * 50,
    mastering_display=bytes(range(24)),
    light_level=bytes(8),
    png_chunks=b"not examined",
)


def encode(metadata):
    return sbcodec.encode(PICTURE, lossless=True, metadata=metadata)


def read(*payloads):
    header, tile = container.split(encode(None))
    return sbcodec.info(container.join([header, *(("m", payload) for payload in payloads), tile])).metadata


def deflate(content):
    return zlib.compress(content, 1)[2:-4]


@pytest.mark.parametrize("lossless", [False, True])
def test_every_field_comes_back(lossless):
    assert None not in FULL
    assert sbcodec.info(sbcodec.encode(PICTURE, lossless=lossless, metadata=FULL)).metadata == FULL


def test_the_bytes_are_those_of_the_spec():
    data = encode(Metadata(cicp=(9, 16, 0, 1), gamma=1.0, text={"a": "é"}))
    assert [payload.hex() for _, payload in container.split(data)[1:-1]] == [
        "010009100001",
        "0200a08d06",
        "0900016102c3a9",
    ]


def test_content_is_deflated_only_where_that_pays():
    noise = np.random.default_rng(0).bytes(1000)
    (_, icc), (_, exif) = container.split(encode(Metadata(icc=FULL.icc, exif=noise)))[1:3]
    assert icc[:2] == b"\0\1"
    assert zlib.decompress(icc[2:], -15) == FULL.icc
    assert exif == b"\5\0" + noise


def test_the_exif_prefix_and_empty_values_are_not_stored():
    assert encode(Metadata(exif=b"Exif\0\0II*\0", icc=b"")) == encode(Metadata(exif=b"II*\0"))
    assert encode(Metadata()) == encode(None)


def test_an_unknown_field_is_skipped():
    assert read(b"\4\0\3", b"\x63\x07anything") == Metadata(srgb_intent=3)


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"icc": "text"}, TypeError),
        ({"cicp": (1, 2, 3)}, ValueError),
        ({"cicp": (1, 2, 3, 256)}, ValueError),
        ({"gamma": -1}, ValueError),
        ({"chromaticities": 0.3}, TypeError),
        ({"srgb_intent": 4}, ValueError),
        ({"resolution": (0, 72)}, ValueError),
        ({"resolution": (float("nan"), 72)}, ValueError),
        ({"text": ("Title", "no pairs")}, TypeError),
        ({"text": {"Title": b"bytes"}}, TypeError),
        ({"text": {"Title": "\udc80"}}, ValueError),
    ],
)
def test_a_bad_value_is_named(fields, error):
    with pytest.raises(error, match=f"metadata.{next(iter(fields))}"):
        encode(Metadata(**fields))


@pytest.mark.parametrize(
    ("payloads", "error", "message"),
    [
        ([b"\0"], CorruptError, "too short"),
        ([b"\0\0"], CorruptError, "empty"),
        ([b"\0\0a", b"\0\0a"], CorruptError, "repeated"),
        ([b"\5\0a", b"\0\0a"], CorruptError, "out of order"),
        ([b"\0\2a"], UnsupportedError, "method 2"),
        ([b"\0\1\xff\xff"], CorruptError, "deflate"),
        ([b"\0\1" + deflate(b"abc")[:-1]], CorruptError, "deflate"),
        ([b"\0\1" + deflate(b"abc") + b"\0"], CorruptError, "deflate"),
        ([b"\1\0\1\2\3"], CorruptError, "cicp metadata is too short"),
        ([b"\1\0\1\2\3\4\5"], CorruptError, "too long"),
        ([b"\4\0\4"], CorruptError, "intent"),
        ([b"\7\0" + struct.pack("<2d", 72, float("inf"))], CorruptError, "resolution"),
        ([b"\x09\0\1a"], CorruptError, "too short"),
        ([b"\x09\0\1a\1\xff"], CorruptError, "utf-8"),
        ([b"\x09\1" + deflate(bytes(2 * 65537))], LimitError, "65,536 entries"),
    ],
)
def test_refusals(payloads, error, message):
    with pytest.raises(error, match=message):
        read(*payloads)


def test_the_size_limit_counts_all_fields_uncompressed():
    half = bytes(2**25)
    deflated = deflate(half)
    assert read(b"\0\1" + deflated, b"\5\1" + deflated).exif == half
    with pytest.raises(LimitError, match="67,108,864 bytes"):
        read(b"\0\1" + deflated, b"\5\1" + deflated, b"\6\0x")
    with pytest.raises(LimitError, match="67,108,864 bytes"):
        encode(Metadata(icc=half, exif=half, xmp=b"x"))
