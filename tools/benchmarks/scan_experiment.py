"""Repeat the coding experiment of Bölcskei, Stranz, Hlawatsch and Sucher on the luma of a folder of pictures.

    python -m tools.benchmarks.scan_experiment FOLDER [--every N] [--perceptual]

The coder is theirs, not sbcodec's: JPEG's matrix, plain rounding, and Huffman codes for runs and sizes.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from bitarray.util import huffman_code
from numpy.typing import NDArray
from PIL import Image
from scipy.optimize import brentq

from sbcodec import banks, design
from sbcodec.design.cosine import odd_modulation
from sbcodec.lossy import scan
from sbcodec.lossy.quantise.matrix_file import load_matrix
from sbcodec.lossy.quantise.modified_matrix import modified_matrix
from sbcodec.lossy.transform.generic import separable
from tools.benchmarks import metrics, pictures, table
from tools.benchmarks.pictures import Pixels

Order = list[tuple[int, int]]
Integers = NDArray[np.int64]

SCALES = (8, 4, 2, 1, 0.5, 0.25, 0.12, 0.06)  # of JPEG's matrix
LOW_RATE = 0.25  # bits per pixel of the DCT, where all coders are compared at equal PSNR
END_OF_BLOCK, SIXTEEN_ZEROS = 0x00, 0xF0


class Coder(NamedTuple):
    bank_name: str
    scan_name: str
    bank: banks.Bank
    order: Order


def plain_scan(block: int) -> Order:
    """One zig-zag over a block whose channels are sorted into a cosine and a sine half."""
    slots = [0, *range(1, block - 1, 2), *range(2, block - 1, 2), block - 1]
    return [(slots[row], slots[column]) for row, column in scan.zigzag(block)]


def coders() -> list[Coder]:
    """The block DCT comes first: the others are measured against it."""
    published = design.even_stacked(16, 32, stopband=1 / 4, leak_free=False)
    odd = {
        "DCT 8": design.dct(8),
        "odd 8x32, the paper's prototype": banks.uniform(odd_modulation(8, 32) * published.prototype),
        "odd 8x32, leak-free": design.odd_stacked(8, 32, leak_free=True),
    }
    even = {
        "even 16x32, the paper's prototype": published,
        "even 16x32, leak-free": design.even_stacked(16, 32),
        "even 16x48, cmfb16": banks.load_bank("cmfb16"),
    }
    scans = {"interleaved": scan.interleaved(16), "plain": plain_scan(16), "by frequency": scan.zigzag(16)}
    return [
        *(Coder(name, "zig-zag", bank, scan.zigzag(8)) for name, bank in odd.items()),
        *(Coder(name, scan_name, bank, order) for name, bank in even.items() for scan_name, order in scans.items()),
    ]


def huffman_bits(symbols: Integers) -> int:
    """The symbols under their own Huffman code, with its table as JPEG stores it."""
    counts = Counter(symbols.tolist())
    code = huffman_code(counts)
    return sum(count * len(code[symbol]) for symbol, count in counts.items()) + 8 * (17 + len(counts))


def run_size_symbols(detail: Integers) -> Integers:
    """JPEG's symbols for rows of scanned coefficients, grouped by kind, since only their counts matter."""
    block, position = np.nonzero(detail)
    opens_block = np.diff(block, prepend=-1) > 0
    runs = np.where(opens_block, position, np.diff(position, prepend=0) - 1)
    values = runs % 16 * 16 + _sizes(detail[block, position])
    ends = np.count_nonzero(detail[:, -1] == 0)
    return np.concatenate([values, np.full(np.sum(runs // 16), SIXTEEN_ZEROS), np.full(ends, END_OF_BLOCK)])


def coded_bits(levels: Integers, order: Order) -> int:
    rows, columns = np.transpose(order)
    scanned = levels[..., rows, columns].reshape(-1, len(order))
    lowpass_sizes, detail = _sizes(np.diff(scanned[:, 0], prepend=0)), scanned[:, 1:]
    raw = int(lowpass_sizes.sum() + _sizes(detail).sum())
    return raw + huffman_bits(lowpass_sizes) + huffman_bits(run_size_symbols(detail))


def _sizes(values: Integers) -> Integers:
    return np.asarray(np.frexp(values)[1], dtype=np.int64)


class Trial:
    """One picture through one bank, at any scale of the matrix."""

    def __init__(self, luma: Pixels, bank: banks.Bank) -> None:
        self.luma, self.bank = luma, bank
        self.coefficients = separable.analyse(bank, luma.astype(np.float32) - 128)
        base = load_matrix("jpeg").luma
        self.steps = modified_matrix(base, bank.block) if bank.family == "even-cmfb" else base

    def levels(self, scale: float) -> Integers:
        return np.asarray(np.rint(self.coefficients / (scale * self.steps)), dtype=np.int64)

    def decoded(self, scale: float) -> Pixels:
        plane = separable.synthesise(self.bank, (self.levels(scale) * scale * self.steps).astype(np.float32))
        return np.asarray(np.clip(np.rint(plane + 128), 0, 255), dtype=np.uint8)

    def psnr(self, scale: float) -> float:
        return metrics.psnr(self.luma, self.decoded(scale))

    def rate(self, scale: float, order: Order) -> float:
        return coded_bits(self.levels(scale), order) / self.luma.size


def _scale_for(measure: Callable[[float], float], target: float) -> float:
    """Where a measure that falls with the scale meets its target, or the end of the range that comes nearest."""
    low, high = 0.02, 100.0
    if not measure(high) < target < measure(low):
        return high if target <= measure(high) else low
    return float(np.exp(brentq(lambda x: measure(np.exp(x)) - target, np.log(low), np.log(high), xtol=1e-3)))


def compare(luma: Pixels, candidates: list[Coder], perceptual: bool) -> list[dict[str, float]]:
    """One picture's figures for each coder."""
    trials = {coder.bank: Trial(luma, coder.bank) for coder in candidates}
    psnrs = {bank: [trial.psnr(scale) for scale in SCALES] for bank, trial in trials.items()}
    reference = trials[candidates[0].bank]
    low_psnr = reference.psnr(_scale_for(partial(reference.rate, order=candidates[0].order), LOW_RATE))
    low_scales = {bank: _scale_for(trial.psnr, low_psnr) for bank, trial in trials.items()}
    looks = {}
    if perceptual:
        for bank, trial in trials.items():
            original, decoded = (np.dstack([plane] * 3) for plane in (luma, trial.decoded(low_scales[bank])))
            looks[bank] = {"SSIMULACRA2": metrics.score("ssimulacra2", original, decoded)}
    curves = [
        [
            {"bpp": trials[bank].rate(scale, order), "psnr": psnr}
            for scale, psnr in zip(SCALES, psnrs[bank], strict=True)
        ]
        for _, _, bank, order in candidates
    ]
    return [
        {
            "BD-rate %": metrics.bd_rate(curves[0], curve, "psnr"),
            "low-rate size %": 100 * (trials[bank].rate(low_scales[bank], order) / LOW_RATE - 1),
            **looks.get(bank, {}),
        }
        for (_, _, bank, order), curve in zip(candidates, curves, strict=True)
    ]


def read_luma(path: Path) -> Pixels:
    """Cut to whole blocks of the largest bank."""
    luma = np.asarray(Image.fromarray(pictures.read(path)).convert("L"))
    if min(luma.shape) < 16:
        raise ValueError(f"{path} is smaller than one block of 16x16")
    return luma[: luma.shape[0] // 16 * 16, : luma.shape[1] // 16 * 16]


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth picture")
    parser.add_argument("--perceptual", action="store_true", help="also score the low-rate pictures by SSIMULACRA2")
    arguments = parser.parse_args(words)
    candidates = coders()
    try:
        paths = pictures.find(arguments.folder)[:: arguments.every]
        results = [compare(read_luma(path), candidates, arguments.perceptual) for path in paths]
    except (OSError, ValueError) as error:
        parser.error(str(error))
    rows: list[table.Row] = [
        {"bank": coder.bank_name, "scan": coder.scan_name}
        | {key: float(np.nanmean([picture[key] for picture in figures])) for key in figures[0]}
        for coder, figures in zip(candidates, zip(*results, strict=True), strict=True)
    ]
    table.show(f"Against the DCT at equal PSNR, mean of {len(paths)} pictures", rows)


if __name__ == "__main__":
    main()
