"""The stated limits (spec/container.md, "Limits"). Each is checked before anything of that size is allocated."""

from sbcodec.container.tiling import TileGrid
from sbcodec.errors import LimitError
from sbcodec.support.rounding import ceil_div, round_up

DEFAULT_MAX_PIXELS = 2**28
MAX_SIDE = 2**32 - 1
MAX_TILES = 2**14
MAX_TILE_PIXELS = 2**21
MAX_GRAPHICS_PIXELS = 2**23
MAX_CHUNK_BYTES = 2**28 - 1
MAX_SKIPPABLE_CHUNKS = 1024
MAX_METADATA_BYTES = 2**26
MAX_TEXT_ENTRIES = 2**16
MAX_JPEG_BYTES = 250_000_000
MAX_BANDS = 2**13  # the most rows of blocks that a JPEG can have
MAX_THUMBNAIL_PIXELS = 2**24
WORK_PER_PIXEL = 5  # that `max_pixels` allows
_HELD_FOR_ANY_REGION = 2**24


def check_tile_count(grid: TileGrid) -> None:
    count = grid.rows * grid.columns
    if count > MAX_TILES:
        raise LimitError(f"the picture has {count:,} tiles, above the limit of {MAX_TILES:,}")


def check_tile_area(grid: TileGrid, most: int = MAX_TILE_PIXELS) -> None:
    if grid.tile_width * grid.tile_height > most:
        raise LimitError(f"a tile of {grid.tile_width}x{grid.tile_height} pixels is above the limit of {most:,}")


def check_size(width: int, height: int, max_pixels: int | None, job: str = "decode", what: str = "picture") -> None:
    if max_pixels is not None and width * height > max_pixels:
        raise LimitError(
            f"the {what} has {width * height:,} pixels ({width}x{height}), above the limit of {max_pixels:,};"
            f" raise max_pixels to {job} it"
        )


def check_pixels(grid: TileGrid, block: int, max_pixels: int | None) -> None:
    if max_pixels is None:
        return
    check_size(grid.width, grid.height, max_pixels)
    # A picture one pixel high takes as much work as one that is a whole block high.
    padded = round_up(grid.width, block) * round_up(grid.height, block)
    allowed = 2 * max(max_pixels, DEFAULT_MAX_PIXELS)
    if padded > allowed:
        raise LimitError(
            f"the picture ({grid.width}x{grid.height}) has {padded:,} pixels in whole blocks,"
            f" above the limit of {allowed:,}; raise max_pixels to decode it"
        )


def check_work(grid: TileGrid, work: int, max_pixels: int) -> None:
    """A file of a few kilobytes can ask for hours: with long filters, the margins of its tiles outweigh them."""
    if work > WORK_PER_PIXEL * max(max_pixels, DEFAULT_MAX_PIXELS):
        raise LimitError(
            f"the picture ({grid.width}x{grid.height}) takes too much work with its filter bank, above the limit;"
            f" raise max_pixels to {ceil_div(work, WORK_PER_PIXEL)} to decode it"
        )


def check_region_work(held: int, work: int, max_pixels: int | None) -> None:
    """A small region may still lie in huge tiles, or cross very many. `held` pixels are in memory at once."""
    if max_pixels is None:
        return
    too_large = held > 2 * max(max_pixels, _HELD_FOR_ANY_REGION)
    if too_large or work > WORK_PER_PIXEL * max(max_pixels, DEFAULT_MAX_PIXELS):
        needed = max(ceil_div(held, 2), ceil_div(work, WORK_PER_PIXEL))
        raise LimitError(
            f"the tiles of the region take too much work, above the limit; raise max_pixels to {needed} to decode it"
        )
