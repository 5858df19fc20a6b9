"""The encoder's table against the closed form of Delopoulos and Kollias, F' = (HRH' + Q)^-1 Hr."""

import numpy as np
import pytest
from helpers.photographs import photograph
from helpers.two_decoders import reference
from scipy.ndimage import gaussian_filter

import sbcodec
from sbcodec.design.optimal_synthesis import Polyphase, solve
from sbcodec.lossy.synthesis.optimal import statistics
from sbcodec.lossy.synthesis.optimal.solving import Prices, parts_for
from sbcodec.lossy.synthesis.optimal.table import Table


def fitted(decoded, picture, period, bit_price, weight_price=0):
    plane, truth = (np.rint(32 * each).astype(np.int16) for each in (decoded, picture))
    moments = statistics.measure(plane, truth - plane, period)
    return Table(period, parts_for(0, moments, Prices(bit_price * moments[..., -1, -1].sum(), weight_price)))


def through(table, plane):
    """By the spec, from the bytes."""
    spec = reference.optimal_synthesis
    return spec.apply_table(spec.read_table(table.pack(), 1, table.period), plane[None])[0]


BANK = Polyphase("binomial4", "binomial4", reach=2)
PERFECT = solve(BANK, 1, 0)


def noisy_subbands(picture):
    """The noise is as the paper assumes it, independent of the signal, and has another strength in each subband."""
    strengths = np.tile([[4, 8], [12, 20]], np.floor_divide(picture.shape, 2))
    noise = np.random.default_rng(1).standard_normal(picture.shape) * strengths
    return BANK.analyse(picture) + noise, BANK.noise_covariance(noise)


def test_the_taps_for_one_level_of_a_two_channel_bank_are_those_of_the_closed_form():
    """For a white signal, the closed form is short enough for a table to hold all of it."""
    picture = np.random.default_rng(0).normal(0, 10, (768, 768))
    subbands, noise = noisy_subbands(picture)
    closed_form = solve(BANK, 100, noise)
    table = fitted(BANK.synthesise(PERFECT, subbands), picture, 2, bit_price=1e-7)
    for down, across in np.ndindex(2, 2):
        impulse = np.zeros((24, 24))
        impulse[12 + down, 12 + across] = 1
        plain, papers = (BANK.synthesise(form, impulse) for form in (PERFECT, closed_form))
        assert np.abs(through(table, plain) - papers).max() < 0.008 < 0.08 < np.abs(plain - papers).max()


def test_on_a_photograph_the_error_is_that_of_the_closed_form():
    picture = photograph("camera") - 128.0
    subbands, noise = noisy_subbands(picture)
    plain, papers = (
        BANK.synthesise(form, subbands) for form in (PERFECT, solve(BANK, BANK.signal_covariance(picture), noise))
    )
    ours = through(fitted(plain, picture, 2, bit_price=1e-7), plain)
    errors = [np.mean((each - picture) ** 2) for each in (plain, papers, ours)]
    assert errors[1] < 0.5 * errors[0]
    assert errors[2] == pytest.approx(errors[1], rel=0.02)


def test_a_real_file_reaches_the_least_squares_synthesis_of_its_subbands():
    """Quantisation noise depends on the signal, so here the paper's expectations are taken over the real values."""
    picture = photograph("camera")
    settings = {"quality": 30, "bank": "binomial4", "levels": 1, "tune": "psnr"}
    plain, optimal = (sbcodec.decode(sbcodec.encode(picture, optimal_synthesis=on, **settings)) for on in (False, True))
    seen, wanted = BANK.observations(BANK.analyse(plain - 128.0)), BANK.blocks(picture - 128.0)
    best = np.mean((seen @ np.linalg.solve(seen.T @ seen, seen.T @ wanted) - wanted) ** 2)
    before, after = (np.mean((each - picture.astype(float)) ** 2) for each in (plain, optimal))
    assert best < 0.95 * before
    assert before - after > 0.9 * (before - best)


def test_a_planted_filter_is_found_with_its_own_periods():
    plane = np.random.default_rng(0).normal(0, 30, (96, 96))
    picture = plane + 0.25 * (np.roll(plane, -1, axis=1) - plane) * (np.arange(96) % 4 == 1)
    (part,) = fitted(plane, picture, 8, bit_price=1e-3).parts
    assert part.numbers.shape == (1, 4, 4)
    assert np.array_equal(part.numbers[0] / 2**part.shift, np.outer([0, 1, 0, 0], [0, 0, 0, 0.25]))


def test_chance_buys_no_weights_where_they_must_serve_other_pixels():
    rng = np.random.default_rng(0)
    plane = rng.normal(0, 30, (64, 64))
    picture, price = plane + rng.normal(0, 5, plane.shape), 1e-3 / plane.size
    assert fitted(plane, picture, 2, price).parts
    assert not fitted(plane, picture, 2, price, weight_price=20e3).parts


def test_weights_stay_within_the_formats_bound():
    """Undoing this blur would take far larger ones."""
    picture = np.random.default_rng(0).normal(0, 40, (96, 96))
    table = fitted(gaussian_filter(picture, 1), picture, 2, bit_price=1e-6)
    assert np.abs(table.weights(1)).sum(axis=-1).max() <= 4
