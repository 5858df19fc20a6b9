"""JPEG's application and comment segments, to and from `Metadata`."""

import contextlib
import itertools
import re
import struct
from collections import defaultdict
from collections.abc import Iterator

from sbcodec.container.metadata import Metadata
from sbcodec.files import losses
from sbcodec.files.jpeg.segments import APPLICATION, COMMENT, LARGEST_BODY, Segment
from sbcodec.files.jpeg.trailer import INDEX_PREFIX
from sbcodec.files.losses import lose
from sbcodec.files.picture import decode_text, with_block, with_density
from sbcodec.files.tags import directories, exif, extended_xmp, photoshop
from sbcodec.files.tags.announcements import EXTENDED_XMP
from sbcodec.files.tiff import metadata as tiff_metadata
from sbcodec.jpeg.markers import frame

# The number of each kind's application segment, and how its body starts.
_JFIF, _ADOBE = (0, b"JFIF\0"), (14, b"Adobe")
_EXIF, _ICC, _PHOTOSHOP = (1, exif.PREFIX[:5]), (2, b"ICC_PROFILE\0"), (13, b"Photoshop 3.0\0")
_XMP, _EXTENSION = (1, b"http://ns.adobe.com/xap/1.0/\0"), (1, b"http://ns.adobe.com/xmp/extension/\0")
_KNOWN = (_JFIF, _ADOBE, _EXIF, _ICC, _PHOTOSHOP, _XMP, _EXTENSION, (2, INDEX_PREFIX))
_LOST = {
    b"JFXX\0": "the JFIF thumbnail",
    b"FPXR\0": "the FlashPix preview or sound",
    b"urn:iso:std:iso:ts:21496": losses.GAIN_MAP,
    b"AROT\0": "Apple's HDR curve",
    b"FLIR\0": "the thermal measurements (FLIR)",
    b"RIFF": "a sound recording",
    b"Ducky": "the Save for Web settings",
}
_JUMBF, _PICTURE_INFO = 11, 12
_JFIF_BODY, _JFIF_VERSION = struct.Struct(">HBHH2x"), 0x102
_PIECE = struct.Struct(">32sII")  # of extended XMP: its digest, its whole length, and this piece's offset
_LARGEST_DENSITY, _DENSITY_TOLERANCES = 65535, (0.0005, 0.005)
_SCALES = {1: 1, 2: exif.CENTIMETRES_PER_INCH}  # by JFIF's unit


def is_jfif(segment: Segment) -> bool:
    return _kind(segment) == _JFIF


def is_adobe(segment: Segment) -> bool:
    return _kind(segment) == _ADOBE


def _kind(segment: Segment) -> tuple[int, bytes] | None:
    number = segment.marker - APPLICATION
    return next((kind for kind in _KNOWN if kind[0] == number and segment.body.startswith(kind[1])), None)


def read(segments: list[Segment]) -> Metadata:
    bodies: defaultdict[tuple[int, bytes], list[bytes]] = defaultdict(list)
    comments = []
    for segment in segments:
        if segment.marker == COMMENT:
            comments.append(("Comment", decode_text(segment.body.rstrip(b"\0"))))
        elif kind := _kind(segment):
            bodies[kind].append(segment.body[len(kind[1]) :])
        elif segment.is_description and not losses.is_padding(segment.body):
            lose(_name(segment))

    metadata = Metadata(icc=_profile(bodies[_ICC]), text=tuple(comments))
    for body in bodies[_JFIF]:
        metadata = _with_jfif(metadata, body)
    for block in _exif_blocks(bodies[_EXIF]):
        metadata = with_block(metadata, "exif", block)
    for packet in bodies[_XMP]:
        metadata = with_block(metadata, "xmp", packet)
    if not (metadata.resolution or metadata.aspect) and (tags := exif.main_if_sound(metadata.exif)):
        density, per_inch = tags.density()
        metadata = with_density(metadata, density, per_inch=per_inch)
    metadata = photoshop.with_resources(metadata, b"".join(bodies[_PHOTOSHOP]))
    return _with_extension(metadata, bodies[_EXTENSION]) if bodies[_EXTENSION] else metadata


def _name(segment: Segment) -> str:
    number, body = segment.marker - APPLICATION, segment.body
    if number == _JUMBF and body.startswith(b"JP"):
        # Only the first of its segments has a label.
        return losses.CREDENTIALS if b"c2pa" in body or body[4:8] != b"\0\0\0\1" else "a JUMBF box"
    if name := next((name for start, name in _LOST.items() if body.startswith(start)), None):
        return name
    label = re.match(rb"[ -~]{3,}", body)
    what = "the camera's picture info" if number == _PICTURE_INFO else "a maker's data"
    return f"{what} (APP{number}{' ' + losses.spelled(label[0]) if label else ''})"


def _with_jfif(metadata: Metadata, body: bytes) -> Metadata:
    if len(body) < _JFIF_BODY.size:
        return metadata
    if any(body[_JFIF_BODY.size :]):
        lose("the JFIF thumbnail")
    _, unit, across, down = _JFIF_BODY.unpack_from(body)
    scale = _SCALES.get(unit, 1)
    return with_density(metadata, (across * scale, down * scale), per_inch=unit in _SCALES)


