"""The trained weights and starting probabilities of spec/arithmetic.md, section 1, laid out for the kernels."""

from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.lossy import scan
from sbcodec.lossy.entropy.arithmetic.constants import (
    BINS,
    CANDIDATES,
    CHANCE_BITS,
    DETAIL_SETS,
    FIRST_SHIFTED_CLASS,
    GRADES,
    LONGEST_UNARY,
    MAGNITUDE_SET,
    MODEL_SIDE,
    PAIRED_SPREAD_BITS,
    PRICED_MAGNITUDES,
    SPREAD,
)
from sbcodec.support import tables

TABLE_FILE = tables.beside(__file__, "tables.json")
REVISED_FILE = tables.beside(__file__, "revised.json")


class Layout(NamedTuple):
    """The model, stretched to one size of block."""

    spreads: NDArray[np.int16]  # [shape, source, target]
    paired_spreads: NDArray[np.int32]  # the same, shifted by PAIRED_SPREAD_BITS, in both halves of a word
    weights: NDArray[np.int16]  # [plane, term, across, down]
    scan: NDArray[np.int16]  # slots, by their order in a block's memory
    starts: NDArray[np.int16]  # where each diagonal of cells starts in the scan, and where the last ends
    diagonal_of: NDArray[np.int16]  # by slot


class Model:
    def __init__(self, trained: dict[str, Any]) -> None:
        self.chances = chances_of(trained)
        coarse_weights = np.array(trained["coarse_weights"], np.int32)
        self.coarse_weights = coarse_weights.swapaxes(1, 2).copy()  # [plane, term, place]
        self._spreads = np.array(trained["spreads"], np.int32)  # [shape, source, distance + SPREAD]
        self._weights = np.array(trained["weights"], np.int16)  # [plane, term, down, across]
        self._layouts: dict[int, Layout] = {}

    def layout(self, block: int) -> Layout:
        if block not in self._layouts:
            slots = np.arange(block)
            served_by = -(-(MODEL_SIDE - 1) * slots // (block - 1))
            distance = slots - slots[:, None]
            spreads = self._spreads[:, served_by[:, None], np.clip(distance + SPREAD, 0, 2 * SPREAD)]
            spreads = np.ascontiguousarray(spreads * (np.abs(distance) <= SPREAD))
            down, across = np.array(scan.interleaved(block)).T
            self._layouts[block] = Layout(
                spreads=spreads.astype(np.int16),
                paired_spreads=((spreads << 16 | spreads) << PAIRED_SPREAD_BITS).astype(np.int32),
                weights=np.ascontiguousarray(self._weights[:, :, served_by, served_by[:, None]]),
                scan=(across * block + down).astype(np.int16),
                starts=np.searchsorted(down // 2 + across // 2, slots).astype(np.int16),
                diagonal_of=np.add.outer(slots // 2, slots // 2).astype(np.int16).ravel(),
            )
        return self._layouts[block]

    @cached_property
    def bit_costs(self) -> NDArray[np.float32]:
        return bit_costs_of(self.chances)

    @cached_property
    def candidate_costs(self) -> NDArray[np.float32]:
        """[zone, grade, magnitude rounded down, candidate]: the bits of the four indices that the trellis weighs."""
        high = np.arange(LONGEST_UNARY + CANDIDATES)
        bins = self.bit_costs[: DETAIL_SETS * MAGNITUDE_SET].reshape(DETAIL_SETS // 2, 2, GRADES, BINS, 2)
        stop, go_on = np.moveaxis(bins[..., np.minimum(high, BINS - 1), :], -1, 0)
        bits = (np.cumsum(go_on, axis=-1) - go_on + stop + (high > 0)).swapaxes(1, 2)
        costs = bits[:, :, [0, 0, 1, 1], candidate_indices(np.arange(PRICED_MAGNITUDES))]
        # Where low bits go raw, neighbouring indices cost about the same.
        costs[:, FIRST_SHIFTED_CLASS:] = costs[:, FIRST_SHIFTED_CLASS:].mean(axis=-1, keepdims=True)
        return np.ascontiguousarray(costs, np.float32)


def chances_of(trained: dict[str, Any]) -> NDArray[np.uint16]:
    """Every family of contexts, end to end."""
    return np.concatenate([np.ravel(family) for family in trained["chances"].values()]).astype(np.uint16)


def bit_costs_of(chances: NDArray[np.uint16]) -> NDArray[np.float32]:
    """[context, bit], before any adaptation."""
    zero = chances / 2**CHANCE_BITS
    return np.asarray(-np.log2(np.column_stack([zero, 1 - zero])), np.float32)


def candidate_indices(magnitudes: NDArray[np.int64]) -> NDArray[np.int64]:
    """The nearest even and odd index of an even state, then those of an odd state."""
    lower = (magnitudes[:, None] + np.array([0, 0, 1, 1])) // 2
    return np.asarray(lower + (lower + np.array([0, 1, 0, 1])) % 2)


@cache
def built_in(revised: bool) -> Model:
    return Model(trained_tables(revised))


def trained_tables(revised: bool) -> dict[str, Any]:
    trained: dict[str, Any] = tables.load(TABLE_FILE)
    if not revised:
        return trained
    changes: dict[str, Any] = tables.load(REVISED_FILE)
    return trained | changes | {"chances": trained["chances"] | changes["chances"]}
