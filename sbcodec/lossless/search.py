"""The encoder's choice of form and method. None of it binds a decoder."""

import zlib
from typing import NamedTuple

import numpy as np

from sbcodec.lossless import _survey, methods, tables
from sbcodec.lossless.constants import MAX_PREDICTED_WIDTH
from sbcodec.lossless.methods import Method
from sbcodec.lossless.tables import Form, Mapping
from sbcodec.support.lazy import Pixels
from sbcodec.support.samples import Samples, sample_type

# Deflate is slower than prediction and loses to it on photographs, so it is tried only on signs of graphics.
_REPEATED_SHARE = 0.08
_CLEARLY_REPEATED_SHARE = 0.25  # Smooth photographs pass the first; deflate has not been seen to win below this.
_GLANCE_PIXELS, _GLANCE_SPACING = 2**12, 12
_FLAT_BITS_PER_SAMPLE = 0.75
_TRIAL_ROWS, _TRIAL_SPACING = 6, 256
_SMALL_TILE = 2**12  # Samples; too few to judge by, and quick to try.
_USUAL_ZLIB_LEVEL = 6
_WITHIN_REACH = 1.2  # of a rival's size: what a harder search might still make up


class Coding(NamedTuple):
    form: Form
    method: Method
    data: bytes

    @property
    def size(self) -> int:
        return len(self.form.tables) + len(self.data)


def smallest(samples: Samples, depth: int, values: list[Samples], preset: str) -> Coding:
    """The best coding found for a tile whose channels all vary, and take the given values."""
    forms = forms_of(samples, depth, values)
    best = min((_predicted(form, Method.MEDIAN) for form in forms), key=_size)
    few_values = forms[-1].mapping == Mapping.PALETTE or max(map(len, values)) <= tables.DITHER_VALUES
    try_deflate = samples.size <= _SMALL_TILE or few_values or _may_suit_deflate(samples, depth, best.size, preset)
    if preset == "small":
        best = min(best, _predicted(best.form, Method.ADAPTIVE), key=_size)
    if try_deflate:
        best = min(best, _deflated(forms, preset, rival=best.size), key=_size)
    for form in forms:
        if len(form.tables) + methods.stored_size(form.planes, form.depth) <= best.size:
            best = Coding(form, Method.STORED, methods.store(form.planes, form.depth))
    return best


def smallest_deflated(samples: Samples, depth: int, values: list[Samples], preset: str) -> Coding:
    """Like `smallest`, with deflate alone: it suits a tile of any size."""
    return _deflated(forms_of(samples, depth, values), preset, rival=samples.nbytes)


def is_flat(coded_bytes: int, samples: Pixels) -> bool:
    return 8 * coded_bytes < _FLAT_BITS_PER_SAMPLE * samples.size


def has_repeats(samples: Samples) -> bool:
    return _survey.repeated_share(samples.reshape(-1, samples.shape[2])) > _REPEATED_SHARE


def deflate_comes_near(samples: Pixels, depth: int) -> bool:
    """By a trial on a few bands. On a smooth photograph, deflate takes twenty times as long as prediction."""
    height, width = samples.shape[:2]
    if height < _TRIAL_SPACING or width > MAX_PREDICTED_WIDTH:
        return True
    tops = range(_TRIAL_SPACING // 2 - _TRIAL_ROWS, height, _TRIAL_SPACING)
    bands = np.concatenate([samples[top : top + _TRIAL_ROWS, :] for top in tops])
    bands = np.require(bands, sample_type(depth), ["C", "A"])
    deflated = methods.deflate(bands, depth, filtered=True, zlib_level=_USUAL_ZLIB_LEVEL)
    return len(deflated) < _WITHIN_REACH * len(methods.predict(bands, depth, Method.MEDIAN))


def _may_suit_deflate(samples: Samples, depth: int, predicted_bytes: int, preset: str) -> bool:
    if preset == "small":
        return is_flat(predicted_bytes, samples) or has_repeats(samples)
    pixels, period = samples.reshape(-1, samples.shape[2]), _GLANCE_SPACING * _GLANCE_PIXELS
    if len(pixels) > 2 * period:
        stretches = [pixels[start : start + _GLANCE_PIXELS] for start in range(period // 4, len(pixels), period)]
        if _survey.repeated_share(np.concatenate(stretches)) <= _REPEATED_SHARE:
            return False
    return _survey.repeated_share(pixels) > _CLEARLY_REPEATED_SHARE and deflate_comes_near(samples, depth)


def _size(coding: Coding) -> int:
    return coding.size


def forms_of(samples: Samples, depth: int, values: list[Samples]) -> list[Form]:
    """The samples as they are, then with whatever tables may help; a palette comes last."""
    direct = Form(Mapping.DIRECT, b"", samples, depth)
    palette = tables.palette_form(samples, depth) if len(values) > 1 else None
    return [direct, *tables.per_channel_forms(samples, depth, values), *([palette] if palette else [])]


def _predicted(form: Form, method: Method) -> Coding:
    return Coding(form, method, methods.predict(form.planes, form.depth, method))


def _deflated(forms: list[Form], preset: str, rival: int) -> Coding:
    """Try what a PNG writer would do with these pixels, in whichever of its modes they fit."""

    def attempt(form: Form, filtered: bool, zlib_level: int) -> Coding:
        return Coding(
            form, Method.DEFLATED, methods.deflate(form.planes, form.depth, filtered=filtered, zlib_level=zlib_level)
        )

    direct, compact = forms[0], forms[-1]
    trials = [(compact, False), (direct, True)]
    if compact is not direct and (compact.depth == 1 or preset == "small"):
        trials.append((compact, True))
    results = ((attempt(form, filtered, _USUAL_ZLIB_LEVEL), filtered) for form, filtered in trials)
    best, filtered = min(results, key=lambda result: result[0].size)
    # zlib's best crawls on dithered pictures, so it runs only where it may decide the matter.
    if preset == "small" and best.size < _WITHIN_REACH * rival:
        return min(best, attempt(best.form, filtered, zlib.Z_BEST_COMPRESSION), key=_size)
    return best
