"""The plain twin of the filter_rows kernel."""

import numpy as np


def filter_rows(source, target, taps, stride, reads, weights, writes):
    outputs, length = taps.shape
    extended = weights[:, None].astype(np.float64) * source[reads]
    for frame, rows in enumerate(writes.reshape(-1, outputs)):
        target[rows] = taps @ extended[frame * stride : frame * stride + length]
