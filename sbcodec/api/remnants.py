"""What salvage shows in place of a lossless tile that is lost or cut short."""

from contextlib import suppress

import numpy as np

from sbcodec import lossless
from sbcodec.container.header import Header
from sbcodec.errors import CorruptError
from sbcodec.support.samples import Samples, largest_sample

_ENDING_BYTES = 16


def fill_lost_tile(header: Header, cut_payload: bytes | None, out: Samples) -> None:
    """Opaque grey, below whatever rows the start of the tile's payload still gives."""
    for index, channel in enumerate(header.exact_channels):
        is_alpha = channel == header.colour_channels
        out[..., index] = largest_sample(header.depth) if is_alpha else 1 << (header.depth - 1)
    if cut_payload:
        # Rows are decoded from the top. Those that two different endings leave alike owe nothing to either.
        first, second = (_decode_with_ending(cut_payload, filler, header.depth, out) for filler in (0x00, 0xFF))
        alike = np.logical_and.accumulate((first == second).all(axis=(1, 2)))
        out[alike] = first[alike]


def _decode_with_ending(payload: bytes, filler: int, depth: int, like: Samples) -> Samples:
    """The tile as far as it decodes. Samples that are never reached differ with `filler` too."""
    samples = np.full(like.shape, filler, like.dtype)
    with suppress(CorruptError):
        lossless.decode_tile(payload + bytes([filler]) * _ENDING_BYTES, depth, samples)
    return samples
