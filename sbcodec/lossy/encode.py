"""Samples to streams. Each tile is transformed, quantised and coded on its own."""

import numpy as np

from sbcodec import entropy, kernels, parallel
from sbcodec.banks import Bank
from sbcodec.lossy import colour, planning
from sbcodec.lossy.parameters import Streams, steps_of
from sbcodec.lossy.planning import Plan
from sbcodec.lossy.windows import Span, spans
from sbcodec.options import Options
from sbcodec.quantise.blocks import MIDDLE_LEVEL, Blocks, Indices, blocks_from_coarse, quantise_coarse
from sbcodec.quantise.masking import wanted_levels
from sbcodec.samples import Samples
from sbcodec.tiling import Tile, TileGrid
from sbcodec.transform import fast_paths
from sbcodec.transform.pixels import PixelView


def encode_colour(samples: Samples, depth: int, grid: TileGrid, options: Options) -> Streams:
    bank, coder = options.bank, entropy.coder(options.entropy)
    plan = planning.plan(samples, depth, options)
    view = colour.reading(samples, plan.parameters.colour, depth)

    def encode_tile(tile: Tile) -> tuple[bytes, bytes]:
        cells, blocks = quantise_tile(view, tile, grid, bank, plan)
        kernels.load("coarse").subtract_prediction(cells, plan.parameters.slopes)
        return coder.write_coarse(cells), coder.write_detail(blocks, False)

    coded = parallel.run(encode_tile, grid.tiles(), options.threads)
    return Streams(plan.parameters.pack(), None, [each[0] for each in coded], [each[1] for each in coded])


def quantise_tile(view: PixelView, tile: Tile, grid: TileGrid, bank: Bank, plan: Plan) -> tuple[Indices, Blocks]:
    """The tile's coarse cells, and its whole blocks."""
    tuned, steps = plan.tuned, steps_of(plan.parameters, bank)
    down, across = spans(tile, grid, bank, bank.halo)
    window = view.over(_cut(_cut(view.array, down, bank.block, 0), across, bank.block, 1))
    own = view.over(view.array[tile.region])
    levels = wanted_levels(own, len(down.own), len(across.own), bank.block, tuned["masking"], tuned["masking_floor"])
    coefficients = fast_paths.analyse_pixels(bank, window, len(down.around), len(across.around))
    coefficients = coefficients[down.inner, across.inner]
    cells = quantise_coarse(coefficients, steps.sizes[MIDDLE_LEVEL], tuned["coarse_rounding"])
    blocks = blocks_from_coarse(cells, bank.block)
    entropy.coder(plan.parameters.entropy).quantise(coefficients, levels, steps, plan.effort, blocks)
    return cells, blocks


def _cut(samples: Samples, span: Span, block: int, axis: int) -> Samples:
    start, stop = span.around.start * block, span.around.stop * block
    if not span.wraps:
        return samples[:, start:stop] if axis else samples[start:stop]
    positions = np.minimum(np.arange(start, stop) % (span.count * block), samples.shape[axis] - 1)
    return samples[:, positions] if axis else samples[positions]
