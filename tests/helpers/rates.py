"""What a PSNR costs in bytes."""

import numpy as np
from helpers.scenes import psnr

import sbcodec

_QUALITIES = (4, 13, 30, 50, 70, 85, 93, 98, 99)


def sizes_at(picture, decibels, **options):
    """Read off a curve of real files, which is steadier than one file searched for with `target_psnr`."""
    files = [sbcodec.encode(picture, quality, **options) for quality in _QUALITIES]
    scores = [psnr(picture, sbcodec.decode(data)) for data in files]
    assert scores[0] < np.min(decibels) and np.max(decibels) < scores[-1], "the curve does not span these PSNRs"
    return np.exp(np.interp(decibels, scores, np.log([len(data) for data in files])))
