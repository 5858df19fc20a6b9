"""What ImageJ, tifffile, MetaMorph and OME write into a TIFF's description: the planes of a stack, and a scale."""

import json
import math
import re
from typing import Any, NamedTuple

from PIL.ExifTags import Base as Tag

from sbcodec.files.losses import lose
from sbcodec.files.picture import decode_text
from sbcodec.files.tags.directories import Directory, Entry, TagReader

_METAMORPH_PLANES = 33629  # a tag with one value for each
_IMAGEJ_LAYOUT = ("ImageJ", "images", "slices", "frames", "channels", "hyperstack", "mode", "loop")
_IMAGEJ_UNITS = ("unit", "xunit", "yunit")
_SHAPE_KEYS = ("shape", "axes", "truncated")
_SHAPE = re.compile(r'\{.*?"shape": \[([\d, ]{1,200})\]')
_END_BYTES = 500
_MICRONS = ("um", "µm", "μm", "\\u00b5m", "&#181;m", "&#xb5;m", "micron", "microns", "micrometer", "micrometre")
_UNITS_PER_INCH = {"inch": 1, "inches": 1, "in": 1, "m": 0.0254, "meter": 0.0254, "cm": 2.54, "mm": 25.4}
_UNITS_PER_INCH |= dict.fromkeys(_MICRONS, 25.4e3) | {"nm": 25.4e6, "å": 25.4e7, "\\u00c5": 25.4e7, "pm": 25.4e9}
_UNITS_PER_INCH |= {"km": 25.4e-6}


class Description(NamedTuple):
    text: str | None  # what is still true of one plane in another file; None if that is all of it
    resolution: tuple[float, float] | None = None
    source: str | None = None  # OME-XML that is true only of the original


def planes_of(reader: TagReader, tags: Directory, *, is_alone: bool) -> int:
    """That follow one page. `is_alone` says that the file has no other."""
    entry = tags.get(Tag.ImageDescription)
    if entry and (second := reader.repeats.get(entry.position)) and _SHAPE.match(_ends_of(second)):
        del reader.repeats[entry.position]  # tifffile puts its own description after the user's.
        entry = second
    text = _ends_of(entry)
    if is_alone and _METAMORPH_PLANES in tags:
        return max(tags[_METAMORPH_PLANES].length, 1)
    if is_alone and text.startswith("ImageJ=") and (images := re.search(r"^images=(\d{1,9})$", text, re.MULTILINE)):
        return max(int(images[1]), 1)
    if not (shape := _SHAPE.match(text)) or '"truncated": true' not in text:
        return 1
    sides = (reader.integer(tags.get(tag), 1) for tag in (Tag.ImageWidth, Tag.ImageLength, Tag.SamplesPerPixel))
    return max(math.prod(map(int, re.findall(r"\d+", shape[1]))) // max(math.prod(sides), 1), 1)


def shared_tags(first: Directory) -> Directory:
    """What the first page of a stack says for all."""
    text = _text(first)
    is_shared = text.startswith("ImageJ=") or text.endswith("OME>")
    return {Tag.ImageDescription: first[Tag.ImageDescription]} if is_shared else {}


def describe(tags: Directory, per_unit: tuple[float, float] | None, frames: int) -> Description:
    """`per_unit` is the page's resolution, if that has no unit of its own."""
    text = _text(tags)
    if text.startswith("ImageJ="):
        return _from_imagej(text, per_unit)
    if text.endswith("OME>"):
        return Description("" if frames > 1 else None, _ome_resolution(text), text if frames > 1 else None)
    if (shaped := _shaped(text)) is not None:
        rest = {key: value for key, value in shaped.items() if key not in _SHAPE_KEYS}
        return Description(json.dumps(rest) if rest else "")
    return Description("" if text.startswith("shape=(") else None)


def _text(tags: Directory) -> str:
    entry = tags.get(Tag.ImageDescription)
    return decode_text(bytes(entry.data)).rstrip("\0\r\n ") if entry else ""


def _ends_of(entry: Entry | None) -> str:
    """They say enough of the layout, and any number of pages may share one long description."""
    data = entry.data if entry else b""
    return decode_text(bytes(data[:_END_BYTES]) + bytes(data[_END_BYTES:][-_END_BYTES:]))


def _shaped(text: str) -> dict[str, Any] | None:
    if not (text.startswith("{") and '"shape":' in text):
        return None
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return found if "shape" in found else None


def _from_imagej(text: str, per_unit: tuple[float, float] | None) -> Description:
    settings = dict(re.findall(r"^(\w+)=(.*)$", text, re.MULTILINE))
    if "cf" in settings:
        lose("ImageJ's calibration of the values, except as text")
    across = settings.get("xunit", settings.get("unit", "")).lower()
    scales = [_UNITS_PER_INCH.get(unit) for unit in (across, settings.get("yunit", across).lower())]
    resolution = None
    if per_unit and scales[0] and scales[1]:
        resolution = per_unit[0] * scales[0], per_unit[1] * scales[1]
    elif per_unit and across not in ("", "pixel", "pixels", "inch", "cm"):
        lose(f"the scale of {per_unit[0]:g} pixels per {across[:20]}")
    # Without its first line, ImageJ takes the rest for plain text.
    lines = [line for line in text.split("\n") if line.partition("=")[0] not in _IMAGEJ_LAYOUT]
    says_more = any(line.partition("=")[0] not in _IMAGEJ_UNITS for line in lines)
    return Description("\n".join(lines) if says_more else "", resolution)


def _ome_resolution(text: str) -> tuple[float, float] | None:
    resolution = []
    for axis in "XY":
        sizes = set(re.findall(rf'PhysicalSize{axis}="([^"]{{1,40}})"', text))
        units = set(re.findall(rf'PhysicalSize{axis}Unit="([^"]{{1,20}})"', text)) or {"um"}
        try:
            ((size,), (unit,)) = sizes, units  # Pictures of several scales get none.
            resolution.append(_UNITS_PER_INCH[unit.lower()] / float(size))
        except (ValueError, KeyError, ZeroDivisionError):
            return None
    return resolution[0], resolution[1]
