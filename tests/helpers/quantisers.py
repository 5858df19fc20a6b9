"""Seeded input for both quantisers."""

from typing import NamedTuple

import numpy as np
from helpers.blocks import cells_of, coarse_only, indices_of, random_steps, shares_of, step_levels_of, to_kernel
from twins import step_levels as twin

from sbcodec.lossy.entropy.protocol import Effort, Source


class Case(NamedTuple):
    coefficients: np.ndarray  # [row, column, plane, down, across]
    step_levels: np.ndarray
    steps: tuple
    effort: Effort

    def start(self, make_quantiser):
        """`make_quantiser` takes the arguments of a coder's `Quantiser`."""
        empty = np.zeros(self.coefficients.shape, int)
        blocks, source = (
            coarse_only(empty),
            Source(to_kernel(self.coefficients, np.float32), cells_of(empty), *self[1:]),
        )
        return make_quantiser(source, blocks, False, True), blocks

    def run(self, make_quantiser):
        quantiser, blocks = self.start(make_quantiser)
        quantiser.advance(1)
        quantiser.advance(len(self.coefficients))
        return blocks

    def assert_twin_agrees(self, blocks, quantise_plane):
        indices, step_levels = twin.quantise(*self, shares_of(blocks), quantise_plane)
        assert np.array_equal(indices_of(blocks), indices)
        assert np.array_equal(step_levels_of(blocks), step_levels)


def random_case(size, planes, pull, price):
    """Blocks from empty to busy, with some of luma in their chroma."""
    rng, rows = np.random.default_rng(size), 2 if size > 16 else 4
    frequency = np.add.outer(np.arange(size), np.arange(size)) / size
    spreads = 2 ** rng.uniform(-3, 6, (rows, 3, 1, 1, 1)) * np.exp(-frequency * rng.uniform(0, 8, (rows, 3, 1, 1, 1)))
    coefficients = rng.laplace(0, 1, (rows, 3, planes, size, size)) * spreads
    coefficients[:, :, 1:] = coefficients[:, :, 1:] / 4 + coefficients[:, :, :1] / 2
    step_levels = rng.uniform(-1, 8, (rows, 3)).astype(np.float32)
    effort = Effort(luma_price=price, chroma_price=1.3 * price, inertia=0.9, pull=pull)
    return Case(coefficients.astype(np.float32), step_levels, random_steps(rng, planes, size, pull), effort)
