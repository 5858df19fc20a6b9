"""A picture's blocks, some rows of MCUs at a time (spec/jpeg.md, section 3)."""

import numpy as np
from numpy.typing import NDArray

from sbcodec.jpeg.constants import COEFFICIENTS, SIDE
from sbcodec.jpeg.layout import Frame, Scan
from sbcodec.support.rounding import ceil_div, round_up

MOST_BLOCKS = 2**17  # in a band; one row of MCUs never has more
# The model learns anew in each band, and threads take whole bands.
_USUAL_BLOCKS = 110_000
_FEWEST_TO_SHARE = 40_000


class Band:
    def __init__(self, frame: Frame, rows: range) -> None:
        self.frame, self.rows = frame, rows
        placings, start, columns = [], 0, frame.mcu_columns
        for component in frame.components:
            placings.append((start, columns * component.across, component.across, component.down))
            start += len(rows) * columns * component.across * component.down
        # For each component: its first block, the blocks in its rows, and those across and down an MCU.
        self.placings = np.array(placings, np.int32)
        self.blocks = np.zeros((start, COEFFICIENTS), np.int16)

    @property
    def is_last(self) -> bool:
        return self.rows.stop == self.frame.mcu_rows

    def way_of(self, scan: Scan) -> tuple[NDArray[np.int16], NDArray[np.int32], int, int]:
        """The blocks, the placings of the scan's components, and the rows and columns of its MCUs."""
        placings = self.placings[list(scan.components)]
        if len(placings) > 1:
            return self.blocks, placings, len(self.rows), self.frame.mcu_columns
        # A scan of one component takes single blocks, and leaves out those that only fill up an MCU.
        (across, down, _), (most_across, most_down) = (
            self.frame.components[scan.components[0]],
            self.frame.largest_sampling,
        )
        placings[0, 2:] = 1
        rows = min(ceil_div(self.frame.height * down, SIDE * most_down), self.rows.stop * down) - self.rows.start * down
        return self.blocks, placings, rows, ceil_div(self.frame.width * across, SIDE * most_across)


def band_height(frame: Frame) -> int:
    """The encoder's choice, in rows of MCUs. An even number of bands keeps two threads busy to the end."""
    blocks = frame.mcu_rows * frame.blocks_per_mcu_row
    count = 1 if blocks < _FEWEST_TO_SHARE else round_up(ceil_div(blocks, _USUAL_BLOCKS), 2)
    return min(ceil_div(frame.mcu_rows, count), MOST_BLOCKS // frame.blocks_per_mcu_row)


def rows_of_bands(frame: Frame, height: int) -> list[range]:
    return [range(top, min(top + height, frame.mcu_rows)) for top in range(0, frame.mcu_rows, height)]
