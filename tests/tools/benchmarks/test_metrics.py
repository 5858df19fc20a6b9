import math
import shutil

import numpy as np
import pytest
from helpers.photographs import photograph

from tools.benchmarks import metrics
from tools.benchmarks.metrics import bd_rate, psnr


def curve(scores, rate):
    return [{"psnr": score, "bpp": rate(score)} for score in scores]


def doubling_every_6_db(score):
    return 2 ** ((score - 36) / 6)


REFERENCE = curve([20, 30, 35, 40, 50], doubling_every_6_db)


def test_a_constant_ratio_is_found_whatever_the_points_and_their_order():
    smaller = curve([45, 26, 33, 38], lambda score: 0.8 * doubling_every_6_db(score))
    assert bd_rate(REFERENCE, smaller, "psnr") == pytest.approx(-20)
    assert bd_rate(smaller, REFERENCE, "psnr") == pytest.approx(25)


@pytest.mark.parametrize(("scores", "middle"), [([10, 60], 35), ([30, 34], 32), ([38, 60], 40)])
def test_the_log_ratio_is_averaged_over_the_shared_part_of_28_to_42_db(scores, middle):
    diverging = curve(scores, lambda score: doubling_every_6_db(score) * math.exp(score / 100))
    assert bd_rate(REFERENCE, diverging, "psnr") == pytest.approx(100 * math.expm1(middle / 100))


@pytest.mark.parametrize("scores", [[43, 48], [10, 15], [35, 35]])
def test_curves_that_share_no_range_have_no_rate(scores):
    assert math.isnan(bd_rate(REFERENCE, curve(scores, doubling_every_6_db), "psnr"))


def test_psnr_does_not_wrap_round():
    black = np.zeros((2, 2, 3), np.uint8)
    assert psnr(black, black + 51) == psnr(black + 51, black) == pytest.approx(20 * math.log10(5))


@pytest.mark.skipif(not shutil.which("ssimulacra2"), reason="needs libjxl's program")
def test_ssimulacra2_is_100_for_the_same_picture_and_falls_with_damage():
    picture = photograph("coffee")[:128, :128]
    same, fine, coarse = (metrics.score("ssimulacra2", picture, picture // step * step) for step in (1, 4, 32))
    assert same == 100 > fine > coarse


def test_a_missing_program_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    black = np.zeros((8, 8, 3), np.uint8)
    with pytest.raises(ValueError, match="libjxl's program ssimulacra2"):
        metrics.score("ssimulacra2", black, black)


def test_a_score_below_a_curve_of_graphics_costs_its_smallest_file():
    reference = [{"psnr": 34, "bpp": 1}, {"psnr": 50, "bpp": 4}]
    exact_all_along = [{"psnr": 108, "bpp": 1}] * 3
    assert bd_rate(reference, exact_all_along, "psnr", graphics=True) == pytest.approx(-50)
    assert math.isnan(bd_rate(reference, exact_all_along, "psnr"))
