"""What a decoder must know about a lossy picture before its tiles (spec/lossy.md, section 1)."""

import struct
import zlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sbcodec.banks import Bank
from sbcodec.container.fields import FieldReader
from sbcodec.errors import CorruptError, UnsupportedError
from sbcodec.lossy.constants import MAX_PLANES
from sbcodec.lossy.entropy import CODERS
from sbcodec.lossy.quantise.smoothing import smoothing_of
from sbcodec.lossy.quantise.steps import ENTRIES_PER_OCTAVE, KNOTS, Steps, matrices_from_curves, steps_from_matrices
from sbcodec.support.spool import Payload

CURVES, MATRICES = 0, 1
PULL_UNIT, SCALE_UNIT = 128, 1024
SMALLEST_OCTAVE, LARGEST_OCTAVE = -8, 16  # of a step
_WHERE = "the parameters chunk"


class Streams(NamedTuple):
    """The payloads of a lossy picture. There is a coarse and a detail one for each tile; None if lost or unread."""

    parameters: bytes
    synthesis_filter: bytes | None
    coarse: list[Payload | None]
    detail: list[Payload | None]
    optimal_synthesis: bytes | None = None
    revised: bool = False  # as the header says

    @property
    def bits(self) -> int:
        """Of the tiles, and never 0."""
        return 8 * sum(len(payload or b"") for payload in self.coarse + self.detail) + 1


class Parameters(NamedTuple):
    entropy: str
    form: int  # of `entries`
    scale: int  # the base-2 logarithm of the step for an entry of 0, in SCALE_UNIT
    pull: int
    slopes: tuple[int, ...]  # one for each plane
    colour: tuple[int, ...]  # planes to red, green and blue, row by row; empty for grey
    entries: bytes
    revised: bool = False  # from the header

    def pack(self) -> bytes:
        signed = (self.pull, *self.slopes, *self.colour)
        head = struct.pack(f"<BBh{len(signed)}b", list(CODERS).index(self.entropy), self.form, self.scale, *signed)
        if self.form == CURVES:
            return head + self.entries
        deflate = zlib.compressobj(9, wbits=-15)
        return head + deflate.compress(self.entries) + deflate.flush()


def entropy_of(payload: bytes) -> str:
    """The name of the coder, without reading the other fields."""
    return _entropy_name(FieldReader(payload, _WHERE))


@lru_cache(maxsize=8)
def unpack(payload: bytes, planes: int, block: int, revised: bool = False) -> Parameters:
    reader = FieldReader(payload, _WHERE)
    name = _entropy_name(reader)
    form = reader.take(1)[0]
    if form not in (CURVES, MATRICES):
        raise UnsupportedError(f"the file's quantisation matrices have form {form}, which this release does not know")
    scale, pull = struct.unpack("<hb", reader.take(3))
    slopes = struct.unpack(f"{planes}b", reader.take(planes))
    colour = struct.unpack("9b", reader.take(9)) if planes == 3 else ()
    entries = reader.take(planes * KNOTS) if form == CURVES else _inflate(reader.rest(), planes * block * block)
    reader.finish()
    lowest, highest = (scale / SCALE_UNIT + bound(entries) / ENTRIES_PER_OCTAVE for bound in (min, max))
    if lowest < SMALLEST_OCTAVE or highest > LARGEST_OCTAVE:
        raise CorruptError(f"a quantiser step is outside the range from 2^{SMALLEST_OCTAVE} to 2^{LARGEST_OCTAVE}")
    return Parameters(name, form, scale, pull, slopes, colour, entries, revised)


def steps_of(parameters: Parameters, bank: Bank) -> Steps:
    """Section 2, and the factors by which section 6 mends the coarse cells."""
    return _steps_of(parameters._replace(colour=()), bank)  # The pictures of a folder differ in their colours alone.


@lru_cache(maxsize=8)
def _steps_of(parameters: Parameters, bank: Bank) -> Steps:
    entries = np.frombuffer(parameters.entries, np.uint8).astype(np.float64)
    if parameters.form == CURVES:
        matrices = matrices_from_curves(entries.reshape(-1, KNOTS), bank)
    else:
        matrices = entries.reshape(-1, bank.block, bank.block)
    octaves = parameters.scale / SCALE_UNIT + matrices / ENTRIES_PER_OCTAVE
    steps = steps_from_matrices(octaves, parameters.pull / PULL_UNIT, CODERS[parameters.entropy].BASE_STEP_LEVEL)
    if parameters.revised:
        return steps._replace(smoothing=smoothing_of(bank.name, steps.sizes[0]))
    ramps = (2 / slope if slope and not bank.periodic else 0 for slope in (*parameters.slopes, 0, 0)[:MAX_PLANES])
    return steps._replace(ramps=tuple(ramps))


def _entropy_name(reader: FieldReader) -> str:
    number = reader.take(1)[0]
    if number >= len(CODERS):
        raise UnsupportedError(f"the file uses entropy coder {number}, which this release does not know")
    return list(CODERS)[number]


def _inflate(data: bytes, size: int) -> bytes:
    inflate = zlib.decompressobj(wbits=-15)
    try:
        entries = inflate.decompress(data, size + 1)
    except zlib.error:
        entries = b""
    if len(entries) != size or not inflate.eof or inflate.unused_data:
        raise CorruptError("the quantisation matrices are not a valid deflate stream of the right size")
    return entries
