from math import inf, nan

import pytest

from sbcodec import design


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        (design.even_stacked, {"channels": 18}, "channels must be a multiple of 4"),
        (design.even_stacked, {"channels": 36, "taps": 67}, "odd length .* always leaks"),
        (design.even_stacked, {"stopband": nan}, "stopband must be above 0"),
        (design.odd_stacked, {"taps": 60}, "taps must be a multiple of 16"),
        (design.qmf, {"taps": 31}, "taps must be even"),
        (design.qmf, {"weights": (1, 1)}, "3 weights"),
        (design.qmf, {"weights": (1, inf, 1)}, "stopband weight"),
        (design.binomial, {"taps": 18}, "from 4 to 16"),
        (design.binomial, {"taps": 6, "solution": 3}, "solution must be from 1 to 2"),
        (design.maxflat, {"analysis_taps": 9, "synthesis_taps": 9}, "multiple of 4"),
        (design.lattice, {"objective": "beauty"}, "one of gain, stopband"),
        (design.lattice, {"taps": 6, "linear_phase": True, "zeros": 3, "starts": 0}, "starts"),
        (design.lattice, {"taps": 7, "linear_phase": True, "zeros": 3}, "add taps"),
        (design.qcls, {"zeros": 5}, "zeros must be from 0 to 4"),
        (design.complement, {"lowpass": [1, 2, 3], "taps": 5}, "symmetric"),
        (design.complement, {"lowpass": [1, nan, 1], "taps": 5}, "finite"),
        (design.block_matrix, {"objective": "gain"}, "one level only"),
        (design.genlot, {"taps": 20}, "multiple of 8"),
        (design.equiripple, {"analysis_taps": 6, "synthesis_taps": 10}, "take odd lengths"),
        (design.equiripple, {"stopband": 0.99}, "too fine a ripple"),
        (design.spectral_factor, {"product": [1, 1, 1]}, "falls to -1"),
        (design.spectral_factor, {"product": [1, 3, 2]}, "symmetric"),
        (design.pseudo_qmf, {"prototype": "qcls", "alpha": 0.5}, "does not apply to qcls"),
        (design.lattice_synthesis, {"bank": "dct8"}, "takes a two-channel bank"),
        (design.lattice_synthesis, {"bank": "bior6-10"}, "no lattice fits"),
        (design.rounded, {"bank": "cdf97", "bits": 8}, "no lattice to round"),
        (design.rounded, {"bank": "cdf97", "bits": 2, "round_taps": True}, "2 bits are too few"),
        (design.binomial_network, {"signal": [0.5]}, "whole numbers"),
        (design.dct, {"channels": 10**9}, "from 4 to 64"),
    ],
)
def test_bad_arguments_are_named(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        method(**arguments)


def test_a_count_must_be_a_whole_number():
    with pytest.raises(TypeError, match="taps must be a whole number"):
        design.binomial(8.0)
