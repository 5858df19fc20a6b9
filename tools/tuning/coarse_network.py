"""Train the network of the learned coarse layer, and its starting probabilities. Needs PyTorch.

    python -m tools.tuning.coarse_network FOLDER

The encoder prices its choices by the tables in force, so a second run refines the first. The tables are part of the
format: files written with other tables do not open.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from sbcodec.lossy.blocks import Indices
from sbcodec.lossy.constants import MAX_PLANES, PLACES
from sbcodec.lossy.entropy.arithmetic.constants import BINS, CLASSES_PER_OCTAVE, GRADES
from sbcodec.lossy.entropy.learned import _cells, layer, model
from sbcodec.lossy.entropy.learned import constants as limits
from sbcodec.lossy.entropy.learned.constants import KNOWN, NEAR, OUTPUTS, UNITS
from sbcodec.support import tables
from tools.tuning import training_set, variants
from tools.tuning.arithmetic_tables import chances_from

_SETS = limits.KINDS * limits.LEANS
FAMILIES = {"magnitudes": (_SETS, GRADES, BINS), "signs": (_SETS, limits.SIGN_ROW)}

# The integer that stands for 1 in an input and in a unit; the format fixes that of an output.
_INPUT_ONE, _UNIT_ONE, _OUTPUT_ONE = 128, 256, 1 << limits.GATE_BITS
_UNIT_SUM_ONE, _OUTPUT_SUM_ONE = _UNIT_ONE << limits.UNIT_SHIFT, _OUTPUT_ONE << limits.OUTPUT_SHIFT
_OUTPUT_PACE = 0.3  # The outputs are more sensitive than the units, so their weights move more slowly.
_FINEST_OCTAVE = -6.5  # of the spread at class 0, such that a class means what it does for detail
_BATCH, _LEARNING_RATE = 1024, 0.012
_SIZE_FLOOR = 4000  # bits that a tile's file takes besides its coarse layer, at the least


class Network(torch.nn.Module):
    """spec/learned.md, section 3, for one plane and in floating point."""

    def __init__(self) -> None:
        super().__init__()
        self.from_known = torch.nn.Linear(2 * KNOWN, UNITS)
        self.from_own = torch.nn.Parameter(0.1 * torch.randn(2 * (PLACES - 1), UNITS))
        self.from_units = torch.nn.Parameter(torch.zeros(PLACES, UNITS, OUTPUTS))
        self.output_biases = torch.nn.Parameter(torch.zeros(PLACES, 1, OUTPUTS))
        self.output_biases.data[..., -1] = 1.5 / _OUTPUT_PACE
        self.decoded = torch.tensor([[1.0, 1, 1], [0, 0, 0], [1, 0, 0], [1, 1, 0]])  # places 1 to 3, before each place
        sizes = torch.arange(limits.LARGEST_KNOWN + 1) + 1
        octaves = sizes.log2().floor().long()
        self.squeezed = ((octaves - 1 << limits.SQUEEZE_BITS) + (sizes << limits.SQUEEZE_BITS >> octaves)) / _INPUT_ONE

    def inputs(self, values: Tensor) -> Tensor:
        sizes = self.squeezed[values.abs().long()]
        return torch.cat([sizes * values.sign(), sizes], dim=-1)

    def bits(self, examples: Tensor) -> Tensor:
        """The mean, were each value drawn from two logistic distributions. The contexts learn the true shape."""
        known, own = examples[:, :KNOWN], examples[:, KNOWN:]
        earlier = own[:, 1:] * self.decoded[:, None]
        sums = self.from_known(self.inputs(known)) + self.inputs(earlier) @ self.from_own
        outputs = _OUTPUT_PACE * (sums.clamp(0, limits.LARGEST_UNIT / _UNIT_ONE) @ self.from_units + self.output_biases)
        near = known[:, [*range(2 * PLACES), 2 * PLACES, 3 * PLACES]].expand(PLACES, -1, -1)
        guesses = known[:, NEAR + 2 * PLACES :].reshape(-1, 2, PLACES).permute(2, 0, 1)
        mean = (outputs[..., :-1] * torch.cat([near, earlier, guesses], dim=2)).sum(dim=2)
        octaves = outputs[..., -1] * (_OUTPUT_ONE >> limits.SPREAD_SHIFT) / CLASSES_PER_OCTAVE + _FINEST_OCTAVE
        sharpness, distance = torch.exp2(-octaves.clamp(_FINEST_OCTAVE, 12)), (own.T - mean).abs()
        upper, lower = (0.5 - distance) * sharpness, (-0.5 - distance) * sharpness
        narrow, wide = (torch.sigmoid(upper / width) - torch.sigmoid(lower / width) for width in (1, 3))
        return -torch.log2(0.9 * narrow + 0.1 * wide + 1e-6).mean()

    def in_integers(self, plane: int) -> dict[str, Any]:
        def whole(values: Tensor, one: float, largest: int) -> Any:
            return (values * one).round().clamp(-largest, largest).int().tolist()

        weights = torch.cat([self.from_known.weight.T.reshape(2, KNOWN, -1), self.from_own.view(2, PLACES - 1, -1)], 1)
        for first in (NEAR, NEAR + 2 * PLACES):  # of planes that are not earlier
            weights[:, first + PLACES * plane : first + 2 * PLACES] = 0
        from_values, from_sizes = whole(weights, _UNIT_SUM_ONE / _INPUT_ONE, limits.LARGEST_WEIGHT)
        # Half a unit more makes the shifts round.
        output_biases = _OUTPUT_PACE * self.output_biases[:, 0] + 0.5 / _OUTPUT_ONE
        return {
            "unit_biases": whole(self.from_known.bias + 0.5 / _UNIT_ONE, _UNIT_SUM_ONE, limits.LARGEST_BIAS),
            "from_values": from_values,
            "from_sizes": from_sizes,
            "output_biases": whole(output_biases, _OUTPUT_SUM_ONE, limits.LARGEST_BIAS),
            "from_units": whole(_OUTPUT_PACE * self.from_units.mT, _OUTPUT_SUM_ONE / _UNIT_ONE, limits.LARGEST_WEIGHT),
        }


def train(plane: int, tiles: list[Indices], weights: NDArray[np.float64], steps: int) -> dict[str, Any]:
    torch.set_num_threads(1)
    torch.manual_seed(plane)
    examples = torch.tensor(np.concatenate([_examples(cells)[:, plane].copy() for cells in tiles]))
    counts = np.array([cells[..., 0, 0].size for cells in tiles])
    starts, random = np.cumsum(counts) - counts, np.random.default_rng(plane)
    network = Network()
    optimiser = torch.optim.Adam(network.parameters(), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, total_steps=steps, pct_start=0.1)
    for _ in range(steps):
        chosen = random.choice(len(tiles), _BATCH, p=weights / weights.sum())
        optimiser.zero_grad()
        network.bits(examples[starts[chosen] + random.integers(counts[chosen])].float()).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.25)
        optimiser.step()
        schedule.step()
    with torch.no_grad():
        return network.in_integers(plane)


def _examples(cells: Indices) -> Indices:
    examples = np.empty((*cells.shape[:3], KNOWN + PLACES), np.int16)
    _cells.describe(cells, examples)
    return examples.reshape(-1, *examples.shape[2:])


def _bits(cells: Indices, counts: NDArray[np.uint32] | None = None) -> int:
    writer = layer.Writer(cells, counts)
    writer.take_given()
    return 8 * len(writer.stream())


def _tiles(folder: Path, count: int, seed: int) -> list[Indices]:
    pictures = variants.variants(variants.photographs(training_set.pictures(folder)), count, seed)
    return [tile.cells for tile in training_set.quantised(pictures, "small")]


def _save(trained: dict[str, Any]) -> None:
    training_set.save(model.TABLE_FILE, trained)
    model.built_in.cache_clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pictures", type=int, default=2100, help="how many variants to make")
    parser.add_argument("--steps", type=int, default=24000)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(MAX_PLANES) as pool:
        make = partial(_tiles, arguments.folder, arguments.pictures // MAX_PLANES)
        tiles = [cells for share in pool.map(make, range(1, MAX_PLANES + 1)) for cells in share]
        # A bit matters the more, the smaller its file.
        weights = 1 / (np.array([_bits(cells) for cells in tiles], np.float64) + _SIZE_FLOOR)
        networks = list(
            pool.map(partial(train, tiles=tiles, weights=weights, steps=arguments.steps), range(MAX_PLANES))
        )
    trained = tables.load(model.TABLE_FILE) | {"networks": networks}
    _save(trained)
    counts = np.zeros((len(model.built_in().chances), 2), np.uint32)
    for cells in tiles:
        _bits(cells, counts)
    _save(trained | {"chances": chances_from(counts, FAMILIES)})


if __name__ == "__main__":
    main()
