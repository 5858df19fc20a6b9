import numpy as np
import pytest
import pywt
import scipy.fft
from helpers.banks import EXAMPLES, leak_free_prototype, mlt_matrix, wavelet

from sbcodec import banks
from sbcodec.lossy.transform.generic.separable import analyse, synthesise

every_bank = pytest.mark.parametrize("bank", EXAMPLES.values(), ids=EXAMPLES)


def noise(bank, rows, columns):
    return np.random.default_rng(rows).normal(size=(rows * bank.block, columns * bank.block)).astype(np.float32)


@every_bank
@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (3, 1), (7, 11)])
def test_round_trip_adds_no_coefficients_and_loses_nothing(bank, shape):
    plane = noise(bank, *shape)
    plane.flags.writeable = False
    blocks = analyse(bank, plane)
    assert blocks.shape == (*shape, bank.block, bank.block)
    blocks.flags.writeable = False
    np.testing.assert_allclose(synthesise(bank, blocks), plane, atol=1e-5)


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name.startswith("cmfb")] + ["dct", "mlt", "periodic"])
@pytest.mark.parametrize("side", [1, 2, 3])
def test_orthonormal_banks_keep_energy_at_the_borders_too(name, side):
    plane = noise(EXAMPLES[name], side, side)
    assert np.linalg.norm(analyse(EXAMPLES[name], plane)) == pytest.approx(np.linalg.norm(plane), rel=1e-5)


