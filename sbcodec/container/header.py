"""The header chunk (spec/container.md, "Header"), which also settles which required chunks follow, and their order."""

from typing import NamedTuple

from sbcodec.container import chunks, limits
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.fields import FieldReader, pack_number
from sbcodec.container.tiling import TileGrid
from sbcodec.errors import CorruptError, UnsupportedError
from sbcodec.support.rounding import round_up

# Tiles start on multiples of the largest reduction, so that no reduced pixel lies across two of them.
TILE_MULTIPLE = 16
# A tile is transformed with a margin round it; in slivers, the margins would be most of the work.
_LONGEST_TILE_RATIO = 16

_LOSSLESS = 1
_CONSTANT_ALPHA = 2
_EMBEDDED_BANK = 4
_SYNTHESIS_FILTER = 8


class Header(NamedTuple):
    width: int
    height: int
    channels: int
    depth: int
    lossless: bool
    constant_alpha: int | None = None
    tile_width: int = 0  # 0: one column of tiles
    tile_height: int = 0  # 0: one row of tiles
    bank_number: int | None = None  # None in a lossy file: the bank is embedded
    synthesis_filter: bool = False

    @property
    def colour_channels(self) -> int:
        return 1 if self.channels <= 2 else 3

    @property
    def embeds_bank(self) -> bool:
        return not self.lossless and self.bank_number is None

    @property
    def exact_channels(self) -> range:
        """The channels that the lossless chunks hold."""
        start = 0 if self.lossless else self.colour_channels
        return range(start, self.channels if self.constant_alpha is None else self.colour_channels)

    @property
    def tile_count(self) -> int:
        grid = self.grid()
        return grid.rows * grid.columns

    def grid(self, block: int = 1) -> TileGrid:
        """The tiles, for a bank with the given block size."""
        if self.tile_width % block or self.tile_height % block:
            raise CorruptError(f"the sides of the tiles are not multiples of the bank's block of {block}")
        return TileGrid(
            self.height,
            self.width,
            self.tile_height or round_up(self.height, block),
            self.tile_width or round_up(self.width, block),
        )

    def with_grid(self, grid: TileGrid) -> "Header":
        return self._replace(
            tile_width=grid.tile_width if grid.columns > 1 else 0,
            tile_height=grid.tile_height if grid.rows > 1 else 0,
        )

    def setup_chunks(self) -> list[ChunkKey]:
        """The required chunks between the metadata and the pixels."""
        present = {
            chunks.BANK: self.embeds_bank,
            chunks.PARAMETERS: not self.lossless,
            chunks.FILTER: self.synthesis_filter,
        }
        return [ChunkKey(kind) for kind in present if present[kind]]

    def pixel_chunks(self, *, detail: bool = True) -> list[ChunkKey]:
        """The pixel chunks in file order; without `detail`, those before the first detail chunk."""
        tiles = range(self.tile_count)
        present = {chunks.COARSE: not self.lossless, chunks.LOSSLESS: bool(self.exact_channels)}
        keys = [ChunkKey(kind, tile) for tile in tiles for kind in present if present[kind]]
        if detail and not self.lossless:
            keys += [ChunkKey(chunks.DETAIL, tile) for tile in tiles]
        return keys


def pack_header(header: Header) -> bytes:
    flags = (
        _LOSSLESS * header.lossless
        + _CONSTANT_ALPHA * (header.constant_alpha is not None)
        + _EMBEDDED_BANK * header.embeds_bank
        + _SYNTHESIS_FILTER * header.synthesis_filter
    )
    fields = (
        flags,
        header.width,
        header.height,
        header.channels,
        header.depth,
        header.tile_width,
        header.tile_height,
        header.constant_alpha,
        header.bank_number,
    )
    return b"".join(pack_number(field) for field in fields if field is not None)


def unpack_header(payload: bytes) -> Header:
    fields = FieldReader(payload, "the header")
    flags = fields.number()
    if flags >= 2 * _SYNTHESIS_FILTER:
        raise UnsupportedError(f"the header sets a flag that this release does not know (flags {flags:#x})")
    if flags & _LOSSLESS and flags & (_EMBEDDED_BANK | _SYNTHESIS_FILTER):
        raise CorruptError("the header gives a lossless picture a bank or a synthesis filter")
    header = Header(
        width=fields.number(),
        height=fields.number(),
        channels=fields.number(),
        depth=fields.number(),
        tile_width=fields.number(),
        tile_height=fields.number(),
        lossless=bool(flags & _LOSSLESS),
        constant_alpha=fields.number() if flags & _CONSTANT_ALPHA else None,
        bank_number=None if flags & (_LOSSLESS | _EMBEDDED_BANK) else fields.number(),
        synthesis_filter=bool(flags & _SYNTHESIS_FILTER),
    )
    fields.finish()
    _check_samples(header)
    _check_tiles(header)
    return header


def _check_samples(header: Header) -> None:
    if 0 in (header.width, header.height, header.channels, header.depth):
        raise CorruptError("the header gives a side, a channel count or a depth of 0")
    if header.channels > 4:
        raise UnsupportedError(f"the picture has {header.channels} channels; this release reads 1 to 4")
    if header.depth > 16:
        raise UnsupportedError(f"the picture has {header.depth} bits per sample; this release reads 1 to 16")
    if header.constant_alpha is not None and (header.channels % 2 or header.constant_alpha >> header.depth):
        raise CorruptError("the header gives a constant alpha that the picture cannot hold")


def _check_tiles(header: Header) -> None:
    grid = header.grid()
    for side, picture_side, other_side in (
        (header.tile_width, header.width, grid.tile_height),
        (header.tile_height, header.height, grid.tile_width),
    ):
        if side and (side % TILE_MULTIPLE or side >= picture_side or side * _LONGEST_TILE_RATIO < other_side):
            raise CorruptError(
                f"tiles of {grid.tile_width}x{grid.tile_height} are not allowed"
                f" in a picture of {header.width}x{header.height}"
            )
    limits.check_tile_count(grid)
    # A lossless picture may be one tile of any size, so that a screenshot can repeat parts from far away.
    if not header.lossless or header.tile_count > 1:
        limits.check_tile_area(grid)
