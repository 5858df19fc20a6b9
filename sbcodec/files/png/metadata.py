"""PNG's ancillary chunks, to and from `Metadata`."""

import struct
import zlib
from collections.abc import Iterator

from sbcodec.container.limits import MAX_METADATA_BYTES
from sbcodec.container.metadata import Metadata
from sbcodec.files.losses import CREDENTIALS, GAIN_MAP, change, lose, spelled
from sbcodec.files.picture import FIELD_NAMES, with_block, with_density
from sbcodec.files.png import text as png_text
from sbcodec.files.png.chunks import Chunk
from sbcodec.files.tags import directories, exif

_FIXED_POINT = 100_000
_METRES_PER_INCH = 0.0254
_LARGEST_NUMBER = 2**31 - 1
_DENSITY_TOLERANCE = 0.005
_HDR_CHUNKS = {b"mDCV": ("mastering_display", 24), b"cLLI": ("light_level", 8)}
_DRAFT_NAMES = {b"mDCv": b"mDCV", b"cLLi": b"cLLI"}
_LOST = {
    b"caBX": CREDENTIALS,
    b"gmAP": GAIN_MAP,
    b"gdAT": GAIN_MAP,
    b"hIST": "the palette's histogram",
    b"sPLT": "the suggested palette",
    b"oFFs": "the position on the page",
    b"pCAL": "the calibration of its values (pCAL)",
    b"sTER": "the mark of a stereo pair",
}


def read(chunks: list[Chunk]) -> Metadata:
    metadata, entries, budget, seen = Metadata(), [], png_text.Budget(), {}
    # A subject's scale serves as the resolution where there is no other.
    for name, body in sorted(chunks, key=lambda chunk: chunk[0] == b"sCAL"):
        try:
            if name in png_text.NAMES:
                entry = png_text.entry_of(name, body, budget)
                if with_hidden := png_text.with_hidden_block(metadata, *entry):
                    metadata = with_hidden
                else:
                    entries.append(entry)
            elif name not in seen:
                seen[name] = body
                metadata = _with_chunk(metadata, _DRAFT_NAMES.get(name, name), body, budget)
            elif seen[name] != body and name not in _LOST:
                lose(f"the repeated PNG chunk {spelled(name)}")
        except (ValueError, IndexError, ZeroDivisionError, struct.error, zlib.error):
            lose(f"the unreadable PNG chunk {spelled(name)}")
        except OverflowError:
            lose(f"text and other metadata beyond {MAX_METADATA_BYTES >> 20} MiB")
    return metadata._replace(text=tuple(entries))


def _with_chunk(metadata: Metadata, name: bytes, body: bytes, budget: png_text.Budget) -> Metadata:
    match name:
        case b"iCCP":
            return with_block(metadata, "icc", budget.inflate(body.partition(b"\0")[2][1:]))
        case b"cICP":
            return metadata._replace(cicp=struct.unpack("4B", body))
        case b"gAMA":
            return metadata._replace(gamma=struct.unpack(">I", body)[0] / _FIXED_POINT or None)
        case b"cHRM":
            return metadata._replace(chromaticities=tuple(value / _FIXED_POINT for value in struct.unpack(">8I", body)))
        case b"sRGB":
            return metadata._replace(srgb_intent=(0, 1, 2, 3)[body[0]])
        case b"eXIf":
            budget.spend(len(body))
            return with_block(metadata, "exif", body.removeprefix(exif.PREFIX))
        case b"pHYs":
            across, down, has_unit = struct.unpack(">IIB", body)
            if has_unit:
                return with_pixels_per_metre(metadata, across, down)
            return metadata._replace(aspect=(across, down)) if across and down else metadata
        case b"sCAL" if body[:1] == b"\1" and not metadata.resolution:
            across, down = (_METRES_PER_INCH / float(metres) for metres in body[1:].split(b"\0"))
            return with_density(metadata, (across, down), per_inch=True)
        case b"mDCV" | b"cLLI":
            field, size = _HDR_CHUNKS[name]
            return with_block(metadata, field, struct.unpack(f"{size}s", body)[0])
    lose(_LOST.get(name, "the subject's scale" if name == b"sCAL" else f"a program's data (chunk {spelled(name)})"))
    return metadata


def with_pixels_per_metre(metadata: Metadata, across: int, down: int) -> Metadata:
    return with_density(metadata, (_per_inch(across), _per_inch(down)), per_inch=True)


def _per_inch(per_metre: int) -> float:
    """300 dpi is stored as 11811 per metre, and should not come back as 299.9994."""
    exact = per_metre * _METRES_PER_INCH
    return round(exact) if round(round(exact) / _METRES_PER_INCH) == per_metre else exact


def fits_pixels_per_metre(resolution: tuple[float, float]) -> bool:
    values = [value / _METRES_PER_INCH for value in resolution]
    return all(value <= _LARGEST_NUMBER and abs(round(value) - value) <= _DENSITY_TOLERANCE * value for value in values)


def chunks(metadata: Metadata) -> Iterator[Chunk]:
    yield from _colour_chunks(metadata)
    yield from _density_chunk(metadata)
    if metadata.exif and not metadata.exif.startswith(directories.SIGNATURES[:2]):
        lose("the damaged EXIF")
    elif metadata.exif:
        yield b"eXIf", metadata.exif
    yield from png_text.chunks(metadata)


def _colour_chunks(metadata: Metadata) -> Iterator[Chunk]:
    if metadata.cicp:
        primaries, transfer, matrix, full_range = metadata.cicp
        if matrix or full_range > 1:
            change("cICP is written with matrix 0 and a range flag of 0 or 1, the only ones that PNG allows")
        yield b"cICP", bytes([primaries, transfer, 0, full_range > 0])
    for name, (field, size) in _HDR_CHUNKS.items():
        if (body := getattr(metadata, field)) and len(body) == size and (metadata.cicp or name != b"mDCV"):
            yield name, body
        elif body:
            lose(f"the {FIELD_NAMES[field]}, which is malformed or lacks the cICP that PNG asks for")
    if metadata.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)
    if metadata.srgb_intent is not None and metadata.icc:
        lose("the sRGB tag, which PNG does not allow beside an ICC profile")
    elif metadata.srgb_intent is not None:
        yield b"sRGB", bytes([metadata.srgb_intent])
    for name, values in (b"gAMA", metadata.gamma and [metadata.gamma]), (b"cHRM", metadata.chromaticities):
        if values and max(values) * _FIXED_POINT > _LARGEST_NUMBER:
            lose(f"{name.decode()}, which is out of range")
        elif values:
            yield name, b"".join(struct.pack(">I", round(value * _FIXED_POINT)) for value in values)


def _density_chunk(metadata: Metadata) -> Iterator[Chunk]:
    if metadata.resolution and fits_pixels_per_metre(metadata.resolution):
        yield b"pHYs", struct.pack(">IIB", *(round(value / _METRES_PER_INCH) for value in metadata.resolution), 1)
    elif metadata.resolution:
        lose("the resolution, which PNG cannot express")
    elif aspect := metadata.aspect:
        try:
            are_whole = all(value == round(value) <= _LARGEST_NUMBER for value in aspect)
            terms = map(round, aspect) if are_whole else directories.ratio(aspect[0] / aspect[1], _LARGEST_NUMBER)
            yield b"pHYs", struct.pack(">IIB", *terms, 0)
        except ValueError:
            lose("the pixel aspect, which PNG cannot express")
