"""Pixels to file: check the arguments, choose the kind of file, and meet the quality or the target."""

from functools import partial
from typing import Any

from sbcodec.api import arrays, options, targets
from sbcodec.api.content import Choice, as_photo, choose
from sbcodec.api.job import Job
from sbcodec.container.metadata import Metadata
from sbcodec.container.metadata_chunks import pack_metadata
from sbcodec.support import arguments
from sbcodec.support.lazy import LazyPicture
from sbcodec.support.samples import largest_sample
from sbcodec.support.spool import Payload

_WORTH_LOSING = 0.98  # of the exact file's size
_ANY_SIZE = 2**62
_LAZY_PIXELS = 48_000_000  # A picture that is not in memory gets no more threads than one of this size.


def encode(
    pixels: Any,
    quality: float | None = None,
    *,
    preset: str = "fast",
    tune: str = "visual",
    bank: Any = None,
    levels: int | None = None,
    matrix: Any = None,
    entropy: str | None = None,
    synthesis_filter: bool | None = None,
    lossless: bool = False,
    target_bytes: int | None = None,
    target_psnr: float | None = None,
    depth: int | None = None,
    metadata: Metadata | None = None,
    threads: int | None = None,
    content: str = "auto",
    max_error: int | None = None,
    edition: int | None = None,
    optimal_synthesis: bool = False,
) -> bytes:
    """Encode a picture and return the bytes of an .sbc file.

    Args:
        pixels: uint8 or uint16, height x width or height x width x channels (grey, grey and alpha, RGB, RGBA).
            A memory map or another sliceable array, such as Zarr's or HDF5's, is read piece by piece.
        quality: 0 to 100, fractions too; 75 by default.
        preset: "fast" or "small". It chooses `bank`, `entropy` and `synthesis_filter` where they are None.
        tune: "visual" or "psnr": the measure that the colour and quantisation matrices favour.
        bank: a built-in bank's name, a bank file, a `Bank` or a PyWavelets `Wavelet`.
        levels: the number of levels of a two-channel bank.
        matrix: a base quantisation matrix: "jpeg", a file, a square array, or a pair of them for luma and chroma.
        entropy: "huffman" or "arithmetic".
        synthesis_filter: whether to fit a synthesis filter, which is stored only where it pays.
        lossless: keep every sample. Of the settings above, only `preset` then has an effect.
        target_bytes: in place of `quality`: the file is at most this size, and within 2% of it or exact.
        target_psnr: in place of `quality`: the PSNR is at least this, and within 0.1 dB of it or exact.
        depth: significant bits, 1 to 16; by default those of the array's type.
        metadata: colour tags and descriptions to store.
        threads: by default the usable cores, up to 8 or one per 3 megapixels. It never changes the output.
        content: "photo" for the filter bank, "graphics" for screenshots and charts, or "auto" to choose, also
            region by region. Any of `bank` to `synthesis_filter` means "photo". The other two give an exact
            file where that is the smaller.
        max_error: in place of `quality`: no sample is off by more than this, and alpha is exact.
        edition: 1 to use only what release 1.0.0 reads.
        optimal_synthesis: fit the linear synthesis of least squared error, which is stored only where it pays.
            It means `content="photo"`.

    Raises:
        ValueError, TypeError: an argument is wrong, or a target cannot be reached.
        LimitError: the picture or its metadata is beyond what a file can hold.
    """
    data = encoded(
        pixels,
        quality=quality,
        preset=preset,
        tune=tune,
        bank=bank,
        levels=levels,
        matrix=matrix,
        entropy=entropy,
        synthesis_filter=synthesis_filter,
        lossless=lossless,
        target_bytes=target_bytes,
        target_psnr=target_psnr,
        depth=depth,
        metadata=metadata,
        threads=threads,
        content=content,
        max_error=max_error,
        edition=edition,
        optimal_synthesis=optimal_synthesis,
    )
    return bytes(data)


def encoded(
    pixels: Any,
    *,
    depth: int | None,
    metadata: Metadata | None,
    threads: int | None,
    target_bytes: int | None = None,
    target_psnr: float | None = None,
    **given: Any,
) -> Payload:
    """As `encode`, but the file of a picture that is not in memory stays on disk."""
    picture, depth = arrays.prepare(pixels, depth)
    in_memory = min(
        picture.shape[0] * picture.shape[1], _LAZY_PIXELS if isinstance(picture, LazyPicture) else _ANY_SIZE
    )
    settings = options.resolve(threads=arguments.thread_count(threads, in_memory), **given)
    _check_fidelity(
        given.get("quality"), bool(given.get("lossless")), target_bytes, target_psnr, given.get("max_error")
    )
    job = Job(picture, depth, settings, pack_metadata(metadata))

    if settings.lossless or settings.max_error:
        return _encode_without_bank(job)
    if target_bytes is not None:
        return _meet_size(job, choose(job), int(target_bytes))
    if target_psnr is not None:
        return _meet_psnr(job, choose(job), float(target_psnr))
    return _meet_quality(job, choose(job), settings.lossy.quality)


def _check_fidelity(
    quality: float | None, lossless: bool, target_bytes: int | None, target_psnr: float | None, max_error: int | None
) -> None:
    if target_bytes is not None:
        arguments.integer("target_bytes", target_bytes, 1, 2**63)
    if target_psnr is not None:
        arguments.number("target_psnr", target_psnr, 0)
    aims = {"target_bytes": target_bytes, "target_psnr": target_psnr, "max_error": max_error}
    given = [name for name, value in aims.items() if value is not None]
    if given and (lossless or quality is not None):
        given.append("lossless" if lossless else "quality")
    if len(given) > 1:
        raise ValueError(f"{given[0]} and {given[1]} cannot be given together")


def _encode_without_bank(job: Job) -> Payload:
    from sbcodec.api import exact

    if job.settings.max_error:
        return exact.encode_bounded(job, min(job.settings.max_error, largest_sample(job.depth)))
    return exact.encode_lossless(job)


def _exact_within(job: Job, choice: Choice, most_bytes: float) -> Payload | None:
    if not choice.may_be_exact:
        return None
    from sbcodec.api import exact

    return exact.lossless_within(job, int(min(most_bytes, _ANY_SIZE)))


def _meet_quality(job: Job, choice: Choice, quality: float) -> Payload:
    if quality == 100 and choice.content == "graphics":
        return _encode_without_bank(job)
    data = choice.encode(quality)
    return _exact_within(job, choice, len(data) / (1 if choice.content == "photo" else _WORTH_LOSING)) or data


def _meet_size(job: Job, choice: Choice, target: int) -> Payload:
    if data := _exact_within(job, choice, target):
        return data
    if choice.content == "photo":
        return targets.meet_size(choice.encode, target)
    blurring = as_photo(job).encode if job.settings.content == "auto" else None
    return targets.meet_size(choice.encode, target, with_thrift=choice.encode, last_resort=blurring)


def _meet_psnr(job: Job, choice: Choice, target: float) -> Payload:
    with_thrift = None if choice.content == "photo" else choice.encode
    return targets.meet_psnr(choice.encode, job.psnr, target, with_thrift, partial(_exact_within, job, choice))
