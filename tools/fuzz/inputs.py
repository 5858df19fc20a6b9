"""Fuzzing our own parsers of other formats: damage to such a file, and the calls that must survive it."""

import contextlib
import traceback
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random

import sbcodec
from sbcodec.files.orientation import moved
from sbcodec.files.picture import Request
from sbcodec.files.pillow_formats import pixel_limit
from sbcodec.files.png import chunks as png_chunks
from sbcodec.files.read import parse_with_raw_errors
from sbcodec.files.tags.move import Move
from sbcodec.files.write import picture_bytes
from tools.fuzz.mutations import damaged
from tools.fuzz.readers import MAX_PIXELS
from tools.fuzz.seeds import WrongResult

_PACKAGE = Path(sbcodec.__file__).parent


def mutate_input(data: bytes, rng: Random) -> bytes:
    for _ in range(rng.choice([1, 1, 2, 4])):
        data = (
            _damage_a_chunk(data, rng)
            if data.startswith(png_chunks.SIGNATURE) and rng.random() < 0.9
            else _damage(data, rng)
        )
    return data


def _damage(data: bytes, rng: Random) -> bytes:
    """Mostly in place, since moving bytes breaks every offset at once."""
    changed = damaged(data, rng)
    return changed if len(changed) == len(data) or rng.random() < 0.3 else _damage(data, rng)


def _damage_a_chunk(data: bytes, rng: Random) -> bytes:
    """With sound CRCs, so that the damage reaches what they protect."""
    with warnings.catch_warnings(), contextlib.suppress(ValueError):
        warnings.simplefilter("ignore")
        chunks = list(png_chunks.chunks_of(data))
        index, action = rng.randrange(len(chunks)), rng.randrange(10)
        name, body = chunks[index]
        replacements = {0: [], 1: [(name, body), rng.choice(chunks)], 2: [(rng.choice(chunks)[0], body)]}
        chunks[index : index + 1] = replacements.get(action, [(name, _damage(body, rng))])
        return png_chunks.SIGNATURE + b"".join(png_chunks.frame(*chunk) for chunk in chunks)
    return data


def _convert(data: bytes, ending: str, frame: int | None = None, reduce: int = 1) -> None:
    """Whatever is read must go into an .sbc file, and from there into a file that reads again."""
    with pixel_limit(MAX_PIXELS):
        picture = parse_with_raw_errors(data, Request(frame, MAX_PIXELS))
    try:
        sbcodec.encode(picture.pixels[:1, :1], depth=picture.depth, metadata=picture.metadata, lossless=True)
        if picture.pixels.max() >= 2**picture.depth:
            raise ValueError(f"a sample has more than {picture.depth} bits")
        metadata = moved(picture.metadata, Move(picture.pixels.shape[1], len(picture.pixels), reduce=reduce))
        parse_with_raw_errors(picture_bytes(picture._replace(metadata=metadata), ending), Request())
    except Exception as error:
        raise WrongResult("what was read cannot be stored, written or read again") from error


INPUT_READERS: dict[str, tuple[int, Callable[[bytes], object]]] = {
    **{f"convert to {ending}": (4, partial(_convert, ending=ending)) for ending in ("png", "tif", "jpg")},
    "convert to pam": (1, partial(_convert, ending="pam")),
    "convert frame 1": (4, partial(_convert, ending="png", frame=1)),
    "convert reduced": (2, partial(_convert, ending="jpg", reduce=2)),
}


def input_outcome(reader: str, data: bytes) -> str:
    """The libraries may raise anything, which the command turns into one line. Our code may raise only ValueError."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            INPUT_READERS[reader][1](data)
        except WrongResult:
            raise
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if not Path(place.filename).is_relative_to(_PACKAGE):
                return "refused by a library"
            if type(error) not in (ValueError, OSError) or not (place.line or "").startswith("raise"):
                raise
            return "refused"
    return "accepted"
