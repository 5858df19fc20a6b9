"""The calls that read a file. Each must raise SBCError, or return a result that makes sense."""

import random
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import sbcodec
from sbcodec.api.decode import REDUCTIONS
from sbcodec.container.reader import Reader
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples, sample_type
from tools.fuzz.seeds import WrongResult

MAX_PIXELS = 2**14  # above every seed, and low enough that a damaged header takes little time
_MOST_PIXELS_ROUND_A_REGION = 2**18


def _decode(data: bytes, reduce: int = 1, salvage: bool = False) -> Samples:
    pixels = sbcodec.decode(data, reduce=reduce, salvage=salvage, threads=1, max_pixels=MAX_PIXELS)
    header = Reader(data).header
    shape = ceil_div(header.height, reduce), ceil_div(header.width, reduce), header.channels
    if np.atleast_3d(pixels).shape != shape or pixels.dtype != sample_type(header.depth):
        raise WrongResult(f"the picture is {pixels.shape} of {pixels.dtype}, which the header does not describe")
    if header.depth % 8 and pixels.max() >> header.depth:
        raise WrongResult(f"a sample has more than {header.depth} bits")
    return pixels


def _salvage(data: bytes, reduce: int = 1) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sbcodec.DamageWarning)
        pixels = _decode(data, reduce, salvage=True)
    if caught:
        return
    try:
        plain = _decode(data, reduce)
    except sbcodec.SBCError as error:
        raise WrongResult("salvage did not warn of a file that decode refuses") from error
    if not np.array_equal(pixels, plain):  # as it would be if a kernel read memory that nothing had written
        raise WrongResult("two decodings of one file differ")


def _region(data: bytes, salvage: bool = False) -> None:
    """One that the bytes choose. It may be sound in a file that is not."""
    header, rng = Reader(data).header, random.Random(data)
    if not 0 < header.width * header.height <= _MOST_PIXELS_ROUND_A_REGION:
        return
    (left, right), (top, bottom) = (sorted(rng.sample(range(side + 1), 2)) for side in (header.width, header.height))
    reduce = rng.choice([1, 1, *REDUCTIONS])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sbcodec.DamageWarning)
        part = sbcodec.decode(
            data, region=(left, top, right, bottom), reduce=reduce, salvage=salvage, threads=1, max_pixels=MAX_PIXELS
        )
    whole = _decode(data, reduce)
    if not np.array_equal(
        part, whole[top // reduce : ceil_div(bottom, reduce), left // reduce : ceil_div(right, reduce)]
    ):
        raise WrongResult("a region differs from the whole picture")


# By name: the share of the inputs that a reader gets, and the reader.
READERS: dict[str, tuple[int, Callable[[bytes], object]]] = {
    "decode": (24, _decode),
    "region": (10, _region),
    "region with salvage": (2, partial(_region, salvage=True)),
    "salvage": (6, _salvage),
    "info": (2, sbcodec.info),
    "info with salvage": (2, partial(sbcodec.info, salvage=True)),
    "verify": (2, partial(sbcodec.verify, threads=1, max_pixels=MAX_PIXELS)),
    **{f"reduce {factor}": (2, partial(_decode, reduce=factor)) for factor in REDUCTIONS[1:]},
    **{f"salvage, reduce {factor}": (1, partial(_salvage, reduce=factor)) for factor in REDUCTIONS[1:]},
}


def outcome(reader: str, data: bytes) -> str:
    """The name of the refusal, or "accepted". Any other exception, and any stray warning, is raised."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            READERS[reader][1](data)
        except sbcodec.SBCError as error:
            return type(error).__name__
    return "accepted"
