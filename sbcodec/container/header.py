"""The header chunk (spec/container.md, "Header"), which also settles which required chunks follow, and their order."""

from functools import lru_cache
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

REVISED_CODERS: dict[int | None, str] = {
    0: "huffman",
    1: "arithmetic",
}  # by built-in bank: the pairs that have a revised coding

_LOSSLESS = 1
_CONSTANT_ALPHA = 2
_EMBEDDED_BANK = 4
_SYNTHESIS_FILTER = 8
_GRAPHICS = 32
_ALTERED = 64
_OVERLAY = 128
_OPTIMAL_SYNTHESIS = 256
_REVISED = 512
_JPEG = 1024
_KNOWN_FLAGS = 2047 - 16  # A conformance sample stands for all unknown flags with 16.


class JpegFields(NamedTuple):
    orientation: int  # as in EXIF: the turn that makes the JPEG's pixels upright
    bands: int  # 0: its picture is kept as bytes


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
    graphics: bool = False  # the lossless chunks may use the graphics coder
    altered: bool = False  # the lossless chunks hold the whole picture, but not as it was given
    max_error: int = 0  # of an altered picture; 0: none is promised
    overlay: tuple[int, int] | None = None  # the width and height of its tiles
    optimal_synthesis: bool = False
    revised: bool = False  # the tiles have the revised coding of spec/revised.md
    jpeg: JpegFields | None = None  # the file holds a JPEG file, as spec/jpeg.md says

    @property
    def edition(self) -> int:
        """The oldest that reads the file."""
        additions = self.graphics, self.altered, self.overlay, self.optimal_synthesis, self.revised, self.jpeg
        return 2 if any(additions) else 1

    @property
    def has_bank(self) -> bool:
        return not (self.lossless or self.altered)

    @property
    def colour_channels(self) -> int:
        return 1 if self.channels <= 2 else 3

    @property
    def embeds_bank(self) -> bool:
        return self.has_bank and self.bank_number is None

    @property
    def exact_channels(self) -> range:
        """The channels that the lossless chunks hold."""
        if self.jpeg:
            return range(0)
        start = self.colour_channels if self.has_bank else 0
        return range(start, self.channels if self.constant_alpha is None else self.colour_channels)

    @property
    def tile_count(self) -> int:
        if self.jpeg:
            return max(self.jpeg.bands, 1)
        grid = self.grid()
        return grid.rows * grid.columns

    @property
    def overlay_count(self) -> int:
        return 0 if self.overlay is None else self.of_overlay().tile_count

    def of_overlay(self) -> "Header":
        """The overlay as a picture of its own: the colour channels, then one that is 0 where they do not show."""
        layout = self.width, self.height, self.colour_channels + 1, self.depth
        return Header(*layout, True, None, *self.overlay or (0, 0), graphics=True)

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
            chunks.PARAMETERS: self.has_bank,
            chunks.OPTIMAL: self.optimal_synthesis,
            chunks.FILTER: self.synthesis_filter,
            chunks.JPEG: self.jpeg is not None,
        }
        return [ChunkKey(kind) for kind in present if present[kind]]

    def pixel_chunks(self, *, detail: bool = True) -> list[ChunkKey]:
        """The pixel chunks in file order; without `detail`, those before the first detail chunk."""
        if self.jpeg:
            return [*(ChunkKey(chunks.BAND, band) for band in range(self.jpeg.bands)), ChunkKey(chunks.TRAILER)]
        tiles = range(self.tile_count)
        present = {chunks.COARSE: self.has_bank, chunks.LOSSLESS: bool(self.exact_channels)}
        keys = [ChunkKey(kind, tile) for tile in tiles for kind in present if present[kind]]
        keys += [ChunkKey(chunks.OVERLAY, tile) for tile in range(self.overlay_count)]
        if detail and self.has_bank:
            keys += [ChunkKey(chunks.DETAIL, tile) for tile in tiles]
        return keys

    def place_of(self, key: ChunkKey) -> int:
        """Among `pixel_chunks`."""
        if self.jpeg:
            return key.tile if key.kind == chunks.BAND else self.jpeg.bands
        per_tile = self.has_bank + bool(self.exact_channels)
        if key.kind in (chunks.COARSE, chunks.LOSSLESS):
            return per_tile * key.tile + (key.kind == chunks.LOSSLESS and self.has_bank)
        return per_tile * self.tile_count + self.overlay_count * (key.kind == chunks.DETAIL) + key.tile


