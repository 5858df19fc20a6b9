import numpy as np
import pytest

from sbcodec import design
from sbcodec.design.cosine import odd_modulation


def paraunitarity_error(prototype, bands):
    """Condition (2) of Bölcskei et al., taken straight from its definition."""
    errors = []
    for phase in range(bands):
        component = prototype[phase::bands]
        even_lags = bands * np.correlate(component, component, "full")[len(component) - 1 :: 2]
        errors.append(np.abs(even_lags - np.eye(len(even_lags))[0]).max())
    return max(errors)


def odd_prototype(bank):
    carriers = odd_modulation(bank.channels, len(bank.analysis[0]))
    return np.sum(carriers * bank.analysis, axis=0) / np.sum(carriers**2, axis=0)


def test_the_published_example_of_36_channels_and_67_taps():
    bank = design.even_stacked(36, 67, stopband=1 / 9, leak_free=False, tolerance=1e-4)
    frequencies = np.linspace(1 / 18, 0.5, 20001)
    response = np.abs(np.polyval(bank.prototype, np.exp(2j * np.pi * frequencies)))
    assert np.mean(frequencies**2 * response**2) * (0.5 - 1 / 18) == pytest.approx(6.5e-6, abs=1e-7)
    assert paraunitarity_error(bank.prototype, 18) < 1e-12
    assert design.measure(bank)["coding_gain_db"] == pytest.approx(9.866, abs=1e-3)
    assert design.measure(bank)["dc_leakage"] == pytest.approx(0.23, abs=0.005)


@pytest.mark.parametrize(
    ("channels", "taps", "stopband", "leak_free", "gain", "leakage"),
    [
        (16, 32, 1 / 4, False, 9.409, 0.13),
        (16, 32, 1 / 8, False, 9.554, 0.047),
        (32, 64, 1 / 16, False, 9.916, 0.062),
        (16, 48, 1 / 8, True, 9.740, 0),
        (32, 96, 1 / 16, True, 9.978, 0),
    ],
)
def test_even_stacked_gain_and_leakage(channels, taps, stopband, leak_free, gain, leakage):
    bank = design.even_stacked(channels, taps, stopband=stopband, leak_free=leak_free)
    figures = design.measure(bank)
    assert figures["coding_gain_db"] == pytest.approx(gain, abs=1e-3)
    assert figures["dc_leakage"] == pytest.approx(leakage, rel=0.04, abs=1e-24)
    assert figures["reconstruction_error"] < 1e-12
    assert paraunitarity_error(bank.prototype, channels // 2) < 1e-12


def test_spread_gathers_the_prototype_in_time():
    time = np.arange(48) - 23.5
    loose, tight = (design.even_stacked(spread=spread).prototype for spread in (0, 10))
    assert np.sum((time * tight) ** 2) < np.sum((time * loose) ** 2) - 0.02


def test_an_iteration_that_does_not_converge_says_so():
    with pytest.raises(design.DesignError, match="did not converge in 100 steps"):
        design.even_stacked(relaxation=1, max_steps=100)


@pytest.mark.parametrize(("taps", "published_db"), [(64, 46), (80, 58)])
def test_perfect_odd_stacked_banks_reach_the_published_attenuation(taps, published_db):
    bank = design.odd_stacked(8, taps)
    assert design.attenuation_db(odd_prototype(bank)) > published_db
    assert design.measure(bank)["attenuation_db"] > published_db
    assert paraunitarity_error(odd_prototype(bank), 8) < 1e-12
    assert design.measure(bank)["reconstruction_error"] < 1e-12


def test_near_perfect_banks_trade_aliasing_for_attenuation():
    near, perfect = (design.odd_stacked(8, 64, perfect=perfect) for perfect in (False, True))
    assert design.measure(near)["attenuation_db"] > design.measure(perfect)["attenuation_db"] + 5
    assert 1e-6 < design.measure(near)["reconstruction_error"] < 1e-3
    power = np.sum(np.abs(np.fft.rfft(near.analysis, 512)) ** 2, axis=0)
    np.testing.assert_allclose(power, 8, atol=1e-9)


def test_odd_stacked_banks_can_be_free_of_leakage():
    assert design.measure(design.odd_stacked(8, 32))["dc_leakage"] > 1e-6
    assert design.measure(design.odd_stacked(8, 32, leak_free=True))["dc_leakage"] < 1e-24


@pytest.mark.parametrize(("channels", "gain"), [(8, 9.328), (16, 9.837)])
def test_mlt_gain(channels, gain):
    assert design.coding_gain_db(design.mlt(channels)) == pytest.approx(gain, abs=1e-3)
