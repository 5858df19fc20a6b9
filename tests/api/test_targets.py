import math
import re

import numpy as np
import pytest
from helpers.scenes import psnr, scene

import sbcodec
from sbcodec.api import targets

PICTURE = scene(128, 160)


@pytest.mark.parametrize("preset", ["fast", "small"])
@pytest.mark.parametrize("target", [900, 2500, 9000])
def test_a_size_is_met_from_below(target, preset):
    metadata = sbcodec.Metadata(exif=np.random.default_rng(0).bytes(200))
    assert (
        0.98 * target <= len(sbcodec.encode(PICTURE, preset=preset, target_bytes=target, metadata=metadata)) <= target
    )


@pytest.mark.parametrize(("preset", "depth"), [("fast", 8), ("small", 8), ("fast", 12)])
@pytest.mark.parametrize("target", [29, 34.5, 41])
def test_a_psnr_is_met_from_above(target, preset, depth):
    picture = scene(128, 160, depth=depth)
    decoded = sbcodec.decode(sbcodec.encode(picture, preset=preset, target_psnr=target, depth=depth))
    assert target <= psnr(picture, decoded, depth) <= target + 0.1


def test_psnr_counts_only_visible_colour():
    picture = scene(96, 128, 4)
    picture[:, 70:, 3] = 0
    visible = picture[..., 3] > 0
    decoded = sbcodec.decode(sbcodec.encode(picture, target_psnr=35))
    assert 35 <= psnr(picture[visible][:, :3], decoded[visible][:, :3]) <= 35.1


def test_too_small_a_size_names_one_that_works():
    with pytest.raises(ValueError, match="smallest file has") as refusal:
        sbcodec.encode(PICTURE, target_bytes=30)
    smallest = int(re.findall(r"\d+", str(refusal.value))[-1])
    assert smallest == len(sbcodec.encode(PICTURE, 0))
    assert len(sbcodec.encode(PICTURE, target_bytes=smallest)) <= smallest


def test_too_high_a_psnr_names_the_highest():
    picture = scene(64, 64, depth=16)
    with pytest.raises(ValueError, match="the highest is") as refusal:
        sbcodec.encode(picture, target_psnr=150)
    highest = float(re.findall(r"[\d.]+(?= dB)", str(refusal.value))[-1])
    assert 0 <= psnr(picture, sbcodec.decode(sbcodec.encode(picture, 100)), 16) - highest < 0.01


def test_a_target_that_every_quality_beats_gives_the_nearest_file_and_says_so():
    with pytest.warns(UserWarning, match="nearest is .* bytes, at quality 100"):
        assert sbcodec.encode(PICTURE, target_bytes=10**7) == sbcodec.encode(PICTURE, 100)
    with pytest.warns(UserWarning, match="nearest is .* dB, at quality 0"):
        assert sbcodec.encode(PICTURE, target_psnr=3) == sbcodec.encode(PICTURE, 0)


def search(size_at, target):
    """The size that the search finds on a made-up curve, and how many encodes it took."""
    tried = []
    data = targets.meet_size(lambda quality: tried.append(quality) or bytes(round(size_at(quality))), target)
    return len(data), len(tried)


def test_a_smooth_curve_takes_few_encodes():
    for target in np.geomspace(2100, 90_000, 40).astype(int):
        size, encodes = search(lambda quality: 2000 + 150 * quality + 8e4 / (101 - quality) - 792, target)
        assert 0.98 * target <= size <= target
        assert encodes <= 10


def test_a_curve_that_wobbles_is_still_met():
    for target in range(1500, 9000, 250):
        size, _ = search(lambda quality: 1000 + 90 * quality + 150 * math.sin(quality), target)
        assert 0.98 * target <= size <= target


def test_a_jump_over_the_target_ends_on_its_safe_side():
    with pytest.warns(UserWarning, match="nearest is 1000 bytes"):
        size, encodes = search(lambda quality: 1000 if quality < 33.3 else 2000, 1500)
    assert size == 1000
    assert encodes <= 24
