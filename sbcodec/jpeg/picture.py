"""One picture: its scans' coded data to codes and notes, and back (spec/jpeg.md, sections 3 and 4)."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbcodec.errors import CorruptError
from sbcodec.jpeg import bands
from sbcodec.jpeg.bands import Band
from sbcodec.jpeg.layout import Layout, Scan, Unmodelled
from sbcodec.jpeg.model import coder
from sbcodec.jpeg.scans._reading import Reader
from sbcodec.jpeg.scans._writing import Writer
from sbcodec.support import parallel

Notes = NDArray[np.uint64]  # of one scan, each 256 times its place plus its value

_LAST_NOTE = np.array([2**64 - 1], np.uint64)
_DAMAGED = "its coded data is damaged, cut short or irregular"


class Packed(NamedTuple):
    start: int  # of the picture, among the bytes that hold it
    band_height: int
    notes: list[Notes]
    codes: list[bytes]  # one for each band


def pack(data: bytes, start: int, layout: Layout, threads: int) -> tuple[Packed, list[int]]:
    """The picture, and where each scan's coded data ends. Raises Unmodelled."""
    readers = [Reader(data, scan) for scan in layout.scans]
    height = bands.band_height(layout.frame)

    def read(scan: Scan, reader: Reader, band: Band) -> None:
        if not reader.advance(*band.way_of(scan)):
            raise Unmodelled(_DAMAGED)

    stages = [partial(read, *pair) for pair in zip(layout.scans, readers, strict=True)]
    all_rows = bands.rows_of_bands(layout.frame, height)
    codes = parallel.run_in_stages(partial(Band, layout.frame), stages, coder.write, all_rows, threads)
    endings = [ending for reader in readers if (ending := reader.finish())]
    if len(endings) < len(readers):
        raise Unmodelled(_DAMAGED)
    notes = [np.frombuffer(words, np.uint64) for _, words in endings]
    return Packed(start, height, notes, codes), [end for end, _ in endings]


def coded_data(
    packed: Packed, layout: Layout, room: int, threads: int, fill: Callable[[int, Band], None] | None = None
) -> list[list[bytes]]:
    """The pieces of each scan's data, which together may take `room` bytes. `fill` stands in for the codes."""
    all_rows = checked_rows(packed, layout)
    pieces: list[list[bytes]] = [[] for _ in layout.scans]
    lengths = [0] * len(pieces)

    def decode(number: int) -> Band:
        band = Band(layout.frame, all_rows[number])
        if fill:
            fill(number, band)
        else:
            coder.read(packed.codes[number], band)
        return band

    def write(number: int, writer: Writer, band: Band) -> None:
        if (piece := writer.advance(*band.way_of(layout.scans[number]), band.is_last)) is None:
            raise CorruptError("the JPEG's coefficients do not fit its Huffman tables or its notes")
        pieces[number].append(piece)
        lengths[number] += len(piece)
        if sum(lengths) > room:
            raise CorruptError("the JPEG is longer than the file says")

    stages = [
        partial(write, number, Writer(scan, np.concatenate([packed.notes[number], _LAST_NOTE])))
        for number, scan in enumerate(layout.scans)
    ]
    parallel.run_in_stages(decode, stages, lambda _band: None, range(len(all_rows)), threads)
    return pieces


def checked_rows(packed: Packed, layout: Layout) -> list[range]:
    if not 0 < packed.band_height * layout.frame.blocks_per_mcu_row <= bands.MOST_BLOCKS:
        raise CorruptError(f"a band of the JPEG cannot have {packed.band_height} rows")
    all_rows = bands.rows_of_bands(layout.frame, packed.band_height)
    if len(all_rows) != len(packed.codes) or len(layout.scans) != len(packed.notes):
        raise CorruptError("the file does not have the bands or the scans that its JPEG calls for")
    return all_rows
