"""The synthesis filter on planes that come a strip at a time."""

from collections.abc import Callable

from sbcodec.lossy.colour import PixelView, planes_view
from sbcodec.lossy.synthesis.chain import Stage
from sbcodec.lossy.synthesis.constants import REACH
from sbcodec.lossy.synthesis.filtering import BorderedPlanes

_SPARE_ROWS = 32  # that a synthesis holds back until its last strip, and that the filter does


class FilteredStrips:
    """`aim` and `advance` are a synthesis's. Its rows from `first_y` on fill `view`, up to `most_rows` at a time."""

    def __init__(
        self,
        aim: Callable[[PixelView, int], None],
        advance: Callable[[int], int],
        stage: Stage,
        view: PixelView,
        first_y: int,
        most_rows: int,
    ) -> None:
        height, width, count = view.array.shape
        self._aim, self._advance, self._stage, self._view = aim, advance, stage, view
        self._first_y, self._end = first_y, first_y + height
        self._planes = BorderedPlanes(count, min(most_rows + _SPARE_ROWS, height + REACH), width)
        # The rows that are held, of which those from `_next` on are not yet filtered.
        self._top = self._bottom = max(first_y - REACH, 0)
        self._next = first_y

    def advance(self, ready: int) -> None:
        inner, top = self._planes.inner, self._top
        if self._next == self._end:
            return
        self._aim(planes_view(inner[:, self._bottom - top : self._end - top]), self._bottom)
        self._bottom = max(min(self._advance(ready), self._end), self._bottom)
        stop = self._bottom if self._bottom == self._end else self._bottom - REACH
        if stop <= self._next:
            return
        self._planes.repeat_edges(self._bottom - top)
        rows = self._view.array[self._next - self._first_y : stop - self._first_y]
        self._stage(inner[:, self._next - top :], self._view.over(rows))
        self._next, self._top = stop, max(stop - REACH, top)
        inner[:, : self._bottom - self._top] = inner[:, self._top - top : self._bottom - top]
