"""README.md, Decoding in outline."""

import numpy as np
from numpy.typing import NDArray

from .banks import Bank, built_in_bank, read_embedded_bank
from .chunks import Chunks
from .header import Header, overlay_tiles, picture_tiles, read_header
from .jpeg import rebuild_original
from .lossless import announced_methods, decode_lossless
from .lossy import decode_colour
from .overlay import lay_over


def decode(data: bytes) -> NDArray[np.uint8 | np.uint16]:
    """The picture in an SBC file: height x width for grey, otherwise height x width x channels. Raises a Refusal.

    A file that holds a JPEG gives that JPEG's bytes, in one dimension.
    """
    chunks = Chunks(data)
    header = read_header(chunks.expect("H"))
    if header.jpeg:
        return np.frombuffer(rebuild_original(header, *header.jpeg, chunks), np.uint8).copy()
    bank = read_bank(header, chunks)
    tiles = picture_tiles(header, bank.block if bank else 1)
    tiles_of_overlay = overlay_tiles(header)
    parameters = chunks.expect("P") if bank else b""
    optimal_synthesis = chunks.expect("O") if header.optimal_synthesis else None
    synthesis_filter = chunks.expect("F") if header.synthesis_filter else None
    coarse, exact = [], []
    for index in range(len(tiles)):
        if bank:
            coarse.append(chunks.expect_tile("C", index))
        if header.exact_channels:
            exact.append(chunks.expect_tile("L", index))
    overlay = [(tile, chunks.expect_tile("G", index)) for index, tile in enumerate(tiles_of_overlay)]
    detail = [chunks.expect_tile("D", index) for index in range(len(coarse))]

    picture = np.empty((header.height, header.width, header.channels), np.uint8 if header.depth <= 8 else np.uint16)
    if bank:
        colour = decode_colour(
            header, bank, parameters, optimal_synthesis, synthesis_filter, list(zip(tiles, coarse, detail, strict=True))
        )
        lay_over(colour, overlay, header.depth)
        picture[:, :, : header.colour_channels] = colour
    if header.exact_channels:
        c, announced = len(header.exact_channels), announced_methods(header.graphics, header.altered)
        for tile, payload in zip(tiles, exact, strict=True):
            samples = decode_lossless(payload, tile.height, tile.width, c, header.depth, announced)
            picture[tile.area][:, :, header.exact_channels] = samples
    if header.alpha is not None:
        picture[:, :, -1] = header.alpha
    return picture[:, :, 0] if header.channels == 1 else picture


def read_bank(header: Header, chunks: Chunks) -> Bank | None:
    if not header.has_bank:
        return None
    return read_embedded_bank(chunks.expect("B")) if header.bank is None else built_in_bank(header.bank)
