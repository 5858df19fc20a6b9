import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import pywt
from PIL import Image
from scipy.fft import dct
from scipy.optimize import least_squares
from scipy.signal import lfilter

import sbcodec
from sbcodec import load_bank
from sbcodec.design.optimal_synthesis import Polyphase, RecursiveSynthesis, best_separable, nearest_separable, solve

ROOT = Path(__file__).parents[2]
DB2 = np.array([pywt.Wavelet("db2").rec_lo, pywt.Wavelet("db2").rec_hi])
DCT3 = dct(np.eye(3), norm="ortho", axis=0)
ODD_OVERLAP = np.random.default_rng(0).normal(size=(3, 8))
SYSTEMS = {"wavelet": [DB2], "odd overlap": [ODD_OVERLAP], "2-D": [DB2, DB2], "2-D, unlike banks": [DCT3, DB2]}
each_system = pytest.mark.parametrize("taps", SYSTEMS.values(), ids=SYSTEMS)


def coloured(shape, seed, pole=0.9):
    """Correlated along every axis and, in 2-D, along a diagonal, so that the covariance is not separable."""
    values = np.random.default_rng(seed).normal(size=shape)
    for axis in range(len(shape)):
        values = lfilter([1], [1, -pole], values, axis=axis)
    return values + np.roll(values, [1] * len(shape), range(len(shape)))


def noisy_case(taps):
    bank = Polyphase(*taps, reach=1)
    shape = (600,) if len(taps) == 1 else (48, 60)
    signal = coloured(shape, 1)
    return bank, signal, bank.analyse(signal), coloured(shape, 2, pole=-0.4)


def rows_by_hand(values, block, reach):
    corners = product(*(range(0, size, side) for size, side in zip(values.shape, block, strict=True)))
    offsets = list(product(*(range(-reach * side, (reach + 1) * side) for side in block)))
    return np.array([[values[tuple(np.add(at, step) % values.shape)] for step in offsets] for at in corners])


def direct_problem(bank, signal, subbands, noise):
    """With the noise both added and subtracted, it is exactly uncorrelated with the signal, as the paper assumes."""
    seen = np.vstack([rows_by_hand(subbands + sign * noise, bank.block, 1) for sign in (1, -1)])
    return seen, np.tile(rows_by_hand(signal, bank.block, 0), (2, 1))


def learn(learner, bank, signal, subbands):
    for observation, block in zip(bank.observations(subbands), bank.blocks(signal), strict=True):
        learner.update(observation, block)
    return learner.synthesis


def wavelet_synthesis(subbands):
    if subbands.ndim == 1:
        return pywt.idwt(subbands[0::2], subbands[1::2], "db2", "periodization")
    details = subbands[1::2, 0::2], subbands[0::2, 1::2], subbands[1::2, 1::2]
    return pywt.idwt2((subbands[0::2, 0::2], details), "db2", "periodization")


@pytest.mark.parametrize("shape", [(2,), (64,), (12, 20)])
def test_without_noise_it_is_the_perfect_reconstruction_synthesis(shape):
    bank, values = Polyphase(*[DB2] * len(shape), reach=1), coloured(shape, 0)
    np.testing.assert_allclose(wavelet_synthesis(bank.analyse(values)), values, atol=1e-10)
    np.testing.assert_allclose(bank.synthesise(solve(bank, 1, 0), values), wavelet_synthesis(values), atol=1e-10)


@pytest.mark.parametrize("name", ["cdf97", "cmfb16", "lapped8"])
def test_without_noise_it_inverts_the_codecs_banks(name):
    bank, signal = Polyphase(load_bank(name).frames[0], reach=2), coloured((96,), 0)
    np.testing.assert_allclose(bank.synthesise(solve(bank, 1, 0), bank.analyse(signal)), signal, atol=1e-6)


def test_white_signal_and_noise_give_wieners_shrinkage():
    np.testing.assert_allclose(solve(Polyphase(DCT3, reach=0), 3, 1), 0.75 * DCT3.T, atol=1e-12)


@each_system
def test_solution_equals_direct_least_squares(taps):
    bank, signal, subbands, noise = noisy_case(taps)
    expected = np.linalg.lstsq(*direct_problem(bank, signal, subbands, noise), rcond=None)[0].T
    found = solve(bank, bank.signal_covariance(signal), bank.noise_covariance(noise))
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_singular_covariances_are_solved():
    bank, flat = Polyphase(DB2, reach=1), np.full(16, 5.0)
    np.testing.assert_allclose(bank.synthesise(solve(bank, bank.signal_covariance(flat), 0), bank.analyse(flat)), flat)


@each_system
@pytest.mark.parametrize("forgetting", [1, 0.97])
def test_recursion_equals_direct_weighted_least_squares(taps, forgetting):
    bank, signal, subbands, noise = noisy_case(taps)
    seen, wanted = rows_by_hand(subbands + noise, bank.block, 1), rows_by_hand(signal, bank.block, 0)
    weights = np.sqrt(forgetting ** np.arange(len(seen))[::-1, None])
    ridge = np.sqrt(0.5 * forgetting ** len(seen)) * np.eye(seen.shape[1])
    targets = np.vstack([weights * wanted, np.zeros((len(ridge), wanted.shape[1]))])
    expected = np.linalg.lstsq(np.vstack([weights * seen, ridge]), targets, rcond=None)[0].T
    learner = RecursiveSynthesis(bank, forgetting=forgetting, regularisation=0.5)
    np.testing.assert_allclose(learn(learner, bank, signal, subbands + noise), expected, atol=1e-6)


