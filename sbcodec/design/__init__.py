"""Design a filter bank. Each method returns a `Bank` that `sbcodec.encode` accepts (docs/banks.md).

Frequencies are fractions of pi. A bad argument raises ValueError or TypeError; a search that finds nothing raises
`DesignError`.
"""

from sbcodec.design import optimal_synthesis
from sbcodec.design.alternation import block_matrix
from sbcodec.design.binomial_qmf import binomial, binomial_network, binomial_weights
from sbcodec.design.cepstrum import spectral_factor
from sbcodec.design.cosine import cosine_lattice, even_stacked, mlt, odd_stacked
from sbcodec.design.factorisation import daubechies, maxflat
from sbcodec.design.halfband import cepstral, equiripple
from sbcodec.design.lapped_transforms import dct, genlot, lapped
from sbcodec.design.lattices import lattice
from sbcodec.design.measures import attenuation_db, coding_gain_db, distortion_and_aliasing, measure
from sbcodec.design.mirror import qmf, qmf_lowpass, qmf_measures
from sbcodec.design.optimise import DesignError
from sbcodec.design.peeling import lattice_synthesis
from sbcodec.design.pseudo_mirror import pseudo_qmf
from sbcodec.design.rounding import rounded
from sbcodec.design.time_domain import complement, qcls

__all__ = [
    "DesignError",
    "attenuation_db",
    "binomial",
    "binomial_network",
    "binomial_weights",
    "block_matrix",
    "cepstral",
    "coding_gain_db",
    "complement",
    "cosine_lattice",
    "daubechies",
    "dct",
    "distortion_and_aliasing",
    "equiripple",
    "even_stacked",
    "genlot",
    "lapped",
    "lattice",
    "lattice_synthesis",
    "maxflat",
    "measure",
    "mlt",
    "odd_stacked",
    "optimal_synthesis",
    "pseudo_qmf",
    "qcls",
    "qmf",
    "qmf_lowpass",
    "qmf_measures",
    "rounded",
    "spectral_factor",
]
