"""The codec for chunked arrays, beside what array stores and hospitals use. Every round trip is checked."""

from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import imagecodecs
import numpy as np
from numcodecs import Blosc

from sbcodec.support.samples import Samples
from sbcodec.zarr import chunks
from tools.benchmarks.contenders import options_of
from tools.benchmarks.speed import best_time
from tools.benchmarks.table import Row, show

Pair = tuple[Callable[[Samples], bytes], Callable[[bytes, Samples], Any]]  # The second gets the chunk for its form.

_CHUNK_SIDE, _CHUNK_PLANES = 512, 32
_BLOSC = "Blosc-Zstd, best shuffle"


def beside_peers(paths: list[Path], settings: list[str]) -> None:
    """Lossless size and speed on one thread, on the folder's .npy arrays, beside Blosc, JPEG XL and JPEG-LS."""
    codecs = _peers() | {setting: _ours(setting) for setting in settings}
    sizes: dict[str, list[int]] = {name: [] for name in codecs}
    seconds, raw = {name: np.zeros(2) for name in codecs}, []
    for path in paths:
        parts = _chunks_of(np.load(path))
        raw.append(sum(part.nbytes for part in parts))
        for name, (encode, decode) in codecs.items():
            sizes[name].append(0)
            for part in parts:
                if np.asarray(decode(data := encode(part), part)).tobytes() != part.tobytes():
                    raise ValueError(f"{name} did not keep every sample of {path}")
                sizes[name][-1] += len(data)
                seconds[name] += best_time(partial(encode, part)), best_time(partial(decode, data, part))
    blosc = np.min([sizes[name] for name in codecs if name.startswith("Blosc")], axis=0)
    shares = {name: np.divide(sizes[name], blosc) for name in codecs}
    rows: list[Row] = [
        {
            "Codec": name,
            "Of the raw size": geometric_mean(np.divide(sizes[name], raw)),
            f"Of {_BLOSC}": geometric_mean(shares[name]),
            "Worst": float(shares[name].max()),
            "Encode MB/s": sum(raw) / seconds[name][0] / 1e6,
            "Decode MB/s": sum(raw) / seconds[name][1] / 1e6,
        }
        for name in codecs
    ]
    show("Lossless chunks", rows)
    rows = [{"Array": path.stem, **{name: float(shares[name][at]) for name in codecs}} for at, path in enumerate(paths)]
    show(f"Size over that of {_BLOSC}", rows)


def _chunks_of(array: Samples) -> list[Samples]:
    sides = [*[1] * array.ndim, _CHUNK_PLANES, _CHUNK_SIDE, _CHUNK_SIDE][-array.ndim :]
    cuts = [[slice(at, at + side) for at in range(0, end, side)] for side, end in zip(sides, array.shape, strict=True)]
    return [np.ascontiguousarray(array[region]) for region in product(*cuts)]


def _ours(setting: str) -> Pair:
    settings = chunks.Settings(**options_of(setting))
    return partial(chunks.encode, settings=settings), lambda data, like: chunks.decode(data, like.shape, like.dtype)


def _peers() -> dict[str, Pair]:
    import numcodecs.blosc

    numcodecs.blosc.use_threads = False

    def blosc(shuffle: int) -> Pair:
        codec = Blosc("zstd", clevel=5, shuffle=shuffle)
        return codec.encode, lambda data, _: np.frombuffer(codec.decode(data), np.uint8)

    def as_picture(encode: Callable[..., Any], decode: Callable[..., Any]) -> Pair:
        """Laid out as ours is."""
        return (
            lambda part: encode(part.view(f"u{part.itemsize}").reshape(-1, part.shape[-1]) ^ _sign_of(part)),
            lambda data, like: decode(data) ^ _sign_of(like),
        )

    return {
        "Blosc-Zstd, bytes shuffled": blosc(Blosc.SHUFFLE),
        "Blosc-Zstd, bits shuffled": blosc(Blosc.BITSHUFFLE),
        "JPEG-LS": as_picture(imagecodecs.jpegls_encode, imagecodecs.jpegls_decode),
        "JPEG XL": as_picture(
            partial(imagecodecs.jpegxl_encode, lossless=True, effort=7, numthreads=1),
            partial(imagecodecs.jpegxl_decode, numthreads=1),
        ),
    }


def _sign_of(part: Samples) -> int:
    return -int(np.iinfo(part.dtype).min)
