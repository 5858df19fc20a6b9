"""A chunk of any shape as one picture (spec/arrays.md)."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from sbcodec.api import options
from sbcodec.api.decode import decode as decode_picture
from sbcodec.api.encode import encode as encode_picture
from sbcodec.container.metadata import Metadata
from sbcodec.container.reader import Reader
from sbcodec.errors import CorruptError, LimitError
from sbcodec.support.samples import Samples

NAME = "sbc"

_MOST_CHANNELS, _COLOURS = 4, 3


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Lossless, unless `max_error` or `quality` is given. Each means what it does to `sbcodec.encode`."""

    max_error: int | None = None
    quality: float | None = None
    preset: str = "small"

    def __post_init__(self) -> None:
        if self.max_error is not None and self.quality is not None:
            raise ValueError("max_error and quality cannot be given together")
        options.resolve(self.quality, preset=self.preset, max_error=self.max_error)
        for name in "max_error", "quality":  # JSON cannot hold numpy's numbers.
            if isinstance(value := getattr(self, name), np.generic):
                object.__setattr__(self, name, value.item())

    def configuration(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


def check_type(dtype: DTypeLike) -> None:
    kind = np.dtype(dtype)
    if kind.kind not in "iu" or kind.itemsize > 2:
        raise TypeError(f"the {NAME} codec takes int8, uint8, int16 and uint16, not {kind.name}")


def encode(chunk: Samples, settings: Settings, metadata: Metadata | None = None) -> bytes:
    check_type(chunk.dtype)
    if not chunk.size:
        raise ValueError(f"the {NAME} codec cannot take an empty array")
    samples = _with_sign_flipped(chunk.astype(chunk.dtype.newbyteorder("="), copy=False), f"u{chunk.itemsize}")
    sides, is_exact = _long_sides(chunk.shape), settings.quality is None and not settings.max_error
    # A second or fourth channel would count as alpha, which lossy coding treats apart.
    if _has_channels(sides) and (is_exact or sides[-1] == _COLOURS):
        picture = samples.reshape(-1, *sides[-2:])
    elif _has_channels(sides):
        picture = np.moveaxis(samples.reshape(sides), -1, 0).reshape(-1, sides[-2])
    else:
        picture = samples.reshape(-1, sides[-1])
    # The store's own threads or processes share out the chunks. Measurements have no eye to tune for.
    given: dict[str, Any] = settings.configuration() | {"lossless": is_exact and settings.max_error is None}
    return encode_picture(picture, tune="psnr", threads=1, metadata=metadata, **given)


def decode(data: bytes, shape: tuple[int, ...], dtype: DTypeLike) -> Samples:
    kind, sides, size = np.dtype(dtype), _long_sides(shape), math.prod(shape)
    try:
        depth = Reader(data).header.depth
        picture = decode_picture(data, threads=1, max_pixels=size)
    except LimitError as error:
        raise CorruptError(f"the chunk does not hold an array of shape {shape}: {error}") from None
    row = sides[-1:] if not _has_channels(sides) else sides[-2:] if picture.ndim == 3 else sides[-2:-1]
    if picture.size != size or picture.shape[1:] != row or depth != 8 * kind.itemsize:
        raise CorruptError(f"the chunk holds {picture.shape} of {depth} bits, not {shape} of {kind.name}")
    if _has_channels(sides) and picture.ndim == 2:
        picture = np.ascontiguousarray(np.moveaxis(picture.reshape(sides[-1], *sides[:-1]), 0, -1))
    return _with_sign_flipped(picture, kind.newbyteorder("=")).astype(kind, copy=False).reshape(shape)


def _long_sides(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(side for side in shape if side > 1) or (1,)


def _has_channels(sides: tuple[int, ...]) -> bool:
    return len(sides) >= 3 and sides[-1] <= _MOST_CHANNELS


def _with_sign_flipped(samples: Samples, dtype: DTypeLike) -> Samples:
    """Between signed and unsigned, the lowest value stays the lowest."""
    if samples.dtype == dtype:
        return samples
    unsigned = np.dtype(f"u{samples.itemsize}")
    return np.asarray(samples.view(unsigned) ^ unsigned.type(1 << 8 * samples.itemsize - 1)).view(dtype)
