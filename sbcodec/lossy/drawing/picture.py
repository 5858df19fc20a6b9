"""A lossy picture's streams, with all that its parameters give, and the reading of its tiles."""

from collections.abc import Callable

import numpy as np

from sbcodec.banks import Bank
from sbcodec.container.header import REVISED_CODERS
from sbcodec.container.tiling import TileGrid
from sbcodec.errors import CorruptError, UnsupportedError
from sbcodec.lossy.blocks import Blocks, Indices, blocks_from_coarse, empty_blocks
from sbcodec.lossy.coarse.layers import layer_of
from sbcodec.lossy.constants import PLACES
from sbcodec.lossy.entropy import coder_of
from sbcodec.lossy.parameters import Streams, steps_of, unpack
from sbcodec.lossy.synthesis import chain
from sbcodec.lossy.transform import transform_of
from sbcodec.support.rounding import ceil_div


class Picture:
    """An invalid tile raises CorruptError, unless `on_damage` is there to be told its number."""

    def __init__(
        self,
        streams: Streams,
        bank: Bank,
        grid: TileGrid,
        planes: int,
        reduce: int = 1,
        on_damage: Callable[[int], None] | None = None,
    ) -> None:
        self.streams, self.bank, self.grid, self.planes, self.on_damage = streams, bank, grid, planes, on_damage
        self.parameters = unpack(streams.parameters, planes, bank.block, streams.revised)
        if streams.revised and REVISED_CODERS.get(bank.number) != self.parameters.entropy:
            raise UnsupportedError(f"this release knows no revised {self.parameters.entropy} coding of {bank.name}")
        self.steps = steps_of(self.parameters, bank)
        self.coder, self.transform = coder_of(self.parameters.entropy, streams.revised), transform_of(bank)
        self.stages = chain.stages(streams.optimal_synthesis, streams.synthesis_filter, planes, bank.block)
        self.reach = chain.reach(streams.optimal_synthesis is not None, streams.synthesis_filter is not None)
        # The transform's part of the reduction; the rest is left to box means.
        self.reduce = max(factor for factor in self.transform.reductions if factor <= reduce)
        if self.reduce > 1:  # What the fitted tables mend is too fine to show.
            self.stages, self.reach = [], 0

    def cells(self, number: int) -> Indices:
        """A tile's coarse cells. Grey stands in for lost ones."""
        cells = self._own_cells(number)
        return self._no_cells(number) if cells is None else cells

    def blocks(self, number: int, room: Indices | None = None, rows: int | None = None) -> Blocks:
        """A tile, perhaps read only as far as its first `rows`. `room` is memory to reuse."""
        cells, data = self._own_cells(number), self.streams.detail[number]
        if cells is None:
            return blocks_from_coarse(self._no_cells(number), self.bank.block, room)
        blocks = empty_blocks(len(cells), cells.shape[1], self.planes, self.bank.block, room=room)
        stop = len(cells) if rows is None or self.on_damage else rows  # Damage may show only at the end.
        if data is not None and self._attempt(number, lambda: self.detail_reader(number, cells, blocks)(stop)):
            return blocks
        return blocks_from_coarse(cells, self.bank.block, room)

    def detail_reader(self, number: int, cells: Indices, blocks: Blocks) -> Callable[[int], None]:
        return self.coder.detail_reader(bytes(self.streams.detail[number] or b""), cells, blocks, self.transform.shaped)

    def _no_cells(self, number: int) -> Indices:
        tile, block = self.grid.tile(number), self.bank.block
        return np.zeros((ceil_div(tile.height, block), ceil_div(tile.width, block), self.planes, PLACES), np.int16)

    def _own_cells(self, number: int) -> Indices | None:
        cells, data = self._no_cells(number), self.streams.coarse[number]
        if data is None or not self._attempt(number, lambda: layer_of(self.parameters).read(bytes(data), cells)):
            return None
        return cells

    def _attempt(self, number: int, read: Callable[[], None]) -> bool:
        try:
            read()
        except CorruptError:
            if self.on_damage is None:
                raise
            self.on_damage(number)
            return False
        return True