def _profile(pieces: list[bytes]) -> bytes | None:
    """Each piece starts with its number and their count."""
    pieces = sorted(set(pieces))
    if len(pieces) > 1 or pieces and pieces[0][1:2] > b"\1":
        counted = [bytes([number, len(pieces)]) for number in range(1, len(pieces) + 1)] if len(pieces) < 256 else []
        if [piece[:2] for piece in pieces] != counted:
            lose("the damaged ICC profile")
            return None
    return b"".join(piece[2:] for piece in pieces) or None


def _exif_blocks(bodies: list[bytes]) -> list[bytes]:
    """Some cameras let one block run on through several segments."""
    blocks: list[list[bytes]] = []
    for body in bodies:
        piece = body[1:].removeprefix(exif.PREFIX)
        if piece.startswith(directories.SIGNATURES) or not blocks:
            blocks.append([])
        blocks[-1].append(piece)
    return [b"".join(pieces) for pieces in blocks]


def _with_extension(metadata: Metadata, bodies: list[bytes]) -> Metadata:
    extensions: defaultdict[tuple[bytes, int], dict[int, bytes]] = defaultdict(dict)
    for body in bodies:
        digest, length, offset = _PIECE.unpack_from(body.ljust(_PIECE.size, b"\0"))
        extensions[digest, length][offset] = body[_PIECE.size :]
    main = metadata.xmp or b""
    named = set(re.findall(rb"[0-9A-Fa-f]{32}", main))
    for (digest, length), pieces in extensions.items():
        extension = b"".join(piece for _, piece in sorted(pieces.items()))
        if metadata.xmp is main and len(extension) == length and (digest in named or len(extensions) == 1):
            with contextlib.suppress(ValueError):
                metadata = metadata._replace(xmp=extended_xmp.merge(main, extension))
                continue
        lose(EXTENDED_XMP)
    return metadata


def pack(metadata: Metadata, width: int, height: int) -> bytes:
    block = metadata.exif and tiff_metadata.completed_for_jpeg(metadata, width, height)
    segments = [_framed(_JFIF, _jfif(metadata)), *exif_segments(block or b""), *_xmp_segments(metadata.xmp or b"")]
    segments += profile_segments(metadata.icc or b"")
    segments += [_framed(_PHOTOSHOP, piece) for piece in _pieces(photoshop.pack(metadata), _room(_PHOTOSHOP))]
    for keyword, text in metadata.text:
        body = (text if keyword == "Comment" else f"{keyword}: {text}").encode()
        if len(body) > LARGEST_BODY:
            lose("text that is too long for a JPEG comment")
        else:
            segments.append(frame(COMMENT, body))
    return b"".join(segments)


def _jfif(metadata: Metadata) -> bytes:
    if metadata.resolution and (whole := _in_whole_numbers(metadata.resolution)):
        return _JFIF_BODY.pack(_JFIF_VERSION, *whole)
    tags, shape = exif.parse_if_sound(metadata.exif), (1, 1)
    if metadata.resolution and not (tags and tiff_metadata.states_density(tags, metadata)):
        lose("the resolution, which JPEG cannot express")
    if metadata.aspect:
        try:
            shape = directories.ratio(metadata.aspect[0] / metadata.aspect[1], _LARGEST_DENSITY)
        except ValueError:
            lose("the pixel aspect, which JPEG cannot express")
    return _JFIF_BODY.pack(_JFIF_VERSION, 0, *shape)


def _in_whole_numbers(resolution: tuple[float, float]) -> tuple[int, int, int] | None:
    """A unit, which is the inch unless the centimetre fits clearly better, and the pixels in it."""
    for tolerance, (unit, scale) in itertools.product(_DENSITY_TOLERANCES, _SCALES.items()):
        across, down = (value / scale for value in resolution)
        if all(value < _LARGEST_DENSITY and abs(round(value) - value) <= tolerance * value for value in (across, down)):
            return unit, round(across), round(down)
    return None


def profile_segments(profile: bytes) -> list[bytes]:
    pieces = _pieces(profile, _room(_ICC) - 2)
    if len(pieces) > 255:
        lose("the ICC profile, which is too long for JPEG")
        return []
    return [_framed(_ICC, bytes([number + 1, len(pieces)]) + piece) for number, piece in enumerate(pieces)]


def exif_segments(block: bytes) -> Iterator[bytes]:
    if len(block) >= _room(_EXIF):
        lose(f"{len(block)} bytes of EXIF, which are too long for JPEG")
    elif block:
        yield _framed(_EXIF, b"\0" + block)


def _xmp_segments(packet: bytes) -> Iterator[bytes]:
    extension = digest = b""
    if len(packet) > _room(_XMP):
        try:
            packet, extension, digest = extended_xmp.split(packet, _room(_XMP))
        except ValueError:
            lose(f"{len(packet)} bytes of XMP, which are too long for JPEG")
            return
    if packet:
        yield _framed(_XMP, packet)
    room = _room(_EXTENSION) - _PIECE.size
    for number, piece in enumerate(_pieces(extension, room)):
        yield _framed(_EXTENSION, _PIECE.pack(digest, len(extension), number * room) + piece)


def _room(kind: tuple[int, bytes]) -> int:
    return LARGEST_BODY - len(kind[1])


def _framed(kind: tuple[int, bytes], body: bytes) -> bytes:
    return frame(APPLICATION + kind[0], kind[1] + body)


def _pieces(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]
