"""Perfect reconstruction as equations on two symmetric lowpasses."""

import numpy as np
from scipy import linalg

from sbcodec.design import forms
from sbcodec.design.optimise import Array, QuadraticEquations, polish


def nearest_exact_pair(analysis: Array, synthesis: Array, zeros: int) -> tuple[Array, Array]:
    """The lowpasses, moved as little as will make them reconstruct to rounding error."""
    taps, scale = len(analysis), np.sqrt(2) / analysis.sum()
    both = symmetric_pairs(taps, len(synthesis), zeros)
    start = both.T @ np.concatenate([analysis * scale, synthesis / scale])
    exact = both @ polish(biorthogonality(both[:taps], both[taps:]), start)
    return exact[:taps], exact[taps:]


def symmetric_pairs(analysis_taps: int, synthesis_taps: int, zeros: int) -> Array:
    bases = (symmetric_lowpasses(length, zeros) for length in (analysis_taps, synthesis_taps))
    return np.asarray(linalg.block_diag(*bases))


def symmetric_lowpasses(length: int, zeros: int) -> Array:
    return forms.restrict(forms.mirror_basis(length), forms.alternate(forms.moments(length, zeros)))


def halfband_forms(analysis_taps: int, synthesis_taps: int) -> tuple[Array, Array]:
    """Bilinear forms for every second tap of the lowpasses' product, from the centre on, and their due values."""
    centre = (analysis_taps + synthesis_taps) // 2 - 1
    positions = np.arange(centre, 2 * centre + 1, 2)
    sums = np.add.outer(np.arange(analysis_taps), np.arange(synthesis_taps))
    return (sums == positions[:, None, None]).astype(float), (positions == centre).astype(float)


def biorthogonality(analysis: Array, synthesis: Array) -> QuadraticEquations:
    """The halfband condition, and equal gains at DC, on coordinates that the two matrices turn into lowpasses."""
    products, targets = halfband_forms(len(analysis), len(synthesis))
    bilinear = analysis.T @ products @ synthesis
    gain_squared = np.outer(analysis.sum(axis=0), analysis.sum(axis=0))
    return QuadraticEquations(
        np.array([*(bilinear + bilinear.swapaxes(1, 2)) / 2, gain_squared]), np.append(targets, 2)
    )
