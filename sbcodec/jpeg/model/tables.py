"""The tables of spec/jpeg-model.md, section 2, laid out as the structures of network.pxd."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sbcodec.jpeg.constants import COEFFICIENTS, SIDE
from sbcodec.jpeg.layout import Component
from sbcodec.jpeg.model import constants as c
from sbcodec.jpeg.model.order import SLOTS, ZIGZAG
from sbcodec.support import tables
from sbcodec.support.alignment import aligned_empty
from sbcodec.support.constants import LANES

TABLE_FILE = tables.beside(__file__, "tables.json")
RAW_BITS = (0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 7, 12)  # that follow each token

_WHOLE = 1 << c.SHARE_BITS
_SLOT = np.dtype(
    [
        ("head_biases", np.int32, c.HEADS),
        ("trust", np.int32),
        ("ties", np.int16, 2),
        ("places", np.uint8, 6),
        ("step", np.uint16),
        ("biases", np.int16, c.UNITS),
        ("heads", np.int16, (c.HEADS, c.UNITS)),
        ("feeds", np.int16, (c.FEEDS, c.UNITS)),
        ("lines", np.int16, c.LINE_TERMS),
    ]
)


class Guiding(NamedTuple):
    """How the first component's blocks make a guide for another's."""

    blocks_down: int
    blocks_across: int
    used: int  # the zig-zag places that count, as bits
    weights: NDArray[np.int16]  # [2 · block down + block across, zig-zag place, slot]


class Model:
    def __init__(self, trained: dict[str, Any]) -> None:
        self.networks = np.array([np.frombuffer(_network(each), np.uint8) for each in trained["networks"]])
        shared = _shared_tables(trained)
        self.tables = aligned_empty((len(shared),), np.uint8)
        self.tables[:] = np.frombuffer(shared, np.uint8)
        self._guidings = {
            (down, across): _guiding(np.array(trained["halving"]), down, across) for down in (1, 2) for across in (1, 2)
        }

    def guiding(self, first: Component, other: Component) -> Guiding | None:
        if first.down % other.down or first.across % other.across:
            return None
        return self._guidings.get((first.down // other.down, first.across // other.across))


@cache
def built_in() -> Model:
    return Model(tables.load(TABLE_FILE))


def _shorts(values: ArrayLike) -> bytes:
    """Signed or not."""
    return np.asarray(values).astype(np.int64).astype(np.uint16).tobytes()


def _up_to_lanes(by_token: ArrayLike, last: int = 0) -> NDArray[np.int64]:
    return np.insert(np.asarray(by_token, np.int64), c.TOKENS, last, axis=-1)


def _network(network: dict[str, Any]) -> bytes:
    slots = np.zeros(COEFFICIENTS, _SLOT)
    for name in "biases", "heads", "feeds", "head_biases", "ties":
        slots[name] = network[name]
    slots["lines"][: c.FIRST_RIM_SLOT] = network["lines"]
    for places, (down, across) in zip(slots["places"], SLOTS, strict=True):
        row, column = LANES * down, LANES * across + SIDE
        places[:] = ZIGZAG.index((down, across)), across or SIDE + down, row + across, column + down, row, column
    predictors = np.array(network["predictors"])
    rim = predictors.swapaxes(1, 2) * (np.arange(SIDE) > 0)
    mean = np.insert(predictors[:, 0], SIDE, 0, axis=1).reshape(c.ACTIVITIES, 2, SIDE)
    rest = network["hints"], np.tile(rim, 2), np.tile(mean, 2), _up_to_lanes(network["starts"], _WHOLE)
    return slots.tobytes() + b"".join(map(_shorts, rest))


def _shared_tables(trained: dict[str, Any]) -> bytes:
    tokens, counts = np.arange(c.TOKENS), 1 << np.array(RAW_BITS)
    least, odds, lessons = 1 + counts.cumsum() - counts, np.array(trained["odds"]), np.array(trained["flag_lessons"])
    none = np.zeros_like(odds)
    by_magnitude = np.insert(tokens.repeat(counts), 0, 0)
    raw, unit = np.arange(c.LARGEST_NUMBER + 1) - least[by_magnitude], _WHOLE // counts[by_magnitude]
    fraction, exponent = np.frexp(1 + np.arange(c.LARGEST_NUMBER + 1))
    sizes = (exponent + 2 * fraction - 2) * 2**c.SQUEEZE_BITS
    decisions = np.insert(3 + (by_magnitude[1:] >= c.FIRST_RAW_TOKEN), 0, 1)
    parts = (
        _up_to_lanes(tokens + (tokens > tokens[:, None]) * (_WHOLE - c.TOKENS), _WHOLE),
        _up_to_lanes(trained["size_lessons"]),
        np.column_stack([none, odds, lessons[:, 0], none, odds, none + _WHOLE, lessons[:, 1], none]),
        _up_to_lanes([least, RAW_BITS]),
        np.column_stack([raw * unit, (raw + 1) * unit, sizes, by_magnitude + 256 * decisions]),
    )
    inverse_squares = 2**30 // np.arange(c.LARGEST_SPREAD + 1).clip(1) ** 2
    return b"".join(map(_shorts, parts)) + np.asarray(inverse_squares, np.int32).tobytes()


def _guiding(halving: NDArray[np.int64], blocks_down: int, blocks_across: int) -> Guiding:
    def along(blocks: int) -> NDArray[np.int64]:
        """[block, its frequency, the guide's frequency]"""
        matrices = np.zeros((2, SIDE, SIDE), np.int64)
        if blocks == 1:
            matrices[0] = 32767 * np.eye(SIDE)
        else:
            matrices[:, : SIDE // 2] = halving.T.reshape(2, SIDE // 2, SIDE)
        return matrices

    places, slots = np.array(ZIGZAG).T, np.array(SLOTS).T
    down = along(blocks_down)[:, places[0]][..., slots[0]]
    across = along(blocks_across)[:, places[1]][..., slots[1]]
    weights = aligned_empty((4, COEFFICIENTS, COEFFICIENTS), np.int16)
    weights[...] = ((down[:, None] * across + 2**14) >> 15).reshape(weights.shape)
    used = sum(1 << int(place) for place in np.flatnonzero(weights.any(axis=(0, 2))))
    return Guiding(blocks_down, blocks_across, used, weights)
