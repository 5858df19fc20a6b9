"""numpy's .npy: bare samples, neither scaled nor turned."""

import io
import math

import numpy as np
from numpy.lib import format as npy_format

from sbcodec.files.losses import lose, lose_trailer
from sbcodec.files.picture import Picture, Request, as_unsigned, without_single_axis

SIGNATURE = b"\x93NUMPY"


def read(data: bytes, request: Request) -> Picture:
    file = io.BytesIO(data)
    is_first_version = npy_format.read_magic(file) == (1, 0)
    shape, _, kind = (npy_format.read_array_header_1_0 if is_first_version else npy_format.read_array_header_2_0)(file)
    if len(shape) != 2 and not (len(shape) == 3 and 1 <= shape[2] <= 4):
        raise ValueError(f"an array of shape {shape} is not HxW, or HxWxC with 1 to 4 channels")
    request.check_size(shape[1], shape[0])
    request.choose_frame(1)
    as_unsigned(np.zeros(1, kind if kind.itemsize <= 32 else "V1"))  # refuses a wrong type before any is read
    end = file.tell() + math.prod(shape) * kind.itemsize
    if end > len(data):
        raise ValueError("the .npy file is truncated")
    if data.startswith(SIGNATURE, end):
        lose("further arrays after the first")
    else:
        lose_trailer(data[end:])
    samples = as_unsigned(without_single_axis(np.load(io.BytesIO(data), allow_pickle=False)))
    return Picture(samples, 1 if kind.kind == "b" else 8 * samples.itemsize)


def write(picture: Picture) -> bytes:
    npy_format.write_array_header_1_0(header := io.BytesIO(), npy_format.header_data_from_array_1_0(picture.pixels))
    return b"".join([header.getvalue(), picture.pixels.reshape(-1, order="A").data])
