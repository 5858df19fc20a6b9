"""Pictures that are read a window at a time, and what the encoder does alike to them and to arrays."""

import threading
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sbcodec.support import parallel
from sbcodec.support.reports import Report, unreported
from sbcodec.support.samples import Samples
from sbcodec.support.spool import Payload, Spool

Item = TypeVar("Item")
Result = TypeVar("Result")
Read = Callable[[slice, slice], Samples]  # rows and columns, within the picture and without steps
Positions = range | NDArray[np.intp]

# Of a source that is as quick to read anywhere.
WHOLE_ROWS = 8, 2**16
_SURVEYED_SIDE = 768  # about a tile's


class Workplace(NamedTuple):
    folder: str | None = None  # for temporary files
    report: Report = unreported  # of each pass over the picture


class LazyPicture:
    """Height x width x channels. It is cheapest to read within one `block`, of rows and columns."""

    def __init__(
        self,
        read: Read,
        shape: Sequence[int],
        dtype: DTypeLike,
        block: tuple[int, int],
        workplace: Workplace | None = None,
    ) -> None:
        self._read, self.shape, self.dtype, self.block = read, tuple(shape), np.dtype(dtype), block
        self.workplace = workplace or Workplace()
        self._extremes: Samples | None = None

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1] * self.shape[2]

    def __getitem__(self, region: tuple[slice, slice]) -> Samples:
        rows, columns = (slice(*part.indices(side)[:2]) for part, side in zip(region, self.shape, strict=False))
        return self._read(rows, columns)

    def derived(self, read: Read, channels: int) -> "LazyPicture":
        return LazyPicture(read, (*self.shape[:2], channels), self.dtype, self.block, self.workplace)

    def extremes(self) -> Samples:
        """The lowest and the highest sample of each channel, as two rows. Only the first call reads the picture."""
        if self._extremes is None:
            corners = list(product(*(range(0, side, _SURVEYED_SIDE) for side in self.shape[:2])))
            found = np.concatenate(over_tiles(self, self._extremes_from, corners, threads=1))
            self._extremes = np.stack([found.min(axis=0), found.max(axis=0)])
        return self._extremes

    def _extremes_from(self, corner: tuple[int, ...]) -> Samples:
        top, left = corner
        planes = np.moveaxis(self[top : top + _SURVEYED_SIDE, left : left + _SURVEYED_SIDE], 2, 0)
        return np.array([[plane.min() for plane in planes], [plane.max() for plane in planes]])


Pixels = Samples | LazyPicture


def loaded(picture: Pixels) -> Samples:
    return picture[:, :]


def channels_of(picture: Pixels, channels: slice) -> Pixels:
    if not isinstance(picture, LazyPicture):
        return picture[..., channels]
    count = len(range(picture.shape[2])[channels])
    if count == picture.shape[2]:
        return picture
    return picture.derived(lambda rows, columns: picture[rows, columns][..., channels], count)


def extremes_of(picture: Pixels) -> Samples:
    """An array in which each channel has the picture's lowest and highest sample."""
    return picture.extremes() if isinstance(picture, LazyPicture) else picture


def largest_of(picture: Pixels) -> int:
    return int(extremes_of(picture).max())


def lattice(picture: Pixels, rows: Positions, columns: Positions) -> Samples:
    """The pixels where the rows and the columns cross. Of an array and two ranges, it is a view."""
    is_dense = all(isinstance(each, range) and each.step == 1 for each in (rows, columns))
    if is_dense or not isinstance(picture, LazyPicture):
        down, across = (
            slice(each.start, each.stop, each.step) if isinstance(each, range) else each for each in (rows, columns)
        )
        if isinstance(down, slice) and isinstance(across, slice):
            return picture[down, across]
        both = not (isinstance(down, slice) or isinstance(across, slice))
        return np.ascontiguousarray(
            loaded(picture)[np.ix_(np.asarray(rows), np.asarray(columns)) if both else (down, across)]
        )
    out = np.empty((len(rows), len(columns), picture.shape[2]), picture.dtype)
    for (to_rows, down), (to_columns, across) in parallel.with_checkpoints(
        product(_by_block(rows, picture.block[0]), _by_block(columns, picture.block[1]))
    ):
        window = picture[int(down.min()) : int(down.max()) + 1, int(across.min()) : int(across.max()) + 1]
        out[to_rows, to_columns] = window[np.ix_(down - down.min(), across - across.min())]
    return out


def _by_block(positions: Positions, side: int) -> Iterator[tuple[slice, NDArray[np.intp]]]:
    listed = np.arange(positions.start, positions.stop, positions.step) if isinstance(positions, range) else positions
    cuts = np.flatnonzero(np.diff(listed // side)) + 1
    return ((slice(start, stop), listed[start:stop]) for start, stop in pairwise([0, *cuts, len(listed)]) if stop)


def over_tiles(picture: Pixels, work: Callable[[Item], Result], tiles: Sequence[Item], threads: int) -> list[Result]:
    """`parallel.run`, for one pass over a picture."""
    if not isinstance(picture, LazyPicture):
        return parallel.run(work, tiles, threads)
    report, lock, done = picture.workplace.report, threading.Lock(), 0

    def reported(tile: Item) -> Result:
        nonlocal done
        result = work(tile)
        with lock:
            done += 1
            report(done, len(tiles))
        return result

    report(0, len(tiles))
    return parallel.run(reported, tiles, threads)


def keeper_for(picture: Pixels) -> Callable[[bytes], Payload]:
    """If a picture is not in memory, its coded tiles may not fit there either."""
    return Spool(picture.workplace.folder).keep if isinstance(picture, LazyPicture) else bytes
