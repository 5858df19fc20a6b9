"""Train the weights that smooth the coarse cells of a revised file, for one preset's bank. Needs PyTorch.

    python -m tools.tuning.smoothing_weights FOLDER PRESET

The weights are part of the format: files written for other weights decode to other pixels.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from sbcodec.api.options import PRESETS
from sbcodec.lossy.blocks import Floats, Indices
from sbcodec.lossy.constants import MAX_PLANES, PLACES, SMOOTHING_TERMS
from sbcodec.lossy.quantise import smoothing
from sbcodec.support import tables
from tools.tuning import training_set, variants

_PICTURES, _STEPS, _BATCH = 700, 3000, 2048
_ACROSS, _DOWN = [1, 0, 3, 2], [2, 3, 0, 1]  # each place's partner
_LEAST_COUNT = 1500  # of indices that a tile's size stands for, were all of them zero


def surroundings(cells: Indices) -> Floats:
    """[block, plane, own or left or right or above or below, place], relative to the block's lowest value."""
    own = cells[1:-1, 1:-1]
    around = np.stack(
        [own, cells[1:-1, :-2], cells[1:-1, 2:], cells[:-2, 1:-1], cells[2:, 1:-1]], axis=3, dtype=np.float32
    )
    around[..., 0] -= own[..., :1]
    return np.asarray(around.reshape(-1, *around.shape[2:]), np.float32)


def offsets(around: Tensor, leans: Tensor, doubts: Tensor) -> Tensor:
    """spec/revised.md, section 1."""
    own, left, right, above, below = around.unbind(2)
    terms = [own, left + right, (left - right)[..., _ACROSS], above + below, (above - below)[..., _DOWN]]
    own, left, right, above, below = around.abs().unbind(2)
    sizes = [own, left + right, (left + right)[..., _ACROSS], above + below, (above + below)[..., _DOWN]]
    lean, doubt = (torch.stack(terms, 2) * leans).sum(2), (torch.stack(sizes, 2) * doubts).sum(2)
    return (lean / (1 + doubt**2)).clamp(-0.5, 0.5)


def train(around: Tensor, errors: Tensor, weights: NDArray[np.float64]) -> dict[str, Tensor]:
    shape = MAX_PLANES, SMOOTHING_TERMS, PLACES
    leans, log_doubts = torch.zeros(shape, requires_grad=True), torch.full(shape, -1.5, requires_grad=True)
    optimiser = torch.optim.Adam([leans, log_doubts])
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.03, total_steps=_STEPS)
    for batch in np.random.default_rng(0).choice(len(weights), (_STEPS, _BATCH), p=weights / weights.sum()):
        optimiser.zero_grad()
        (offsets(around[batch], leans, log_doubts.exp()) - errors[batch]).square().mean().backward()
        optimiser.step()
        schedule.step()
    return {"leans": leans, "doubts": log_doubts.exp()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("preset", choices=list(PRESETS))
    arguments = parser.parse_args()
    pictures = variants.variants(variants.photographs(training_set.pictures(arguments.folder)), _PICTURES, seed=4)
    around, errors, weights = [], [], []
    for tile in training_set.quantised(pictures, arguments.preset):
        around.append(surroundings(tile.cells))
        errors.append((tile.wanted_cells() - tile.cells)[1:-1, 1:-1].reshape(-1, MAX_PLANES, PLACES))
        # An error matters the more, the smaller its file.
        weights.append(
            np.full(len(errors[-1]), 1 / (_LEAST_COUNT + np.count_nonzero(tile.blocks.indices[..., 1:, 1:])))
        )
    trained = train(torch.tensor(np.concatenate(around)), torch.tensor(np.concatenate(errors)), np.concatenate(weights))
    table = {name: (values * smoothing.TABLE_UNIT).round().int().tolist() for name, values in trained.items()}
    training_set.save(smoothing.TABLE_FILE, tables.load(smoothing.TABLE_FILE) | {PRESETS[arguments.preset].bank: table})


if __name__ == "__main__":
    main()
