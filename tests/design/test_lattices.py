"""Lattices that keep their coefficients: rounding them, and reading them off a bank's taps."""

import pickle

import numpy as np
import pytest
import pywt
from scipy import signal

from sbcodec import banks, design

DESIGNS = {
    "orthogonal": lambda: design.lattice(8, starts=1),
    "type-a": lambda: design.lattice(8, linear_phase=True, objective="stopband", starts=2),
    "type-b": lambda: design.lattice(7, linear_phase=True, objective="stopband", starts=2),
    "genlot": lambda: design.genlot(8, 16, starts=1),
    "cosine": lambda: design.cosine_lattice(8, 32, starts=2),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*(leaks DC|only approximately)")


def round_trip_error(bank):
    """scipy does the filtering, so our own measure of the error is not relied on."""
    noise, (analysis, synthesis) = np.random.default_rng(0).normal(size=512), bank.frames
    coefficients = (signal.correlate(noise, taps, "valid")[:: bank.channels] for taps in analysis)
    restored = sum(
        signal.upfirdn(taps, each, bank.channels) for taps, each in zip(synthesis, coefficients, strict=True)
    )
    return np.abs(restored[128:384] - noise[128:384]).max()


@pytest.mark.parametrize("kind", DESIGNS)
def test_a_rounded_lattice_reconstructs_and_rounded_taps_do_not(kind, tmp_path):
    bank = DESIGNS[kind]()
    assert bank.lattice.kind == kind
    (tmp_path / "bank.json").write_text(banks.bank_to_json(bank))
    short = design.rounded(tmp_path / "bank.json", 8)
    steps = np.array(short.lattice.coefficients) * 256
    np.testing.assert_array_equal(steps, np.round(np.array(bank.lattice.coefficients) * 256))
    assert 1e-5 < np.abs(short.frames - bank.frames).max() < 0.05
    assert round_trip_error(short) < 1e-12
    assert round_trip_error(design.rounded(bank, 8, round_taps=True)) > 1e-3


def test_a_lattice_survives_pickling_and_other_levels_but_stays_out_of_pictures():
    bank = design.lattice_synthesis("cdf97")
    assert pickle.loads(pickle.dumps(bank)).lattice == banks.load_bank(bank, levels=2).lattice == bank.lattice
    assert banks.pack(bank) == banks.pack(banks.load_bank("cdf97"))


def test_the_ladder_of_the_9_7_pair_is_that_of_jpeg_2000():
    steps = design.lattice_synthesis(pywt.Wavelet("bior4.4")).lattice.coefficients
    assert steps == pytest.approx([-1.586134342, -0.052980118, 0.882911075, 0.443506852], abs=1e-8)


@pytest.mark.parametrize("name", ["haar", "db2", "sym6", "coif2", "db20"])
def test_an_orthogonal_wavelet_is_rebuilt_from_its_angles(name):
    wavelet = pywt.Wavelet(name)
    angles = design.lattice_synthesis(wavelet).lattice.coefficients
    np.testing.assert_allclose(banks.from_lattice("orthogonal", angles).synthesis[0], wavelet.rec_lo, atol=1e-8)


def test_example_10_5_an_error_of_1e_4_ruins_the_attenuation_and_1e_14_does_not():
    def attenuations(bank):
        return np.array([design.attenuation_db(side[0]) for side in (bank.analysis, bank.synthesis)])

    rough, fine = (design.qcls(32, 32, error=error) for error in (1e-4, 1e-14))
    product = np.convolve(rough.analysis[0], rough.synthesis[0])
    assert np.abs(product[1:31:2]).max() == pytest.approx(1e-4, rel=0.02)
    from_rough, from_fine = map(design.lattice_synthesis, (rough, fine))
    assert max(round_trip_error(from_rough), round_trip_error(from_fine)) < 1e-9
    assert attenuations(rough).max() > 42
    assert attenuations(from_rough).max() < 25
    assert attenuations(from_fine) == pytest.approx(attenuations(fine), abs=0.01)


@pytest.mark.parametrize(("taps", "published_db"), [(64, 46), (80, 52)])
def test_the_cosine_lattice_reaches_the_published_attenuation(taps, published_db):
    bank = design.cosine_lattice(8, taps)
    assert design.measure(bank)["attenuation_db"] > published_db
    assert round_trip_error(bank) < 1e-12
