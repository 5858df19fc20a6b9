"""Checks the array given to the encoder and brings it to the one form that the stages take."""

import numpy as np
from PIL import Image

from sbcodec.container.limits import MAX_SIDE
from sbcodec.support import arguments
from sbcodec.support.samples import Samples, largest_sample, sample_type


def prepare(pixels: object, depth: int | None) -> tuple[Samples, int]:
    """A height x width x channels array, contiguous and of the native type for its depth, and that depth.

    An array that is already in this form is not copied.
    """
    if isinstance(pixels, Image.Image):
        # As an array, a palette picture would pass for grey and CMYK for RGBA.
        raise TypeError("pixels must be an array, not a Pillow image: call image.save(), or pass numpy.asarray(image)")
    array = np.asarray(pixels)
    if array.dtype.kind != "u" or array.dtype.itemsize > 2:
        found = array.dtype if isinstance(pixels, np.ndarray) else type(pixels).__name__
        raise TypeError(f"pixels must be an array of uint8 or uint16, not {found}")
    _check_shape(array.shape)

    bits = 8 * array.dtype.itemsize
    depth = bits if depth is None else arguments.integer(f"depth for uint{bits} pixels", depth, 1, bits)
    if depth < bits and (brightest := int(array.max())) > largest_sample(depth):
        raise ValueError(f"pixels hold the value {brightest}, but depth={depth} ends at {largest_sample(depth)}")
    array = np.require(array, sample_type(depth), ("C_CONTIGUOUS", "ALIGNED"))
    return array.reshape(*array.shape[:2], -1), depth


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) not in (2, 3) or len(shape) == 3 and not 1 <= shape[2] <= 4:
        raise ValueError(f"pixels must have the shape (height, width) or (height, width, 1 to 4 channels), not {shape}")
    if not all(1 <= side <= MAX_SIDE for side in shape[:2]):
        raise ValueError(f"the height and width of pixels must be from 1 to {MAX_SIDE}, but the shape is {shape}")
