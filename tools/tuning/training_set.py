"""What the training scripts share: a folder's pictures, their quantised blocks, and the writing of tables."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from sbcodec.api import options
from sbcodec.container.tiling import Tile, TileGrid, choose_grid
from sbcodec.files.atomic import write_file
from sbcodec.lossy import colour, planning
from sbcodec.lossy.blocks import Blocks, Floats, Indices, Shapes
from sbcodec.lossy.coarse.predicted import residuals_of
from sbcodec.lossy.colour import PixelView
from sbcodec.lossy.constants import EXTENT, MIDDLE_STEP_LEVEL, PLACES, SHAPE_ACROSS, SHAPE_DOWN
from sbcodec.lossy.encode import quantise_tile
from sbcodec.lossy.parameters import steps_of
from sbcodec.lossy.planning import Plan
from sbcodec.lossy.transform import transform_of
from sbcodec.lossy.transform.protocol import ShapePrices, Transform
from sbcodec.lossy.windows import samples_around, spans
from sbcodec.support.samples import Samples
from tools.tuning.variants import photographs, variants

Number = TypeVar("Number", bound=np.generic)

# The qualities and tunes that the tables must serve, which the pictures take in turn.
_SETTINGS = [(quality, "visual") for quality in (8, 20, 35, 50, 65, 75, 85, 92, 97)] + [(30, "psnr"), (80, "psnr")]
_USES_OF_A_PICTURE = 7


def pictures(folder: Path) -> list[Samples]:
    paths = sorted(folder.glob("*.png"))
    if not paths:
        raise SystemExit(f"no PNG files in {folder}")
    return [np.asarray(Image.open(path).convert("RGB")) for path in paths]


class Quantised(NamedTuple):
    """One tile."""

    plan: Plan
    blocks: Blocks
    coefficients: Callable[[], Floats]  # before they were quantised

    @property
    def cells(self) -> Indices:
        return _cells_of(self.blocks.indices)

    def wanted_cells(self) -> Floats:
        return _cells_of(self.coefficients())


def quantised(pictures: Iterable[Samples], preset: str, edition: int | None = None) -> Iterator[Quantised]:
    for picture, (quality, tune) in zip(pictures, cycle(_SETTINGS), strict=False):
        settings = options.resolve(quality, preset=preset, tune=tune, edition=edition).lossy
        plan, transform = planning.plan(picture, 8, settings), transform_of(settings.bank)
        grid = choose_grid(picture.shape[0], picture.shape[1], settings.bank.block)
        view = colour.reading(picture, plan.parameters.colour, 8)
        for tile in grid.tiles():
            _, blocks, _ = quantise_tile(picture, 8, tile, grid, transform, plan)
            blocks.indices[np.arange(settings.bank.block) >= blocks.side[..., EXTENT:, None]] = 0
            yield Quantised(plan, blocks, partial(_in_steps, view, tile, grid, transform, plan, blocks))


def _cells_of(blocks: NDArray[Number]) -> NDArray[Number]:
    return blocks[..., :2, :2].swapaxes(3, 4).reshape(*blocks.shape[:3], PLACES)


def _in_steps(view: PixelView, tile: Tile, grid: TileGrid, transform: Transform, plan: Plan, blocks: Blocks) -> Floats:
    """The analysis once more, with the shapes that `blocks` were given."""

    def as_before(row: int, pairs: Shapes, chroma_costs: Floats, lumas: Floats, shapes: Shapes) -> None:
        shapes[...] = blocks.side[row, :, SHAPE_DOWN : SHAPE_ACROSS + 1]

    bank = transform.bank
    steps, (down, across) = steps_of(plan.parameters, bank), spans(tile, grid, bank, bank.halo)
    prices = ShapePrices(steps, np.zeros(blocks.side.shape[:2], np.float32), 1, 0, 0, 0, as_before)
    window = view.over(samples_around(view.array, down, across, bank.block))
    analysis = transform.analysis(window, down, across, prices, None)
    analysis.advance(len(blocks.side))
    return np.asarray(analysis.coefficients / steps.sizes[MIDDLE_STEP_LEVEL])


def residuals_and_blocks(folder: Path, preset: str, revised: bool) -> list[tuple[Indices, Blocks]]:
    """What the entropy coders are given."""
    found = photographs(pictures(folder))
    tiles = quantised(variants(found, _USES_OF_A_PICTURE * len(found)), preset, edition=2 if revised else 1)
    return [(residuals_of(tile.cells, tile.plan.parameters.slopes), tile.blocks) for tile in tiles]


def save(path: str, content: Any) -> None:
    """Write a table of the package, with each innermost list on one line."""
    text = json.dumps(content, indent=1)
    text = re.sub(r'\[[^\[\]{}"]*\]', lambda found: "".join(found[0].split()), text)
    write_file(path, f"{text}\n".encode(), force=True)
