"""Samples to streams. Each tile is transformed, quantised and coded on its own."""

from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.lossy import colour, planning
from sbcodec.lossy.blocks import Blocks, Indices, blocks_from_coarse
from sbcodec.lossy.coarse.cells import quantise_coarse, residuals_of
from sbcodec.lossy.colour import PixelView, planes_view
from sbcodec.lossy.constants import MIDDLE_STEP_LEVEL, SHAPE_ACROSS, SHAPE_DOWN
from sbcodec.lossy.entropy import CODERS
from sbcodec.lossy.parameters import Streams, steps_of
from sbcodec.lossy.planning import Choices, Plan
from sbcodec.lossy.quantise.masking import wanted_step_levels
from sbcodec.lossy.synthesis import fitting
from sbcodec.lossy.synthesis.filtering import BorderedPlanes
from sbcodec.lossy.synthesis.table import codes_of
from sbcodec.lossy.transform import transform_of
from sbcodec.lossy.transform.protocol import ShapePrices, Transform
from sbcodec.lossy.windows import samples_around, spans
from sbcodec.support import parallel
from sbcodec.support.constants import LANES
from sbcodec.support.samples import Samples

_MOST_WITNESSES = 7
_FINEST_FILTERED_STEP = 1.5  # below this, the filter's own rounding would matter to deep pictures
_FEWEST_FILTERED_PIXELS = 6000  # below this a table seldom pays, and fitting one would take most of the time


def encode_colour(samples: Samples, depth: int, grid: TileGrid, choices: Choices, threads: int) -> Streams:
    transform, coder = transform_of(choices.bank), CODERS[choices.entropy]
    plan = planning.plan(samples, depth, choices)
    view = colour.reading(samples, plan.parameters.colour, depth)

    tiles = grid.tiles()
    may_filter = plan.step >= _FINEST_FILTERED_STEP
    is_large = tiles[0].height * tiles[0].width >= _FEWEST_FILTERED_PIXELS
    witnesses = _witnesses(tiles) if choices.synthesis_filter and may_filter and is_large else []

    def encode_tile(tile: Tile) -> tuple[bytes, bytes, fitting.Evidence | None]:
        residuals, blocks = quantise_tile(view, tile, grid, transform, plan)
        evidence = _evidence(blocks, view, tile, grid, transform, plan) if tile in witnesses else None
        return coder.write_coarse(residuals), coder.write_detail(blocks, transform.shaped), evidence

    coarse, detail, gathered = zip(*parallel.run(encode_tile, tiles, threads), strict=True)
    streams = Streams(plan.parameters.pack(), None, list(coarse), list(detail))
    if evidence := [each for each in gathered if each is not None]:
        table = fitting.fit(evidence, _filter_scales(plan), samples.shape[2], streams.bits, plan.tuned.filter_strength)
        streams = streams._replace(synthesis_filter=table and table.pack())
    if choices.optimal_synthesis and (may_filter or depth <= 8):
        from sbcodec.lossy.optimal_fit import with_optimal_synthesis

        return with_optimal_synthesis(streams, samples, depth, choices.bank, grid, _witnesses(tiles), threads)
    return streams


def quantise_tile(
    view: PixelView, tile: Tile, grid: TileGrid, transform: Transform, plan: Plan
) -> tuple[Indices, Blocks]:
    """The tile's coarse cells as they are sent, and its whole blocks."""
    bank, tuned = transform.bank, plan.tuned
    steps, (down, across) = steps_of(plan.parameters, bank), spans(tile, grid, bank, bank.halo)

    own = view.over(view.array[tile.region])
    wanted = wanted_step_levels(own, len(down.own), len(across.own), bank.block, tuned.masking, tuned.masking_floor)
    if plan.is_dim:
        wanted[...] = wanted.min()

    window = view.over(samples_around(view.array, down, across, bank.block))
    prices = ShapePrices(steps, wanted, tuned.shape_gain, tuned.shape_cost, tuned.shape_repeat)
    coefficients, shapes = transform.analyse(window, down, across, prices)

    cells = quantise_coarse(coefficients, steps.sizes[MIDDLE_STEP_LEVEL], tuned.coarse_rounding)
    blocks = blocks_from_coarse(cells, bank.block)
    blocks.side[..., SHAPE_DOWN : SHAPE_ACROSS + 1] = shapes
    CODERS[plan.parameters.entropy].quantise(coefficients, wanted, steps, plan.effort, blocks)
    return residuals_of(cells, plan.parameters.slopes), blocks


def _witnesses(tiles: list[Tile]) -> list[Tile]:
    """The tiles on which a table is fitted: all of a small picture, an even spread of a large one."""
    count = min(len(tiles), _MOST_WITNESSES)
    return [tiles[(2 * number + 1) * len(tiles) // (2 * count)] for number in range(count)]


def _filter_scales(plan: Plan) -> bytes:
    return codes_of(*(plan.step * 2**octaves for octaves in plan.tuned.filter_octaves))


def _evidence(
    blocks: Blocks, view: PixelView, tile: Tile, grid: TileGrid, transform: Transform, plan: Plan
) -> fitting.Evidence | None:
    """Decode the tile alone, and compare it with the picture wherever other tiles have no say."""
    bank = transform.bank
    top, left = (bank.halo * bank.block if count > 1 else 0 for count in (grid.rows, grid.columns))
    original = view.array[tile.region][top : tile.height - top, left : tile.width - left]
    if tile.height <= 2 * top or tile.width < 2 * left + LANES:
        return None
    planes = BorderedPlanes(original.shape[2], tile.height, tile.width)
    transform.synthesise(blocks, steps_of(plan.parameters, bank), 0, 0, planes_view(planes.inner))
    planes.repeat_edges()
    masking, floor = plan.tuned.filter_masking, plan.tuned.masking_floor
    return fitting.gather(planes.inner[:, top:, left:], view.over(original), _filter_scales(plan), masking, floor)
