"""Memory maps, and the arrays of Zarr, HDF5, Dask and their like, as pictures that are read a window at a time."""

import mmap
import threading
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from sbcodec.support.block_cache import BlockCache, block_for
from sbcodec.support.lazy import WHOLE_ROWS, LazyPicture
from sbcodec.support.samples import Samples

_SPARE_MAPPED_BYTES = 2**25


def is_sliceable(pixels: Any) -> bool:
    """And perhaps not in memory."""
    if isinstance(pixels, np.ndarray | np.generic):
        return isinstance(pixels, np.memmap)
    with suppress(TypeError, AttributeError, LookupError, NotImplementedError):
        if np.dtype(pixels.dtype).kind != "O" and hasattr(pixels, "shape") and hasattr(pixels, "__getitem__"):
            if hasattr(pixels, "__array__") and len(pixels.shape) in (2, 3):
                pixels[0:0, 0:0]  # Some take only rows, and are loaded instead.
            return True
    return False


def picture_of(source: Any) -> LazyPicture:
    """`source` has two axes or three."""
    shape, lock = (*map(int, source.shape), 1)[:3], threading.Lock()
    pages = _MappedPages(source) if isinstance(source, np.memmap) else None

    def read(rows: slice, columns: slice) -> Samples:
        with lock:  # A stranger's array may not bear two threads.
            window = source[rows, columns]
            window = np.array(pages.noted(window), order="C") if pages else np.asarray(window)
        expected = rows.stop - rows.start, columns.stop - columns.start, *source.shape[2:]
        if window.shape != expected or window.dtype.str[1:] != np.dtype(source.dtype).str[1:]:
            raise ValueError(f"a slice of pixels is {window.shape} of {window.dtype}, not {expected} of {source.dtype}")
        return window.reshape(*expected[:2], -1)

    if (chunk := _chunk_of(source)) is None:
        return LazyPicture(read, shape, source.dtype, WHOLE_ROWS)
    block = block_for(chunk, shape)
    return LazyPicture(BlockCache(read, shape, source.dtype, block).read, shape, source.dtype, block)


def _chunk_of(source: Any) -> list[int] | None:
    """Dask lists the size of every chunk."""
    with suppress(AttributeError, TypeError, ValueError, NotImplementedError):
        sides = [int(side) if isinstance(side, Integral) else int(max(side)) for side in source.chunks[:2]]
        return sides if len(sides) == 2 and min(sides) > 0 else None
    return None


class _MappedPages:
    """Gives pages back to the system once they have been read. Otherwise they would count as this process's memory."""

    def __init__(self, array: Any) -> None:
        # The changes to a private map exist in those pages alone.
        is_shared = array.mode in ("r", "r+", "w+") and hasattr(mmap, "MADV_DONTNEED")
        self._map = getattr(array, "_mmap", None) if is_shared else None
        self._touched: tuple[int, int] | None = None

    def noted(self, window: Samples) -> Samples:
        reaches = [(side - 1) * stride for side, stride in zip(window.shape, window.strides, strict=True)]
        start = window.ctypes.data + sum(min(reach, 0) for reach in reaches)
        stop = start + sum(map(abs, reaches))
        first, last = self._touched or (start, stop)
        self._touched = min(first, start), max(last, stop)
        if self._map is not None and self._touched[1] - self._touched[0] > stop - start + _SPARE_MAPPED_BYTES:
            self._touched = start, stop
            with suppress(OSError):
                self._map.madvise(mmap.MADV_DONTNEED)
        return window
