"""The trained tables of spec/learned.md, section 1, laid out for the kernels."""

from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy.constants import PLACES
from sbcodec.lossy.entropy.arithmetic.model import bit_costs_of, chances_of
from sbcodec.lossy.entropy.learned.constants import OUTPUTS, UNITS
from sbcodec.support import tables
from sbcodec.support.alignment import aligned_empty

TABLE_FILE = tables.beside(__file__, "tables.json")


class Model:
    def __init__(self, trained: dict[str, Any]) -> None:
        self.chances = chances_of(trained)
        packed = b"".join(_as_struct(network) for network in trained["networks"])
        self.networks = aligned_empty((len(packed),), np.uint8)
        self.networks[:] = np.frombuffer(packed, np.uint8)

    @cached_property
    def bit_costs(self) -> NDArray[np.float32]:
        return bit_costs_of(self.chances)


def _as_struct(network: dict[str, Any]) -> bytes:
    """A `Network` of network.pxd. Weights go in pairs, since one instruction multiplies two and adds them."""
    parts = (
        np.array(network["unit_biases"], np.int32),
        np.array(network["output_biases"], np.int32),
        np.array([network["from_values"], network["from_sizes"]], np.int16).transpose(1, 2, 0),
        np.array(network["from_units"], np.int16).reshape(PLACES, OUTPUTS, UNITS // 2, 2).swapaxes(1, 2),
    )
    return b"".join(part.tobytes() for part in parts)


@cache
def built_in() -> Model:
    return Model(tables.load(TABLE_FILE))
