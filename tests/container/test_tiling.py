import math

import numpy as np
import pytest

from sbcodec.container.header import Header, pack_header, unpack_header
from sbcodec.container.tiling import Tile, TileGrid, choose_grid


def test_tiles_are_in_raster_order_and_clipped():
    assert TileGrid(20, 40, 16, 32).tiles() == [(0, 0, 16, 32), (0, 32, 16, 8), (16, 0, 4, 32), (16, 32, 4, 8)]


def test_a_reduced_tile_keeps_its_partial_pixels():
    assert Tile(32, 64, 17, 8).reduced(8) == (4, 8, 3, 1)


def test_a_kodak_picture_is_one_tile():
    assert len(choose_grid(512, 768, 16).tiles()) == len(choose_grid(768, 512, 64).tiles()) == 1


@pytest.mark.parametrize("size", [(4000, 6000), (12000, 20000), (200, 200_000), (500_000, 40), (1080, 1920)])
def test_large_pictures_of_any_shape_get_tiles_of_about_half_a_megapixel(size):
    grid = choose_grid(*size, 16)
    assert 400_000 <= grid.tile_height * grid.tile_width <= 620_000
    assert sum(tile.height * tile.width for tile in grid.tiles()) == math.prod(size)


def test_a_thin_wide_picture_gets_tiles_that_stay_in_cache():
    assert choose_grid(16, 2_000_000, 16).tile_width == 4096


def test_every_chosen_grid_is_one_that_the_format_allows():
    rng = np.random.default_rng(1)
    for _ in range(3000):
        height = int(2 ** rng.uniform(0, 22))
        width = int(2 ** rng.uniform(0, min(22, 28 - math.log2(height))))
        block = 2 * int(rng.integers(1, 33))
        grid = choose_grid(height, width, math.lcm(block, 16))
        header = Header(width, height, 3, 8, lossless=False, bank_number=0).with_grid(grid)
        stored = unpack_header(pack_header(header)).grid(block)
        assert (stored.rows, stored.columns) == (grid.rows, grid.columns)
