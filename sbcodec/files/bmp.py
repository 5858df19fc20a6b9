"""BMP. Pillow reads the common kinds; it would pass over their colour tags, and over alpha in 16 bits."""

import io
import re
import struct

import numpy as np

from sbcodec.container.metadata import Metadata
from sbcodec.files import pillow_formats
from sbcodec.files.losses import lose, lose_trailer
from sbcodec.files.picture import Picture, Request, Samples
from sbcodec.files.pillow_image import from_pillow
from sbcodec.files.png import metadata as png_metadata
from sbcodec.support.samples import sample_type

SIGNATURE = re.compile(rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0", re.DOTALL)
BARE_SIGNATURE = re.compile(rb"[\x28\x34\x38\x6c\x7c]\0\0\0.{8}\x01\0[\x10\x20]\0", re.DOTALL)
_FILE_HEADER = 14
_INFO = struct.Struct("<10xIIiixxHIIII")
_MASKS, _COLOUR_SPACE, _PROFILE = 54, 70, 126  # offsets in the file
_CORE, _WITH_MASKS, _WITH_ALPHA, _OS2, _VERSION_4, _VERSION_5 = 12, 52, 56, 64, 108, 124  # sizes of the header
_PLAIN, _BIT_FIELDS, _ALPHA_FIELDS = 0, 3, 6
_WRAPPED = {4: "JPEG", 5: "PNG"}
_PLAIN_MASKS = {16: (0x7C00, 0x3E0, 0x1F), 32: (0xFF0000, 0xFF00, 0xFF)}


def read(data: bytes, request: Request) -> Picture:
    if data[_FILE_HEADER] in (_CORE, _OS2):
        return pillow_formats.read(data, request)
    if len(data) < _FILE_HEADER + data[_FILE_HEADER]:
        raise ValueError("the BMP file is truncated")
    start, header, width, height, bits, compression, coded_size, across, down = _INFO.unpack_from(data)
    request.check_size(width, abs(height))
    if compression in _WRAPPED:
        raise ValueError(f"a BMP that wraps a {_WRAPPED[compression]} is not supported; ImageMagick reads it")
    metadata, profile_end = _colour_tags(png_metadata.with_pixels_per_metre(Metadata(), across, down), data, header)

    row_bytes = (width * bits + 31) // 32 * 4
    is_packed = compression in (_PLAIN, _BIT_FIELDS, _ALPHA_FIELDS)
    end = start + (row_bytes * abs(height) if is_packed else coded_size or len(data))
    if start >= _FILE_HEADER + header:
        lose_trailer(data[max(end, profile_end) :])
    if bits not in _PLAIN_MASKS or not is_packed or start < _FILE_HEADER + header:
        with pillow_formats.opened(io.BytesIO(data), request, "BMP") as image:
            return from_pillow(image, metadata, request)

    request.choose_frame(1)
    if end > len(data):
        raise ValueError("the BMP file is truncated")
    words = np.frombuffer(data, f"<u{bits // 8}", (end - start) * 8 // bits, start).reshape(abs(height), -1)[:, :width]
    pixels, depth = _unpack(words[::-1] if height > 0 else words, _masks(data, header, bits, compression))
    return Picture(pixels, depth, metadata)


def read_bare(data: bytes, request: Request) -> Picture:
    """A DIB of 16 or 32 bits, which is a BMP without its first header."""
    header, compression, colours = struct.unpack_from("<I12xI12xI", data.ljust(36, b"\0"))
    masks = {_BIT_FIELDS: 12, _ALPHA_FIELDS: 16}.get(compression, 0) if header < _WITH_MASKS else 0
    return read(struct.pack("<2s8xI", b"BM", _FILE_HEADER + header + masks + 4 * min(colours, 2**16)) + data, request)


def _masks(data: bytes, header: int, bits: int, compression: int) -> list[int]:
    *colours, alpha = struct.unpack_from("<4I", data.ljust(_MASKS + 16, b"\0"), _MASKS)
    if compression == _PLAIN or not any(colours):
        colours = list(_PLAIN_MASKS[bits])
    has_alpha = (header >= _WITH_ALPHA or compression == _ALPHA_FIELDS) and 0 < alpha < 2**bits
    masks = [*colours, alpha] if has_alpha and not any(alpha & mask for mask in colours) else colours
    if not all(re.fullmatch("1{1,16}0*", f"{mask:b}") and mask < 2**bits for mask in masks):
        raise ValueError("damaged BMP: its colour masks are empty, too wide or in pieces")
    return masks


def _unpack(words: Samples, masks: list[int]) -> tuple[Samples, int]:
    if len(masks) == 4 and not (words & masks[3]).any():  # Every viewer takes alpha that is all zero for unused.
        masks = masks[:3]
    spare = words & (2 ** (8 * words.itemsize) - 1 & ~(masks[0] | masks[1] | masks[2] | masks[-1]))
    if spare.min() != spare.max():
        lose("a fourth channel, which this BMP does not declare as transparency")
    depth = max(8, *(mask.bit_count() for mask in masks))
    pixels = np.empty((*words.shape, len(masks)), sample_type(depth))
    for channel, mask in enumerate(masks):
        largest = 2 ** mask.bit_count() - 1
        table = np.arange(largest + 1, dtype=np.int64) * (2**depth - 1) // largest  # rounded down, as by Pillow
        pixels[..., channel] = table.astype(pixels.dtype)[words >> (mask.bit_length() - mask.bit_count()) & largest]
    return pixels, depth


def _colour_tags(metadata: Metadata, data: bytes, header: int) -> tuple[Metadata, int]:
    """Also where the profile ends."""
    space = data[_COLOUR_SPACE : _COLOUR_SPACE + 4][::-1] if header >= _VERSION_4 else b"sRGB"
    if space == bytes(4):
        return _calibrated(metadata, struct.unpack_from("<9i3I", data, _COLOUR_SPACE + 4)), 0
    if space not in (b"MBED", b"LINK") or header < _VERSION_5:
        return metadata, 0
    offset, size = struct.unpack_from("<II", data, _PROFILE)
    profile = data[_FILE_HEADER + offset : _FILE_HEADER + offset + size]
    if space == b"LINK" or len(profile) < size:
        lose("the link to a colour profile" if space == b"LINK" else "the damaged ICC profile")
        profile = b""
    return metadata._replace(icc=profile or None), _FILE_HEADER + offset + size


def _calibrated(metadata: Metadata, values: tuple[int, ...]) -> Metadata:
    """XYZ of the three primaries, then their gammas. Most writers leave all at zero."""
    if not any(values):
        return metadata
    primaries, gammas = np.reshape(values[:9], (3, 3)) / 2**30, values[9:]
    if primaries.min() < 0 or not primaries.sum(axis=1).all() or len(set(gammas)) > 1:
        lose("the BMP file's colour calibration")
        return metadata
    # Some writers give x, y and z in place of X, Y and Z, and so no white point.
    white = (0.3127, 0.329, 0.3583) if np.allclose(primaries.sum(axis=1), 1, atol=1e-3) else primaries.sum(axis=0)
    colours = np.vstack([white, primaries])
    chromaticities = (colours[:, :2] / colours.sum(axis=1, keepdims=True)).ravel().tolist()
    gamma = 65536 / gammas[0] if gammas[0] > 2 else None
    return metadata._replace(chromaticities=tuple(chromaticities), gamma=gamma)


def write(picture: Picture) -> bytes:
    resolution = picture.metadata.resolution
    if resolution and not png_metadata.fits_pixels_per_metre(resolution):
        lose("the resolution, which BMP cannot express")
        resolution = None
    return pillow_formats.saved("BMP", picture, dpi=resolution or (0, 0))
