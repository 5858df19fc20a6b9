"""Checks the array given to the encoder and brings it to the one form that the stages take."""

from typing import Any

import numpy as np
from PIL import Image

from sbcodec.api import sliceable
from sbcodec.container.limits import MAX_SIDE
from sbcodec.support import arguments
from sbcodec.support.lazy import LazyPicture, Pixels, loaded
from sbcodec.support.samples import Samples, largest_sample, sample_type

_MOST_LOADED_PIXELS = 2**19  # one tile


def prepare(pixels: Any, depth: int | None) -> tuple[Pixels, int]:
    """Height x width x channels, contiguous and of the native type for its depth, and that depth.

    An array that is already in this form is not copied, and one that may not be in memory is not loaded.
    """
    if isinstance(pixels, Image.Image):
        # As an array, a palette picture would pass for grey and CMYK for RGBA.
        raise TypeError("pixels must be an array, not a Pillow image: call image.save(), or pass numpy.asarray(image)")
    is_lazy = type(pixels) is not np.ndarray and sliceable.is_sliceable(pixels)
    array = pixels if is_lazy else np.asarray(pixels)
    kind = np.dtype(array.dtype)
    if kind.kind != "u" or kind.itemsize > 2:
        found = kind if is_lazy or isinstance(pixels, np.ndarray) else type(pixels).__name__
        raise TypeError(f"pixels must be an array of uint8 or uint16, not {found}")
    _check_shape(tuple(array.shape))

    bits = 8 * kind.itemsize
    used = bits if depth is None else arguments.integer(f"depth for uint{bits} pixels", depth, 1, bits)
    if not is_lazy:
        return _in_form(array, used), used
    source = array if isinstance(array, LazyPicture) else sliceable.picture_of(array)
    picture = LazyPicture(
        lambda rows, columns: _in_form(source[rows, columns], used),
        source.shape,
        sample_type(used),
        source.block,
        source.workplace,
    )
    return loaded(picture) if picture.shape[0] * picture.shape[1] <= _MOST_LOADED_PIXELS else picture, used


def _in_form(array: Samples, depth: int) -> Samples:
    if depth < 8 * array.itemsize and (brightest := int(array.max())) > largest_sample(depth):
        raise ValueError(f"pixels hold the value {brightest}, but depth={depth} ends at {largest_sample(depth)}")
    array = np.require(array, sample_type(depth), ("C_CONTIGUOUS", "ALIGNED"))
    return array.reshape(*array.shape[:2], -1)


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) not in (2, 3) or len(shape) == 3 and not 1 <= shape[2] <= 4:
        raise ValueError(f"pixels must have the shape (height, width) or (height, width, 1 to 4 channels), not {shape}")
    if not all(1 <= side <= MAX_SIDE for side in shape[:2]):
        raise ValueError(f"the height and width of pixels must be from 1 to {MAX_SIDE}, but the shape is {shape}")