@every_bank
def test_basis_functions_have_unit_norm_and_lie_at_their_nominal_frequency(bank):
    side, block = 2 * bank.halo + 3, bank.block
    for slot in [(0, 0), (0, 1), (1, 0), (block // 2, 1), (block - 1, block // 2), (block - 1, block - 1)]:
        blocks = np.zeros((side, side, block, block), np.float32)
        blocks[side // 2, side // 2][slot] = 1
        function = synthesise(bank, blocks)
        assert np.linalg.norm(function) == pytest.approx(1, abs=1e-5)
        power = np.abs(np.fft.fft2(function, norm="ortho")) ** 2
        centroid = np.array([power.sum(axis=axis) for axis in (1, 0)]) @ np.abs(np.fft.fftfreq(len(function)))
        np.testing.assert_allclose(centroid, bank.frequencies[slot], atol=0.07)


@every_bank
def test_a_window_with_its_halo_gives_the_bits_of_the_whole_picture(bank):
    side, block, halo = 2 * bank.halo + 4, bank.block, bank.halo
    plane = noise(bank, side, side)
    blocks = analyse(bank, plane)
    restored = synthesise(bank, blocks)
    for index in range(side):
        window = np.arange(index - halo, index + halo + 1)
        window = window % side if bank.periodic else window[(window >= 0) & (window < side)]
        inner = halo if bank.periodic else min(halo, index)
        samples = (window[:, None] * block + np.arange(block)).ravel()
        assert np.array_equal(analyse(bank, plane[np.ix_(samples, samples)])[inner, inner], blocks[index, index])
        here, there = (slice(each * block, (each + 1) * block) for each in (inner, index))
        assert np.array_equal(synthesise(bank, blocks[np.ix_(window, window)])[here, here], restored[there, there])


@every_bank
def test_a_decoder_computes_the_same_bits_from_the_embedded_form(bank):
    embedded, plane = banks.unpack(banks.pack(bank)), noise(bank, 2, 3)
    blocks = analyse(bank, plane)
    assert np.array_equal(analyse(embedded, plane), blocks)
    assert np.array_equal(synthesise(embedded, blocks), synthesise(bank, blocks))


@pytest.mark.parametrize("name", ["cmfb-even", "dct", "lapped", "mlt", "whole-sample", "half-sample", "periodic"])
def test_a_flat_plane_fills_only_the_lowpass_slot(name):
    bank = EXAMPLES[name]
    slots = analyse(bank, np.ones((3 * bank.block, 2 * bank.block))).reshape(6, -1)
    assert slots[0, 0] > 1
    np.testing.assert_allclose(slots[:, 0], slots[0, 0], rtol=1e-5)
    np.testing.assert_allclose(slots[:, 1:], 0, atol=1e-4)


def test_the_block_dct_is_scipys():
    bank = EXAMPLES["dct"]
    plane = noise(bank, 2, 3)
    expected = scipy.fft.dctn(plane.reshape(2, 6, 3, 6).swapaxes(1, 2), axes=(2, 3), norm="ortho")
    np.testing.assert_allclose(analyse(bank, plane), expected, atol=1e-5)


def test_a_bank_without_linear_phase_wraps_round():
    plane, basis = noise(EXAMPLES["mlt"], 3, 2), mlt_matrix(4)
    basis[0] *= np.sign(basis[0].sum())
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(plane, 2, "wrap"), (8, 8))[::4, ::4]
    np.testing.assert_allclose(analyse(EXAMPLES["mlt"], plane), basis @ windows @ basis.T, atol=1e-5)


@pytest.mark.parametrize(("name", "mode"), [("bior4.4", "reflect"), ("bior1.5", "symmetric")])
def test_each_level_of_a_symmetric_tree_is_pywavelets_up_to_a_factor_per_band(name, mode):
    bank = wavelet(name, 3)
    plane = noise(bank, 5, 6)
    blocks = analyse(bank, plane)
    low = plane.astype(np.float64)
    for side in (4, 2, 1):
        lowest, details = pywt.dwt2(low, name, mode)
        # PyWavelets keeps two more values before the picture, for these 10-tap filters.
        low, *bands = (band[2 : 2 + 5 * side, 2 : 2 + 6 * side] for band in (lowest, *details))
        pairs = list(zip(bands, [(side, 0), (0, side), (side, side)], strict=True)) + [(low, (0, 0))] * (side == 1)
        for band, (top, left) in pairs:
            ours = blocks[..., top : top + side, left : left + side].swapaxes(1, 2).reshape(band.shape)
            factor = np.sum(ours * band) / np.sum(band**2)
            assert abs(factor) > 0.1
            np.testing.assert_allclose(ours, factor * band, atol=1e-4)


def test_a_periodic_level_is_pywavelets_up_to_a_shift():
    bank = wavelet("db3", 1)
    plane = noise(bank, 8, 8)
    ours = analyse(bank, plane)[..., 0, 0]
    shifted = (pywt.dwt2(np.roll(plane, (shift, shift), (0, 1)), "db3", "periodization")[0] for shift in range(-3, 4))
    assert sum(np.allclose(ours, band, atol=1e-5) for band in shifted) == 1


def direct_cmfb(prototype, channels, signal):
    """The slots of each block by inner products with the modulated filters, as spec/banks.md defines them."""
    h, half, taps, odd = prototype, channels // 2, len(prototype), len(prototype) % 2
    count, n = len(signal) // channels, np.arange(taps)
    theta = np.pi * (n - (taps - 1 - half) / 2) / half
    if odd:
        extended = np.pad([np.sqrt(2) * signal[0], *signal[1:], 0], 2 * taps, "reflect")
    else:
        extended = np.pad(signal, 2 * taps, "symmetric")

    def frames(filter_taps, shift):
        return np.correlate(extended[2 * taps - taps // 2 + shift :], filter_taps)[::channels]

    cosines = [h] + [np.sqrt(2) * h * np.cos(k * theta) for k in range(1, half)] + [h * (-1) ** n] * odd
    sines = [np.sqrt(2) * h * np.sin(k * theta) for k in range(1, half)] + [h * (-1) ** n] * (1 - odd)
    slots = np.zeros((count, channels))
    for k, each in enumerate(cosines):
        slots[:, max(2 * k - 1, 0)] = frames(each, half)[:count]
    z = np.array([frames(each, 0)[: count + 1] for each in sines]).T
    z[[0, count]] /= np.sqrt(2)
    last = z[count, ::2]
    if odd:
        points = np.arange(1, half // 2)
        u = np.array([2 / np.sqrt(half) * last @ np.sin(np.pi * i * np.arange(1, half, 2) / half) for i in points])
        last = [2 / np.sqrt(half - 1) * u @ np.sin(np.pi * m * points / (half - 1)) for m in range(1, half - 2, 2)]
    z[count, 1::2] = last
    for k in range(1, len(sines) + 1):
        slots[:, min(2 * k, channels - 1)] = z[:-1, k - 1] if k % 2 else z[1:, k - 1]
    return slots


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name.startswith("cmfb")])
def test_the_fast_cosine_modulated_form_equals_direct_filtering(name):
    bank = EXAMPLES[name]
    column, row = noise(bank, 4, 1)[:, 0], noise(bank, 1, 1)[0]
    down, across = (direct_cmfb(bank.prototype, bank.channels, signal) for signal in (column, row))
    blocks = analyse(bank, np.outer(column, row))
    np.testing.assert_allclose(blocks, np.einsum("ru,tv->rtuv", down, across), atol=1e-5)


def test_the_taps_of_a_cosine_modulated_bank_are_its_basis_functions():
    bank = banks.even_cmfb(leak_free_prototype(8), 8)
    column = noise(bank, 5, 1)[:, 0]
    slots = direct_cmfb(bank.prototype, 8, column)[2]
    products = [taps @ column[16 + start :][: len(taps)] for start, taps in bank.filters[:8]]
    np.testing.assert_allclose(products, slots, atol=1e-6)


def test_partial_blocks_are_refused():
    with pytest.raises(ValueError, match="whole 6x6 blocks"):
        analyse(EXAMPLES["dct"], np.zeros((6, 7), np.float32))
    with pytest.raises(ValueError, match="grid of 6x6 blocks"):
        synthesise(EXAMPLES["dct"], np.zeros((1, 1, 8, 8), np.float32))
