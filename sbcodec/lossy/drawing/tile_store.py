"""Entropy-decoded tiles, each decoded once and kept only until the last of its neighbours has used it."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import prod

import numpy as np

from sbcodec.lossy import _blocks
from sbcodec.lossy.blocks import Blocks, Indices
from sbcodec.lossy.constants import SIDE_FIELDS
from sbcodec.lossy.windows import Window
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.parallel import with_checkpoints


class _Rooms:
    """Arrays of one size that are used again, since memory given back to the system is slow to touch anew."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.spare: list[Indices] = []

    def take(self) -> Indices:
        try:
            return self.spare.pop()
        except IndexError:
            return aligned_empty((self._size,), np.int16)


class TileStore:
    """`read` decodes a tile, of up to `tile_blocks`, into the room that it is given, as far as a given row.

    `block_shape` is [plane, across, down].
    """

    def __init__(
        self,
        read: Callable[[int, Indices, int], Blocks],
        windows: list[Window],
        block_shape: tuple[int, ...],
        tile_blocks: int,
    ) -> None:
        self._read, self._block_shape = read, block_shape
        self._users = Counter(number for window in windows for number in window.tiles)
        self._rows_needed = dict.fromkeys(self._users, 0)
        for number, (rows, _), _ in (part for window in windows for part in window.parts):
            self._rows_needed[number] = max(self._rows_needed[number], rows.stop)
        self._locks = {number: threading.Lock() for number in self._users}
        self._decoded: dict[int, tuple[Blocks, Indices]] = {}
        self._tile_rooms = _Rooms(tile_blocks * prod(block_shape))
        self._window_rooms = _Rooms(max(prod(window.shape) for window in windows) * prod(block_shape))

    @contextmanager
    def gather(self, window: Window) -> Iterator[Blocks]:
        # First the tiles that no other thread is busy with, so that threads seldom wait for each other.
        for wait in (False, True):
            for number in with_checkpoints(window.tiles):
                self._ensure(number, wait)
        room = self._window_rooms.take()
        blocks = self._assemble(window, room)
        for number in window.tiles:
            with self._locks[number]:
                self._users[number] -= 1
                if not self._users[number]:
                    self._tile_rooms.spare.append(self._decoded.pop(number)[1])
        yield blocks
        self._window_rooms.spare.append(room)

    def _ensure(self, number: int, wait: bool) -> None:
        if self._locks[number].acquire(blocking=wait):
            try:
                if number not in self._decoded:
                    room = self._tile_rooms.take()
                    self._decoded[number] = self._read(number, room, self._rows_needed[number]), room
            finally:
                self._locks[number].release()

    def _assemble(self, window: Window, room: Indices) -> Blocks:
        shape = window.shape + self._block_shape
        indices, side = room[: prod(shape)].reshape(shape), np.empty((*window.shape, SIDE_FIELDS), np.int8)
        for number, source, target in window.parts:
            tile = self._decoded[number][0]
            side[target] = tile.side[source]
            _blocks.copy_indices(tile.indices[source], side[target], indices[target])
        return Blocks(indices, side)