def test_forgetting_follows_a_change_in_the_noise():
    bank, signal = Polyphase(DB2, reach=1), coloured((20_000,), 1)
    subbands = bank.analyse(signal)
    subbands[10:10_000] += np.random.default_rng(2).normal(0, 5, 9_990)
    errors = {}
    for forgetting in (1, 0.99):
        synthesis = learn(RecursiveSynthesis(bank, forgetting=forgetting), bank, signal, subbands)
        errors[forgetting] = np.std((bank.synthesise(synthesis, subbands) - signal)[10_010:-10])
    assert errors[0.99] < 1e-6 < 0.1 < errors[1]


def fit_factors(bank, residuals):
    """The Kronecker product with the least residuals, by a general optimiser from a random start."""
    shapes = list(zip(bank.block, bank.frames, strict=True))
    split = np.prod(shapes[0])

    def combine(values):
        return np.kron(values[:split].reshape(shapes[0]), values[split:].reshape(shapes[1]))

    start = np.random.default_rng(3).normal(size=split + np.prod(shapes[1]))
    return combine(least_squares(lambda values: residuals(combine(values)).ravel(), start, ftol=1e-13).x)


def test_nearest_separable_equals_a_direct_fit_to_the_taps():
    bank, signal, _, noise = noisy_case([DCT3, DB2])
    synthesis = solve(bank, bank.signal_covariance(signal), bank.noise_covariance(noise))
    expected = fit_factors(bank, lambda separable: separable - synthesis)
    assert np.abs(expected - synthesis).max() > 0.01
    np.testing.assert_allclose(np.kron(*nearest_separable(bank, synthesis)), expected, atol=1e-5)


def test_best_separable_equals_a_direct_fit_to_the_samples():
    bank, signal, subbands, noise = noisy_case([DCT3, DB2])
    seen, wanted = direct_problem(bank, signal, subbands, noise)
    expected = fit_factors(bank, lambda separable: seen @ separable.T - wanted)
    found = best_separable(bank, bank.signal_covariance(signal), bank.noise_covariance(noise))
    np.testing.assert_allclose(np.kron(*found), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("form", "dimensions"), [("solve", 1), ("solve", 2), ("recursive", 1), ("recursive", 2), ("separable", 2)]
)
def test_the_gain_over_perfect_reconstruction_grows_with_the_noise(form, dimensions):
    """Designed on one part of a photograph and measured on another, with other noise."""
    photograph = np.asarray(Image.open(ROOT / "samples" / "camera.png"))[128:384] - 128.0
    parts = photograph[:, 128:256], photograph[:, 256:384]
    seen, unseen = parts if dimensions == 2 else map(np.ravel, parts)
    bank, random, gains = Polyphase(*[DB2] * dimensions, reach=1), np.random.default_rng(4), []
    for deviation in (8, 16, 32, 64):
        if form == "recursive":
            noisy = random.normal(bank.analyse(seen), deviation)
            synthesis = learn(RecursiveSynthesis(bank), bank, seen, noisy)
        elif form == "separable":
            synthesis = np.kron(*best_separable(bank, bank.signal_covariance(seen), deviation**2))
        else:
            synthesis = solve(bank, bank.signal_covariance(seen), deviation**2)
        noisy = random.normal(bank.analyse(unseen), deviation)
        errors = [np.std(out - unseen) for out in (wavelet_synthesis(noisy), bank.synthesise(synthesis, noisy))]
        gains.append(20 * np.log10(errors[0] / errors[1]))
    assert np.all(np.diff([0, *gains]) > 0)
    assert gains[-1] > 5


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Polyphase(reach=1), "one bank or two"),
        (lambda: Polyphase(DB2, reach=-1), "reach"),
        (lambda: Polyphase(DB2.T, reach=1), "M rows of L"),
        (lambda: Polyphase(DB2 * np.nan, reach=1), "finite taps"),
        (lambda: Polyphase(DB2, reach=1).analyse(np.ones(7)), "multiple of"),
        (lambda: Polyphase(DB2, reach=1).analyse(np.ones((8, 8))), "multiple of"),
        (lambda: solve(Polyphase(DB2, reach=1), np.eye(3), 1), "signal covariance .* 8x8"),
        (lambda: solve(Polyphase(DB2, reach=1), 1, -1), "negative variance"),
        (lambda: best_separable(Polyphase(DB2, reach=1), 1, 1), "2-D"),
        (lambda: RecursiveSynthesis(Polyphase(DB2, reach=1), forgetting=0), "forgetting"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_the_manuals_example_prints_its_table(monkeypatch, capsys):
    page = (ROOT / "docs" / "optimal-synthesis.md").read_text(encoding="utf-8")
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    printed = np.loadtxt(capsys.readouterr().out.splitlines())
    table = [row.split("|") for row in re.findall(r"^\| (\d[\d. |]*) \|$", page, re.MULTILINE)]
    np.testing.assert_allclose(printed, np.array(table, dtype=float), atol=0.011)


@pytest.mark.parametrize("name", ["binomial6", "cdf97", "mlt8"])
def test_a_bank_of_the_codec_gives_its_own_synthesis_without_noise(name):
    bank = sbcodec.load_bank(name)
    polyphase, signal = Polyphase(bank), np.random.default_rng(0).standard_normal(64)
    impulse = np.zeros(64)
    impulse[32] = 1
    made = polyphase.synthesise(solve(polyphase, 1, 0), impulse)
    np.testing.assert_allclose(made[np.abs(made) > 1e-9], bank.synthesis[0], atol=1e-9)
    assert np.array_equal(Polyphase(name).analyse(signal), polyphase.analyse(signal))
