"""The areas in which a picture is synthesised, and the work that they take."""

from sbcodec.banks import Bank
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.lossy.transform import transform_of
from sbcodec.lossy.transform.generic import GenericTransform
from sbcodec.lossy.transform.generic.schedule import STRIP_COLUMNS
from sbcodec.lossy.windows import spans
from sbcodec.support.rounding import round_up

_PRODUCTS_PER_PIXEL = 64  # take as long as all else that is done to a sample
# Long filters cost more than this, but a picture of 24 megapixels must open with any bank.
_HIGHEST_WEIGHT = 4


def drawn_areas(bank: Bank, grid: TileGrid, margin: int) -> tuple[TileGrid, int]:
    """The areas, and the halo of each in blocks. Filters read `margin` pixels beyond an area."""
    halo = transform_of(bank).synthesis_halo(margin)
    # Tiles smaller than the bank's reach are drawn together: apart, their margins would be nearly all the work.
    reach = max(halo * bank.block, 1)
    return TileGrid(grid.height, grid.width, round_up(reach, grid.tile_height), round_up(reach, grid.tile_width)), halo


def work_of(bank: Bank, grid: TileGrid, margin: int, region: Tile | None = None) -> int:
    """In pixels: those of every area with its halo, each counted more often for long filters."""
    areas, halo = drawn_areas(bank, grid, margin)
    is_generic = isinstance(transform_of(bank), GenericTransform)
    least, (rows, columns) = STRIP_COLUMNS if is_generic else 1, (region or grid.whole).region
    tall = _around(bank, areas.height, areas.tile_height, rows, halo, least)
    wide = _around(bank, areas.width, areas.tile_width, columns, halo, least)
    if not is_generic:
        return tall * wide
    products = 2 * (bank.channels + 2 * bank.overhang) * sum(4**-level for level in range(bank.levels))
    return round(tall * wide * min(1 + products / _PRODUCTS_PER_PIXEL, _HIGHEST_WEIGHT))


def _around(bank: Bank, side: int, step: int, stretch: slice, halo: int, least: int) -> int:
    """Along one side, the sum of the areas' lengths with their halos."""
    column = TileGrid(side, 1, step, 1)
    areas = column.parts_of(Tile(stretch.start, 0, stretch.stop - stretch.start, 1))
    return sum(max(len(spans(area, column, bank, halo)[0].around) * bank.block, least) for area in areas)
