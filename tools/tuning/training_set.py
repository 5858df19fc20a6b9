"""What the training scripts share: a folder's pictures, their quantised blocks, and the writing of tables."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from sbcodec.api import options
from sbcodec.container.tiling import choose_grid
from sbcodec.files.atomic import write_file
from sbcodec.lossy import colour, planning
from sbcodec.lossy.blocks import Blocks, Indices
from sbcodec.lossy.constants import EXTENT
from sbcodec.lossy.encode import quantise_tile
from sbcodec.lossy.transform import transform_of
from sbcodec.support.samples import Samples

# The qualities and tunes that the tables must serve, each picture taking a few of them in turn.
_SETTINGS = [(quality, "visual") for quality in (8, 20, 35, 50, 65, 75, 85, 92, 97)] + [(30, "psnr"), (80, "psnr")]


def pictures(folder: Path) -> list[Samples]:
    paths = sorted(folder.glob("*.png"))
    if not paths:
        raise SystemExit(f"no PNG files in {folder}")
    return [np.asarray(Image.open(path).convert("RGB")) for path in paths]


def quantised(folder: Path, preset: str, per_picture: int) -> Iterator[tuple[Indices, Blocks]]:
    """The predicted coarse cells and the blocks of each tile. Every second use of a picture is transposed."""
    for number, picture in enumerate(pictures(folder)):
        for turn in range(per_picture):
            quality, tune = _SETTINGS[(number + 4 * turn) % len(_SETTINGS)]
            settings = options.resolve(quality, preset=preset, tune=tune).lossy
            samples = np.ascontiguousarray(picture.swapaxes(0, 1)) if (number + turn) % 2 else picture
            plan = planning.plan(samples, 8, settings)
            grid = choose_grid(samples.shape[0], samples.shape[1], settings.bank.block)
            view = colour.reading(samples, plan.parameters.colour, 8)
            for tile in grid.tiles():
                cells, blocks, _ = quantise_tile(view, tile, grid, transform_of(settings.bank), plan, np.copy)
                blocks.indices[np.arange(settings.bank.block) >= blocks.side[..., EXTENT:, None]] = 0
                yield cells, blocks


def save(path: str, content: Any) -> None:
    """Write a table of the package, with each innermost list on one line."""
    text = json.dumps(content, indent=1)
    text = re.sub(r'\[[^\[\]{}"]*\]', lambda found: "".join(found[0].split()), text)
    write_file(path, f"{text}\n".encode(), force=True)
