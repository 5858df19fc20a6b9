"""A region of an .sbc file, or a picture so large that it is best decoded a piece at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

from sbcodec.api.decode import checked_region, info_of, open_decoder
from sbcodec.api.decoder import Request
from sbcodec.cli.inputs import Input
from sbcodec.container.tiling import Tile
from sbcodec.files import losses, sbc
from sbcodec.files.orientation import moved
from sbcodec.files.picture import Picture, PiecewisePicture, Samples, without_single_axis
from sbcodec.files.tags.move import Move
from sbcodec.files.write import write_pieces
from sbcodec.support.reports import unreported


class Part:
    """Nothing is decoded until it is asked for."""

    def __init__(self, source: Input, request: Request, region: Sequence[int] | None) -> None:
        self._decoder = decoder = open_decoder(source.from_start(), request)
        asked = decoder.whole if region is None else checked_region(region, decoder.whole)
        decoder.check(asked)
        if region is None and not decoder.header.jpeg:
            places = sbc.account(source.from_start())
            self._decoder = decoder = open_decoder(source.from_start(), request)  # The account has moved the file.
            if places or request.salvage:
                decoder.reader.places = places
            else:
                decoder.survey()
        else:
            sbc.account_for_region(decoder.reader)
        info, crop = info_of(decoder.reader), None if asked == decoder.whole else decoder.area_of(asked)
        self._asked, self._depth, self.shape = asked, info.depth, decoder.shape_of(asked)
        self._metadata = moved(info.metadata, Move(info.width, info.height, reduce=request.reduce, crop=crop))
        self._report = source.report if len(decoder.pieces(asked)) > 1 else unreported

    def whole(self) -> Picture:
        with self._decoding():
            pixels = self._decoder.draw_in_pieces(self._asked, self._report)
        return Picture(without_single_axis(pixels), self._depth, self._metadata)

    def write(self, ending: str, file: BinaryIO) -> None:
        write_pieces(PiecewisePicture(self.shape, self._depth, self._metadata, self._pieces()), ending, file)

    def _pieces(self) -> Iterator[tuple[Tile, Samples]]:
        with self._decoding():
            yield from self._decoder.drawn_pieces(self._asked, self._report)

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        with losses.accounted() as account:  # By now, a writer of pieces has named what it cannot hold.
            account.refuse_if_strict()
        yield
        self._decoder.warn_of_damage()
