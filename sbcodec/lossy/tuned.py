"""The encoder's tuned settings, which tools/tuning/encoder_settings.py writes. They are not part of the format."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

from sbcodec.lossy.entropy.protocol import Effort
from sbcodec.support import tables

TUNES = ("visual", "psnr")
TABLE_FILE = tables.beside(__file__, "tuned.json")

Row = tuple[float, ...]


class Tuned(NamedTuple):
    """The settings for one coding and one tune. An octave is the base-2 logarithm of a step."""

    # The matrices:
    qualities: Row  # rising
    octaves: Row  # of a typical step at each of `qualities`
    pivot: float  # the octave at which `curves` hold as they are
    curves: tuple[Row, ...]  # [plane, knot]: in octaves from the typical step
    tilts: tuple[Row, ...]  # what `curves` gain for each octave above the pivot
    colour: tuple[Row, ...]  # planes to red, green and blue, unless the tune fits the axes to the picture
    # The quantisers; `Effort` explains these:
    pull: float
    luma_price: float
    chroma_price: float
    inertia: float
    # Masking:
    masking: float  # the octaves that a block's step gains each time that the visibility of its errors halves
    masking_floor: float  # the variance below which all areas count as about equally smooth
    # The coarse layer:
    coarse_prices: tuple[Row, ...]  # [plane, the lowest place or the others]: of one bit, in squared steps
    slope_trust: Row  # by plane: real slopes are noisy, so they predict less of a rise than a ramp's would
    # The choice of shapes; `ShapePrices` explains these:
    shape_gain: float
    shape_cost: float
    shape_repeat: float
    shape_margin: float
    # The synthesis filter:
    filter_strength: float  # the share of the fitted correction that is applied
    filter_masking: float  # the power of the visibility that weights the errors in the fit
    filter_octaves: Row  # of its limit, its likeness and what counts as busy, from the typical step
    wide_masking: float = 0  # as `masking`, for shapes of 4 to 30 pixels; it takes time, and blocks of 8 or more
    # The trellis alone; `Effort` explains these:
    guess_threshold: float = 1
    share_gain: float = 1
    share_penalty: float = 1
    slot_bits: float = 0
    judged_price: float = 1

    @property
    def effort(self) -> Effort:
        return Effort(*(getattr(self, name) for name in Effort._fields))


def key_of(coding: str, tune: str) -> str:
    """Of a record in the table."""
    return f"{coding}-{tune}"


def tuned_for(coding: str, tune: str) -> Tuned:
    return _records()[key_of(coding, tune)]


@contextmanager
def trying(coding: str, tune: str, settings: Tuned) -> Iterator[None]:
    """For tuning and tests: every thread of this process encodes with `settings` meanwhile."""
    records, key = _records(), key_of(coding, tune)
    before, records[key] = records[key], settings
    try:
        yield
    finally:
        records[key] = before


def record_from(fields: dict[str, object]) -> Tuned:
    """From JSON's lists to tuples, so that a record can be the key of a cache."""

    def frozen(value: object) -> object:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    return Tuned(**{name: frozen(value) for name, value in fields.items()})  # type: ignore[arg-type]


@cache
def _records() -> dict[str, Tuned]:
    return {key: record_from(fields) for key, fields in tables.load(TABLE_FILE).items()}
