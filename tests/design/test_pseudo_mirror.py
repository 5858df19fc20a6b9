import numpy as np
import pytest
from helpers.photographs import photograph

import sbcodec
from sbcodec import design
from sbcodec.banks.lattice_filters import odd_modulation

GRID = 4096


def transfer_functions(bank):
    """The distortion and the summed aliasing round the unit circle, from their definition in the z domain."""
    analysis, synthesis = np.conj(np.fft.fft(bank.analysis, GRID)), np.fft.fft(bank.synthesis, GRID)
    shifts = range(0, GRID, GRID // bank.channels)
    terms = np.array([np.mean(np.roll(analysis, shift, axis=1) * synthesis, axis=0) for shift in shifts])
    return np.abs(terms[0] - 1), np.linalg.norm(terms[1:], axis=0)


def test_the_example_of_32_channels_and_512_taps_is_as_good_as_published_and_codes_a_picture():
    bank = design.pseudo_qmf(32, 512, prototype="qcls")
    distortion, aliasing = transfer_functions(bank)
    assert distortion.max() < 5e-11
    assert 20 * np.log10(aliasing.max()) < -83
    pixels = photograph("camera")[100:164, 200:264]
    assert np.mean((sbcodec.decode(sbcodec.encode(pixels, 95, bank=bank)) - pixels.astype(float)) ** 2) < 16


def test_alpha_trades_distortion_for_stopband_energy_and_both_errors_are_measured():
    candidates = [design.pseudo_qmf(alpha=alpha) for alpha in (0.1, 0.99)]
    flat, selective = ([each.max() for each in transfer_functions(bank)] for bank in candidates)
    assert flat[0] < selective[0] / 5
    carriers = odd_modulation(8, 64)
    prototypes = [np.sum(carriers * bank.analysis, axis=0) / np.sum(carriers**2, axis=0) for bank in candidates]
    stopbands = np.fft.rfft(prototypes, GRID)[:, round(GRID / 2 * 1.05 / 8) :]
    flat_energy, selective_energy = np.sum(np.abs(stopbands) ** 2, axis=1)
    assert selective_energy < 0.9 * flat_energy
    figures = design.distortion_and_aliasing(candidates[0])
    assert [figures["distortion"], 10 ** (figures["aliasing_db"] / 20)] == pytest.approx(flat, rel=0.01)


def test_a_spectral_factor_distorts_only_at_the_ends_and_less_if_it_is_nearly_symmetric():
    bumps = []
    for prototype in ("spectral-factor", "near-linear-factor"):
        distortion, aliasing = transfer_functions(design.pseudo_qmf(8, 96, prototype=prototype))
        assert distortion[GRID // 16 : 7 * GRID // 16].max() < 1e-3
        assert aliasing.max() < 1e-3
        bumps.append(distortion.max())
    assert bumps[0] > 2 * bumps[1] > 0.01
