"""Banks of every family and border rule, from closed forms and PyWavelets."""

import numpy as np
import pywt
import scipy.fft

from sbcodec import banks


def leak_free_prototype(channels):
    return 1 - np.sqrt(2) * np.cos(np.pi * (np.arange(2 * channels) + 0.5) / channels)


def odd_prototype(channels, extra_zeros=0):
    return np.pad(np.sin(np.pi * np.arange(1, channels) / channels), extra_zeros)


def dct_matrix(channels):
    return scipy.fft.dct(np.eye(channels), axis=0, norm="ortho")


def mlt_matrix(channels):
    n, k = np.arange(2 * channels), np.arange(channels)[:, None]
    window = np.sin(np.pi * (n + 0.5) / (2 * channels))
    return np.sqrt(2 / channels) * window * np.cos(np.pi / channels * (k + 0.5) * (n + (channels + 1) / 2))


def lapped_pair():
    """A biorthogonal 4x8 bank: the DCT after scaling the differences across each block edge."""

    def side(scale):
        identity, flip = np.eye(4), np.eye(4)[::-1]
        edge = (identity + flip) / 2 + scale * (identity - flip) / 2
        return dct_matrix(4) @ np.kron(np.eye(2), edge)[2:6]

    return side(1.25), side(0.8)


def wavelet(name, levels):
    return banks.load_bank(pywt.Wavelet(name), levels)


EXAMPLES = {
    "cmfb-even": banks.even_cmfb(leak_free_prototype(8), 8),
    "cmfb-even-12": banks.even_cmfb(leak_free_prototype(12), 12),
    "cmfb-odd": banks.even_cmfb(odd_prototype(8), 8),
    "cmfb-odd-36-67": banks.even_cmfb(odd_prototype(36, 16), 36),
    "cmfb-odd-4": banks.even_cmfb(odd_prototype(4, 3), 4),
    "dct": banks.uniform(dct_matrix(6)),
    "lapped": banks.uniform(*lapped_pair()),
    "mlt": banks.uniform(mlt_matrix(4)),
    "whole-sample": wavelet("bior4.4", 3),
    "half-sample": wavelet("bior3.5", 2),
    "periodic": wavelet("db4", 3),
    "one-level": wavelet("sym5", 1),
    "haar": wavelet("haar", 6),
}
