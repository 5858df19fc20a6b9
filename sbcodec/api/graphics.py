"""Lossy files that use the graphics coder: for the whole picture, or for an overlay round its photographs."""

from collections.abc import Callable

import numpy as np

from sbcodec.api import alpha, exact
from sbcodec.api.job import Job, by_tile
from sbcodec.api.photo import PhotoEncoder
from sbcodec.container import chunks
from sbcodec.container.tiling import Tile, TileGrid
from sbcodec.graphics import regions
from sbcodec.graphics.census import Mask
from sbcodec.graphics.constants import CELL
from sbcodec.graphics.merging import strength_at
from sbcodec.lossless import graphics
from sbcodec.support.lazy import channels_of, loaded
from sbcodec.support.samples import Samples
from sbcodec.support.spool import Payload


class GraphicsEncoder:
    def __init__(self, job: Job) -> None:
        self._job, self._header = job, job.header()._replace(altered=True)
        self._grid = graphics.grid_for(self._header.height, self._header.width)
        samples = channels_of(job.picture, slice(self._header.exact_channels.stop))
        self._tiles = _merged(job, self._grid, lambda area: _without_hidden_colour(samples[area.region]))

    def encode(self, quality: float, thrift: float = 1) -> Payload:
        payloads = self._tiles.encode(strength_at(quality, thrift))
        return exact.file_of(self._job, self._header, exact.Tiles(self._grid, payloads))


class MixedEncoder:
    """The filter bank codes the photographs and a smooth fill round them, so that their edges do not ring."""

    def __init__(self, job: Job, photographs: Mask) -> None:
        header = job.header()
        self._job, grid = job, graphics.grid_for(header.height, header.width)
        sides = header.with_grid(grid)
        self._overlay = sides.tile_width, sides.tile_height
        colours = header.colour_channels

        def overlay(area: Tile) -> Samples:
            own, shown = job.picture[area.region], ~photographs[area.region]
            if header.channels > colours:
                shown &= own[..., -1] != 0
            return _without_hidden_colour(np.dstack([own[..., :colours], shown]))

        self._photo = PhotoEncoder(job, _underlay(job, colours, photographs))
        self._tiles = _merged(job, grid, overlay)

    def encode(self, quality: float, thrift: float = 1) -> Payload:
        header, payloads = self._photo.parts(quality)
        payloads |= by_tile(chunks.OVERLAY, self._tiles.encode(strength_at(quality, thrift)))
        return self._job.assemble(header._replace(overlay=self._overlay), payloads)


def _underlay(job: Job, colours: int, photographs: Mask) -> Samples:
    """The photographs, fading into one colour, which costs the least."""
    picture = loaded(job.picture)
    colour, shown = picture[..., :colours].copy(), regions.far_from(photographs)
    some = colour[::CELL, ::CELL][photographs[::CELL, ::CELL]]
    mean = some.sum(axis=0) // max(len(some), 1)
    for channel in range(colours):
        np.copyto(colour[..., channel], mean[channel], casting="unsafe", where=shown)
    shown |= photographs if picture.shape[2] == colours else photographs & (picture[..., -1] != 0)
    alpha.fill_hidden(colour, shown[..., None], job.settings.threads)
    return colour


def _merged(job: Job, grid: TileGrid, samples_of: Callable[[Tile], Samples]) -> graphics.MergedTiles:
    settings = job.settings
    return graphics.MergedTiles(
        job.picture, samples_of, job.depth, grid, settings.preset, settings.lossy.tune, settings.threads
    )


def _without_hidden_colour(samples: Samples) -> Samples:
    return samples if samples.shape[2] % 2 else samples * (samples[..., -1:] != 0)
