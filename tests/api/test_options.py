import numpy as np
import pytest

import sbcodec
from sbcodec.api.options import resolve

PICTURE = np.zeros((4, 4), np.uint8)


def test_the_presets():
    fast, small = resolve().lossy, resolve(preset="small").lossy
    assert (fast.quality, fast.bank.name, fast.entropy, fast.synthesis_filter) == (75, "cmfb16", "huffman", False)
    assert (small.bank.name, small.entropy, small.synthesis_filter) == ("switched16", "arithmetic", True)


def test_a_keyword_overrides_the_preset():
    overrides = {"bank": "cdf97", "levels": 3, "entropy": "huffman", "synthesis_filter": False}
    options = resolve(np.float32(0), preset="small", **overrides).lossy
    assert (options.quality, options.bank.block, options.entropy, options.synthesis_filter) == (0, 8, "huffman", False)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"quality": -1}, ValueError, "quality must be from 0 to 100"),
        ({"quality": 100.5}, ValueError, "quality must be from 0 to 100"),
        ({"quality": float("nan")}, ValueError, "quality"),
        ({"quality": 10**400}, ValueError, "quality"),
        ({"quality": "80"}, TypeError, "quality must be a number"),
        ({"quality": True}, TypeError, "quality must be a number"),
        ({"preset": "tiny"}, ValueError, "'fast' or 'small'"),
        ({"tune": None}, ValueError, "'visual' or 'psnr'"),
        ({"entropy": "ans"}, ValueError, "'huffman' or 'arithmetic'"),
        ({"bank": "no-such-bank"}, ValueError, "no-such-bank"),
        ({"bank": "cdf97", "levels": 2.5}, TypeError, "levels"),
        ({"lossless": "false"}, TypeError, "lossless must be True or False"),
        ({"synthesis_filter": 2}, TypeError, "synthesis_filter"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"target_bytes": 0}, ValueError, "target_bytes"),
        ({"target_bytes": 1000.5}, TypeError, "target_bytes"),
        ({"target_psnr": float("inf")}, ValueError, "target_psnr"),
        ({"target_bytes": 999, "quality": 50}, ValueError, "target_bytes and quality"),
        ({"target_psnr": 40, "lossless": True}, ValueError, "target_psnr and lossless"),
        ({"target_bytes": 999, "target_psnr": 40}, ValueError, "target_bytes and target_psnr"),
        ({"metadata": {"icc": b"x"}}, TypeError, "Metadata"),
    ],
)
def test_a_bad_setting_is_named(keywords, error, message):
    with pytest.raises(error, match=message):
        sbcodec.encode(PICTURE, **keywords)
