import numpy as np
import pytest
import pywt

from sbcodec import banks, design


@pytest.mark.parametrize("order", [1, 2, 3, 4, 8, 12, 20])
def test_daubechies_filters_match_pywavelets(order):
    bank = design.daubechies(2 * order)
    np.testing.assert_allclose(bank.synthesis[0], pywt.Wavelet(f"db{order}").rec_lo, rtol=0, atol=1e-10)
    assert design.measure(bank)["reconstruction_error"] < 1e-10


@pytest.mark.parametrize(("lengths", "name"), [((9, 7), "bior4.4"), ((5, 3), "bior2.2"), ((6, 2), "bior1.3")])
def test_linear_phase_factors_match_pywavelets(lengths, name):
    bank, wavelet = design.maxflat(*lengths), pywt.Wavelet(name)
    np.testing.assert_allclose(bank.analysis[0], np.trim_zeros(wavelet.dec_lo), rtol=0, atol=1e-11)
    np.testing.assert_allclose(bank.synthesis[0], np.trim_zeros(wavelet.rec_lo), rtol=0, atol=1e-11)


def test_the_6_10_pair_multiplies_to_the_halfband_filter():
    bank = design.maxflat(6, 10)
    halfband = np.array([-5, 0, 49, 0, -245, 0, 1225, 2048, 1225, 0, -245, 0, 49, 0, -5]) / 2048
    np.testing.assert_allclose(np.convolve(bank.analysis[0], bank.synthesis[0]), halfband, atol=1e-14)
    np.testing.assert_allclose(bank.analysis[0][3:], [0.788485616406, 0.047698930039, -0.129077765258], 0, 1e-12)


@pytest.mark.parametrize(
    ("method", "lengths", "gains"),
    [
        (design.maxflat, (9, 7), (9.4592, 9.8703)),
        (design.maxflat, (6, 10), (9.5905, 9.8758)),
        (design.maxflat, (5, 3), (9.3513, 9.5868)),
        (design.maxflat, (7, 9), (8.6788, 8.9559)),
        (design.daubechies, (2,), (7.9425, 8.2429)),
        (design.daubechies, (4,), (8.9374, 9.2861)),
        (design.daubechies, (6,), (9.1800, 9.5433)),
        (design.daubechies, (8,), (9.2828, 9.6525)),
    ],
)
def test_katto_yasuda_gains_at_three_and_five_levels(method, lengths, gains):
    found = [design.coding_gain_db(method(*lengths, levels=levels)) for levels in (3, 5)]
    assert found == pytest.approx(gains, abs=1e-3)


def test_exchanging_the_sides_of_the_6_10_pair_costs_a_decibel():
    bank = design.maxflat(6, 10)
    exchanged = banks.two_channel(bank.synthesis[0], bank.analysis[0], levels=3)
    assert design.coding_gain_db(exchanged) == pytest.approx(8.4620, abs=1e-3)
