"""PBM, PGM, PPM and PAM at any maximum value. Pillow rescales those past 8 bits, or cuts them."""

import re
from typing import NamedTuple

import numpy as np

from sbcodec.container.metadata import Metadata
from sbcodec.files.picture import (
    Picture,
    Request,
    Samples,
    decode_text,
    notice,
    packed_rows,
    rescale,
    without_single_axis,
)
from sbcodec.support.samples import sample_type

SIGNATURE = re.compile(rb"P[1-7][\s#]")
# A maximum that is not 2**n - 1 has no depth of its own. The samples are scaled up and this text says from what.
_MAXIMUM_KEYWORD = "PNM maximum"
_COMMENT = re.compile(rb"#([^\r\n]*)")
_NUMBER = rb"(?:\s|#[^\r\n]*[\r\n])+(\d+)"
_HEADER_END = rb"(?:#[^\r\n]*)?\s"
_TUPLE_TYPES = ("GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA")


class _Header(NamedTuple):
    kind: int  # the digit after the P
    width: int
    height: int
    channels: int
    maximum: int
    comments: list[bytes]
    end: int


def read(data: bytes, request: Request) -> Picture:
    frames = []
    position = 0
    while SIGNATURE.match(data, position):  # Binary pictures may follow one another in a file.
        header = _read_header(data, position)
        request.check_size(header.width, header.height)
        frames.append(header)
        position = len(data) if header.kind <= 3 else header.end + header.height * _row_bytes(header)
        if position > len(data):
            raise ValueError("the PNM file is truncated")
        while data[position : position + 1].isspace():
            position += 1
    header = frames[request.choose_frame(len(frames))]

    samples = _plain_samples(data, header) if header.kind <= 3 else _binary_samples(data, header)
    if samples.min() < 0 or samples.max() > header.maximum:
        raise ValueError(f"damaged PNM: a sample is outside 0 to {header.maximum}")
    depth = header.maximum.bit_length()
    samples = samples.astype(sample_type(depth), copy=False).reshape(header.height, header.width, -1)
    if header.kind in (1, 4):  # In a bitmap, 1 is black.
        samples = 1 - samples
    text = [("Comment", decode_text(comment).strip()) for comment in header.comments]
    if header.maximum != 2**depth - 1:
        depth = 8 * samples.itemsize
        samples = rescale(samples, header.maximum, 2**depth - 1)
        text.append((_MAXIMUM_KEYWORD, str(header.maximum)))
        notice(f"samples with the maximum {header.maximum} are scaled to {depth} bits")
    return Picture(without_single_axis(samples), depth, Metadata(text=tuple(text)))


def _read_header(data: bytes, start: int) -> _Header:
    kind = int(data[start + 1 : start + 2])
    pattern = rb"(?s).*?\nENDHDR\n" if kind == 7 else _NUMBER * (2 if kind in (1, 4) else 3) + _HEADER_END
    found = re.compile(pattern).match(data, start + 2)
    if not found:
        raise ValueError("the PNM header is damaged or truncated")
    if kind == 7:
        fields = dict(re.findall(rb"(?m)^\s*(\w+)[ \t]+(\S+)", found[0]))
        width, height, channels, maximum = (int(fields[name]) for name in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"))
        if not 1 <= channels <= 4 or fields.get(b"TUPLTYPE", b"").startswith(b"CMYK"):
            raise ValueError("only grey and RGB PAM files, with or without alpha, are supported")
    else:
        width, height = int(found[1]), int(found[2])
        channels = 3 if kind in (3, 6) else 1
        maximum = 1 if kind in (1, 4) else int(found[3])
    if not 1 <= maximum <= 65535:
        raise ValueError(f"damaged PNM: the maximum value is {maximum}")
    return _Header(kind, width, height, channels, maximum, _COMMENT.findall(found[0]), found.end())


def _row_bytes(header: _Header) -> int:
    if header.kind == 4:
        return (header.width + 7) // 8
    return header.width * header.channels * (1 if header.maximum < 256 else 2)


def _binary_samples(data: bytes, header: _Header) -> Samples:
    rows = np.frombuffer(data, np.uint8, header.height * _row_bytes(header), header.end).reshape(header.height, -1)
    if header.kind == 4:
        return np.unpackbits(rows, axis=1, count=header.width)
    return rows if header.maximum < 256 else rows.view(">u2")


def _plain_samples(data: bytes, header: _Header) -> Samples:
    text = _COMMENT.sub(b"", data[header.end :])
    words = re.findall(rb"\S", text) if header.kind == 1 else text.split()
    count = header.height * header.width * header.channels
    if len(words) != count:
        raise ValueError(f"the PNM file is truncated or damaged: {len(words)} samples in place of {count}")
    return np.fromiter(map(int, words), np.int64, count)


def write(picture: Picture) -> bytes:
    """PGM or PPM, as the picture is grey or not."""
    height, width = picture.pixels.shape[:2]
    maximum, comments, raster = _contents(picture)
    return f"P{5 if picture.channels == 1 else 6}\n{comments}{width} {height}\n{maximum}\n".encode() + raster


def write_bitmap(picture: Picture) -> bytes:
    """PBM where the picture is black and white, else as `write`."""
    if picture.depth > 1 or picture.channels > 1:
        return write(picture)
    height, width = picture.pixels.shape
    _, comments, _ = _contents(picture)
    return f"P4\n{comments}{width} {height}\n".encode() + packed_rows(Picture(1 - picture.pixels, 1)).tobytes()


def write_pam(picture: Picture) -> bytes:
    height, width = picture.pixels.shape[:2]
    maximum, comments, raster = _contents(picture)
    shape = f"WIDTH {width}\nHEIGHT {height}\nDEPTH {picture.channels}\nMAXVAL {maximum}\n"
    return f"P7\n{comments}{shape}TUPLTYPE {_TUPLE_TYPES[picture.channels - 1]}\nENDHDR\n".encode() + raster


def _contents(picture: Picture) -> tuple[int, str, bytes]:
    """The maximum value, the comment lines and the raster."""
    maximum = full_scale = 2**picture.depth - 1
    comments = ""
    for keyword, text in picture.metadata.text:
        if keyword == _MAXIMUM_KEYWORD and re.fullmatch("[1-9][0-9]{0,4}", text) and int(text) <= full_scale:
            maximum = int(text)
        else:
            labelled = text if keyword == "Comment" else f"{keyword}: {text}"
            comments += "".join(f"# {line}\n" for line in labelled.splitlines())
    samples = rescale(picture.pixels, full_scale, maximum)
    return maximum, comments, samples.astype("u1" if maximum < 256 else ">u2", copy=False).tobytes()
