"""The two ways to code the coarse cells [row, column, plane, place]."""

from typing import Protocol

from sbcodec.lossy.blocks import Floats, Indices
from sbcodec.lossy.coarse.predicted import PredictedLayer
from sbcodec.lossy.entropy import coder_of
from sbcodec.lossy.parameters import Parameters


class CoarseWriter(Protocol):
    def choose(self, coefficients: Floats, steps: Floats, prices: Floats, rows: range) -> None:
        """Fill the next rows of the cells, trading bits against errors.

        Row r of the coefficients is at r mod their length. `prices` [plane, place] are of one bit, in squared steps.
        """

    def take_given(self) -> None:
        """In place of choosing: the cells are filled already."""

    def stream(self) -> bytes: ...


class CoarseLayer(Protocol):
    def writer(self, cells: Indices) -> CoarseWriter: ...

    def read(self, data: bytes, cells: Indices) -> None:
        """Fill in `cells`, which hold zeros, or raise CorruptError."""


def layer_of(parameters: Parameters) -> CoarseLayer:
    if parameters.revised and parameters.entropy == "arithmetic":
        from sbcodec.lossy.entropy.learned.layer import LearnedLayer

        return LearnedLayer()
    return PredictedLayer(coder_of(parameters.entropy, parameters.revised), parameters.slopes)
