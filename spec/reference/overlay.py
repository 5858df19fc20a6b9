"""container.md, Overlay."""

import numpy as np

from .conventions import Integers
from .header import Tile
from .lossless import QUICK, THOROUGH, decode_lossless


def lay_over(colour: Integers, tiles: list[tuple[Tile, bytes]], depth: int) -> None:
    """Change `colour` wherever the overlay is shown. `tiles` gives each of its tiles with the payload of a G chunk."""
    for tile, payload in tiles:
        samples = decode_lossless(payload, tile.height, tile.width, colour.shape[2] + 1, depth, (QUICK, THOROUGH))
        np.copyto(colour[tile.area], samples[:, :, :-1], where=samples[:, :, -1:] != 0)
