"""What the training scripts share: a folder's pictures, their quantised blocks, and the writing of tables."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from sbcodec import kernels, options, tables
from sbcodec.files.atomic import write_file
from sbcodec.lossy import colour, planning
from sbcodec.lossy.encode import quantise_tile
from sbcodec.quantise.blocks import FIRST_REACH, Blocks, Indices
from sbcodec.samples import Samples
from sbcodec.tiling import choose_grid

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
            settings = options.resolve(quality, preset=preset, tune=tune)
            samples = np.ascontiguousarray(picture.swapaxes(0, 1)) if (number + turn) % 2 else picture
            plan = planning.plan(samples, 8, settings)
            grid = choose_grid(samples.shape[0], samples.shape[1], settings.bank.block)
            view = colour.reading(samples, plan.parameters.colour, 8)
            for tile in grid.tiles():
                cells, blocks = quantise_tile(view, tile, grid, settings.bank, plan)
                kernels.load("coarse").subtract_prediction(cells, plan.parameters.slopes)
                blocks.indices[np.arange(settings.bank.block) >= blocks.side[..., FIRST_REACH:, None]] = 0
                yield cells, blocks


def save(name: str, content: Any) -> None:
    """Write sbcodec/tables/NAME.json with each innermost list on one line."""
    text = json.dumps(content, indent=1)
    text = re.sub(r'\[[^\[\]{}"]*\]', lambda found: "".join(found[0].split()), text)
    write_file(Path(tables.path(name)), f"{text}\n".encode(), force=True)
