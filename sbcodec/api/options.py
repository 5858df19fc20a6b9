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
CONTENTS = ("auto", "photo", "graphics")
LATEST_EDITION = 2
PRESETS = {"fast": Preset("cmfb16", "huffman", False), "small": Preset("switched16", "arithmetic", True)}


class Options(NamedTuple):
    preset: str
    lossy: Choices
    lossless: bool
    threads: int
    content: str
    max_error: int | None
    edition: int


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
    content: str = "auto",
    max_error: int | None = None,
    edition: int | None = None,
    optimal_synthesis: bool = False,
) -> Options:
    """Check the keywords of `sbcodec.encode`. Those left at None take the preset's value."""
    usual = PRESETS[arguments.choice("preset", preset, PRESETS)]
    tools = {"bank": bank, "levels": levels, "matrix": matrix, "entropy": entropy, "synthesis_filter": synthesis_filter}
    tools["optimal_synthesis"] = arguments.flag("optimal_synthesis", optimal_synthesis) or None
    chosen_tool = next((name for name, tool in tools.items() if tool is not None), None)
    bank = usual.bank if bank is None else bank
    synthesis_filter = usual.synthesis_filter if synthesis_filter is None else synthesis_filter
    lossy = Choices(
        quality=arguments.number("quality", DEFAULT_QUALITY if quality is None else quality, 0, 100),
        tune=arguments.choice("tune", tune, TUNES),
        bank=banks.load_bank(bank, levels=None if levels is None else arguments.integer("levels", levels, 1)),
        matrix=None if matrix is None else load_matrix(matrix),
        entropy=arguments.choice("entropy", usual.entropy if entropy is None else entropy, CODERS),
        synthesis_filter=arguments.flag("synthesis_filter", synthesis_filter),
        optimal_synthesis=bool(optimal_synthesis),
    )
    edition = LATEST_EDITION if edition is None else arguments.integer("edition", edition, 1, LATEST_EDITION)
    max_error = None if max_error is None else arguments.integer("max_error", max_error, 0)
    settings = Options(
        preset=preset,
        lossy=lossy._replace(edition=edition),
        lossless=arguments.flag("lossless", lossless) or max_error == 0,
        threads=arguments.thread_count(threads),
        content=arguments.choice("content", content, CONTENTS),
        max_error=max_error,
        edition=edition,
    )
    return _reconciled(settings, None if settings.lossless else chosen_tool)


def _reconciled(settings: Options, chosen_tool: str | None) -> Options:
    """A tool of the filter bank's means that the picture goes there."""
    newer = "max_error" if settings.max_error else "content='graphics'" if settings.content == "graphics" else None
    needs_edition_2 = newer or ("optimal_synthesis" if chosen_tool and settings.lossy.optimal_synthesis else None)
    if needs_edition_2 and settings.edition == 1:
        raise ValueError(f"{needs_edition_2} needs edition 2, so it cannot be given with edition=1")
    if newer and chosen_tool:
        raise ValueError(f"{newer} uses no filter bank, so it cannot be given with {chosen_tool}")
    return settings._replace(content="photo") if chosen_tool else settings
