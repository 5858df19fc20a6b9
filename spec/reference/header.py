"""container.md: Header, Channels, Tiles and their Limits."""

from typing import NamedTuple

from .conventions import ceil_div, round_up
from .fields import Fields
from .refusals import Corrupt, Limit, Unsupported

MAX_PIXELS = 2**28
MAX_TILES = 16384
MAX_TILE_AREA = 2**21


class Tile(NamedTuple):
    top: int
    left: int
    height: int
    width: int

    @property
    def area(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


class Header(NamedTuple):
    lossless: bool
    synthesis_filter: bool
    width: int
    height: int
    channels: int
    depth: int
    tile_width: int
    tile_height: int
    alpha: int | None
    """The constant alpha, if there is one."""
    bank: int | None
    """The number of the built-in bank, if there is one."""

    @property
    def colour_channels(self) -> int:
        return 1 if self.channels <= 2 else 3

    @property
    def exact_channels(self) -> range:
        first = 0 if self.lossless else self.colour_channels
        return range(first, self.channels if self.alpha is None else self.colour_channels)


def read_header(payload: bytes) -> Header:
    fields = Fields(payload, "the header")
    flags = fields.number()
    if flags > 15:
        raise Unsupported(f"header flags {flags}")
    lossless, constant_alpha, embedded_bank, synthesis_filter = (bool(flags >> bit & 1) for bit in range(4))
    width, height, channels, depth, tile_width, tile_height = (fields.number() for _ in range(6))
    if 0 in (width, height, channels, depth):
        raise Corrupt("the width, height, channels or depth is 0")
    if channels > 4 or depth > 16:
        raise Unsupported(f"{channels} channels of {depth} bits")
    if constant_alpha and channels in (1, 3):
        raise Corrupt("a constant alpha without an alpha channel")
    if lossless and (embedded_bank or synthesis_filter):
        raise Corrupt("a lossless file with a bank or a synthesis filter")
    alpha = fields.number() if constant_alpha else None
    if alpha is not None and alpha >= 2**depth:
        raise Corrupt("the constant alpha is beyond the depth")
    bank = None if lossless or embedded_bank else fields.number()
    fields.finish()
    if width * height > MAX_PIXELS:
        raise Limit(f"{width} x {height} is more than {MAX_PIXELS} pixels")
    return Header(lossless, synthesis_filter, width, height, channels, depth, tile_width, tile_height, alpha, bank)


def cut_tiles(header: Header, block: int) -> list[Tile]:
    """`block` is the bank's block size, or 1 in a lossless file."""
    w = header.tile_width or header.width
    h = header.tile_height or header.height
    for side, whole, other in (header.tile_width, header.width, h), (header.tile_height, header.height, w):
        if side and (side % 16 or side % block or side >= whole or 16 * side < other):
            raise Corrupt(f"tiles of {w} x {h} pixels are not allowed here")
    count = ceil_div(header.width, w) * ceil_div(header.height, h)
    if count > MAX_TILES:
        raise Limit(f"more than {MAX_TILES} tiles")
    if (count > 1 or not header.lossless) and round_up(w, block) * round_up(h, block) > MAX_TILE_AREA:
        raise Limit(f"a tile has more than {MAX_TILE_AREA} pixels")
    if round_up(header.width, block) * round_up(header.height, block) > 2 * MAX_PIXELS:
        raise Limit(f"the picture's blocks cover more than {2 * MAX_PIXELS} pixels")
    return [
        Tile(top, left, min(h, header.height - top), min(w, header.width - left))
        for top in range(0, header.height, h)
        for left in range(0, header.width, w)
    ]
