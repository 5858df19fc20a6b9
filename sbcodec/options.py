"""The encoder's settings, checked and with the preset filled in."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from sbcodec import arguments, banks

if TYPE_CHECKING:
    from sbcodec.quantise.matrix_file import BaseMatrix

DEFAULT_QUALITY = 75
PRESETS = ("fast", "small")
TUNES = ("visual", "psnr")
ENTROPY_CODERS = ("huffman", "arithmetic")


class Options(NamedTuple):
    quality: float
    preset: str
    tune: str
    bank: banks.Bank
    matrix: BaseMatrix | None
    entropy: str
    synthesis_filter: bool
    lossless: bool
    threads: int


def resolve(
    quality: float | None = None,
    *,
    preset: str = "fast",
    tune: str = "visual",
    bank: Any = None,
    levels: int | None = None,
    matrix: Any = None,
    entropy: str | None = None,
    synthesis_filter: bool | None = None,
    lossless: bool = False,
    threads: int | None = None,
) -> Options:
    """Check the keywords of `sbcodec.encode`. Those left at None take the preset's value."""
    small = arguments.choice("preset", preset, PRESETS) == "small"
    if bank is None:
        bank = "switched16" if small else "cmfb16"
    if entropy is None:
        entropy = "arithmetic" if small else "huffman"
    return Options(
        quality=arguments.number("quality", DEFAULT_QUALITY if quality is None else quality, 0, 100),
        preset=preset,
        tune=arguments.choice("tune", tune, TUNES),
        bank=banks.load_bank(bank, levels=None if levels is None else arguments.integer("levels", levels, 1)),
        matrix=None if matrix is None else _load_matrix(matrix),
        entropy=arguments.choice("entropy", entropy, ENTROPY_CODERS),
        synthesis_filter=small if synthesis_filter is None else arguments.flag("synthesis_filter", synthesis_filter),
        lossless=arguments.flag("lossless", lossless),
        threads=arguments.thread_count(threads),
    )


def _load_matrix(matrix: Any) -> BaseMatrix:
    from sbcodec.quantise.matrix_file import load_matrix

    return load_matrix(matrix)
