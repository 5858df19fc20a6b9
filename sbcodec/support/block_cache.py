"""Windows of a picture whose source gives only whole blocks cheaply, such as compressed tiles."""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import DTypeLike

from sbcodec.support.lazy import Read
from sbcodec.support.rounding import ceil_div, round_up
from sbcodec.support.samples import Samples

_LEAST_SIDE, _LEAST_AREA = 512, 2**18
_WINDOW_SIDE = 1024  # more than that of a tile with its halo
_MOST_BYTES = 2**28


def block_for(chunk: Sequence[int], shape: Sequence[int]) -> tuple[int, int]:
    """Small chunks are read several at a time."""
    width = min(round_up(_LEAST_SIDE, chunk[1]), shape[1])
    return min(round_up(ceil_div(_LEAST_AREA, width), chunk[0]), shape[0]), width


class _Slot:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.samples: Samples | None = None


class BlockCache:
    """Holds about the blocks under one row of tiles, so that a pass in raster order reads each block once."""

    def __init__(self, read: Read, shape: Sequence[int], dtype: DTypeLike, block: tuple[int, int]) -> None:
        self._read, self._shape, self._dtype, self._block = read, shape, np.dtype(dtype), block
        down, across = (ceil_div(side, step) for side, step in zip(shape, block, strict=False))
        tall, wide = (ceil_div(_WINDOW_SIDE, step) + 1 for step in block)
        affordable = _MOST_BYTES // (block[0] * block[1] * shape[2] * self._dtype.itemsize)
        wanted = min(tall * across, max(down * across // 4, tall * min(2 * wide, across)))
        self._capacity = min(wanted, affordable)
        self._slots: OrderedDict[tuple[int, int], _Slot] = OrderedDict()
        self._lock = threading.Lock()

    def read(self, rows: slice, columns: slice) -> Samples:
        out = np.empty((rows.stop - rows.start, columns.stop - columns.start, self._shape[2]), self._dtype)
        height, width = self._block
        tops = range(rows.start // height * height, rows.stop, height)
        lefts = range(columns.start // width * width, columns.stop, width)
        # Whatever it costs: with less than a window's blocks, wide strips would be read again for every tile.
        self._capacity = max(self._capacity, (len(tops) + 1) * min(len(lefts), ceil_div(2 * _WINDOW_SIDE, width) + 1))
        for top, left in product(tops, lefts):
            y, x = max(rows.start, top), max(columns.start, left)
            part = self._block_at(top, left)[y - top : rows.stop - top, x - left : columns.stop - left]
            out[y - rows.start :, x - columns.start :][: part.shape[0], : part.shape[1]] = part
        return out

    def _block_at(self, top: int, left: int) -> Samples:
        with self._lock:
            slot = self._slots.setdefault((top, left), _Slot())
            self._slots.move_to_end((top, left))
            if len(self._slots) > self._capacity:
                self._slots.popitem(last=False)
        with slot.lock:
            if slot.samples is None:
                bottom, right = min(top + self._block[0], self._shape[0]), min(left + self._block[1], self._shape[1])
                slot.samples = self._read(slice(top, bottom), slice(left, right))
            return slot.samples
