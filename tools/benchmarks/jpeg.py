"""JPEG files kept byte for byte, beside Lepton and JPEG XL. Every round trip of ours is checked."""

import io
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import fmean, geometric_mean
from timeit import timeit
from typing import NamedTuple

import imagecodecs
import numpy as np
from PIL import Image

import sbcodec
from sbcodec.support.parallel import both
from tools.benchmarks import memory
from tools.benchmarks.pictures import Pixels, mosaic, photo_shape, read
from tools.benchmarks.table import Row, show

_FULL_CHROMA_FROM = 95  # of the qualities
_RUNS = 7


class Result(NamedTuple):
    size: int
    ours: int
    lepton: int
    jpeg_xl: int
    seconds: list[float]  # to pack and to unpack; then Lepton's


def _made(pixels: Pixels, quality: int, progressive: bool) -> bytes:
    subsampling = "4:4:4" if quality >= _FULL_CHROMA_FROM else "4:2:0"
    Image.fromarray(pixels).save(
        file := io.BytesIO(), "JPEG", quality=quality, progressive=progressive, subsampling=subsampling
    )
    return file.getvalue()


def _name(quality: int, progressive: bool) -> str:
    return f"{'Progressive' if progressive else 'Baseline'} {quality}"


def _in_turns(*calls: Callable[[], object]) -> list[float]:
    """The best time of each. Taking turns gives them the same share of a busy machine's quiet moments."""
    return list(map(min, zip(*([timeit(call, number=1) for call in calls] for _ in range(_RUNS)), strict=True)))


def _measured(jpeg: bytes) -> Result:
    from lepton_jpeg_python import compress_bytes, decompress_bytes

    # One partition is one thread, and also Lepton's smallest file.
    pack, compress = partial(sbcodec.pack_jpeg, jpeg, threads=1), partial(compress_bytes, jpeg, {"max_partitions": 1})
    ours, theirs = pack(), compress()
    if sbcodec.unpack_jpeg(ours) != jpeg:
        raise ValueError("a JPEG did not come back exact")
    seconds = _in_turns(
        pack, partial(sbcodec.unpack_jpeg, ours, threads=1), compress, partial(decompress_bytes, theirs)
    )
    return Result(len(jpeg), len(ours), len(theirs), len(imagecodecs.jpegxl_encode_jpeg(jpeg, numthreads=1)), seconds)


def _groups(paths: list[Path], qualities: list[int]) -> Iterator[tuple[str, list[bytes]]]:
    jpegs = [path for path in paths if path.suffix.lower() in (".jpg", ".jpeg")]
    if jpegs:
        yield "As they are", [path.read_bytes() for path in jpegs]
    pictures = [read(path) for path in paths if path not in jpegs]
    for progressive, quality in product((False, True), qualities if pictures else ()):
        yield _name(quality, progressive), [_made(pixels, quality, progressive) for pixels in pictures]


def beside_peers(paths: list[Path], qualities: list[int]) -> None:
    """The saving and the speed of pack_jpeg, on the folder's JPEG files and on ones made from its other pictures."""
    sizes: list[Row] = []
    speeds: list[Row] = []
    for name, jpegs in _groups(paths, qualities):
        results = list(map(_measured, jpegs))
        savings = {
            f"{label}, % saved": fmean(100 - 100 * getattr(each, field) / each.size for each in results)
            for label, field in (("sbcodec", "ours"), ("Lepton", "lepton"), ("JPEG XL", "jpeg_xl"))
        }
        sizes.append(
            {"Files": name, **savings, "Worst over Lepton's": max(each.ours / each.lepton for each in results)}
        )
        row: dict[str, str | float] = {"Files": name}
        for ours, direction in enumerate(("Pack", "Unpack")):
            total, leptons = (sum(each.seconds[at] for each in results) for at in (ours, ours + 2))
            row[f"{direction} MB/s"] = sum(each.size for each in results) / total / 1e6
            row[f"{direction} over Lepton's"] = leptons / total
            row[f"{direction}, mean of files"] = geometric_mean(
                each.seconds[ours + 2] / each.seconds[ours] for each in results
            )
        speeds.append(row)
    show("Mean saving", sizes)
    show("Speed on one thread; only sbcodec's packing includes a check", speeds)


def large(paths: list[Path], qualities: list[int], megapixels: float) -> None:
    """The gain from a second thread, and peak memory with two, when one large JPEG is packed (Linux only)."""
    pixels = mosaic(paths, *photo_shape(megapixels))
    rows: list[Row] = []
    for progressive, quality in product((False, True), qualities):
        jpeg = _made(pixels, quality, progressive)
        for name, call in ("pack", sbcodec.pack_jpeg), ("unpack", sbcodec.unpack_jpeg):
            given = jpeg if name == "pack" else sbcodec.pack_jpeg(jpeg)
            alone = partial(call, given, threads=1)
            one, two, twice = _in_turns(alone, partial(call, given, threads=2), partial(both, alone, alone, 2))
            rows.append(
                {
                    "File": f"{_name(quality, progressive)}, {name}",
                    "Gain": one / two,
                    "Gain with a file each": 2 * one / twice,  # the most that the machine gives
                    "Memory": memory.in_new_process(partial(_peak, call, given)) / pixels.nbytes,
                }
            )
    show(f"Two threads at {megapixels:g} megapixels; memory with the input and the output, over the raw picture", rows)


def _peak(call: Callable[..., bytes], given: bytes) -> int:
    sbcodec.pack_jpeg(_made(np.zeros((8, 8, 3), np.uint8), 75, False))  # loads the code
    result, extra, _ = memory.measure(partial(call, given, threads=2))
    return len(given) + extra + len(result)
