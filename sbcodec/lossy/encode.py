"""Samples to streams. Each tile is transformed, quantised and coded on its own."""

import numpy as np

from sbcodec import entropy, kernels, parallel
from sbcodec.banks import Bank
from sbcodec.lossy import colour, planning
from sbcodec.lossy.parameters import Streams, steps_of
from sbcodec.lossy.planning import Plan
from sbcodec.lossy.windows import Span, spans
from sbcodec.options import Options
from sbcodec.quantise.blocks import (
    MIDDLE_LEVEL,
    SHAPE_ACROSS,
    SHAPE_DOWN,
    Blocks,
    Indices,
    blocks_from_coarse,
    quantise_coarse,
)
from sbcodec.quantise.masking import wanted_levels
from sbcodec.samples import Samples
from sbcodec.synthesis import fitting
from sbcodec.synthesis.filtering import BorderedPlanes
from sbcodec.synthesis.table import codes_of
from sbcodec.tiling import Tile, TileGrid
from sbcodec.transform import fast_paths, switched
from sbcodec.transform.pixels import PixelView, planes_view

_MOST_WITNESSES = 7
_FINEST_FILTERED_STEP = 1.5  # below this, the filter's own rounding would matter to deep pictures
_FEWEST_FILTERED_PIXELS = 6000  # below this a table seldom pays, and fitting one would take most of the time


def encode_colour(samples: Samples, depth: int, grid: TileGrid, options: Options) -> Streams:
    bank, coder = options.bank, entropy.coder(options.entropy)
    plan = planning.plan(samples, depth, options)
    view = colour.reading(samples, plan.parameters.colour, depth)

    tiles = grid.tiles()
    witnesses = _witnesses(tiles) if options.synthesis_filter and plan.step >= _FINEST_FILTERED_STEP else []

    def encode_tile(tile: Tile) -> tuple[bytes, bytes, fitting.Evidence | None]:
        cells, blocks = quantise_tile(view, tile, grid, bank, plan)
        evidence = _evidence(blocks, view, tile, grid, bank, plan) if tile in witnesses else None
        kernels.load("coarse").subtract_prediction(cells, plan.parameters.slopes)
        return coder.write_coarse(cells), coder.write_detail(blocks, switched.is_switched(bank)), evidence

    coarse, detail, gathered = zip(*parallel.run(encode_tile, tiles, options.threads), strict=True)
    table = None
    if evidence := [each for each in gathered if each is not None]:
        bits = 8 * sum(map(len, coarse + detail)) + 1
        table = fitting.fit(evidence, _filter_scales(plan), samples.shape[2], bits, plan.tuned["filter_strength"])
    return Streams(plan.parameters.pack(), table and table.pack(), list(coarse), list(detail))


def quantise_tile(view: PixelView, tile: Tile, grid: TileGrid, bank: Bank, plan: Plan) -> tuple[Indices, Blocks]:
    """The tile's coarse cells, and its whole blocks."""
    tuned, steps = plan.tuned, steps_of(plan.parameters, bank)
    down, across = spans(tile, grid, bank, bank.halo)
    window = view.over(_cut(_cut(view.array, down, bank.block, 0), across, bank.block, 1))
    own = view.over(view.array[tile.region])
    levels = wanted_levels(own, len(down.own), len(across.own), bank.block, tuned["masking"], tuned["masking_floor"])
    coefficients = fast_paths.analyse_pixels(bank, window, len(down.around), len(across.around))
    coefficients = coefficients[down.inner, across.inner]
    shapes = switched.choose_shapes(coefficients, levels, steps, tuned) if switched.is_switched(bank) else 0
    cells = quantise_coarse(coefficients, steps.sizes[MIDDLE_LEVEL], tuned["coarse_rounding"])
    blocks = blocks_from_coarse(cells, bank.block)
    blocks.side[..., SHAPE_DOWN : SHAPE_ACROSS + 1] = shapes
    entropy.coder(plan.parameters.entropy).quantise(coefficients, levels, steps, plan.effort, blocks)
    return cells, blocks


def _witnesses(tiles: list[Tile]) -> list[Tile]:
    """The tiles on which the synthesis filter is fitted: all of a small picture, an even spread of a large one."""
    if tiles[0].height * tiles[0].width < _FEWEST_FILTERED_PIXELS:
        return []
    count = min(len(tiles), _MOST_WITNESSES)
    return [tiles[(2 * number + 1) * len(tiles) // (2 * count)] for number in range(count)]


def _filter_scales(plan: Plan) -> bytes:
    return codes_of(*(plan.step * 2**octaves for octaves in plan.tuned["filter_octaves"]))


def _evidence(
    blocks: Blocks, view: PixelView, tile: Tile, grid: TileGrid, bank: Bank, plan: Plan
) -> fitting.Evidence | None:
    """Decode the tile alone, and compare it with the picture wherever other tiles have no say."""
    top, left = (bank.halo * bank.block * (count > 1) for count in (grid.rows, grid.columns))
    original = view.array[tile.region][top : tile.height - top, left : tile.width - left]
    if tile.height <= 2 * top or tile.width < 2 * left + 16:
        return None
    planes = BorderedPlanes(original.shape[2], tile.height, tile.width)
    fast_paths.synthesise_pixels(bank, blocks, steps_of(plan.parameters, bank), 0, 0, planes_view(planes.inner))
    planes.repeat_edges()
    masking, floor = plan.tuned["filter_masking"], plan.tuned["masking_floor"]
    return fitting.gather(planes.inner[:, top:, left:], view.over(original), _filter_scales(plan), masking, floor)


def _cut(samples: Samples, span: Span, block: int, axis: int) -> Samples:
    start, stop = span.around.start * block, span.around.stop * block
    if not span.wraps:
        return samples[:, start:stop] if axis else samples[start:stop]
    positions = np.arange(start, stop) % (span.total * block)
    positions = np.minimum(positions, np.maximum(2 * samples.shape[axis] - 1 - positions, 0))
    return samples[:, positions] if axis else samples[positions]
