"""container.md: Header, Channels, Tiles, the overlay's tiles and their Limits."""

from typing import NamedTuple

from .conventions import ceil_div, round_up
from .fields import Fields
from .refusals import Corrupt, Limit, Unsupported

MAX_PIXELS = 2**28
MAX_TILES = 16384
MAX_BANDS = 8192
MAX_TILE_AREA = 2**21
MAX_SINGLE_TILE_AREA = 2**23
REVISED_BANKS: dict[int | None, str] = {0: "cmfb16", 1: "switched16"}


class Tile(NamedTuple):
    top: int
    left: int
    height: int
    width: int

    @property
    def area(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


class Header(NamedTuple):
    has_bank: bool
    optimal_synthesis: bool
    synthesis_filter: bool
    graphics: bool
    altered: bool
    revised: bool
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
    max_error: int | None
    """The encoder's promise about an altered picture. It has no part in decoding."""
    overlay: tuple[int, int] | None
    """The overlay's tile width and tile height, if there is an overlay."""
    jpeg: tuple[int, int] | None
    """`orientation` and `bands`, if the file holds a JPEG."""

    @property
    def colour_channels(self) -> int:
        return 1 if self.channels <= 2 else 3

    @property
    def exact_channels(self) -> range:
        first = self.colour_channels if self.has_bank else 0
        return range(first, self.channels if self.alpha is None else self.colour_channels)


def read_header(payload: bytes) -> Header:
    fields = Fields(payload, "the header")
    flags = fields.number()
    if flags > 2047 or flags & 16:
        raise Unsupported(f"header flags {flags}")
    lossless, constant_alpha, embedded_bank, synthesis_filter = (bool(flags >> bit & 1) for bit in range(4))
    graphics, altered, has_overlay, optimal_synthesis, revised = (bool(flags >> bit & 1) for bit in range(5, 10))
    has_jpeg = bool(flags >> 10)
    if has_jpeg and flags != 1 << 10 | 1:
        raise Corrupt("a JPEG that is not lossless, or has another flag")
    has_bank = not (lossless or altered)
    width, height, channels, depth, tile_width, tile_height = (fields.number() for _ in range(6))
    if not has_jpeg and 0 in (width, height, channels, depth):
        raise Corrupt("the width, height, channels or depth is 0")
    if not has_jpeg and (channels > 4 or depth > 16):
        raise Unsupported(f"{channels} channels of {depth} bits")
    if constant_alpha and channels in (1, 3):
        raise Corrupt("a constant alpha without an alpha channel")
    if lossless and altered:
        raise Corrupt("a picture that is both lossless and altered")
    if not has_bank and (embedded_bank or optimal_synthesis or synthesis_filter or has_overlay):
        raise Corrupt("a lossless or altered picture with a bank, a fitted table or an overlay")
    alpha = fields.number() if constant_alpha else None
    if alpha is not None and alpha >= 2**depth:
        raise Corrupt("the constant alpha is beyond the depth")
    bank = fields.number() if has_bank and not embedded_bank else None
    max_error = fields.number() if altered else None
    overlay = (fields.number(), fields.number()) if has_overlay else None
    jpeg = (fields.number(), fields.number()) if has_jpeg else None
    fields.finish()
    if jpeg and (tile_width or tile_height or not 1 <= jpeg[0] <= 8 or jpeg[1] > MAX_BANDS):
        raise Corrupt(f"a JPEG with tiles, an orientation outside 1 to 8 or more than {MAX_BANDS} bands")
    if revised and bank not in REVISED_BANKS:
        raise Unsupported("the revised coding without one of its built-in banks")
    if width * height > MAX_PIXELS:
        raise Limit(f"{width} x {height} is more than {MAX_PIXELS} pixels")
    return Header(
        has_bank,
        optimal_synthesis,
        synthesis_filter,
        graphics,
        altered,
        revised,
        width,
        height,
        channels,
        depth,
        tile_width,
        tile_height,
        alpha,
        bank,
        max_error,
        overlay,
        jpeg,
    )


def picture_tiles(header: Header, block: int) -> list[Tile]:
    """`block` is the bank's block size, or 1 in a file without a bank."""
    if header.has_bank:
        most_alone = MAX_TILE_AREA
    elif header.graphics or header.altered:
        most_alone = MAX_SINGLE_TILE_AREA
    else:
        most_alone = MAX_PIXELS
    return cut_tiles(header, header.tile_width, header.tile_height, block, most_alone)


def overlay_tiles(header: Header) -> list[Tile]:
    return cut_tiles(header, *header.overlay, 1, MAX_SINGLE_TILE_AREA) if header.overlay else []


def cut_tiles(header: Header, tile_width: int, tile_height: int, block: int, most_alone: int) -> list[Tile]:
    """`most_alone` limits the pixels of a tile that is the only one."""
    w = tile_width or header.width
    h = tile_height or header.height
    for side, whole, other in (tile_width, header.width, h), (tile_height, header.height, w):
        if side and (side % 16 or side % block or side >= whole or 16 * side < other):
            raise Corrupt(f"tiles of {w} x {h} pixels are not allowed here")
    count = ceil_div(header.width, w) * ceil_div(header.height, h)
    if count > MAX_TILES:
        raise Limit(f"more than {MAX_TILES} tiles")
    most = MAX_TILE_AREA if count > 1 else most_alone
    if round_up(w, block) * round_up(h, block) > most:
        raise Limit(f"a tile has more than {most} pixels")
    if round_up(header.width, block) * round_up(header.height, block) > 2 * MAX_PIXELS:
        raise Limit(f"the picture's blocks cover more than {2 * MAX_PIXELS} pixels")
    return [
        Tile(top, left, min(h, header.height - top), min(w, header.width - left))
        for top in range(0, header.height, h)
        for left in range(0, header.width, w)
    ]
