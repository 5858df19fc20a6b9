"""Samples to streams. Each tile is transformed, quantised and coded on its own."""

import numpy as np

from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.lossy import colour, planning
from sbcodec.lossy.blocks import Blocks, empty_blocks
from sbcodec.lossy.coarse.layers import layer_of
from sbcodec.lossy.colour import PixelView, planes_view
from sbcodec.lossy.constants import MIDDLE_STEP_LEVEL, PLACES, SHAPE_ACROSS, SHAPE_DOWN
from sbcodec.lossy.entropy import coder_of, judge_of
from sbcodec.lossy.entropy.protocol import Quantiser, Source
from sbcodec.lossy.parameters import Streams, steps_of
from sbcodec.lossy.planning import Choices, Plan
from sbcodec.lossy.quantise.masking import wanted_step_levels, wide_masking
from sbcodec.lossy.synthesis import fitting
from sbcodec.lossy.synthesis.filtering import BorderedPlanes
from sbcodec.lossy.synthesis.table import codes_of
from sbcodec.lossy.transform import transform_of
from sbcodec.lossy.transform.protocol import ShapePrices, Transform, synthesise
from sbcodec.lossy.windows import relayed_rows, ring_of, samples_around, spans
from sbcodec.support import parallel
from sbcodec.support.constants import LANES
from sbcodec.support.lazy import Pixels, keeper_for, over_tiles
from sbcodec.support.spool import Payload

_MOST_WITNESSES = 7
_STRIPS_IN_RING = 2  # Coefficients take far more cache than quantised blocks do.
_FINEST_FILTERED_STEP = 1.5  # below this, the filter's own rounding would matter to deep pictures
_FEWEST_FILTERED_PIXELS = 6000  # below this a table seldom pays, and fitting one would take most of the time


def encode_colour(samples: Pixels, depth: int, grid: TileGrid, choices: Choices, threads: int) -> Streams:
    transform = transform_of(choices.bank)
    plan = planning.plan(samples, depth, choices)
    keep = keeper_for(samples)

    tiles = grid.tiles()
    may_filter = plan.step >= _FINEST_FILTERED_STEP
    is_large = tiles[0].height * tiles[0].width >= _FEWEST_FILTERED_PIXELS
    witnesses = _witnesses(tiles) if choices.synthesis_filter and may_filter and is_large else []

    def encode_tile(tile: Tile) -> tuple[Payload, Payload, fitting.Evidence | None]:
        helpers = threads if len(tiles) == 1 else 1
        is_witness = tile in witnesses
        coarse, blocks, quantiser = quantise_tile(samples, depth, tile, grid, transform, plan, is_witness, helpers)
        # A filter would mimic the last generation's, and in each one push a few more indices further.
        if not is_witness or quantiser.was_coded_before():
            return keep(coarse), keep(quantiser.stream()), None
        view = colour.reading(samples[tile.region], plan.parameters.colour, depth)
        evidence, detail = parallel.both(
            lambda: _evidence(blocks, view, tile, grid, transform, plan), quantiser.stream, helpers
        )
        return keep(coarse), keep(detail), evidence

    coarse, detail, gathered = zip(*over_tiles(samples, encode_tile, tiles, threads), strict=True)
    streams = Streams(plan.parameters.pack(), None, list(coarse), list(detail), revised=choices.revised)
    if evidence := [each for each in gathered if each is not None]:
        table = fitting.fit(evidence, _filter_scales(plan), samples.shape[2], streams.bits, plan.tuned.filter_strength)
        streams = streams._replace(synthesis_filter=table and table.pack())
    if choices.optimal_synthesis and (may_filter or depth <= 8):
        from sbcodec.lossy.optimal_fit import with_optimal_synthesis

        return with_optimal_synthesis(streams, samples, depth, choices.bank, grid, _witnesses(tiles), threads)
    return streams


