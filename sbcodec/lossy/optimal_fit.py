"""The coder of Delopoulos and Kollias, section 5: decode what was coded, measure the noise, and add the best table."""

from typing import NamedTuple

import numpy as np

from sbcodec.banks import Bank
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.lossy import colour
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.constants import PLANE_UNIT
from sbcodec.lossy.drawing.by_tiles import planes_of
from sbcodec.lossy.drawing.picture import Picture
from sbcodec.lossy.parameters import Streams
from sbcodec.lossy.synthesis import chain
from sbcodec.lossy.synthesis.filtering import BorderedPlanes
from sbcodec.lossy.synthesis.optimal import statistics
from sbcodec.lossy.synthesis.optimal.solving import Prices, parts_for
from sbcodec.lossy.synthesis.optimal.table import Table
from sbcodec.support import parallel
from sbcodec.support.lazy import Pixels

# 1% less squared error is worth about this share of the file: less than at usual qualities, so as to hold at high ones.
_BITS_PER_ERROR = 0.5
_CHUNK_BITS = 64  # its frame, and a longer flag


class _Witness(NamedTuple):
    decoded: BorderedPlanes
    original: PixelView


def with_optimal_synthesis(
    streams: Streams, samples: Pixels, depth: int, bank: Bank, grid: TileGrid, tiles: list[Tile], threads: int
) -> Streams:
    """Fitted on `tiles`. The streams come back as they are unless the table pays for itself."""
    planes = samples.shape[2]
    picture = Picture(streams, bank, grid, planes)
    axes, decoded = picture.parameters.colour, planes_of(picture, tiles, threads)
    originals = [colour.reading(samples[tile.region], axes, depth) for tile in tiles]
    witnesses = [_Witness(*pair) for pair in zip(decoded, originals, strict=True)]

    # A synthesis filter stays as it is, and the table is fitted to the error which that leaves.
    plain, period = picture.stages, statistics.period_for(bank.block)
    moments = np.sum(parallel.run(lambda witness: _moments(witness, plain, period), witnesses, threads), axis=0)
    if axes:
        moments *= np.square(np.reshape(axes, (3, 3)) / colour.COLOUR_UNIT).sum(axis=0)[:, None, None, None, None]
    measured = sum(tile.height * tile.width for tile in tiles)
    table = _solve(moments, streams.bits, measured, grid.height * grid.width)
    if table is None:
        return streams

    # The fit does not see the clipping of samples, so real pixels have the last word.
    packed, target = table.pack(), colour.writing(originals[0].array, axes, depth)
    before, after = (
        sum(_squared_error(witness, stages, target) for witness in parallel.with_checkpoints(witnesses))
        for stages in (plain, chain.stages(packed, streams.synthesis_filter, planes, bank.block))
    )
    pays = (before - after) * _BITS_PER_ERROR * streams.bits > before * (8 * len(packed) + _CHUNK_BITS)
    return streams._replace(optimal_synthesis=packed) if pays else streams


def _moments(witness: _Witness, stages: list[chain.Stage], period: int) -> statistics.Moments:
    decoded = reached = witness.decoded
    for stage in stages:
        reached = chain.through(stage, reached)
    truth = colour.read_planes(witness.original, *decoded.inner.shape[1:])
    errors = np.rint(truth * PLANE_UNIT).astype(np.int32) - reached.inner
    return np.array([statistics.measure(*plane, period) for plane in zip(decoded.inner, errors, strict=True)])


def _solve(moments: statistics.Moments, file_bits: int, measured: int, pixels: int) -> Table | None:
    errors = moments[..., -1, -1].sum(axis=(1, 2))
    bit_price = errors.sum() / (_BITS_PER_ERROR * file_bits)
    if bit_price == 0:
        return None
    # Each weight fits some chance in the measured pixels, and harms the others by as much.
    chance = 2 * errors / measured * (1 - measured / pixels) / bit_price
    parts = [part for p, each in enumerate(moments) for part in parts_for(p, each, Prices(bit_price, chance[p]))]
    return Table(moments.shape[1], parts) if parts else None


def _squared_error(witness: _Witness, stages: list[chain.Stage], target: PixelView) -> int:
    pixels = np.empty(witness.original.array.shape, target.array.dtype)
    chain.finish(stages, witness.decoded, 0, 0, target.over(pixels))
    errors = np.subtract(pixels, witness.original.array, dtype=np.int64).ravel()
    return int(errors @ errors)
