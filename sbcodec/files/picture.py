"""A picture in memory, and what every reader and writer does to its samples."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sbcodec.container.metadata import Metadata
from sbcodec.container.tiling import Tile
from sbcodec.files.losses import change, lose, notice, spelled
from sbcodec.files.unreadable import FLOATING_POINT
from sbcodec.support.lazy import LazyPicture
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples as Samples
from sbcodec.support.samples import sample_type

FIELD_NAMES = {
    "icc": "ICC profile",
    "cicp": "cICP",
    "gamma": "gAMA",
    "chromaticities": "cHRM",
    "srgb_intent": "sRGB",
    "exif": "EXIF",
    "xmp": "XMP",
    "resolution": "resolution",
    "text": "text",
    "aspect": "pixel aspect",
    "iptc": "IPTC",
    "photoshop": "Photoshop resources",
    "mastering_display": "HDR mastering display",
    "light_level": "HDR light level",
    "png_chunks": "PNG hints",
}
LARGE_PIXELS = 2**25  # From here on, a picture goes piece by piece where its format allows.
_BAND_SAMPLES = 2**20
_MOST_PADDING = 4


class Picture(NamedTuple):
    pixels: Samples
    """HxW for grey, else HxWxC; uint8 up to 8 bits, else uint16."""
    depth: int
    """Samples run from 0 to 2**depth - 1."""
    metadata: Metadata = Metadata()

    @property
    def channels(self) -> int:
        return 1 if self.pixels.ndim == 2 else int(self.pixels.shape[2])

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4)

    def at_depth(self, depth: int) -> "Picture":
        """The same picture, with white still white."""
        return Picture(rescale(self.pixels, 2**self.depth - 1, 2**depth - 1), depth, self.metadata)

    def in_whole_bytes(self) -> "Picture":
        return self.at_depth(8 if self.depth <= 8 else 16)


class LargePicture(NamedTuple):
    """One that is read from its file as it is needed."""

    pixels: LazyPicture
    depth: int
    metadata: Metadata = Metadata()


class PiecewisePicture(NamedTuple):
    """One that comes a piece at a time. The pieces have three axes."""

    shape: tuple[int, int, int]
    depth: int
    metadata: Metadata
    pieces: Iterator[tuple[Tile, Samples]]


class Request(NamedTuple):
    """What the caller asks of a reader."""

    frame: int | None = None
    max_pixels: int | None = None
    lossless: bool = False
    strip: bool = False

    def check_size(self, width: int, height: int) -> None:
        if width < 1 or height < 1:
            raise ValueError(f"the picture is empty ({width}x{height})")
        self.check_area(width * height, f"{width}x{height}")

    def check_area(self, pixels: int, what: str) -> None:
        if self.max_pixels is not None and pixels > self.max_pixels:
            raise ValueError(
                f"{what} is {pixels:,} pixels, over the limit of {self.max_pixels:,}; --max-pixels lifts it"
            )

    def choose_frame(self, count: int) -> int:
        if self.frame is None and count > 1:
            raise ValueError(f"has {count} frames or pages; choose one with --frame 0 to {count - 1}")
        if self.frame is not None and not 0 <= self.frame < count:
            raise ValueError(f"has no frame {self.frame}: frames count from 0 and the last is {count - 1}")
        return self.frame or 0

    def allow_conversion(self, source: str, result: str) -> None:
        """Changing the samples is a loss, and is refused where they were to stay exact."""
        if self.lossless:
            raise ValueError(
                f"{source} cannot be stored losslessly or within a bound; lossy coding converts it to {result}"
            )
        change(f"{source} is converted to {result}")


def with_block(metadata: Metadata, field: str, block: bytes | None) -> Metadata:
    """Fill a field of bytes. A file may have several places for it, and the first stands."""
    first = getattr(metadata, field)
    if block and first and (abs(len(block) - len(first)) > _MOST_PADDING or block.rstrip(b"\0") != first.rstrip(b"\0")):
        lose(f"a second, different block of {FIELD_NAMES[field]}")
    update: dict[str, Any] = {field: first or block or None}
    return metadata._replace(**update)


def with_density(metadata: Metadata, density: tuple[float, float] | None, *, per_inch: bool) -> Metadata:
    """Set the resolution or, without a unit, the shape of a pixel that is not square."""
    if not density or not all(0 < value < math.inf for value in density):
        return metadata
    if per_inch:
        return metadata._replace(resolution=density)
    return metadata._replace(aspect=density) if density[0] != density[1] else metadata


def look_up(indices: Samples, colours: Samples) -> Samples:
    """The colours of a palette picture. Its indices may be measurements or labels, which a shared colour confuses."""
    used = np.zeros(max(len(colours), int(indices.max()) + 1), bool)
    for band in bands(indices):
        used[band] = True
    if len(used) > len(colours):
        raise ValueError("the file is damaged: a pixel lies outside the palette")
    if (distinct := len(np.unique(colours[used], axis=0))) < used.sum():
        change(f"palette entries share colours, so {used.sum()} index values become {distinct} colours")
    pixels: Samples = colours[indices]
    return pixels


def bands(samples: Samples) -> Iterator[Samples]:
    """Whole rows, so few at a time that a wider copy of them costs little."""
    rows = max(1, _BAND_SAMPLES * len(samples) // samples.size)
    return (samples[top : top + rows] for top in range(0, len(samples), rows))


def rescale(samples: Samples, old_maximum: int, new_maximum: int) -> Samples:
    if old_maximum == new_maximum:
        return samples
    table = (np.arange(old_maximum + 1, dtype=np.int64) * new_maximum + old_maximum // 2) // old_maximum
    scaled: Samples = table.astype(sample_type(new_maximum.bit_length()))[samples]
    return scaled


def join_bytes(high: Samples, low: Samples) -> Samples:
    return np.asarray(high.astype(np.uint16) << 8 | low)


def without_single_axis(samples: Samples) -> Samples:
    return samples[..., 0] if samples.ndim == 3 and samples.shape[2] == 1 else samples


def as_unsigned(samples: Samples) -> Samples:
    """Native uint8 or uint16 with the same values; ValueError where no such type holds them."""
    if samples.dtype.kind in "fc":
        raise ValueError(FLOATING_POINT)
    if samples.dtype.kind not in "biu":
        raise ValueError(f"samples of type {samples.dtype} are not supported")
    if samples.dtype.kind == "i" or samples.itemsize > 2:
        lowest, highest = int(samples.min()), int(samples.max())
        if lowest < 0 or highest > 65535:
            raise ValueError(f"there are samples from {lowest} to {highest}; only 0 to 65535 can be stored")
    return samples.astype(np.uint8 if samples.itemsize == 1 else np.uint16, copy=False)


def apply_colour_key(samples: Samples, key: int | tuple[int, ...], depth: int) -> Samples:
    """Add an alpha channel that is clear wherever the colour equals `key`."""
    colour = np.atleast_3d(samples)
    opaque = (colour != np.asarray(key)).any(axis=2)
    return np.dstack([colour, opaque.astype(samples.dtype) * samples.dtype.type(2**depth - 1)])


def lay_on_white(picture: Picture) -> Picture:
    white = 2**picture.depth - 1
    blended = picture.pixels[..., :-1].copy()
    top = 0
    for band in bands(picture.pixels):
        alpha = band[..., -1:].astype(np.uint32)
        blended[top : top + len(band)] = (band[..., :-1] * alpha + white * (white - alpha) + white // 2) // white
        top += len(band)
    return picture._replace(pixels=without_single_axis(blended))


def allow_clipping(premultiplied: Samples, request: Request) -> bool:
    """Light that is brighter than its alpha allows cannot be kept. Returns whether there is any."""
    clips = bool((premultiplied[..., :-1] > premultiplied[..., -1:]).any())
    if clips:
        request.allow_conversion("premultiplied colour that is brighter than its alpha", "straight alpha, and clipped")
    return clips


def with_straight_alpha(picture: Picture, request: Request) -> Picture:
    """From premultiplied colour."""
    white = 2**picture.depth - 1
    given, alpha = picture.pixels[..., :-1], picture.pixels[..., -1:].astype(np.uint32)
    if not allow_clipping(picture.pixels, request):
        notice("premultiplied alpha is converted to straight alpha")
    colour = np.minimum((given.astype(np.uint32) * white + alpha // 2) // np.maximum(alpha, 1), white)
    return picture._replace(pixels=np.dstack([colour, alpha]).astype(given.dtype))


def packed_rows(picture: Picture) -> Samples:
    """Rows of bytes, most significant bit first, for a depth of 1, 2, 4, 8 or 16."""
    rows = picture.pixels.reshape(len(picture.pixels), -1)
    if picture.depth == 16:
        return np.ascontiguousarray(rows, ">u2").view(np.uint8)
    if picture.depth == 8:
        return rows
    step = 8 // picture.depth
    packed = np.zeros((len(rows), ceil_div(rows.shape[1], step)), np.uint8)
    for place in range(step):
        part = rows[:, place::step]
        packed[:, : part.shape[1]] |= part << (8 - picture.depth * (place + 1))
    return packed


def with_matching_profile(metadata: Metadata, channels: int) -> Metadata:
    """A profile for another colour space, left over from a conversion, would make viewers fail or mislead them."""
    profile = metadata.icc
    expected = "GRAY" if channels <= 2 else "RGB"
    if profile is None or profile_space(profile) == expected:
        return metadata
    change(f"the ICC profile is dropped: it is for {spelled(profile[16:20])} and the picture is {expected!r}")
    return metadata._replace(icc=None)


def drop_mismatched_profile(picture: Picture) -> Picture:
    return picture._replace(metadata=with_matching_profile(picture.metadata, picture.channels))


def profile_space(profile: bytes) -> str:
    return profile[16:20].decode("latin-1").strip()


def decode_text(data: bytes) -> str:
    """Text of no stated encoding."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
