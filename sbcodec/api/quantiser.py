"""The quantisation matrices and the scan of a file, for people to look at."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.api.decoder import bank_of
from sbcodec.banks import Bank
from sbcodec.container import chunks
from sbcodec.container.reader import Reader
from sbcodec.container.sources import Source
from sbcodec.lossy import scan
from sbcodec.lossy.entropy import CODERS
from sbcodec.lossy.parameters import steps_of, unpack
from sbcodec.lossy.quantise.modified_matrix import paper_order

PLANE_NAMES = ("luma", "chroma 1", "chroma 2")


class Quantiser(NamedTuple):
    bank: Bank
    steps: NDArray[np.float64]  # [plane, down, across], before a block's step level scales its detail
    scan: NDArray[np.int64]  # [down, across]: when each slot is coded, from 0

    def in_paper_order(self) -> "Quantiser":
        """With the cosine channels before the sine channels, which shows the four parts of Bölcskei et al."""
        if self.bank.family != "even-cmfb":
            raise ValueError(f"{self.bank.name} is not an even-stacked bank, so it has no cosine and sine halves")
        order = paper_order(self.bank.block)
        return Quantiser(self.bank, self.steps[:, order][..., order], self.scan[order][:, order])


def quantiser_of(data: Source) -> Quantiser:
    reader = Reader(data)
    reader.read_setup()
    if not reader.header.has_bank:
        raise ValueError("it is lossless or graphics, and so has no filter bank, matrix or scan")
    bank = bank_of(reader)
    parameters = unpack(reader.require(chunks.PARAMETERS), reader.header.colour_channels, bank.block)
    sizes = steps_of(parameters, bank).sizes[CODERS[parameters.entropy].BASE_STEP_LEVEL]
    slots = np.ravel_multi_index(tuple(np.transpose(scan.interleaved(bank.block))), sizes.shape[1:])
    return Quantiser(bank, sizes.swapaxes(1, 2).astype(np.float64), np.argsort(slots).reshape(sizes.shape[1:]))
