"""Sound files of every kind. Making them exercises the encoder on odd sizes and settings."""

from random import Random
from typing import Any

import numpy as np

import sbcodec
from sbcodec import banks
from sbcodec.api.options import CONTENTS
from sbcodec.lossless.methods import Method
from sbcodec.lossless.tables import Mapping
from sbcodec.lossy.constants import LARGEST_INDEX
from sbcodec.lossy.entropy import CODERS
from sbcodec.lossy.parameters import LARGEST_OCTAVE, SMALLEST_OCTAVE
from sbcodec.support.samples import Samples, largest_sample
from tools.conformance.building import (
    BANK_KINDS,
    drawing,
    encode,
    own_bank,
    picture,
    with_filter,
    with_index,
    with_optimal_synthesis,
)
from tools.conformance.coefficients import from_coefficients
from tools.conformance.valid import EVERY_FIELD, LATER_FIELDS


class WrongResult(Exception):
    """The codec returned something that it must not."""


def random_file(rng: Random) -> bytes:
    data = rng.choices([_lossy, _lossless, _synthetic, _graphics, _mixed, _bounded], [5, 4, 1, 3, 1, 1])[0](rng)
    return with_index(data) if rng.random() < 0.15 else data


def _lossy(rng: Random) -> bytes:
    fitted = rng.random() < 0.04  # the encoder fits no filter to a small picture
    settings = {
        "quality": rng.choice([0, 100, rng.uniform(0, 100), rng.uniform(50, 100)]),
        "bank": _bank(rng),
        "entropy": rng.choice(list(CODERS)),
        "tune": rng.choice(["visual", "psnr"]),
        "matrix": rng.choice([None, None, None, "jpeg"]),
        "synthesis_filter": fitted,
    }
    if rng.random() < 0.4:
        settings |= _revised_pair(rng) | {"content": "photo"}
    optimal = rng.random()
    if optimal < 0.04:
        settings["optimal_synthesis"] = True
    data = _encode(rng, range(78, 100) if fitted else range(1, rng.choice([6, 18, 18, 40])), settings)
    if optimal > 0.8:
        data = with_optimal_synthesis(data, rng.getrandbits(16))
    return with_filter(data, rng.getrandbits(16)) if not fitted and rng.random() < 0.3 else data


def _lossless(rng: Random) -> bytes:
    coding = rng.choice([None, *((mapping, method) for mapping in Mapping for method in Method)])
    settings = {"lossless": True, "coding": coding, "preset": rng.choice(["fast", "small"])}
    needs_palette = coding is not None and coding[0] == Mapping.PALETTE
    return _encode(rng, range(1, rng.choice([6, 18, 40])), settings, few_colours=needs_palette)


def _graphics(rng: Random) -> bytes:
    fidelity: dict[str, Any] = rng.choice([{"lossless": True}, {"quality": rng.choice([0, rng.uniform(0, 100)])}])
    settings = {"content": rng.choice(["auto", "graphics"]), "preset": rng.choice(["fast", "small"]), **fidelity}
    return _encode(rng, range(1, rng.choice([6, 30, 60])), settings)


def _mixed(rng: Random) -> bytes:
    side, reach = rng.randint(1, 40), rng.randint(1, 40)
    photographs = np.indices((side, side)).sum(axis=0) < reach
    return _encode(rng, range(side, side + 1), {"photographs": photographs, "preset": rng.choice(["fast", "small"])})


def _bounded(rng: Random) -> bytes:
    settings = {"max_error": rng.choice([1, 2, 9, 300, 70000]), "content": rng.choice(CONTENTS)}
    return _encode(rng, range(1, rng.choice([6, 18, 40])), settings)


def _synthetic(rng: Random) -> bytes:
    revised = rng.random() < 0.4
    pair: dict[str, Any] = _revised_pair(rng) if revised else {"bank": _bank(rng), "entropy": rng.choice(list(CODERS))}
    bank = pair["bank"]
    return from_coefficients(
        pair["entropy"],
        bank,
        octave=rng.randint(SMALLEST_OCTAVE, LARGEST_OCTAVE),
        largest=rng.choice([2, 100, LARGEST_INDEX]),
        filled=rng.random() ** 2 * min(1, 16 / bank.block) ** 2,
        pull=rng.randint(-128, 127),
        slope=rng.randint(-128, 127),
        side=rng.randint(1, 2) if bank.block <= 16 else 1,
        seed=rng.getrandbits(16),
        revised=revised,
    )


def _revised_pair(rng: Random) -> dict[str, Any]:
    bank, entropy = rng.choice([("cmfb16", "huffman"), ("switched16", "arithmetic")])
    return {"bank": banks.load_bank(bank), "entropy": entropy}


def _bank(rng: Random) -> banks.Bank:
    if rng.random() < 0.6:  # most often the two that have kernels of their own
        return banks.load_bank(rng.choice(["cmfb16", "switched16", rng.choice(banks.builtin_names())]))
    (family, border), step = rng.choice(list(BANK_KINDS.items()))
    most = 6 if family == "two-channel" else rng.choice([12, 12, 24, 64])
    return own_bank(family, border, rng.randrange(step, most + 1, step))


def _encode(rng: Random, sides: range, settings: dict[str, Any], few_colours: bool = False) -> bytes:
    depth, channels = rng.choice([8, 8, 16, rng.randint(1, 16)]), rng.randint(1, 4)
    source = _picture(rng, rng.choice(sides), rng.choice(sides), channels, depth, few_colours)
    metadata = rng.choice((EVERY_FIELD, LATER_FIELDS)) if rng.random() < 0.08 else None
    tile = 16 if rng.random() < 0.3 and max(source.shape) < 64 else None
    data = encode(source, depth=depth, metadata=metadata, tile=tile, **settings)
    exact = slice(0 if "lossless" in settings else 1 if channels <= 2 else 3, None)
    errors = np.abs(np.atleast_3d(sbcodec.decode(data) - source.astype(int)))
    if errors[..., exact].any():
        raise WrongResult("exact samples did not come back")
    if errors.max() > settings.get("max_error", errors.max()):
        raise WrongResult("a sample is off by more than max_error")
    return data


def _picture(rng: Random, height: int, width: int, channels: int, depth: int, few_colours: bool) -> Samples:
    colours = rng.choice([1, 2, 5, 40, 256]) if few_colours or rng.random() < 0.2 else 0
    source = picture(height, width, channels, depth, colours=colours, seed=rng.getrandbits(16))
    if not colours and rng.random() < 0.4:
        source = drawing(height, width, channels, depth, seed=rng.getrandbits(16))
    if rng.random() < 0.2:  # only black and white: the largest coefficients and residuals
        source = (source & 1) * source.dtype.type(largest_sample(depth))
    if rng.random() < 0.15:
        np.atleast_3d(source)[..., rng.randrange(channels)] = rng.getrandbits(depth)
    return source
