"""Train the arithmetic coder's context weights and starting probabilities on a folder of pictures. Needs PyTorch.

    python -m tools.tuning.arithmetic_tables FOLDER

The trellis prices its choices by the tables in force, so a second run refines the first. The tables are part of the
format: files written with other tables do not open.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from sbcodec.lossy.blocks import Blocks, Indices
from sbcodec.lossy.constants import SHAPE_ACROSS, SHAPE_DOWN
from sbcodec.lossy.entropy.arithmetic import coder as arithmetic
from sbcodec.lossy.entropy.arithmetic import model as arithmetic_model
from sbcodec.lossy.entropy.arithmetic.constants import SPREAD
from sbcodec.support import tables
from tools.tuning import training_set
from tools.tuning.huffman_tables import fit_weights

# The families of contexts in order, each as the shape of its table. Magnitudes end in [grade, bin].
FAMILIES = {
    "detail_magnitudes": (8, 38, 6),
    "coarse_magnitudes": (4, 38, 6),
    "coarse_signs": (12, 27),
    "more": (24, 16),
    "detail_signs": (4, 9),
    "filled": (3, 4),
    "shapes": (64, 7),
    "levels": (4, 7),
    "shares": (2, 12),
}
# The stored value that stands for 1, in each term of an expected magnitude.
_TERM_UNITS = torch.tensor([1024, 16384, 1024, 1024, 1024, 1024, 16384, 4096]).reshape(8, 1, 1)
_SPREAD_UNIT, _COARSE_UNIT = 16, 512
_ROUNDS, _BATCH = 500, 512


class DetailModel(torch.nn.Module):
    """The expected magnitudes of spec/arithmetic.md, section 4.3, in floating point."""

    def __init__(self, trained: dict[str, Any]) -> None:
        super().__init__()
        self.log_spreads = torch.nn.Parameter(((torch.tensor(trained["spreads"]) + 0.3) / _SPREAD_UNIT).log())
        # Each weight is a smooth function of the slot times a part of its own, so that rare slots learn from others.
        self.log_weights = torch.nn.Parameter(((torch.tensor(trained["weights"]) + 0.3) / _TERM_UNITS).log())
        self.log_trends = torch.nn.Parameter(torch.zeros(3, 8, 4, 4))
        layout = arithmetic_model.built_in(False).layout(16)
        ranks = torch.tensor(np.argsort(layout.scan).reshape(16, 16).T.copy())
        self.before = (ranks.reshape(256, 1) < ranks.reshape(1, 256)).float()
        self.diagonals = torch.arange(16)[:, None] // 2 + torch.arange(16) // 2

    def spreads(self) -> Tensor:
        return self.log_spreads.exp().clamp(max=63 / _SPREAD_UNIT)

    def weights(self) -> Tensor:
        trends = torch.nn.functional.interpolate(self.log_trends, (16, 16), mode="bilinear", align_corners=True)
        return torch.minimum((self.log_weights + trends).exp(), 4095 / _TERM_UNITS)

    def loss(self, sizes: Tensor, shapes: Tensor) -> Tensor:
        """`sizes` is [block, own or left or above, plane, down, across]; `shapes` has the same first two axes."""
        distance = torch.arange(16) - torch.arange(16)[:, None]
        spreads = self.spreads()[:, torch.arange(16)[:, None], (distance + SPREAD).clamp(0, 2 * SPREAD)]
        spreads = spreads * (distance.abs() <= SPREAD)
        felt = spreads[shapes[..., 0], None].mT @ sizes @ spreads[shapes[..., 1], None]
        own = sizes[:, 0]
        # A batch shares its own shapes, so one matrix spreads each index over the later slots.
        earlier = torch.kron(spreads[shapes[0, 0, 0]], spreads[shapes[0, 0, 1]]) * self.before
        terms = [
            (own.flatten(2) @ earlier).view_as(own),
            (own.flatten(2) @ self.before).view_as(own),
            felt[:, 1],
            felt[:, 2],
            torch.stack([sizes[:, 1, 0], felt[:, 0, 0], felt[:, 0, 0]], dim=1),
            torch.stack([sizes[:, 2, 0], own[:, 0], felt[:, 0, 1]], dim=1),
            sizes[:, 1:].sum(dim=(1, 3, 4))[..., None, None] / 2,
            torch.ones(1),
        ]
        means = sum(term * weight for term, weight in zip(terms, self.weights().unbind(1), strict=True)) + 0.005
        coded = (self.diagonals > 0) & (self.diagonals <= ((own > 0) * self.diagonals).amax(dim=(2, 3), keepdim=True))
        return (((1 + own) * torch.log1p(means) - own * torch.log(means)) * coded).sum() / len(own)


def train_detail(trained: dict[str, Any], tiles: list[Blocks]) -> dict[str, Any]:
    sizes = np.concatenate([np.abs(each.indices).swapaxes(3, 4).reshape(-1, 3, 16, 16) for each in tiles])
    sizes[..., 0, 0] = 0
    shapes = np.concatenate([each.side[..., SHAPE_DOWN : SHAPE_ACROSS + 1].reshape(-1, 2) for each in tiles])
    triples, start = [], 0
    for each in tiles:
        numbers = start + np.arange(each.side[..., 0].size).reshape(each.side.shape[:2])
        triples.append(np.stack([numbers[1:, 1:], numbers[1:, :-1], numbers[:-1, 1:]], axis=-1).reshape(-1, 3))
        start += numbers.size
    examples = np.concatenate(triples)
    examples = examples[np.asarray(sizes[:, 0, 2:].any(axis=(1, 2)))[examples[:, 0]]]
    pairs = shapes[examples[:, 0]] @ np.array([8, 1])
    by_pair = {pair: examples[pairs == pair] for pair in np.unique(pairs)}
    model, random = DetailModel(trained), np.random.default_rng(0)
    optimiser = torch.optim.Adam(model.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.04, total_steps=_ROUNDS, pct_start=0.1)
    for _ in range(_ROUNDS):
        optimiser.zero_grad()
        for pair in random.choice(pairs, 4):
            batch = random.choice(by_pair[pair], _BATCH // 4)
            model.loss(
                torch.tensor(sizes[batch]).clamp(max=1023).float(), torch.tensor(shapes[batch]).long()
            ).backward()
        optimiser.step()
        schedule.step()
    return {
        "spreads": (model.spreads() * _SPREAD_UNIT).round().int().tolist(),
        "weights": (model.weights() * _TERM_UNITS).round().int().tolist(),
    }


def train_coarse(tiles: list[Indices]) -> list[Any]:
    weights = np.zeros((3, 4, 11))
    for plane, place in np.ndindex(3, 4):
        rows = np.concatenate([_coarse_examples(np.abs(cells), plane, place)[::3] for cells in tiles])
        weights[plane, place] = fit_weights(rows, np.zeros(11))
    return list(np.minimum(np.rint(weights * _COARSE_UNIT), 4095).astype(int).tolist())


def _coarse_examples(sizes: Indices, plane: int, place: int) -> NDArray[np.float32]:
    """The eleven terms of spec/arithmetic.md, section 3, then the magnitude itself."""
    own, left, above = sizes[1:, 1:-1], sizes[1:, :-2, plane], sizes[:-1, 1:-1, plane]
    earlier = own[:, :, plane - 1] * (plane > 0)
    terms = [
        left[..., place],
        above[..., place],
        sizes[:-1, :-2, plane, place] + sizes[:-1, 2:, plane, place],
        (left + above).sum(axis=-1),
        earlier[..., place],
        own[:, :, 0, place] * (plane == 2),
        np.ones(own.shape[:2]),
        earlier.sum(axis=-1),
        *(own[:, :, plane, other] * (other < (place or 4)) for other in (1, 2, 3)),
        own[:, :, plane, place],
    ]
    return np.stack(terms, axis=-1).reshape(-1, 12).astype(np.float32)


def chances_from(counts: NDArray[np.uint32], families: Mapping[str, tuple[int, ...]]) -> dict[str, Any]:
    """The chance of a zero in each context. One that is seldom used leans on its neighbours in the table."""
    chances, start = {}, 0
    for name, shape in families.items():
        size = int(np.prod(shape))
        own = counts[start : start + size].reshape(*shape, 2).astype(np.float64)
        around = own.sum(axis=0, keepdims=True) + 0.5
        own += 8 * around / around.sum(axis=-1, keepdims=True)
        chances[name] = np.clip(np.rint(65536 * own[..., 0] / own.sum(axis=-1)), 128, 65408).astype(int).tolist()
        start += size
    return chances


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--chances-only", action="store_true", help="keep the weights")
    parser.add_argument("--revised", action="store_true", help="train the tables of the revised coding")
    arguments = parser.parse_args()
    revised = arguments.revised
    tiles = training_set.residuals_and_blocks(arguments.folder, "small", revised)
    path = arithmetic_model.REVISED_FILE if revised else arithmetic_model.TABLE_FILE
    trained = tables.load(path)
    if not arguments.chances_only:
        trained |= train_detail(trained, [blocks for _, blocks in tiles])
        if not revised:
            trained["coarse_weights"] = train_coarse([cells for cells, _ in tiles])
        training_set.save(path, trained)
        arithmetic_model.built_in.cache_clear()
    counts = np.zeros((len(arithmetic_model.built_in(revised).chances), 2), np.uint32)
    for cells, blocks in tiles:
        arithmetic.write_coarse(cells, counts)
        arithmetic.write_detail(blocks, True, counts, revised)
    chances = chances_from(counts, FAMILIES)
    training_set.save(path, trained | {"chances": {family: chances[family] for family in trained["chances"]}})


if __name__ == "__main__":
    main()
