"""What `content="auto"` does for a lossy file: it chooses between the filter bank, graphics and a mixture."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from sbcodec.api.job import Job
from sbcodec.api.options import DEFAULT_QUALITY
from sbcodec.api.photo import PhotoEncoder
from sbcodec.graphics import census

# Up to this depth, every change of value is a sharp edge to a filter bank, and an exact file is often the smaller.
_FEW_BITS = 4
_LOG_SIZE_PER_DB = 0.09
_HIGHEST_PSNR = 60  # beyond which a viewer gains nothing
# PSNR does not see the bands that merging leaves in a gradient, so graphics must win by this much of the size.
_GRAPHICS_HANDICAP, _MIXED_HANDICAP = 0.25, 0.1
_LARGEST_PHOTOGRAPHIC_SHARE = 0.5  # of the cells with anything in them, for trying graphics alone


class Encoder(Protocol):
    kind: str  # as `Info.content` gives it

    def encode(self, quality: float, thrift: float = 1) -> bytes:
        """With a `thrift` above 1, graphics keep the palette of `quality` and give up more for each bit."""


class Choice(NamedTuple):
    encoder: Encoder
    may_be_exact: bool  # an exact file has a chance of being the smaller
    usual_file: bytes | None = None  # at the default quality, if the choice took a trial

    @property
    def kind(self) -> str:
        return self.encoder.kind

    def encode(self, quality: float) -> bytes:
        return self.usual_file if self.usual_file and quality == DEFAULT_QUALITY else self.encoder.encode(quality)


def choose(job: Job) -> Choice:
    """The choice holds for every quality, so that a higher one never gives a worse picture."""
    if job.settings.content == "photo":
        return Choice(PhotoEncoder(job), False)
    if job.settings.content == "graphics":
        from sbcodec.api.graphics import GraphicsEncoder

        return Choice(GraphicsEncoder(job), True)
    if not census.sample(job.picture, job.depth).hold_graphics():
        return Choice(PhotoEncoder(job), job.depth <= _FEW_BITS or census.has_few_colours(job.picture))
    return _choose_by_census(job) if job.settings.edition > 1 else Choice(PhotoEncoder(job), True)


def _choose_by_census(job: Job) -> Choice:
    from sbcodec.api.graphics import GraphicsEncoder
    from sbcodec.lossless.graphics import has_few_levels

    cells = census.take(job.picture, job.depth)
    if not cells.hold_graphics() or job.depth > 8 and not has_few_levels(job.picture):
        return Choice(PhotoEncoder(job), True)
    if cells.are_clearly_drawn() and not cells.hold_grain():
        return Choice(GraphicsEncoder(job), True)
    return min((_trial(job, *candidate) for candidate in _candidates(job, cells)), key=lambda trial: trial[0])[1]


def _candidates(job: Job, cells: census.Cells) -> Iterator[tuple[Encoder, float]]:
    from sbcodec.api.graphics import GraphicsEncoder, MixedEncoder
    from sbcodec.graphics import regions

    photographic = regions.photographic_cells(cells)
    if not cells.are_clearly_drawn():
        yield PhotoEncoder(job), 0
    if photographic.any() and not photographic.all():
        yield MixedEncoder(job, regions.photographic_pixels(job.picture, photographic)), _MIXED_HANDICAP
    yield GraphicsEncoder(job), _GRAPHICS_HANDICAP


def _trial(job: Job, encoder: Encoder, handicap: float) -> tuple[float, Choice]:
    """The logarithm of the size, were all brought to one PSNR. Metadata would blur the difference."""
    data = encoder.encode(DEFAULT_QUALITY)
    size = len(data) - sum(map(len, job.metadata))
    cost = math.log(size) + handicap - _LOG_SIZE_PER_DB * min(job.psnr(data), _HIGHEST_PSNR)
    return cost, Choice(encoder, True, data)