def quantise_tile(
    samples: Pixels,
    depth: int,
    tile: Tile,
    grid: TileGrid,
    transform: Transform,
    plan: Plan,
    keep: bool = True,
    threads: int = 1,
) -> tuple[bytes, Blocks, Quantiser]:
    """The coarse chunk, the blocks, whole if it is to `keep` them, and their maker."""
    bank, tuned, coding = transform.bank, plan.tuned, (plan.parameters.entropy, plan.parameters.revised)
    steps, (down, across) = steps_of(plan.parameters, bank), spans(tile, grid, bank, bank.halo)
    rows, columns, planes = len(down.own), len(across.own), samples.shape[2]

    window = colour.reading(samples_around(samples, down, across, bank.block), plan.parameters.colour, depth)
    own = window.over(window.array[tile._replace(top=down.offset * bank.block, left=across.offset * bank.block).region])
    wanted = wanted_step_levels(own, rows, columns, bank.block, tuned.masking, tuned.masking_floor)
    if tuned.wide_masking:
        wanted += wide_masking(own, rows, columns, bank.block, tuned.wide_masking, tuned.masking_floor)
    if plan.is_dim:
        wanted[...] = wanted.min()

    judge = judge_of(*coding, wanted, steps, plan.effort) if transform.shaped else None
    prices = ShapePrices(
        steps, wanted, tuned.shape_gain, tuned.shape_cost, tuned.shape_repeat, tuned.shape_margin, judge
    )
    strip = ring_of(columns) // _STRIPS_IN_RING if threads == 1 else relayed_rows(columns)
    analysis = transform.analysis(window, down, across, prices, strip if threads == 1 else None)
    cells, blocks = np.empty((rows, columns, planes, PLACES), np.int16), empty_blocks(rows, columns, planes, bank.block)
    source = Source(analysis.coefficients, cells, wanted, steps, plan.effort)
    quantiser = coder_of(*coding).Quantiser(source, blocks, transform.shaped, keep)
    coarse, coarse_steps = layer_of(plan.parameters).writer(cells), steps.sizes[MIDDLE_STEP_LEVEL]

    def analyse(rows: range) -> None:
        analysis.advance(rows.stop)
        coarse.choose(analysis.coefficients, coarse_steps, plan.coarse_prices, rows)
        if analysis.shapes is not None:
            blocks.side[rows.start : rows.stop, :, SHAPE_DOWN : SHAPE_ACROSS + 1] = analysis.shapes[
                rows.start : rows.stop
            ]

    strips = [range(top, min(top + strip, rows)) for top in range(0, rows, strip)]
    stream = parallel.relay(analyse, lambda rows: quantiser.advance(rows.stop), strips, threads, then=coarse.stream)
    return stream, blocks, quantiser


def _witnesses(tiles: list[Tile]) -> list[Tile]:
    """The tiles on which a table is fitted: all of a small picture, an even spread of a large one."""
    count = min(len(tiles), _MOST_WITNESSES)
    return [tiles[(2 * number + 1) * len(tiles) // (2 * count)] for number in range(count)]


def _filter_scales(plan: Plan) -> bytes:
    return codes_of(*(plan.step * 2**octaves for octaves in plan.tuned.filter_octaves))


def _evidence(
    blocks: Blocks, view: PixelView, tile: Tile, grid: TileGrid, transform: Transform, plan: Plan
) -> fitting.Evidence | None:
    """Decode the tile alone, and compare it with its `view` wherever other tiles have no say."""
    bank = transform.bank
    top, left = (bank.halo * bank.block if count > 1 else 0 for count in (grid.rows, grid.columns))
    original = view.array[top : tile.height - top, left : tile.width - left]
    if tile.height <= 2 * top or tile.width < 2 * left + LANES:
        return None
    planes = BorderedPlanes(original.shape[2], tile.height, tile.width)
    synthesise(transform, blocks, steps_of(plan.parameters, bank), 0, 0, planes_view(planes.inner))
    planes.repeat_edges()
    masking, floor = plan.tuned.filter_masking, plan.tuned.masking_floor
    return fitting.gather(planes.inner[:, top:, left:], view.over(original), _filter_scales(plan), masking, floor)
