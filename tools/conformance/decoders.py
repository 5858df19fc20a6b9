"""The two decoders of this repository, behind one interface."""

import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import sbcodec
from sbcodec.support.samples import Samples

SPEC = str(Path(__file__).parents[2] / "spec")

Outcome = Samples | str  # the picture, or the kind of refusal


def package(data: bytes) -> Outcome:
    try:
        return sbcodec.decode(data)
    except sbcodec.SBCError as error:
        return type(error).__name__.removesuffix("Error").lower()


def reference(data: bytes) -> Outcome:
    if SPEC not in sys.path:
        sys.path.append(SPEC)  # spec/decode.py is a script, and imports its parts by bare name
    module = import_module("decode")
    decode: Callable[[bytes], Samples] = module.decode
    try:
        return decode(data)
    except module.Refusal as refusal:
        return str(refusal.kind)
