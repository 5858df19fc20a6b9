"""Entropy-decoded tiles, each decoded once and kept only until the last of its neighbours has used it."""

import threading
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbcodec import kernels
from sbcodec.kernels.alignment import aligned_empty
from sbcodec.lossy.windows import Span
from sbcodec.quantise.blocks import Blocks


class _Piece(NamedTuple):
    tile: int  # its row or column in the grid
    source: slice
    target: slice


class Window(NamedTuple):
    """The parts of tiles that make up the blocks around one tile."""

    shape: tuple[int, int]
    parts: list[tuple[int, tuple[slice, slice], tuple[slice, slice]]]  # tile number, source, target

    @property
    def tiles(self) -> list[int]:
        return sorted({number for number, _, _ in self.parts})


def window_of(down: Span, across: Span, tile_rows: int, tile_columns: int) -> Window:
    """`tile_rows` and `tile_columns` are a whole tile's size in blocks."""
    per_row = -(-across.total // tile_columns)
    parts = [
        (row.tile * per_row + column.tile, (row.source, column.source), (row.target, column.target))
        for row in _pieces(down, tile_rows)
        for column in _pieces(across, tile_columns)
    ]
    return Window((len(down.around), len(across.around)), parts)


def _pieces(span: Span, tile_side: int) -> list[_Piece]:
    pieces, at = [], span.around.start
    while at < span.around.stop:
        tile, start = divmod(at % span.total, tile_side)
        length = min(tile_side - start, span.total - at % span.total, span.around.stop - at)
        done = at - span.around.start
        pieces.append(_Piece(tile, slice(start, start + length), slice(done, done + length)))
        at += length
    return pieces


class TileStore:
    def __init__(self, read: Callable[[int], Blocks], windows: list[Window]) -> None:
        self._read = read
        self._users = Counter(number for window in windows for number in window.tiles)
        self._locks = {number: threading.Lock() for number in self._users}
        self._decoded: dict[int, Blocks] = {}

    def gather(self, window: Window) -> Blocks:
        # First the tiles that no other thread is busy with, so that threads seldom wait for each other.
        for wait in (False, True):
            for number in window.tiles:
                self._ensure(number, wait)
        blocks = self._assemble(window)
        for number in window.tiles:
            with self._locks[number]:
                self._users[number] -= 1
                if not self._users[number]:
                    del self._decoded[number]
        return blocks

    def _ensure(self, number: int, wait: bool) -> None:
        if self._locks[number].acquire(blocking=wait):
            try:
                if number not in self._decoded:
                    self._decoded[number] = self._read(number)
            finally:
                self._locks[number].release()

    def _assemble(self, window: Window) -> Blocks:
        first = self._decoded[window.parts[0][0]]
        if len(window.parts) == 1 and first.side.shape[:2] == window.shape:
            return first
        indices = aligned_empty(window.shape + first.indices.shape[2:], np.int16)
        side = np.empty(window.shape + first.side.shape[2:], np.int8)
        for number, source, target in window.parts:
            side[target] = self._decoded[number].side[source]
            kernels.load("planes").copy_indices(self._decoded[number].indices[source], side[target], indices[target])
        return Blocks(indices, side)
