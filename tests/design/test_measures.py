import numpy as np
import pytest
from scipy import linalg, signal

from sbcodec import design
from sbcodec.design import gain


@pytest.mark.parametrize("decibels", [50, 80])
def test_attenuation_is_that_of_a_chebyshev_window(decibels):
    assert design.attenuation_db(signal.windows.chebwin(41, decibels)) == pytest.approx(decibels, abs=0.01)


def test_a_filter_without_sidelobes_is_measured_at_three_quarters_of_the_band():
    assert design.attenuation_db([1, 2, 1]) == pytest.approx(-40 * np.log10(np.cos(3 * np.pi / 8)))


def test_a_faint_sidelobe_beside_pi_does_not_change_the_attenuation():
    assert design.attenuation_db([1, 1.999, 1]) == pytest.approx(design.attenuation_db([1, 2, 1]), abs=0.02)


def test_the_attenuation_does_not_jump_as_a_shoulder_becomes_a_lobe():
    time = np.arange(-40, 41)
    lowpasses = [np.exp(-((time / 8) ** 2)) * (1 + bump * np.cos(0.6 * time)) for bump in np.arange(0.02, 0.4, 0.0005)]
    levels = 10 ** (-np.array([design.attenuation_db(taps) for taps in lowpasses]) / 20)
    assert levels[0] < 1e-6 and levels[-1] > 0.19
    assert np.abs(np.diff(levels)).max() < 0.005


@pytest.mark.parametrize("length", [1, 2, 7, 64, 65])
def test_markov_variance_is_the_quadratic_form_of_the_covariance(length):
    taps = np.random.default_rng(length).normal(size=length)
    assert gain.markov_variance(taps, 0.9) == pytest.approx(taps @ linalg.toeplitz(0.9 ** np.arange(length)) @ taps)


def test_white_noise_gains_nothing_from_an_orthonormal_bank():
    assert design.coding_gain_db(design.mlt(), correlation=0) == pytest.approx(0, abs=1e-12)
