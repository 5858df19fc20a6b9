"""Writes and reads the stream of spec/learned.md. It is a `CoarseLayer`."""

from sbcodec.errors import CorruptError
from sbcodec.lossy.blocks import Floats, Indices
from sbcodec.lossy.entropy.arithmetic.coder import Counts, room_for
from sbcodec.lossy.entropy.learned import _cells
from sbcodec.lossy.entropy.learned.model import built_in
from sbcodec.lossy.entropy.protocol import PADDING


class Writer:
    def __init__(self, cells: Indices, counts: Counts = None) -> None:
        self._model, self._target = built_in(), room_for(cells)
        self._kernel = _cells.Writer(cells, self._model.networks, self._model.chances.copy(), counts, self._target)

    def choose(self, coefficients: Floats, steps: Floats, prices: Floats, rows: range) -> None:
        self._kernel.choose(coefficients, steps, prices, self._model.bit_costs, rows.stop)

    def take_given(self) -> None:
        self._kernel.take_given()

    def stream(self) -> bytes:
        return self._target[: self._kernel.finish()].tobytes()


class LearnedLayer:
    def writer(self, cells: Indices) -> Writer:
        return Writer(cells)

    def read(self, data: bytes, cells: Indices) -> None:
        model = built_in()
        if not _cells.read(data + PADDING, cells, model.networks, model.chances.copy()):
            raise CorruptError("a tile's coarse data is not a valid learned stream")
