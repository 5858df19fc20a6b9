"""The encoder's settings, checked and with the preset filled in."""

from typing import Any, NamedTuple

from sbcodec import banks
from sbcodec.lossy.entropy import CODERS
from sbcodec.lossy.planning import Choices
from sbcodec.lossy.quantise.matrix_file import load_matrix
from sbcodec.lossy.tuned import TUNES
from sbcodec.support import arguments


class Preset(NamedTuple):
    bank: str
    entropy: str
    synthesis_filter: bool


DEFAULT_QUALITY = 75
PRESETS = {"fast": Preset("cmfb16", "huffman", False), "small": Preset("switched16", "arithmetic", True)}


class Options(NamedTuple):
    preset: str
    lossy: Choices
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
    usual = PRESETS[arguments.choice("preset", preset, PRESETS)]
    bank = usual.bank if bank is None else bank
    synthesis_filter = usual.synthesis_filter if synthesis_filter is None else synthesis_filter
    lossy = Choices(
        quality=arguments.number("quality", DEFAULT_QUALITY if quality is None else quality, 0, 100),
        tune=arguments.choice("tune", tune, TUNES),
        bank=banks.load_bank(bank, levels=None if levels is None else arguments.integer("levels", levels, 1)),
        matrix=None if matrix is None else load_matrix(matrix),
        entropy=arguments.choice("entropy", usual.entropy if entropy is None else entropy, CODERS),
        synthesis_filter=arguments.flag("synthesis_filter", synthesis_filter),
    )
    return Options(preset, lossy, arguments.flag("lossless", lossless), arguments.thread_count(threads))
