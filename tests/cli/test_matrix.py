import json

import numpy as np
import pytest
from helpers.photographs import photograph
from helpers.sbc_command import refusal, succeeds
from helpers.two_decoders import reference, split_chunks
from PIL import Image

import sbcodec
from sbcodec import design

PICTURE = photograph("coffee")[:40, :40]


def saved(folder, **settings):
    path = folder / "a.sbc"
    path.write_bytes(sbcodec.encode(PICTURE, content="photo", **settings))
    return path


def shown(path, *flags):
    return json.loads(succeeds("matrix", path, "--json", *flags).out)


@pytest.mark.parametrize("tune", ["visual", "psnr"])
@pytest.mark.parametrize("entropy", ["huffman", "arithmetic"])
@pytest.mark.parametrize("channels", [16, 8, 36])
def test_the_default_matrix_of_an_even_stacked_bank_is_the_papers_four_parts(tmp_path, channels, entropy, tune):
    bank = "cmfb16" if channels == 16 else design.even_stacked(channels, 2 * channels)
    half, path = channels // 2, saved(tmp_path, bank=bank, entropy=entropy, tune=tune)
    for matrix in np.array(shown(path, "--paper-order")["steps"]):
        one_of_each_frequency = [*range(half), channels - 1]
        base = matrix[np.ix_(one_of_each_frequency, one_of_each_frequency)]
        a, b, c, d = base[:-1, :-1], base[:-1, 1:], base[1:, :-1], base[1:, 1:]
        assert np.array_equal(matrix, np.block([[a, b], [c, d]]))
        assert len(np.unique(base)) > half


@pytest.mark.parametrize("entropy", ["huffman", "arithmetic"])
def test_the_steps_and_the_scan_are_the_reference_decoders(tmp_path, entropy):
    uneven = np.add.outer(np.arange(8) * 12, np.arange(8)) + 8
    path = saved(tmp_path, bank="dct8", matrix=uneven, entropy=entropy)
    bank = reference.banks.built_in_bank(sbcodec.load_bank("dct8").number)
    base = reference.parameters.read_parameters(dict(split_chunks(path.read_bytes()))["P"], bank, 3).base
    record = shown(path)
    np.testing.assert_allclose(record["steps"], base, rtol=1e-6)
    slots = [slot for cell in reference.blocks.scan(8) for slot in reference.blocks.slots_of_cell(*cell)]
    assert [record["scan"][down][across] for down, across in slots] == list(range(64))


def test_it_prints_and_plots(tmp_path):
    path = saved(tmp_path, bank="cdf53", levels=2)
    lines = succeeds("matrix", path, "--plot", tmp_path / "m.png").out.splitlines()
    assert [line.split() for line in lines[-5:-2]] == [["scan"], ["0", "1", "4", "5"], ["2", "3", "6", "7"]]
    np.testing.assert_allclose(np.array(lines[3].split(), float), shown(path)["steps"][0][0], atol=0.05)
    with Image.open(tmp_path / "m.png") as plot:
        assert plot.width > 800
    assert "exists" in refusal("matrix", path, "--plot", tmp_path / "m.png")


def test_refusals_name_the_file_and_the_cause(tmp_path):
    assert "a.sbc: it is lossless or graphics" in refusal("matrix", saved(tmp_path, lossless=True))
    assert "not an even-stacked bank" in refusal("matrix", saved(tmp_path, bank="dct8"), "--paper-order")
    (tmp_path / "b.sbc").write_text("a letter, not a picture")
    assert "b.sbc: not an SBC file" in refusal("matrix", tmp_path / "b.sbc")
