"""The coarse cells [row, column, plane, place], and the prediction of their place 0 (spec/lossy.md, section 4)."""

from sbcodec.lossy.blocks import Floats, Indices
from sbcodec.lossy.coarse import _cells


def quantise_coarse(coefficients: Floats, steps: Floats, rounding: float, cells: Indices, rows: range) -> None:
    """Fill some rows of `cells`. Row r of the coefficients is at r mod their length.

    The lowest coefficient goes to the nearest index; the others round up from 1 - `rounding`.
    """
    _cells.quantise(coefficients, steps, rounding, cells, rows.start, rows.stop)


def residuals_of(cells: Indices, slopes: tuple[int, ...]) -> Indices:
    """What an entropy coder sends. Where a residual would have no code, the index in `cells` moves by one."""
    residuals = cells.copy()
    _cells.add_prediction(cells, slopes, -1, residuals)
    return residuals


def restore_prediction(residuals: Indices, slopes: tuple[int, ...]) -> None:
    """The inverse of `residuals_of`, in place."""
    _cells.add_prediction(residuals, slopes, 1, residuals)
