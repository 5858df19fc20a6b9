"""The lattices, the constrained least squares and the alternation, against known filters and against each other."""

import numpy as np
import pytest
import pywt
from scipy import signal

from sbcodec import design


def stopband_energy(lowpass):
    return np.mean(np.abs(signal.freqz(lowpass, worN=np.linspace(0.6, 1, 2000) * np.pi)[1]) ** 2)


def zeros_at_pi(lowpass):
    time = np.linspace(-1, 1, len(lowpass))
    alternating = lowpass * (-1.0) ** np.arange(len(lowpass))
    return next(order for order in range(len(lowpass)) if abs(alternating @ time**order) > 1e-10)


def assert_perfect(bank):
    """PyWavelets does the filtering, so our own measure of the error is not relied on."""
    analysis_low, analysis_high = bank.frames[0][:, ::-1]
    wavelet = pywt.Wavelet(filter_bank=[analysis_low, analysis_high, *bank.frames[1]])
    noise = np.random.default_rng(0).normal(size=128)
    restored = pywt.idwt(*pywt.dwt(noise, wavelet, "periodization"), wavelet, "periodization")
    np.testing.assert_allclose(restored, noise, rtol=0, atol=1e-10)


@pytest.mark.parametrize("method", [design.lattice, design.qcls])
def test_with_every_zero_at_pi_only_the_daubechies_response_is_left(method):
    response = np.abs(np.fft.rfft([method(8, zeros=4).analysis[0], pywt.Wavelet("db4").rec_lo], 64))
    np.testing.assert_allclose(*response, atol=1e-9)


def test_with_four_zeros_each_only_the_9_7_pair_is_left():
    for bank in (design.qcls(9, 7, zeros=4), design.lattice(9, linear_phase=True, zeros=4)):
        np.testing.assert_allclose(bank.analysis[0], np.trim_zeros(pywt.Wavelet("bior4.4").dec_lo), atol=1e-9)


@pytest.mark.parametrize("method", [design.lattice, design.qcls])
def test_each_objective_wins_its_own_measure_and_beats_daubechies(method):
    by_gain, by_stopband = (method(12, objective=objective, zeros=2, starts=3) for objective in ("gain", "stopband"))
    daubechies = design.daubechies(12)
    assert design.coding_gain_db(by_gain) > max(map(design.coding_gain_db, (by_stopband, daubechies)))
    assert stopband_energy(by_stopband.analysis[0]) < min(stopband_energy(b.analysis[0]) for b in (by_gain, daubechies))
    for bank in (by_gain, by_stopband):
        assert zeros_at_pi(bank.analysis[0]) == 2
        assert_perfect(bank)


def test_lattice_and_taps_lead_to_the_same_optimum():
    by_lattice, by_taps = design.lattice(16, objective="stopband"), design.qcls(16)
    assert stopband_energy(by_lattice.analysis[0]) == pytest.approx(stopband_energy(by_taps.analysis[0]), rel=1e-4)


@pytest.mark.parametrize(("taps", "zeros", "lengths"), [(8, 1, (8, 8)), (10, 3, (10, 10)), (7, 2, (7, 5))])
def test_linear_phase_lattices(taps, zeros, lengths):
    bank = design.lattice(taps, linear_phase=True, zeros=zeros)
    assert (len(bank.analysis[0]), len(bank.synthesis[0])) == lengths
    assert min(zeros_at_pi(bank.analysis[0]), zeros_at_pi(bank.synthesis[0])) >= zeros
    assert not bank.periodic
    assert design.coding_gain_db(bank) > design.coding_gain_db(design.daubechies(2)) + 0.9
    assert_perfect(bank)


def test_a_lattice_with_nearly_singular_stages_still_reconstructs():
    assert_perfect(design.lattice(16, linear_phase=True, objective="stopband"))


def test_a_type_a_bank_of_30_taps_is_as_exact_as_published():
    bank = design.qcls(30, 30)
    assert not bank.periodic
    # Four pairs tie for the least cost, and rounding picks one. They share out the attenuation differently.
    assert design.attenuation_db(bank.analysis[0]) + design.attenuation_db(bank.synthesis[0]) > 2 * 35
    assert_perfect(bank)


def test_giving_up_zeros_buys_gain_over_the_maxflat_pair():
    bank = design.qcls(6, 10, objective="gain")
    assert design.coding_gain_db(bank) > design.coding_gain_db(design.maxflat(6, 10))
    assert_perfect(bank)


@pytest.mark.parametrize(("name", "zeros"), [("bior2.2", 2), ("bior2.4", 4), ("bior3.5", 5)])
def test_the_complement_with_most_zeros_is_the_known_dual(name, zeros):
    wavelet = pywt.Wavelet(name)
    dual = np.trim_zeros(wavelet.dec_lo)
    bank = design.complement(wavelet.rec_lo, len(dual), zeros=zeros)
    np.testing.assert_allclose(bank.synthesis[0], dual, atol=1e-9)


def test_the_complement_spends_spare_taps_on_its_objective():
    most_zeros = design.complement([1, 2, 1], 13, zeros=6)
    by_gain, by_stopband = (design.complement([1, 2, 1], 13, objective=objective) for objective in ("gain", "stopband"))
    assert design.coding_gain_db(by_gain) > max(map(design.coding_gain_db, (most_zeros, by_stopband)))
    assert stopband_energy(by_stopband.synthesis[0]) < stopband_energy(most_zeros.synthesis[0])
    assert_perfect(by_gain)
    assert_perfect(by_stopband)


def test_a_lowpass_without_a_complement_is_named():
    with pytest.raises(design.DesignError, match="no filter of 8 taps"):
        design.complement([1, 1, 1, 1], 8)  # its zeros at i and -i are opposite each other


def test_the_alternation_comes_closer_with_more_steps():
    few, many = (design.block_matrix(2, 30, zeros=2, steps=steps) for steps in (20, 1000))
    assert design.measure(many)["reconstruction_error"] < min(1e-3, design.measure(few)["reconstruction_error"])
    assert design.measure(many)["attenuation_db"] > 25
    assert min(zeros_at_pi(many.analysis[0]), zeros_at_pi(many.synthesis[0])) >= 2


def test_the_alternation_matches_the_best_biorthogonal_8x16_gain():
    figures = design.measure(design.block_matrix(8, 16, objective="gain", steps=500))
    assert figures["coding_gain_db"] == pytest.approx(9.62, abs=0.01)
    assert figures["reconstruction_error"] < 1e-4
    assert figures["dc_leakage"] < 1e-24
