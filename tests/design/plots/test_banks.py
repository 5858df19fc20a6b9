import io
import sys

import numpy as np
import pytest
import pywt
import scipy.signal
from helpers.banks import EXAMPLES
from PIL import Image

from sbcodec import banks
from sbcodec.design import plots
from sbcodec.design.plots.banks import bank_figure


def test_the_responses_are_scipys():
    bank = EXAMPLES["cmfb-even"]
    lines = bank_figure([bank]).axes[0].lines
    for line, taps in zip(lines, bank.analysis, strict=True):
        _, response = scipy.signal.freqz(taps, worN=np.pi * line.get_xdata())
        np.testing.assert_allclose(10 ** (line.get_ydata() / 20), np.abs(response) / np.sqrt(8), atol=1e-9)


def test_the_scaling_function_and_wavelet_are_pywavelets():
    lines = bank_figure([EXAMPLES["periodic"]]).axes[1].lines
    for line, expected in zip(lines, pywt.Wavelet("db4").wavefun(level=6)[:2], strict=True):
        np.testing.assert_allclose(np.abs(line.get_ydata()), np.abs(np.trim_zeros(expected)), atol=1e-9)


def test_a_qmfs_distortion_is_its_ripple_and_it_has_no_aliasing():
    bank = banks.load_bank("qmf24")
    distortion, aliasing = bank_figure([bank]).axes[2].lines
    power = np.abs(scipy.signal.freqz(bank.analysis[0], worN=np.pi * distortion.get_xdata())[1]) ** 2
    np.testing.assert_allclose(10 ** (distortion.get_ydata() / 20), np.abs((power + power[::-1]) / 2 - 1), atol=1e-9)
    assert aliasing.get_ydata().max() < -250


@pytest.mark.filterwarnings("error")
def test_the_zeros_of_the_9_7_pair_lie_where_they_should_and_its_phase_is_linear():
    *_, analysis, synthesis, phase = bank_figure([EXAMPLES["whole-sample"]]).axes
    wavelet = pywt.Wavelet("bior4.4")
    for plane, taps in ((analysis, wavelet.dec_lo), (synthesis, wavelet.rec_lo)):
        zeros = plane.lines[0].get_xydata() @ [1, 1j]
        assert np.sum(zeros == -1) == 4
        np.testing.assert_allclose(np.poly(zeros) * np.trim_zeros(taps)[0], np.trim_zeros(taps), atol=1e-9)
    assert np.abs([line.get_ydata() for line in phase.lines]).max() < 1e-9


def test_the_phase_is_scipys_less_the_delay_to_the_middle():
    line = bank_figure([EXAMPLES["periodic"]]).axes[5].lines[1]
    omega, response = scipy.signal.freqz(pywt.Wavelet("db4").rec_lo, worN=np.pi * line.get_xdata())
    np.testing.assert_allclose(np.radians(line.get_ydata()), np.unwrap(np.angle(response)) + 3.5 * omega, atol=1e-9)


def test_36_channels_get_few_curves_and_an_image_of_them_all():
    panels = bank_figure([EXAMPLES["cmfb-odd-36-67"]]).axes
    assert len(panels[0].lines) == 3
    assert [len(panel.images[0].get_array()) for panel in panels[3:5]] == [36, 36]


def test_each_bank_gets_its_rows_whatever_its_name():
    awkward = banks.two_channel([1, 1], name="$\\nonsense{$\x1b\n")
    png = plots.plot_bank([awkward, EXAMPLES["cmfb-odd-36-67"], EXAMPLES["dct"]])
    assert Image.open(io.BytesIO(png)).size == (1300, 5 * 340)


def test_without_matplotlib_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ValueError, match="pip install matplotlib"):
        plots.plot_bank([EXAMPLES["dct"]])
