"""Deep samples as 256 levels, since colours are merged at 8 bits. None of it binds a decoder."""

import numpy as np

from sbcodec.lossless import tables
from sbcodec.lossless.tables import Form, Mapping
from sbcodec.support.samples import Samples, largest_sample

_LEVELS = 256
_FURTHEST_NUDGE = 8  # in levels. Beyond it, a distance between levels would misstate the error.


def loses_nothing(samples: Samples) -> bool:
    values, colours, largest = tables.used_values(samples), _colour_channels(samples), _range_of(samples)
    return len(values[-1]) <= _LEVELS and all(_own_levels(used, largest) is not None for used in values[:colours])


def narrowed(samples: Samples, depth: int) -> Form | None:
    """None if alpha would not stay exact."""
    planes, entries, largest = np.empty(samples.shape, np.uint8), [], _range_of(samples)
    for channel in range(samples.shape[2]):
        counts = np.bincount(samples[..., channel].ravel())
        used = counts.nonzero()[0]
        if channel >= _colour_channels(samples):
            if len(used) > _LEVELS:
                return None
            levels, table = np.arange(len(used)), used
        elif (own := _own_levels(used, largest)) is not None:
            levels, table = own, np.rint(np.interp(np.arange(_LEVELS), own, used)).astype(int)
        else:
            levels, table = _nearest_levels(used, largest), np.rint(np.linspace(0, largest, _LEVELS)).astype(int)
            # A level stands for the commonest of its values, which keeps a background exact.
            for index in np.argsort(counts[used], kind="stable"):
                table[levels[index]] = used[index]
        level_of = np.zeros(len(counts), np.uint8)
        level_of[used] = levels
        planes[..., channel] = level_of[samples[..., channel]]
        entries.append(table)
    return Form(Mapping.PER_CHANNEL, tables.write_tables(entries, depth), planes, 8)


def _own_levels(values: Samples, largest: int) -> Samples | None:
    """A different level for each of the rising values, if there is one near it."""
    nearest, ranks = _nearest_levels(values, largest), np.arange(len(values))
    levels = np.minimum(np.maximum.accumulate(nearest - ranks), _LEVELS - len(values)) + ranks
    return levels if len(values) <= _LEVELS and np.abs(levels - nearest).max() <= _FURTHEST_NUDGE else None


def _nearest_levels(values: Samples, largest: int) -> Samples:
    levels: Samples = np.rint(values * ((_LEVELS - 1) / largest)).astype(int)
    return levels


def _colour_channels(samples: Samples) -> int:
    return 1 if samples.shape[2] <= 2 else 3


def _range_of(samples: Samples) -> int:
    """The largest colour sample that the bits in use can hold."""
    return largest_sample(max(int(samples[..., : _colour_channels(samples)].max()).bit_length(), 8))