@lru_cache(maxsize=16)
def pack_header(header: Header) -> bytes:
    flags = (
        _LOSSLESS * header.lossless
        + _CONSTANT_ALPHA * (header.constant_alpha is not None)
        + _EMBEDDED_BANK * header.embeds_bank
        + _SYNTHESIS_FILTER * header.synthesis_filter
        + _GRAPHICS * header.graphics
        + _ALTERED * header.altered
        + _OVERLAY * (header.overlay is not None)
        + _OPTIMAL_SYNTHESIS * header.optimal_synthesis
        + _REVISED * header.revised
        + _JPEG * (header.jpeg is not None)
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
        header.max_error if header.altered else None,
        *(header.overlay or ()),
        *(header.jpeg or ()),
    )
    return b"".join(pack_number(field) for field in fields if field is not None)


@lru_cache(maxsize=16)  # The pictures of one folder have few sizes.
def unpack_header(payload: bytes) -> Header:
    fields = FieldReader(payload, "the header")
    flags = fields.number()
    if flags & ~_KNOWN_FLAGS:
        raise UnsupportedError(f"the header sets a flag that this release does not know (flags {flags:#x})")
    if flags & _LOSSLESS and flags & (_EMBEDDED_BANK | _SYNTHESIS_FILTER):
        raise CorruptError("the header gives a lossless picture a bank or a synthesis filter")
    if flags & _LOSSLESS and flags & (_ALTERED | _OVERLAY):
        raise CorruptError("the header calls a lossless picture altered, or gives it an overlay")
    if flags & _ALTERED and flags & (_EMBEDDED_BANK | _SYNTHESIS_FILTER | _OVERLAY):
        raise CorruptError("the header gives an altered picture a bank, a synthesis filter or an overlay")
    if flags & (_LOSSLESS | _ALTERED) and flags & _OPTIMAL_SYNTHESIS:
        raise CorruptError("the header gives an optimal synthesis to a picture without a bank")
    if flags & _JPEG and flags != _JPEG | _LOSSLESS:
        raise CorruptError("the header's other flags do not suit a JPEG")
    header = Header(
        width=fields.number(),
        height=fields.number(),
        channels=fields.number(),
        depth=fields.number(),
        tile_width=fields.number(),
        tile_height=fields.number(),
        lossless=bool(flags & _LOSSLESS),
        constant_alpha=fields.number() if flags & _CONSTANT_ALPHA else None,
        bank_number=None if flags & (_LOSSLESS | _ALTERED | _EMBEDDED_BANK) else fields.number(),
        synthesis_filter=bool(flags & _SYNTHESIS_FILTER),
        graphics=bool(flags & _GRAPHICS),
        altered=bool(flags & _ALTERED),
        max_error=fields.number() if flags & _ALTERED else 0,
        overlay=(fields.number(), fields.number()) if flags & _OVERLAY else None,
        optimal_synthesis=bool(flags & _OPTIMAL_SYNTHESIS),
        revised=bool(flags & _REVISED),
        jpeg=JpegFields(fields.number(), fields.number()) if flags & _JPEG else None,
    )
    fields.finish()
    if header.jpeg:
        _check_jpeg(header, header.jpeg)
        return header
    if header.revised and header.bank_number not in REVISED_CODERS:
        raise UnsupportedError("the header asks for a revised coding of a bank for which this release knows none")
    _check_samples(header)
    _check_tiles(header)
    if header.overlay is not None:
        _check_tiles(header.of_overlay())
    return header


def _check_jpeg(header: Header, jpeg: JpegFields) -> None:
    """The other fields are checked against the JPEG's own."""
    if header.tile_width or header.tile_height or not 1 <= jpeg.orientation <= 8:
        raise CorruptError("the header gives a JPEG tiles, or an orientation that is not 1 to 8")
    if jpeg.bands > limits.MAX_BANDS:
        raise CorruptError(f"the header gives a JPEG more than {limits.MAX_BANDS:,} bands")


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
    if header.has_bank or header.tile_count > 1:
        limits.check_tile_area(grid)
    elif header.edition > 1:
        limits.check_tile_area(grid, limits.MAX_GRAPHICS_PIXELS)
