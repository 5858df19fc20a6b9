"""Tiles for the graphics coder: exact, or with their colours merged first. None of it binds a decoder."""

from collections.abc import Callable

import numpy as np

from sbcodec.container.header import TILE_MULTIPLE
from sbcodec.container.limits import MAX_GRAPHICS_PIXELS
from sbcodec.container.tiling import Tile, TileGrid, choose_grid
from sbcodec.graphics import coder
from sbcodec.graphics.merging import Merger, Strength
from sbcodec.lossless import methods, search, tables, threads_for, tile
from sbcodec.lossless.methods import Method
from sbcodec.lossless.narrowing import narrowed
from sbcodec.lossless.tables import Form, Mapping
from sbcodec.support.lazy import Pixels, keeper_for, over_tiles
from sbcodec.support.samples import Samples
from sbcodec.support.spool import Payload

_TILE_SCALE = 3  # as far as the limit on a tile's area allows
_HUGE_PIXELS, _HUGE_TILE_SCALE = 2**27, 2  # Such a picture is mostly read by regions.


def grid_for(height: int, width: int) -> TileGrid:
    """The coder lives on what it has seen, so a picture stays whole up to the size of a 4K screen."""
    if height * width <= MAX_GRAPHICS_PIXELS:
        return TileGrid(height, width, height, width)
    return choose_grid(height, width, TILE_MULTIPLE, _HUGE_TILE_SCALE if height * width > _HUGE_PIXELS else _TILE_SCALE)


def encode_exactly(
    samples: Pixels, depth: int, grid: TileGrid, preset: str, threads: int, most_bytes: int
) -> list[Payload] | None:
    """A payload for each tile, or None if the coder cannot take the samples or needs more than `most_bytes`."""
    spent: list[int] = []
    keep = keeper_for(samples)

    def encode_tile(area: Tile) -> Payload:
        left = most_bytes - sum(spent)
        payload = _exact_payload(np.ascontiguousarray(samples[area.region]), depth, preset, left) if left > 0 else None
        spent.append(most_bytes + 1 if payload is None else len(payload))
        return keep(payload or b"")

    payloads = over_tiles(samples, encode_tile, grid.tiles(), threads_for(grid, threads))
    return payloads if sum(spent) <= most_bytes else None


class MergedTiles:
    """A picture that can be coded at any strength. `samples_of` gives what is to be coded of each tile."""

    def __init__(
        self,
        picture: Pixels,
        samples_of: Callable[[Tile], Samples],
        depth: int,
        grid: TileGrid,
        preset: str,
        tune: str,
        threads: int,
    ) -> None:
        def prepare(area: Tile) -> _MergedTile:
            return _MergedTile(np.ascontiguousarray(samples_of(area)), depth, preset, tune)

        self._picture, self._prepare = picture, prepare
        self._areas, self._threads = grid.tiles(), threads_for(grid, threads)
        # The surveys of many tiles would outweigh the picture, so those are made again each time.
        self._only = self._prepare(self._areas[0]) if len(self._areas) == 1 else None

    def encode(self, strength: Strength) -> list[Payload]:
        keep = keeper_for(self._picture)

        def encode_tile(area: Tile) -> Payload:
            return keep((self._only or self._prepare(area)).encode(strength))

        return over_tiles(self._picture, encode_tile, self._areas, self._threads)


class _MergedTile:
    def __init__(self, samples: Samples, depth: int, preset: str, tune: str) -> None:
        self._samples, self._depth, self._preset = samples, depth, preset
        self._form = Form(Mapping.DIRECT, b"", samples, depth) if depth <= 8 else narrowed(samples, depth)
        self._merger = self._form and Merger(self._form.planes, self._form.depth, tune)

    def encode(self, strength: Strength) -> bytes:
        method = methods.graphics_method(self._preset)
        if self._form and self._merger:
            room = methods.stored_size(self._samples, self._depth)
            if stream := self._merger.encode(strength, method == Method.THOROUGH, room):
                return tile.lead_of(self._form.mapping, method) + self._form.tables + stream
        return tile.encode(self._samples, self._depth, self._preset, search.smallest)


def _exact_payload(samples: Samples, depth: int, preset: str, most_bytes: int) -> bytes | None:
    if _is_one_colour(samples):
        return tile.encode(samples[:1, :1], depth, preset, search.smallest)
    forms = [Form(Mapping.DIRECT, b"", samples, depth)]
    if depth > 8:
        forms = search.forms_of(samples, depth, tables.used_values(samples))
    form = next((each for each in reversed(forms) if coder.can_code(each.planes)), None)
    if form is None:
        return None
    method, room = methods.graphics_method(preset), min(most_bytes, methods.stored_size(samples, depth))
    stream = coder.encode(form.planes, method == Method.THOROUGH, room)
    return stream and tile.lead_of(form.mapping, method) + form.tables + stream


def _is_one_colour(samples: Samples) -> bool:
    rows_alike = all(np.array_equal(row, samples[0]) for row in (samples[-1], samples[len(samples) // 2]))
    return rows_alike and bool((samples[0] == samples[0, 0]).all() and (samples == samples[0]).all())
