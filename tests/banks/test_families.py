import pickle
import warnings

import numpy as np
import pytest
import pywt
from helpers.banks import EXAMPLES, dct_matrix, lapped_pair, leak_free_prototype, mlt_matrix, odd_prototype

from sbcodec import banks
from sbcodec.banks.checks import dc_leakage, reconstruction_error

LEGALL = [-1, 2, 6, 2, -1], [1, 2, 1]


@pytest.mark.parametrize("name", ["haar", "db2", "db20", "sym7", "coif3", "bior2.2", "bior3.9", "bior6.8", "rbio4.4"])
def test_a_wavelet_object_keeps_its_taps(name):
    wavelet = pywt.Wavelet(name)
    bank = banks.load_bank(wavelet, levels=2)
    assert (bank.name, bank.block, bank.periodic) == (name, 4, wavelet.symmetry != "symmetric" and name != "haar")
    expected = wavelet.dec_lo[::-1], wavelet.dec_hi[::-1], wavelet.rec_lo, wavelet.rec_hi
    for ours, theirs in zip(bank.analysis + bank.synthesis, map(np.trim_zeros, expected), strict=True):
        np.testing.assert_allclose(ours * np.sign(ours @ theirs), theirs, atol=1e-9)


def test_scale_sign_padding_and_tap_order_do_not_matter():
    wavelet = pywt.Wavelet("db3")
    as_impulse_responses = banks.two_channel([-3 * np.array(wavelet.dec_lo), wavelet.dec_hi], [0, *wavelet.rec_lo])
    np.testing.assert_allclose(as_impulse_responses.frames, banks.two_channel(wavelet.rec_lo).frames, atol=1e-12)
    basis = mlt_matrix(4)
    np.testing.assert_allclose(banks.uniform(5 * basis[:, ::-1], basis).frames, banks.uniform(basis).frames, atol=1e-12)


def test_integer_tables_become_the_usual_taps():
    bank = banks.two_channel(*LEGALL)
    np.testing.assert_allclose(bank.analysis[0], pywt.Wavelet("bior2.2").dec_lo[1:])
    assert bank.border == "whole-sample"


def test_uniform_filters_of_different_lengths_share_their_centre():
    analysis, synthesis = [[1, 1], [-1, -1, 8, -8, 1, 1]], [[-1, 1, 8, 8, 1, -1], [1, -1]]
    bank = banks.uniform(analysis, synthesis)
    assert bank.border == "half-sample"
    assert reconstruction_error(bank) < 1e-15


def test_a_uniform_bank_of_odd_length_is_periodic():
    bank = banks.uniform(np.pad(dct_matrix(4), ((0, 0), (0, 1))))
    assert bank.periodic
    assert reconstruction_error(bank) < 1e-15


def test_a_bank_is_an_immutable_value():
    bank = banks.two_channel(*LEGALL)
    copy = pickle.loads(pickle.dumps(bank))
    assert copy == bank and hash(copy) == hash(bank)
    assert bank != banks.two_channel(*LEGALL, levels=2)
    assert not hasattr(bank, "prototype")
    with pytest.raises(AttributeError):
        bank.levels = 2
    with pytest.raises(ValueError, match="read-only"):
        copy.analysis[1][0] = 0


@pytest.mark.parametrize(
    ("build", "arguments", "reason"),
    [
        (banks.two_channel, ([-1, 2, 6, 2, -1], [1, 2.2, 1]), "does not reconstruct"),
        (banks.two_channel, ([1, 2, 1],), "does not reconstruct"),
        (banks.two_channel, ([1, 3, 3, 1],), "does not reconstruct"),
        (banks.two_channel, ([LEGALL[0], [1, -2.1, 1]], LEGALL[1]), "analysis highpass"),
        (banks.two_channel, ([[1, -1], [1, 1]],), "must be the lowpass"),
        (banks.two_channel, ([1, np.nan],), "tap 1 of analysis filter 0 is not finite"),
        (banks.two_channel, ([1e300, 1e300],), "largest tap"),
        (banks.two_channel, ([0, 0],), "largest tap"),
        (banks.two_channel, ([],), "0 taps"),
        (banks.two_channel, ([1j, 1],), "real numbers"),
        (banks.two_channel, ([[1, 1]] * 3,), "3 filters"),
        (banks.two_channel, (np.ones(513),), "513 taps"),
        (banks.two_channel, ([1, 1], None, 7), "levels must be a whole number from 1 to 6"),
        (banks.two_channel, ([1, 1], None, True), "levels"),
        (banks.two_channel, (pywt.Wavelet("db20").rec_lo, None, 6), "use fewer levels"),
        (banks.uniform, (lapped_pair()[0],), "does not reconstruct"),
        (banks.uniform, (dct_matrix(3),), "even number of channels"),
        (banks.uniform, (dct_matrix(66),), "66 filters"),
        (banks.uniform, (dct_matrix(4)[::-1],), "channel 3 responds more"),
        (banks.uniform, (dct_matrix(4), dct_matrix(2)), "4 analysis filters but 2"),
        (banks.uniform, ([[1, 1], [1, -2, 1]],), "2 and 3 taps"),
        (banks.uniform, ([1, 1],), "list of filters"),
        (banks.uniform, ([[1, 1], [1, 0.99]], [[-99, 100], [100, -100]]), "ill-conditioned"),
        (banks.even_cmfb, (np.hanning(32), 8), "does not reconstruct"),
        (banks.even_cmfb, (leak_free_prototype(8)[:8], 8), "symmetric"),
        (banks.even_cmfb, (leak_free_prototype(6), 6), "multiple of 4"),
    ],
)
def test_unusable_banks_are_refused_with_the_reason(build, arguments, reason):
    with pytest.raises(ValueError, match=reason):
        build(*arguments)


def test_leakage_is_admitted_with_a_warning():
    sine_window = banks.even_cmfb(np.sin(np.pi * (np.arange(16) + 0.5) / 16), 16)
    assert dc_leakage(sine_window) == pytest.approx(1 - 8 / np.pi**2, abs=0.003)
    with pytest.warns(banks.BankWarning, match="leaks DC: 18"):
        banks.load_bank(sine_window)
    assert "leaks DC" in banks.cautions(banks.even_cmfb(odd_prototype(8), 8))[0]


def test_a_near_perfect_bank_is_admitted_with_a_warning():
    with pytest.warns(banks.BankWarning, match="only approximately"):
        bank = banks.load_bank(pywt.Wavelet("dmey"), levels=2)
    assert bank.analysis[0].sum() * bank.synthesis[0].sum() == pytest.approx(2, abs=1e-5)


def test_sound_banks_load_quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name in ("cmfb-even", "lapped", "mlt", "periodic"):
            assert banks.load_bank(EXAMPLES[name]) is EXAMPLES[name]


@pytest.mark.parametrize(
    "half",
    [
        [-87, -119, 94, 221, -123, -332, 235, 540, -463, -970, 1356, 4623],
        [-34, -61, 20, 104, -21, -154, 50, 237, -102, -349, 218, 549, -460, -987, 1343, 4628],
    ],
)
def test_the_published_qmfs_are_admitted_despite_their_ripple(half):
    bank = banks.two_channel(half + half[::-1], levels=2)
    assert bank.border == "half-sample"
    assert "only approximately" in banks.cautions(bank)[0]
