import numpy as np
import pytest

from sbcodec import banks, design


def test_the_dct_is_the_cosine_basis():
    expected = np.cos(np.pi * np.outer(np.arange(8), np.arange(8) + 0.5) / 8) / 2
    expected[0] /= np.sqrt(2)
    np.testing.assert_allclose(design.dct(8).analysis, expected, atol=1e-15)


@pytest.mark.parametrize(
    ("method", "channels", "gain"),
    [(design.dct, 8, 8.826), (design.dct, 16, 9.455), (design.lapped, 8, 9.615), (design.lapped, 16, 9.960)],
)
def test_known_gains(method, channels, gain):
    figures = design.measure(method(channels))
    assert figures["coding_gain_db"] == pytest.approx(gain, abs=1e-3)
    assert figures["reconstruction_error"] < 1e-12
    assert figures["dc_leakage"] < 1e-24


@pytest.mark.parametrize(("taps", "gain"), [(16, 9.27), (32, 9.46)])
def test_genlot_gains(taps, gain):
    bank = design.genlot(8, taps)
    assert design.coding_gain_db(bank) == pytest.approx(gain, abs=0.005)
    assert design.measure(bank)["reconstruction_error"] < 1e-12
    assert design.measure(bank)["dc_leakage"] < 1e-24
    assert not bank.periodic


def test_the_long_genlot_has_its_gain_and_its_channels_in_order():
    bank = banks.load_bank("genlot8")
    assert design.coding_gain_db(bank) == pytest.approx(9.54, abs=0.005)
    peaks = np.argmax(np.abs(np.fft.rfft(bank.analysis, 1024)), axis=1)
    assert list(np.minimum(peaks // 64, 7)) == list(range(8))


def test_genlot_for_the_stopband_beats_the_published_28_db_and_the_gain_objective():
    def worst_channel_db(bank):
        """Beyond its two neighbours' bands, against its own peak."""
        responses = np.abs(np.fft.rfft(bank.analysis, 4096))
        position = np.linspace(0, 8, 2049) - np.arange(8)[:, None]
        stopbands = responses * ((position <= -1) | (position >= 2))
        return -20 * np.log10(np.max(stopbands.max(axis=1) / responses.max(axis=1)))

    by_stopband, by_gain = design.genlot(objective="stopband"), banks.load_bank("genlot8")
    assert worst_channel_db(by_stopband) > max(28, worst_channel_db(by_gain))
    assert design.measure(by_stopband)["attenuation_db"] > design.measure(by_gain)["attenuation_db"] > 28
    assert design.measure(by_stopband)["reconstruction_error"] < 1e-12
