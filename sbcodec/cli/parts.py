"""A region of an .sbc file, or a picture so large that it is best decoded a piece at a time."""

from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np

from sbcodec.api.decode import checked_region, info_of, open_decoder
from sbcodec.api.decoder import Request
from sbcodec.cli.inputs import Input
from sbcodec.container.tiling import Tile
from sbcodec.files import losses, sbc
from sbcodec.files.orientation import moved
from sbcodec.files.picture import Picture, PiecewisePicture, Samples, without_single_axis
from sbcodec.files.tags.move import Move
from sbcodec.files.write import write_pieces
from sbcodec.support.samples import sample_type


class Part:
    """Nothing is decoded until it is asked for."""

    def __init__(self, source: Input, request: Request, region: Sequence[int] | None) -> None:
        self._report, self._reduce = source.report, request.reduce
        self._decoder = decoder = open_decoder(source.from_start(), request)
        asked = decoder.whole if region is None else checked_region(region, decoder.whole)
        decoder.check(asked)
        if region is None and not decoder.header.jpeg:
            places = sbc.account(source.from_start())
            self._decoder = decoder = open_decoder(source.from_start(), request)
            if places or request.salvage:
                decoder.reader.places = places
            else:
                decoder.survey()
        else:
            sbc.account_for_region(decoder.reader)
        self._asked, self._area = asked, asked.widened(request.reduce).overlap(decoder.whole)
        info = info_of(decoder.reader)
        move = Move(info.width, info.height, reduce=request.reduce, crop=None if asked == decoder.whole else self._area)
        self._depth, self._metadata = info.depth, moved(info.metadata, move)
        self.shape = (*self._area.reduced(request.reduce)[2:], info.channels)

    def whole(self) -> Picture:
        pixels = np.empty(self.shape, sample_type(self._depth))
        for piece, samples in self._pieces():
            pixels[piece.region] = samples
        return Picture(without_single_axis(pixels), self._depth, self._metadata)

    def write(self, ending: str, file: BinaryIO) -> None:
        write_pieces(PiecewisePicture(self.shape, self._depth, self._metadata, self._pieces()), ending, file)

    def _pieces(self) -> Iterator[tuple[Tile, Samples]]:
        with losses.accounted() as account:  # By now, the writer has named what it cannot hold.
            account.refuse_if_strict()
        pieces = self._decoder.pieces(self._area)
        report = self._report if len(pieces) > 1 else lambda done, total: None
        for done, piece in enumerate(pieces):
            report(done, len(pieces))
            yield piece.within(self._area).reduced(self._reduce), self._decoder.draw(piece.overlap(self._asked))
        report(len(pieces), len(pieces))
        self._decoder.warn_of_damage()
