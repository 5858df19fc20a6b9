"""Banks with short coefficients, as hardware would hold them."""

import os

import numpy as np
from numpy.typing import ArrayLike

from sbcodec import banks
from sbcodec.banks.checks import check_exportable
from sbcodec.design.checks import check_count
from sbcodec.design.optimise import Array, DesignError


def rounded(
    bank: banks.Bank | str | os.PathLike[str], bits: int, *, round_taps: bool = False, name: str = "rounded"
) -> banks.Bank:
    """The bank with its lattice coefficients rounded to `bits` binary places, which still reconstructs perfectly.

    With `round_taps` its taps are rounded instead, which spoils reconstruction.
    """
    check_count("bits", bits, 1, 52)
    given = banks.load_bank(bank)
    check_exportable(given)
    if given.lattice is None and not round_taps:
        raise ValueError(
            f"{given.name!r} has no lattice to round: design it by a lattice, find one by lattice synthesis, "
            "or round its taps"
        )

    def short(values: ArrayLike) -> Array:
        return np.asarray(np.round(np.multiply(values, 2.0**bits)) / 2.0**bits + 0.0)

    try:
        if given.lattice is not None and not round_taps:
            kind, coefficients, channels = given.lattice
            return banks.from_lattice(kind, short(coefficients), channels, given.levels, name)
        if given.family == "even-cmfb":
            return banks.even_cmfb(short(given.prototype), given.channels, name)
        if given.family == "uniform":
            return banks.uniform(short(given.analysis), short(given.synthesis), name)
        return banks.two_channel(short(given.analysis[0]), short(given.synthesis[0]), given.levels, name)
    except ValueError as error:
        raise DesignError(f"{bits} bits are too few for {given.name!r}: {error}") from None
