"""Writes and reads a band's two streams (spec/jpeg-model.md)."""

import numpy as np
from numpy.typing import NDArray

from sbcodec.container.fields import FieldReader, pack_number
from sbcodec.errors import CorruptError
from sbcodec.jpeg.bands import Band
from sbcodec.jpeg.constants import COEFFICIENTS
from sbcodec.jpeg.layout import Unmodelled
from sbcodec.jpeg.model import _band
from sbcodec.jpeg.model.tables import Model, built_in
from sbcodec.support.constants import PADDING_BYTES

_ROOM_PER_BLOCK, _ROOM_TO_END = 4 * COEFFICIENTS, 2**12  # bytes; more than a JPEG file's block can take


def write(band: Band, model: Model | None = None, counts: NDArray[np.uint32] | None = None) -> bytes:
    """The last two are for training."""
    sizes, signs = np.empty((2, _ROOM_PER_BLOCK * len(band.blocks) + _ROOM_TO_END), np.uint8)
    if not (lengths := _band.write(band, model or built_in(), counts, sizes, signs)):
        raise Unmodelled("its coefficients follow no pattern")
    return b"".join([pack_number(lengths[0]), sizes.data[: lengths[0]], signs.data[: lengths[1]]])


def read(code: bytes, band: Band) -> None:
    fields, padding = FieldReader(code, "a band of the JPEG"), bytes(PADDING_BYTES)
    if not _band.read(fields.take(fields.number()) + padding, fields.rest() + padding, band, built_in()):
        raise CorruptError("a band of the JPEG's coefficients is not valid")
