"""The filter in real numbers. Planes are [plane, y, x], in levels."""

import numpy as np

LIMITED = [(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (2, 2), (2, -2)]
LINEAR = LIMITED[:4]
CHROMA = [(1, 1), (1, -1), (0, 3), (3, 0)]


def _at(plane, rows, columns):
    return plane[np.ix_(rows.clip(0, plane.shape[0] - 1), columns.clip(0, plane.shape[1] - 1))]


def _differences(plane, offsets):
    """[tap, after or before, y, x]"""
    y, x = (np.arange(side) for side in plane.shape)
    return np.array([[_at(plane, y + way * dy, x + way * dx) - plane for way in (1, -1)] for dy, dx in offsets])


def _memberships(luma, busy):
    tops, x = np.arange(luma.shape[0]) // 4 * 4, np.arange(luma.shape[1])
    corners = [(tops + down, x + across) for down in range(-1, 4) for across in range(-2, 2)]
    falling = np.array([_at(luma, i + 1, j + 1) - _at(luma, i, j) for i, j in corners])
    rising = np.array([_at(luma, i, j + 1) - _at(luma, i + 1, j) for i, j in corners])
    sums = np.sum([falling**2 + rising**2, falling**2 - rising**2, 2 * falling * rising], axis=1)
    a, s, t = sums / (busy + sums[0])
    return np.array([(1 - a) ** 2, 2 * a * (1 - a), a**2, s, t, s**2 - t**2, 2 * s * t])


def _parts(planes, codes):
    """The memberships, luma's taps, and each chroma plane's taps."""
    luma, limit, likeness, busy = planes[0], (codes[0] + 1) / 4, 2 ** codes[1], 2 ** (codes[2] / 8)
    taps = np.concatenate([_differences(luma, LIMITED).clip(-limit, limit), _differences(luma, LINEAR)]).sum(axis=1)
    like = np.maximum(0, 1 - np.abs(_differences(luma, CHROMA)) / likeness)
    return _memberships(luma, busy), taps, [(like * _differences(plane, CHROMA)).mean(axis=1) for plane in planes[1:]]


def apply(planes, codes, weights):
    classes, taps, chroma = _parts(planes, codes)
    luma_weights, chroma_weights = np.split(weights / 128, [len(classes) * len(taps)])
    mixed = np.tensordot(luma_weights.reshape(len(classes), -1).T, classes, 1).clip(-1, 1)
    pairs = zip(chroma_weights.reshape(-1, len(CHROMA)), chroma, strict=True)
    return planes + [(mixed * taps).sum(axis=0), *(np.tensordot(own, terms, 1) for own, terms in pairs)]


def correlate(planes, codes, original, emphasis, row_step):
    """For each plane, the lower triangle of the products of its terms and its error, in 32nds of a level."""
    classes, taps, chroma = _parts(planes, codes)
    height, width = planes.shape[1:]
    weight = 32 * emphasis.repeat(4, axis=0).repeat(4, axis=1)[:height, :width]
    sums = []
    for terms, error in zip([np.concatenate(classes[:, None] * taps), *chroma], original - planes, strict=True):
        rows = (np.concatenate([terms, [error]]) * weight)[:, row_step // 2 :: row_step, : width // 16 * 16]
        sums.append(np.tril(np.tensordot(rows, rows, [(1, 2), (1, 2)])))
    return sums
