"""A file as an array that decodes only what is asked of it."""

import operator
import os
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from sbcodec.api.decode import open_decoder
from sbcodec.api.decoder import Decoder, Request
from sbcodec.container import limits
from sbcodec.container.places import Places
from sbcodec.container.tiling import Tile
from sbcodec.support.lazy import LazyPicture, Positions, lattice
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples, sample_type

_SPARSE_SIDE = 4096  # of the full-size areas in which a selection with gaps is decoded


class LazyArray:
    """Holds no open file, so threads, forks and other machines that see the same path may share it."""

    def __init__(self, path: str | os.PathLike[str], request: Request) -> None:
        self._path, self._request = os.path.abspath(os.fspath(path)), request
        self._known: tuple[object, Places | None] = None, None
        with open(self._path, "rb") as file:
            decoder = open_decoder(file, request)
            self._header, self._version = decoder.header, _version_of(file.fileno())
        header, reduce = decoder.header, operator.index(request.reduce)
        channels = (header.channels,) * (header.channels > 1)
        self.shape: tuple[int, ...] = (ceil_div(header.height, reduce), ceil_div(header.width, reduce), *channels)
        self.dtype = np.dtype(sample_type(header.depth))
        tile = (header.tile_height or header.height), (header.tile_width or header.width)
        self.chunks: tuple[int, ...] = (*(ceil_div(side, reduce) for side in tile), *channels)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1] * self._header.channels

    @property
    def nbytes(self) -> int:
        return self.size * self.dtype.itemsize

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        return f"<sbcodec array {self.shape} of {self.dtype} in {self._path!r}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_known": (None, None)}

    def __dask_tokenize__(self) -> object:
        return type(self).__name__, self._path, self._version, self._request.reduce

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Samples:
        if copy is False:
            raise ValueError("a picture cannot be decoded without making an array")
        return np.asarray(self[...], dtype)

    def __getitem__(self, key: Any) -> Any:
        """As numpy does it, for whole numbers, slices, `...`, None and lists or arrays along one axis each."""
        parts, wanted = _spelled_out(key, self.ndim), []
        for axis, at in enumerate([at for at, part in enumerate(parts) if part is not None and part is not ...][:2]):
            positions, parts[at] = _along(parts[at], self.shape[axis])
            wanted.append(positions)
        return self._read(*wanted).reshape(*map(len, wanted), *self.shape[2:])[tuple(parts)]

    def _read(self, rows: Positions, columns: Positions) -> Samples:
        if not (len(rows) and len(columns)):
            return np.empty((len(rows), len(columns), self._header.channels), self.dtype)
        limits.check_size(len(columns), len(rows), self._request.max_pixels, what="selection")
        with open(self._path, "rb") as file:
            version, reduce = _version_of(file.fileno()), int(self._request.reduce)

            def read(down: slice, across: slice) -> Samples:
                file.seek(0)
                decoder = self._reopened(file, version)
                area = Tile(*(reduce * at for at in Tile.of(down, across)))
                pixels = decoder.draw_in_pieces(area.overlap(decoder.whole))
                self._known = version, decoder.reader.places
                return pixels

            shape = *self.shape[:2], self._header.channels
            return lattice(LazyPicture(read, shape, self.dtype, (_SPARSE_SIDE // reduce,) * 2), rows, columns)

    def _reopened(self, file: Any, version: object) -> Decoder:
        # The user's limit is on what is returned. A selection with gaps, or a reduced one, spans more.
        most = self._request.max_pixels and max(self._request.max_pixels, limits.DEFAULT_MAX_PIXELS)
        decoder = open_decoder(file, self._request._replace(max_pixels=most))
        if decoder.header != self._header:
            raise ValueError(f"{self._path} has become another picture since it was opened")
        known_version, places = self._known
        if known_version == version and places and not places.is_claim:
            decoder.reader.places = places
        return decoder


def open_array(
    path: str | os.PathLike[str],
    *,
    reduce: int = 1,
    threads: int | None = None,
    max_pixels: int | None = limits.DEFAULT_MAX_PIXELS,
) -> LazyArray:
    """Open a file as a read-only array with `shape`, `dtype`, `ndim` and slicing. It can be pickled.

    Each selection reads and decodes only its own tiles, and equals that part of `decode`'s picture.

    Args:
        path: of an .sbc file.
        reduce: 1, 2, 4, 8 or 16: the array is the picture with both sides divided by this.
        threads: for each selection, as for `decode`.
        max_pixels: refuse a selection of more pixels than this; None for no limit.
    """
    return LazyArray(path, Request(threads, max_pixels, reduce))


def _version_of(descriptor: int) -> object:
    found = os.fstat(descriptor)
    return found.st_ino, found.st_size, found.st_mtime_ns


def _spelled_out(key: Any, axes: int) -> list[Any]:
    """With a part for every axis."""
    parts = list(key) if isinstance(key, tuple) else [key]
    dots = [at for at, part in enumerate(parts) if part is Ellipsis]
    if (missing := axes - sum(part is not None for part in parts) + len(dots)) < 0 or len(dots) > 1:
        raise IndexError(f"too many indices for an array of {axes} dimensions")
    at = dots[0] if dots else len(parts)
    return [*parts[:at], *[slice(None)] * missing, *parts[at:]]  # Even for no axis, `...` separates two lists.


def _along(part: Any, side: int) -> tuple[Positions, Any]:
    """The rising positions that an index needs, and the index into those alone."""
    if isinstance(part, slice):
        chosen = range(side)[part]
        return (chosen, slice(None)) if chosen.step > 0 else (chosen[::-1], slice(None, None, -1))
    given = np.asarray(part)
    if given.dtype == bool and given.shape == (side,):
        given = np.flatnonzero(given)
    if given.dtype.kind not in "iu" and (given.size or not isinstance(part, list)):
        raise IndexError("an index must be a whole number, a slice, whole numbers, or a mask along one axis")
    if given.size and not -side <= int(given.min()) <= int(given.max()) < side:
        raise IndexError(f"an index is out of bounds for an axis of size {side}")
    if not given.ndim:
        return range(int(given) % side, int(given) % side + 1), 0
    positions, places = np.unique(given.astype(np.intp) % side, return_inverse=True)
    return positions, places.reshape(given.shape)
