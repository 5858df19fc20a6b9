import numpy as np
import pytest
import scipy.fft
from helpers.photographs import photograph
from helpers.scenes import errors, psnr, scene

import sbcodec
from sbcodec import banks
from sbcodec.api import options
from sbcodec.lossy import planning
from sbcodec.lossy.parameters import steps_of, unpack
from sbcodec.lossy.quantise.modified_matrix import modified_matrix

PICTURE = np.ascontiguousarray(photograph("coffee")[100:196, 200:328])
LUMA = 8 + 3 * np.arange(8)[:, None] + 11 * np.arange(8)
CHROMA = 40 + 9 * np.arange(8)[:, None] + np.arange(8)


@pytest.mark.parametrize("tune", ["visual", "psnr"])
@pytest.mark.parametrize("entropy", ["huffman", "arithmetic"])
@pytest.mark.parametrize("bank", ["cmfb16", "switched16", "cdf97"])
def test_size_and_fidelity_rise_with_quality_on_a_photograph(bank, entropy, tune):
    files = [sbcodec.encode(PICTURE, quality, bank=bank, entropy=entropy, tune=tune) for quality in range(0, 101, 20)]
    assert (np.diff([len(data) for data in files]) > 0).all()
    assert (np.diff([psnr(PICTURE, sbcodec.decode(data)) for data in files]) > 0).all()


def octaves_in_the_file(bank, quality=50, matrix=(LUMA, CHROMA)):
    """[plane, down, across]"""
    bank = banks.load_bank(bank)
    payload = planning.plan(PICTURE, 8, options.resolve(quality, bank=bank, matrix=matrix).lossy).parameters.pack()
    return np.log2(steps_of(unpack(payload, 3, bank.block), bank).sizes[3].swapaxes(1, 2))


@pytest.mark.parametrize(("bank", "stretch"), [("dct8", np.array), ("cmfb16", lambda m: modified_matrix(m, 16))])
def test_a_users_matrices_keep_their_shape(bank, stretch):
    expected = np.log2([stretch(matrix) for matrix in (LUMA, CHROMA, CHROMA)])
    assert np.ptp(octaves_in_the_file(bank) - expected) <= 1 / 16 + 1e-4


def test_quality_alone_sets_the_scale_of_a_users_matrices():
    assert np.allclose(octaves_in_the_file("cdf97", matrix=(7 * LUMA, 7 * CHROMA)), octaves_in_the_file("cdf97"))
    assert (octaves_in_the_file("cdf97", 80) < octaves_in_the_file("cdf97", 50)).all()


@pytest.mark.parametrize("entropy", ["huffman", "arithmetic"])
def test_the_error_lands_where_a_users_matrix_is_coarse(entropy):
    picture, matrix = scene(64, 64, 1, kind="noise") // 2 + 64, np.full((8, 8), 10)
    matrix[:, 6:] = 80
    decoded = sbcodec.decode(sbcodec.encode(picture, 90, bank="dct8", matrix=matrix, entropy=entropy))
    spectra = scipy.fft.dctn(errors(picture, decoded).reshape(8, 8, 8, 8), axes=(1, 3), norm="ortho")
    assert spectra[..., 6:].std() > 2 * spectra[..., :6].std()


@pytest.mark.parametrize("quality", [0, 100])
@pytest.mark.parametrize("bank", ["cmfb16", "switched16", "qmf24"])
def test_the_steepest_matrix_gives_a_valid_file(bank, quality):
    matrix = np.where(np.add.outer(np.arange(8), np.arange(8)) < 4, 1, 65535)
    for each in matrix, matrix[::-1, ::-1]:
        assert sbcodec.verify(sbcodec.encode(PICTURE, quality, bank=bank, matrix=each)) is None


@pytest.mark.parametrize("entropy", ["huffman", "arithmetic"])
@pytest.mark.parametrize("bank", ["cmfb16", "switched16", "dct8", "cdf97"])
def test_the_finest_steps_hold_the_strongest_contrast(bank, entropy):
    corners = np.random.default_rng(0).integers(0, 2, (4, 4, 3), np.uint16) * 65535
    picture = corners.repeat(32, axis=0).repeat(32, axis=1)
    matrix = np.where(np.add.outer(np.arange(8), np.arange(8)) < 1, 1, 100)
    decoded = sbcodec.decode(sbcodec.encode(picture, 100, bank=bank, entropy=entropy, matrix=matrix))
    assert psnr(picture, decoded, 16) > 40


@pytest.mark.parametrize("entropy", ["huffman", "arithmetic"])
def test_a_jump_of_half_the_range_of_an_index(entropy):
    """A residual that wraps to -32768 has no code, so the encoder must avoid it."""
    picture, matrix = np.zeros((8, 16, 1), np.uint16), np.full((8, 8), 100)
    matrix[0, 0] = 1
    settings = options.resolve(100, bank="dct8", matrix=matrix, entropy=entropy).lossy
    step = steps_of(planning.plan(~picture, 16, settings).parameters, settings.bank).sizes[3, 0, 0, 0]
    jump = min(round(32768 * step / 8 * 257), 65533)
    for value in range(jump - 2, jump + 3):
        picture[:, 8:] = value
        decoded = sbcodec.decode(sbcodec.encode(picture, 100, bank="dct8", matrix=matrix, entropy=entropy))
        assert psnr(picture[..., 0], decoded, 16) > 60
