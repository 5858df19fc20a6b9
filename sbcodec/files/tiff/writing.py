"""Uncompressed TIFF: one strip, or tiles. Pillow cannot write 16-bit colour, and tifffile cannot write EXIF."""

from typing import BinaryIO

import numpy as np
from PIL.ExifTags import Base as Tag

from sbcodec.container.metadata import Metadata
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.files.picture import Picture, PiecewisePicture, Samples, packed_rows
from sbcodec.files.tags.directories import BIG_LONG, LONG, SHORT, entry_of
from sbcodec.files.tags.exif import Exif
from sbcodec.files.tiff.checks import UNCOMPRESSED
from sbcodec.files.tiff.metadata import tags_for
from sbcodec.files.tiff.samples import BLACK_IS_ZERO, RGB, STRAIGHT_ALPHA
from sbcodec.support.rounding import round_up

_MOST_CLASSIC_BYTES = 2**32 - 2**28  # of samples
_TILE_SIDE = 512  # which divides the width of a piece at every reduction
_PAGE = 4096


def write(picture: Picture) -> bytes:
    height, width = picture.pixels.shape[:2]
    tags, start = _tags(picture.metadata, width, height, picture.channels, picture.depth)
    strip = _rows(picture, tags.order)
    is_big = strip.nbytes >= _MOST_CLASSIC_BYTES
    tags.main[Tag.RowsPerStrip] = entry_of(tags.order, LONG, height)
    tags.main[Tag.StripByteCounts] = entry_of(tags.order, BIG_LONG if is_big else LONG, strip.nbytes)
    tags.main[Tag.StripOffsets] = entry_of(tags.order, LONG, 0)
    tags.main[Tag.StripOffsets] = entry_of(tags.order, LONG, len(tags.pack(start, big=is_big)))
    return b"".join([tags.pack(start, big=is_big), strip.data])


def write_pieces(picture: PiecewisePicture, file: BinaryIO) -> None:
    """In tiles, and as BigTIFF if they outgrow 4 GB."""
    height, width, channels = picture.shape
    tags, start = _tags(picture.metadata, width, height, channels, picture.depth)
    grid = TileGrid(height, width, _TILE_SIDE, _TILE_SIDE)
    row_bytes, count = _TILE_SIDE * channels * _stored_depth(channels, picture.depth) // 8, grid.rows * grid.columns
    tile_bytes = _TILE_SIDE * row_bytes
    is_big = count * tile_bytes >= _MOST_CLASSIC_BYTES

    def head(first: int) -> bytes:
        offsets = range(first, first + count * tile_bytes, tile_bytes)
        tags.main[Tag.TileOffsets] = entry_of(tags.order, BIG_LONG if is_big else LONG, *offsets)
        return tags.pack(start, big=is_big)

    tags.main |= dict.fromkeys((Tag.TileWidth, Tag.TileLength), entry_of(tags.order, LONG, _TILE_SIDE))
    tags.main[Tag.TileByteCounts] = entry_of(tags.order, LONG, *[tile_bytes] * count)
    first = round_up(len(head(0)), _PAGE)
    file.write(head(first))
    for piece, pixels in picture.pieces:
        for number in grid.touching(piece):
            part: Tile = (tile := grid.tile(number)).overlap(piece)
            rows = _rows(Picture(pixels[part.within(piece).region], picture.depth), tags.order)
            file.seek(first + number * tile_bytes + (part.top - tile.top) * row_bytes)
            file.write(
                (np.pad(rows, ((0, 0), (0, row_bytes - rows.shape[1]))) if tile.width < _TILE_SIDE else rows).data
            )
    file.truncate(first + count * tile_bytes)


def _stored_depth(channels: int, depth: int) -> int:
    return depth if channels == 1 and depth in (1, 4) else round_up(depth, 8)


def _rows(picture: Picture, order: str) -> Samples:
    """Of bytes."""
    stored = picture.at_depth(_stored_depth(picture.channels, picture.depth))
    if stored.depth == 16:
        return np.ascontiguousarray(stored.pixels, order + "u2").reshape(len(stored.pixels), -1).view(np.uint8)
    return np.ascontiguousarray(packed_rows(stored))


def _tags(metadata: Metadata, width: int, height: int, channels: int, depth: int) -> tuple[Exif, bytes]:
    """All but those of the strips or tiles."""
    tags, start = tags_for(metadata)
    shorts = {
        Tag.BitsPerSample: (_stored_depth(channels, depth),) * channels,
        Tag.Compression: (UNCOMPRESSED,),
        Tag.PhotometricInterpretation: (RGB if channels >= 3 else BLACK_IS_ZERO,),
        Tag.SamplesPerPixel: (channels,),
        Tag.ExtraSamples: (STRAIGHT_ALPHA,) * (channels % 2 == 0),
    }
    tags.main |= {tag: entry_of(tags.order, SHORT, *values) for tag, values in shorts.items() if values}
    tags.main[Tag.ImageWidth], tags.main[Tag.ImageLength] = (
        entry_of(tags.order, LONG, side) for side in (width, height)
    )
    return tags, start
