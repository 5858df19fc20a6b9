from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import integrate, signal

from sbcodec import design
from sbcodec.lossy.transform.generic import separable

PRINTED_HALVES = {
    24: [-87, -119, 94, 221, -123, -332, 235, 540, -463, -970, 1356, 4623],
    32: [-34, -61, 20, 104, -21, -154, 50, 237, -102, -349, 218, 549, -460, -987, 1343, 4628],
}


def printed(taps):
    return np.array(PRINTED_HALVES[taps] + PRINTED_HALVES[taps][::-1]) / 1e4


@pytest.mark.parametrize(("taps", "weights"), [(24, (0.001, 1, 0.00086)), (32, (0.0005, 1, 0.00086))])
def test_fitted_weights_give_the_printed_filters(taps, weights):
    np.testing.assert_allclose(design.qmf_lowpass(taps, weights=weights), printed(taps), atol=5e-4)
    assert design.measure(design.qmf(taps, weights=weights))["reconstruction_error"] > 0.01


@pytest.mark.parametrize(("taps", "lobe", "ripple"), [(24, 45.831, 1.0089), (32, 53.391, 0.30769)])
def test_the_printed_filters_have_the_printed_attenuation_and_ripple(taps, lobe, ripple):
    figures = design.qmf_measures(printed(taps))
    assert figures["first_lobe_attenuation_db"] == pytest.approx(lobe, abs=0.5)
    assert figures["peak_ripple_db"] == pytest.approx(ripple, abs=0.02)


def test_the_errors_are_the_integrals_of_the_response():
    def response(omega):
        return abs(signal.freqz(printed(32), worN=[omega])[1][0])

    passband = integrate.quad(lambda omega: (response(0.0) - response(omega)) ** 2, 0, 0.4 * np.pi)[0]
    stopband = integrate.quad(lambda omega: response(omega) ** 2, 0.6 * np.pi, np.pi)[0]
    figures = design.qmf_measures(printed(32))
    assert figures["passband_error"] == pytest.approx(passband / np.pi, rel=1e-4)
    assert figures["stopband_error"] == pytest.approx(stopband / np.pi, rel=1e-4)
    assert figures["stopband_error"] == pytest.approx(2.69e-7, rel=0.06)
    assert figures["edge_attenuation_db"] == pytest.approx(20 * np.log10(response(0.0) / response(0.6 * np.pi)))


@pytest.mark.parametrize(
    ("arguments", "lobe", "ripple"),
    [({}, 44.18, 0.0144), ({"weights": (1, 1, 0.25), "passband": 0.35, "stopband": 0.65}, 65.08, 0.0087)],
)
def test_better_designs_of_32_taps(arguments, lobe, ripple):
    figures = design.qmf_measures(design.qmf_lowpass(32, **arguments))
    assert figures["first_lobe_attenuation_db"] == pytest.approx(lobe, abs=0.01)
    assert figures["peak_to_peak_ripple_db"] == pytest.approx(ripple, abs=1e-4)


def test_default_weights_give_a_round_trip_of_80_db():
    photo = sorted((Path(__file__).parents[2] / "samples").glob("*.png"))[0]
    plane = np.asarray(Image.open(photo).convert("L").crop((0, 0, 256, 256)), dtype=np.float32)
    bank = design.qmf(32, levels=1)
    error = separable.synthesise(bank, separable.analyse(bank, plane)) - plane
    assert 10 * np.log10(255**2 / np.mean(error**2)) > 80
