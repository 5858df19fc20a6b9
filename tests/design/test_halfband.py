"""Example 10.1 of Strang and Nguyen, and the cepstral factor."""

import numpy as np
import pytest
from helpers.photographs import photograph
from scipy import signal

import sbcodec
from sbcodec import design


def test_the_9_7_pair_multiplies_to_the_equiripple_halfband_filter_and_has_no_zero_at_pi():
    bank = design.equiripple()
    lowpasses = bank.analysis[0], bank.synthesis[0]
    assert tuple(map(len, lowpasses)) == (9, 7)
    assert bank.border == "whole-sample"
    halfband = signal.remez(15, [0, 0.3, 0.7, 1], [2, 0], fs=2, grid_density=256)
    np.testing.assert_allclose(np.convolve(*lowpasses), halfband, atol=1e-5)
    assert all(abs(np.polyval(taps, -1)) > 0.01 for taps in lowpasses)
    assert design.measure(bank)["reconstruction_error"] < 1e-13


def test_no_zeros_at_pi_asks_the_searches_for_the_same_pair():
    for bank in (
        design.qcls(9, 7, zeros=0, stopband=0.7),
        design.lattice(9, linear_phase=True, objective="stopband", zeros=0, stopband=0.7),
    ):
        np.testing.assert_allclose(bank.frames, design.equiripple().frames, atol=1e-12)


def test_without_zeros_the_lattice_and_the_taps_find_the_same_gain():
    by_lattice = design.lattice(5, linear_phase=True, zeros=0, starts=2)
    by_taps = design.qcls(5, 3, objective="gain", zeros=0, starts=1)
    assert design.coding_gain_db(by_lattice) == pytest.approx(design.coding_gain_db(by_taps), abs=1e-4)
    assert design.coding_gain_db(by_taps) > design.coding_gain_db(design.maxflat(5, 3))


@pytest.mark.filterwarnings("ignore:.*leaks DC")
def test_the_sky_shows_a_checkerboard_with_the_equiripple_pair_alone():
    pixels = photograph("camera")

    def grid_in_the_sky(bank):
        """The RMS of that part of the error which repeats in every block."""
        error = sbcodec.decode(sbcodec.encode(pixels, bank=bank, tune="psnr", target_bytes=8192)) - pixels.astype(float)
        return error[:96].reshape(6, 16, 32, 16).mean(axis=(0, 2)).std()

    assert grid_in_the_sky(design.equiripple()) > 5
    assert grid_in_the_sky(design.maxflat()) < 0.5


def test_the_cepstrum_finds_the_factor_with_its_zeros_inside_the_circle():
    inside = np.array([0.9j, -0.9j, 0.5, -0.7, 0.6 + 0.6j, 0.6 - 0.6j])
    mixed = np.convolve(np.poly(inside[:3]), np.poly(inside[3:])[::-1])
    np.testing.assert_allclose(design.spectral_factor(np.convolve(mixed, mixed[::-1])), np.poly(inside), atol=1e-6)


def test_the_cepstral_bank_is_orthogonal_with_half_the_decibels_of_its_halfband_filter():
    lowpass = design.cepstral(16, stopband=0.6).synthesis[0]
    np.testing.assert_allclose(np.correlate(lowpass, lowpass, "full")[15::2], np.eye(8)[0], atol=1e-13)
    assert np.abs(np.roots(lowpass)).max() < 1
    ripple = abs(np.polyval(signal.remez(31, [0, 0.4, 0.6, 1], [1, 0], fs=2, grid_density=256), -1))
    assert design.attenuation_db(lowpass) == pytest.approx(-10 * np.log10(2 * ripple), abs=0.1)
