"""What `content="auto"` does for a lossy file: it chooses between the filter bank, graphics and a mixture."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from sbcodec.api.job import Job
from sbcodec.api.options import DEFAULT_QUALITY
from sbcodec.api.photo import PhotoEncoder
from sbcodec.container.limits import MAX_GRAPHICS_PIXELS
from sbcodec.graphics import census
from sbcodec.graphics.constants import CELL
from sbcodec.support.lazy import LazyPicture, Positions, lattice, loaded
from sbcodec.support.rounding import ceil_div
from sbcodec.support.spool import Payload

# Up to this depth, every change of value is a sharp edge to a filter bank, and an exact file is often the smaller.
_FEW_BITS = 4
_LOG_SIZE_PER_DB = 0.09
_HIGHEST_PSNR = 60  # beyond which a viewer gains nothing
# Added to the logarithm of the size. PSNR does not see the bands that merging leaves in a gradient.
_HANDICAPS = {"photo": 0.0, "mixed": 0.13, "graphics": 0.25}
_LARGEST_PHOTOGRAPHIC_SHARE = 0.6  # of a picture on which graphics alone are worth a trial
_TRIAL_PIXELS, _TRIAL_BAND = 2**22, 128
_PATCH, _PATCHES_ACROSS = 256, 8


class Encoder(Protocol):
    def encode(self, quality: float, thrift: float = 1) -> Payload:
        """With a `thrift` above 1, graphics keep the palette of `quality` and give up more for each bit."""


class Choice:
    """One way to code the picture. An encoder may hold a copy of the picture, so it is made only when needed."""

    def __init__(self, content: str, make_encoder: Callable[[], Encoder], may_be_exact: bool = True) -> None:
        self.content = content  # as `Info.content` gives it
        self.may_be_exact = may_be_exact  # an exact file has a chance of being the smaller
        self._make_encoder = make_encoder
        self._usual_file: Payload | None = None

    @cached_property
    def _encoder(self) -> Encoder:
        return self._make_encoder()

    def encode(self, quality: float, thrift: float = 1) -> Payload:
        if self._usual_file and (quality, thrift) == (DEFAULT_QUALITY, 1):
            return self._usual_file
        return self._encoder.encode(quality, thrift)

    def cost(self, job: Job) -> float:
        """By a trial: the logarithm of the size, were every choice brought to the same PSNR."""
        self._usual_file = data = self._make_encoder().encode(DEFAULT_QUALITY)
        size = len(data) - sum(map(len, job.metadata))
        return math.log(size) + _HANDICAPS[self.content] - _LOG_SIZE_PER_DB * min(job.psnr(data), _HIGHEST_PSNR)


def choose(job: Job) -> Choice:
    """The choice holds for every quality, so that a higher one never gives a worse picture."""
    if job.settings.content != "auto":
        return as_photo(job, may_be_exact=False) if job.settings.content == "photo" else _as_graphics(job)
    if min(job.picture.shape[:2]) < CELL:  # too thin to judge by its cells
        return as_photo(job)
    if not census.may_hold_graphics(job.picture, job.depth):
        return _as_plain_photo(job)
    if job.settings.edition == 1:
        return as_photo(job)
    if isinstance(job.picture, LazyPicture):
        if job.picture.shape[0] * job.picture.shape[1] > MAX_GRAPHICS_PIXELS:
            return _choose_by_patches(job)
        job = job._replace(picture=loaded(job.picture))  # As graphics, it is one tile.
    choices = _worth_trying(job)
    if len(choices) == 1:
        return choices[0]
    part = _part_for_trials(job)
    costs = {choice.content: choice.cost(part) for choice in (choices if part is job else _worth_trying(part))}
    return min(choices, key=lambda choice: costs.get(choice.content, math.inf))


def as_photo(job: Job, *, may_be_exact: bool = True) -> Choice:
    return Choice("photo", lambda: PhotoEncoder(job), may_be_exact)


def _as_plain_photo(job: Job) -> Choice:
    return as_photo(job, may_be_exact=job.depth <= _FEW_BITS or census.is_patterned(job.picture))


def _as_graphics(job: Job) -> Choice:
    from sbcodec.api.graphics import GraphicsEncoder

    return Choice("graphics", lambda: GraphicsEncoder(job))


def _part_for_trials(job: Job) -> Job:
    """Of a very large picture, evenly spread bands: a trial takes several times its memory."""
    height, width = job.picture.shape[:2]
    if height * width <= MAX_GRAPHICS_PIXELS or height <= _TRIAL_BAND:
        return job
    spacing = ceil_div(height * width, _TRIAL_PIXELS)
    return job._replace(picture=loaded(job.picture)[np.arange(height) // _TRIAL_BAND % spacing == 0], metadata=[])


def _choose_by_patches(job: Job) -> Choice:
    """A mixture would need the whole picture in memory. So would the proof that a deep one has few levels."""
    if job.depth > 8:
        return as_photo(job)
    rows, columns = (_patches_along(side) for side in job.picture.shape[:2])
    part = job._replace(picture=lattice(job.picture, rows, columns), metadata=[])
    choices = _worth_trying(part)
    if any(choice.content == "mixed" for choice in choices):
        choices = [as_photo(part), _as_graphics(part)]
    best = choices[0] if len(choices) == 1 else min(choices, key=lambda choice: choice.cost(part))
    return _as_graphics(job) if best.content == "graphics" else as_photo(job, may_be_exact=best.may_be_exact)


def _patches_along(side: int) -> Positions:
    if side <= _PATCH * _PATCHES_ACROSS:
        return range(side)
    middles = (2 * np.arange(_PATCHES_ACROSS) + 1) * side // (2 * _PATCHES_ACROSS)
    return (middles[:, None] + np.arange(-_PATCH // 2, _PATCH // 2)).ravel()


def _worth_trying(job: Job) -> list[Choice]:
    from sbcodec.api.graphics import MixedEncoder
    from sbcodec.graphics import regions
    from sbcodec.lossless import narrowing

    picture = loaded(job.picture)
    cells = census.take(picture, job.depth)
    if not cells.hold_graphics():
        return [_as_plain_photo(job)]
    if job.depth > 8 and not narrowing.loses_nothing(picture):
        return [as_photo(job)]
    photographic = regions.photographic_cells(cells)
    choices = [] if cells.are_clearly_drawn() else [as_photo(job)]
    if photographic.any() and not photographic.all():
        choices.append(Choice("mixed", lambda: MixedEncoder(job, regions.photographic_pixels(picture, photographic))))
    if cells.are_often_drawn() or photographic.mean() <= _LARGEST_PHOTOGRAPHIC_SHARE:
        choices.append(_as_graphics(job))
    return choices
