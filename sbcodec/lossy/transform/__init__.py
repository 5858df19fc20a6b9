"""The filter bank: pixels to blocks of coefficients, and quantised blocks to pixels."""

from functools import lru_cache

from sbcodec.banks import Bank
from sbcodec.lossy.transform.cmfb16 import Cmfb16Transform
from sbcodec.lossy.transform.generic import GenericTransform
from sbcodec.lossy.transform.protocol import Transform
from sbcodec.lossy.transform.switched import SwitchedTransform

# The first that serves a bank runs it. The last serves all.
_TRANSFORMS: tuple[type[Transform], ...] = (SwitchedTransform, Cmfb16Transform, GenericTransform)


@lru_cache(maxsize=16)
def transform_of(bank: Bank) -> Transform:
    return next(kind(bank) for kind in _TRANSFORMS if kind.serves(bank))
