"""numpy's .npy: bare samples, neither scaled nor turned."""

import io

import numpy as np

from sbcodec.files.picture import Picture, Request, as_unsigned, without_single_axis

SIGNATURE = b"\x93NUMPY"


def read(data: bytes, request: Request) -> Picture:
    array = without_single_axis(np.load(io.BytesIO(data), allow_pickle=False))
    if array.ndim != 2 and not (array.ndim == 3 and 2 <= array.shape[2] <= 4):
        raise ValueError(f"an array of shape {array.shape} is not HxW, or HxWxC with 1 to 4 channels")
    request.check_size(array.shape[1], array.shape[0])
    request.choose_frame(1)
    samples = as_unsigned(array)
    return Picture(samples, 1 if array.dtype == bool else 8 * samples.itemsize)


def write(picture: Picture) -> bytes:
    output = io.BytesIO()
    np.save(output, picture.pixels)
    return output.getvalue()
