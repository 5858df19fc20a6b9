"""PNG's ancillary chunks, to and from `Metadata`."""

import re
import struct
import zlib
from collections.abc import Iterator

from sbcodec.container.metadata import Metadata
from sbcodec.files.picture import decode_text, notice

Chunk = tuple[bytes, bytes]

_FIXED_POINT = 100_000
_METRES_PER_INCH = 0.0254
_MAX_INFLATED_BYTES = 64 << 20
_MAX_DENSITY = 2**31 - 1
_XMP_KEYWORD = "XML:com.adobe.xmp"
# Where ImageMagick and exiv2 put EXIF, in hexadecimal, before PNG had a chunk for it.
_HEX_EXIF_KEYWORDS = ("Raw profile type exif", "Raw profile type APP1")
_VALID_KEYWORD = re.compile("[\x20-\x7e\xa1-\xff]{1,79}")


def read_metadata(chunks: list[Chunk]) -> Metadata:
    metadata = Metadata()
    for name, body in chunks:
        try:
            metadata = _with_chunk(metadata, name, body)
        except (ValueError, IndexError, struct.error, zlib.error) as error:
            notice(f"the unreadable PNG chunk {name.decode('latin-1')} is dropped ({error})")
    return metadata


def _with_chunk(metadata: Metadata, name: bytes, body: bytes) -> Metadata:
    match name:
        case b"iCCP":
            return metadata._replace(icc=_inflate(body.partition(b"\0")[2][1:]) or None)
        case b"cICP":
            return metadata._replace(cicp=struct.unpack("4B", body))
        case b"gAMA":
            return metadata._replace(gamma=struct.unpack(">I", body)[0] / _FIXED_POINT or None)
        case b"cHRM":
            return metadata._replace(chromaticities=tuple(value / _FIXED_POINT for value in struct.unpack(">8I", body)))
        case b"sRGB":
            return metadata._replace(srgb_intent=(0, 1, 2, 3)[body[0]])
        case b"eXIf":
            return metadata._replace(exif=body.removeprefix(b"Exif\0\0") or None)
        case b"pHYs":
            return _with_density(metadata, *struct.unpack(">IIB", body))
        case b"tEXt" | b"zTXt" | b"iTXt":
            return _with_text(metadata, *_read_text(name, body))
        case b"mDCV" | b"cLLI":
            notice(f"the HDR mastering chunk {name.decode()} is dropped")
    return metadata


def _inflate(compressed: bytes) -> bytes:
    inflater = zlib.decompressobj()
    data = inflater.decompress(compressed, _MAX_INFLATED_BYTES)
    if not inflater.eof:
        raise ValueError(f"cut short, or over {_MAX_INFLATED_BYTES >> 20} MiB")
    return data


def _with_density(metadata: Metadata, across: int, down: int, per_metre: int) -> Metadata:
    if not across or not down:
        return metadata
    if per_metre:
        return metadata._replace(resolution=(_per_inch(across), _per_inch(down)))
    return metadata._replace(aspect=(across, down))


def _per_inch(per_metre: int) -> float:
    """300 dpi is stored as 11811 per metre, and should not come back as 299.9994."""
    exact = per_metre * _METRES_PER_INCH
    return round(exact) if round(round(exact) / _METRES_PER_INCH) == per_metre else exact


def _read_text(name: bytes, body: bytes) -> tuple[str, str]:
    keyword, rest = body.split(b"\0", 1)
    if name != b"iTXt":
        return keyword.decode("latin-1"), (rest if name == b"tEXt" else _inflate(rest[1:])).decode("latin-1")
    language, translated_keyword, text = rest[2:].split(b"\0", 2)
    if language or translated_keyword:
        notice("text is kept without its language tag and translated keyword")
    return keyword.decode("latin-1"), decode_text(_inflate(text) if rest[0] else text)


def _with_text(metadata: Metadata, keyword: str, text: str) -> Metadata:
    if not keyword:
        raise ValueError("no keyword")
    if keyword == _XMP_KEYWORD:
        return metadata._replace(xmp=text.encode() or None)
    if keyword in _HEX_EXIF_KEYWORDS:
        payload = bytes.fromhex("".join(text.split()[2:])).removeprefix(b"Exif\0\0")
        if payload.startswith((b"II", b"MM")):
            return metadata._replace(exif=metadata.exif or payload)
    return metadata._replace(text=(*metadata.text, (keyword, text)))


def metadata_chunks(metadata: Metadata) -> Iterator[Chunk]:
    if metadata.cicp:
        yield b"cICP", bytes(metadata.cicp)
    if metadata.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)
    if metadata.srgb_intent is not None:
        yield b"sRGB", bytes([metadata.srgb_intent])
    if metadata.gamma:
        yield b"gAMA", struct.pack(">I", round(metadata.gamma * _FIXED_POINT))
    if metadata.chromaticities:
        yield b"cHRM", struct.pack(">8I", *(round(value * _FIXED_POINT) % 2**32 for value in metadata.chromaticities))
    yield from _density_chunk(metadata)
    if metadata.exif:
        yield b"eXIf", metadata.exif
    if metadata.xmp:
        yield _international_text(_XMP_KEYWORD, metadata.xmp)
    for keyword, text in metadata.text:
        if not _VALID_KEYWORD.fullmatch(keyword):
            notice(f"PNG cannot hold the text keyword {keyword!r}; that text is left out")
        elif max(text, default="") <= "\xff":
            yield b"tEXt", f"{keyword}\0{text}".encode("latin-1")
        else:
            yield _international_text(keyword, text.encode())


def _density_chunk(metadata: Metadata) -> Iterator[Chunk]:
    if density := metadata.resolution or metadata.aspect:
        unit = _METRES_PER_INCH if metadata.resolution else 1
        if all(1 <= value / unit <= _MAX_DENSITY for value in density):
            yield b"pHYs", struct.pack(">II?", *(round(value / unit) for value in density), metadata.resolution)
        else:
            notice("PNG cannot hold this resolution; it is left out")


def _international_text(keyword: str, text: bytes) -> Chunk:
    return b"iTXt", keyword.encode("latin-1") + bytes(5) + text
