"""Against the tables of Akansu, Haddad and Caglar."""

import numpy as np
import pytest
import pywt

from sbcodec import design

WEIGHTS = {
    4: [1, np.sqrt(3)],
    6: [1, np.sqrt(2 * np.sqrt(10) + 5), np.sqrt(10)],
    8: [1, 4.9892, 8.9461, 5.9160],
}
# fmt: off
FILTERS = [
    (4, 1, 1e-12, [0.48296291314453, 0.83651630373780, 0.22414386804201, -0.12940952255126]),
    (6, 1, 1e-8, [0.33267055439701, 0.80689151040469, 0.45987749838630, -0.13501102329922, -0.08544127212359,
                  0.03522629355424]),
    (8, 1, 2e-8, [0.23037781098452, 0.71484656725691, 0.63088077185926, -0.02798376387108, -0.18703481339693,
                  0.03084138344957, 0.03288301895913, -0.01059739842942]),
    (8, 3, 5e-8, [-0.0757657137833, -0.0296355292117, 0.4976186593836, 0.8037387521124, 0.2978578127957,
                  -0.0992195317257, -0.0126039690937, 0.0322230981272]),
]
# fmt: on
# Levels and correlation: the DCT, then 4, 6, 8 and 16 taps.
COMPACTION = {
    (2, 0.95): [5.71, 6.43, 6.77, 6.91, 7.08],
    (2, 0.85): [2.59, 2.82, 2.95, 3.01, 3.07],
    (2, 0.75): [1.84, 1.95, 2.02, 2.05, 2.09],
    (2, 0.65): [1.49, 1.56, 1.60, 1.62, 1.64],
    (2, 0.50): [1.23, 1.26, 1.28, 1.29, 1.30],
    (3, 0.95): [7.63, 8.01, 8.53, 8.74, 8.99],
    (3, 0.85): [3.03, 3.11, 3.27, 3.34, 3.42],
    (3, 0.75): [2.03, 2.06, 2.14, 2.17, 2.22],
    (3, 0.65): [1.59, 1.60, 1.65, 1.67, 1.69],
    (3, 0.50): [1.27, 1.28, 1.30, 1.31, 1.32],
}


@pytest.mark.parametrize(
    ("taps", "solution", "weights"),
    [*((taps, 1, weights) for taps, weights in WEIGHTS.items()), (8, 3, [1, 1.0290, -2.9705, -5.9160])],
)
def test_table_1(taps, solution, weights):
    np.testing.assert_allclose(design.binomial_weights(taps, solution), weights, atol=1e-4)
    reversed_weights = weights * (-1.0) ** np.arange(len(weights))
    np.testing.assert_allclose(design.binomial_weights(taps, solution + 1), reversed_weights, atol=1e-4)


@pytest.mark.parametrize(("taps", "solution", "tolerance", "lowpass"), FILTERS)
def test_table_2(taps, solution, tolerance, lowpass):
    for number, expected in ((solution, lowpass), (solution + 1, lowpass[::-1])):
        np.testing.assert_allclose(design.binomial(taps, solution=number).synthesis[0], expected, 0, tolerance)


@pytest.mark.parametrize(("levels", "correlation"), COMPACTION)
def test_table_3(levels, correlation):
    candidates = [design.dct(2**levels), *(design.binomial(taps, levels=levels) for taps in (4, 6, 8, 16))]
    ratios = [10 ** (design.coding_gain_db(bank, correlation, full_tree=True) / 10) for bank in candidates]
    np.testing.assert_allclose(ratios, COMPACTION[levels, correlation], rtol=0, atol=0.01)


@pytest.mark.parametrize("taps", range(4, 17, 2))
def test_the_solutions_are_distinct_and_include_the_daubechies_and_symlet_filters(taps):
    solutions = [design.binomial(taps, solution=number + 1) for number in range(2 ** (taps // 4))]
    lowpasses = np.array([bank.synthesis[0] for bank in solutions])
    assert max(design.measure(bank)["reconstruction_error"] for bank in solutions) < 1e-12
    assert len(np.unique(lowpasses.round(6), axis=0)) == len(solutions)
    np.testing.assert_allclose(lowpasses[0], pywt.Wavelet(f"db{taps // 2}").rec_lo, rtol=0, atol=1e-12)
    assert np.abs(lowpasses - pywt.Wavelet(f"sym{taps // 2}").rec_lo).max(axis=1).min() < 1e-10


@pytest.mark.parametrize("taps", [4, 6, 8, 16])
def test_the_network_of_adders_filters_as_the_daubechies_taps_do(taps):
    samples = np.random.default_rng(taps).integers(0, 256, 2000, dtype=np.uint8)
    rows, wavelet = design.binomial_network(samples, taps), pywt.Wavelet(f"db{taps // 2}")
    weights = np.sqrt(2) / 2 ** (taps - 1) * design.binomial_weights(taps)
    assert rows.dtype == np.int64
    np.testing.assert_allclose(weights @ rows[: taps // 2], np.convolve(samples, wavelet.rec_lo), rtol=0, atol=1e-8)
    mirrored = -np.convolve(samples, wavelet.dec_hi)
    np.testing.assert_allclose(weights @ rows[::-1][: taps // 2], mirrored, rtol=0, atol=1e-8)
