"""PBM, PGM, PPM and PAM at any maximum value. Pillow rescales those past 8 bits, or cuts them."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from sbcodec.container.limits import MAX_TEXT_ENTRIES
from sbcodec.container.metadata import Metadata
from sbcodec.files.losses import lose, lose_trailer, notice, spelled
from sbcodec.files.picture import Picture, Request, Samples, decode_text, packed_rows, rescale, without_single_axis
from sbcodec.support.samples import sample_type

SIGNATURE = re.compile(rb"P[1-7][\s#]")
# A maximum that is not 2**n - 1 has no depth of its own. The samples are scaled up and this text says from what.
_MAXIMUM_KEYWORD = "PNM maximum"
_COMMENT = re.compile(rb"#([^\r\n]*)")
_WORD_OR_COMMENT = re.compile(rb"#[^\r\n]*|[^\s#]+")
_HEADER_END = re.compile(rb"(?:#[^\r\n]*)?\s")
_NOT_SPACE = re.compile(rb"\S")
_PAM_FIELD = re.compile(rb"(?m)^[ \t]*(WIDTH|HEIGHT|DEPTH|MAXVAL|TUPLTYPE)[ \t]+(\S+)")
_PAM_NUMBERS = {b"WIDTH": "width", b"HEIGHT": "height", b"DEPTH": "depth", b"MAXVAL": "maximum value"}
_LONG_LINE = re.compile(rb"(?m)^.{251,}")
_SHORT_PIECE = re.compile(rb".{1,250}\Z|.{150,249} |.{1,250}(?![\x80-\xbf])")  # ends with a word, or with a character
_TUPLE_TYPES = ("GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA")


class _Header(NamedTuple):
    kind: int  # the digit after the P
    width: int
    height: int
    channels: int
    maximum: int
    start: int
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
        position = found.start() if (found := _NOT_SPACE.search(data, position)) else len(data)
    header = frames[request.choose_frame(len(frames))]
    lose_trailer(data[position:])

    samples = _plain_samples(data, header) if header.kind <= 3 else _binary_samples(data, header)
    if samples.min() < 0 or samples.max() > header.maximum:
        raise ValueError(f"damaged PNM: a sample is outside 0 to {header.maximum}")
    depth = header.maximum.bit_length()
    samples = samples.astype(sample_type(depth), copy=False).reshape(header.height, header.width, -1)
    comments = _COMMENT.finditer(data, header.start, len(data) if header.kind <= 3 else header.end)
    if header.kind in (1, 4):  # In a bitmap, 1 is black.
        samples = 1 - samples
    text = [("Comment", decode_text(found[1]).strip()) for found in itertools.islice(comments, MAX_TEXT_ENTRIES + 1)]
    if header.maximum != 2**depth - 1:
        depth = 8 * samples.itemsize
        samples = rescale(samples, header.maximum, 2**depth - 1)
        text.append((_MAXIMUM_KEYWORD, str(header.maximum)))
        notice(f"samples with the maximum {header.maximum} are scaled to {depth} bits")
    return Picture(without_single_axis(samples), depth, Metadata(text=tuple(text)))


def _read_header(data: bytes, start: int) -> _Header:
    kind = int(data[start + 1 : start + 2])
    header = _read_pam_header(data, start) if kind == 7 else _read_short_header(data, start, kind)
    if not 1 <= header.maximum <= 65535:
        raise ValueError(f"damaged PNM: the maximum value is {header.maximum}")
    return header


def _read_short_header(data: bytes, start: int, kind: int) -> _Header:
    count = 2 if kind in (1, 4) else 3
    words = (found for found in _WORD_OR_COMMENT.finditer(data, start + 2) if not found[0].startswith(b"#"))
    numbers = list(itertools.islice(words, count))
    ending = _HEADER_END.match(data, numbers[-1].end()) if len(numbers) == count else None
    if not ending or not all(_is_number(found[0]) for found in numbers):
        raise ValueError("the PNM header is damaged or truncated")
    width, height, maximum, *_ = (*(int(found[0]) for found in numbers), 1)
    return _Header(kind, width, height, 3 if kind in (3, 6) else 1, maximum, start, ending.end())


def _read_pam_header(data: bytes, start: int) -> _Header:
    end = data.find(b"\nENDHDR\n", start)
    if end < 0:
        raise ValueError("the PNM header is damaged or truncated")
    fields = {found[1]: found[2] for found in _PAM_FIELD.finditer(data, start, end)}
    for name, words in _PAM_NUMBERS.items():
        if not _is_number(fields.get(name, b"")):
            raise ValueError(f"damaged PAM: its header gives no {words}")
    width, height, channels, maximum = (int(fields[name]) for name in _PAM_NUMBERS)
    meaning = fields.get(b"TUPLTYPE", b"RGB")
    if not 1 <= channels <= 4 or meaning.startswith(b"CMYK"):
        raise ValueError("only grey and RGB PAM files, with or without alpha, are supported")
    if meaning.decode("latin-1").replace("BLACKANDWHITE", "GRAYSCALE") not in _TUPLE_TYPES:
        lose(f"the meaning of the channels, {spelled(meaning)}")
    return _Header(7, width, height, channels, maximum, start, end + len(b"\nENDHDR\n"))


def _is_number(word: bytes) -> bool:
    return word.isdigit() and len(word) <= 20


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
    try:
        return np.fromiter(map(int, words), np.int64, count)
    except (ValueError, OverflowError):
        raise ValueError("damaged PNM: a sample is not a whole number of a usable size") from None


def write(picture: Picture) -> bytes:
    """PGM or PPM, as the picture is grey or not."""
    height, width = picture.pixels.shape[:2]
    maximum, comments, raster = _contents(picture)
    return b"".join(
        [b"P5\n" if picture.channels == 1 else b"P6\n", comments, b"%d %d\n%d\n" % (width, height, maximum), raster]
    )


def write_bitmap(picture: Picture) -> bytes:
    """PBM where the picture is black and white, else as `write`."""
    if picture.depth > 1 or picture.channels > 1:
        return write(picture)
    height, width = picture.pixels.shape
    raster = packed_rows(Picture(1 - picture.pixels, 1))
    return b"".join([b"P4\n", _contents(picture)[1], b"%d %d\n" % (width, height), raster.data])


def write_pam(picture: Picture) -> bytes:
    height, width = picture.pixels.shape[:2]
    maximum, comments, raster = _contents(picture, wrapped=True)
    shape = f"WIDTH {width}\nHEIGHT {height}\nDEPTH {picture.channels}\nMAXVAL {maximum}\n"
    return b"".join(
        [b"P7\n", comments, f"{shape}TUPLTYPE {_TUPLE_TYPES[picture.channels - 1]}\nENDHDR\n".encode(), raster]
    )


def _contents(picture: Picture, *, wrapped: bool = False) -> tuple[int, bytes, memoryview]:
    """The maximum value, the comment lines and the raster."""
    maximum = full_scale = 2**picture.depth - 1
    comments = []
    for keyword, text in picture.metadata.text:
        if keyword == _MAXIMUM_KEYWORD and re.fullmatch("[1-9][0-9]{0,4}", text) and int(text) <= full_scale:
            maximum = int(text)
        else:
            labelled = text if keyword == "Comment" else f"{keyword}: {text}"
            lines = labelled.replace("\r\n", "\n").replace("\r", "\n").replace("\0", " ").removesuffix("\n")
            comments += [b"# ", (_wrap(lines.encode()) if wrapped else lines.encode()).replace(b"\n", b"\n# "), b"\n"]
    samples = rescale(picture.pixels, full_scale, maximum)
    return maximum, b"".join(comments), np.ascontiguousarray(samples, "u1" if maximum < 256 else ">u2").data


def _wrap(text: bytes) -> bytes:
    """Netpbm refuses a PAM with a line of more than 255 bytes."""
    return _LONG_LINE.sub(lambda line: b"\n".join(_SHORT_PIECE.findall(line[0])), text)
