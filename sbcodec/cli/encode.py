"""`sbc encode`."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import click

from sbcodec.api import options
from sbcodec.api.encode import encoded
from sbcodec.cli import flags, originals
from sbcodec.cli.batch import Batch, convert_all
from sbcodec.cli.inputs import Input
from sbcodec.cli.jobs import SBC_SUFFIXES, STANDARD_STREAM, Job, Naming, plan
from sbcodec.cli.originals import Original
from sbcodec.cli.terminal import format_size
from sbcodec.cli.tool_flags import coding_tools
from sbcodec.container.limits import MAX_JPEG_BYTES
from sbcodec.container.reader import Reader
from sbcodec.files import sbc
from sbcodec.files.atomic import Output, is_stream
from sbcodec.files.losses import change, remark
from sbcodec.files.picture import LargePicture, Picture, Request
from sbcodec.files.pillow_formats import pixel_limit
from sbcodec.files.read import DEFAULT_MAX_INPUT_PIXELS, open_large, parse_picture, picture_suffixes
from sbcodec.jpeg import markers
from sbcodec.lossy.tuned import TUNES
from sbcodec.support.lazy import Workplace
from sbcodec.support.spool import pieces_of

_FIDELITY_FLAGS = {
    "quality": "--quality",
    "lossless": "--lossless",
    "target_bytes": "--target-size",
    "target_psnr": "--target-psnr",
    "max_error": "--max-error",
}


class _Parsed(NamedTuple):
    picture: Picture | LargePicture
    jpeg_bytes: int | None  # the size of the file, if it was a JPEG


@click.command()
@click.option("-q", "--quality", type=click.FloatRange(0, 100), metavar="Q", help="As in JPEG.  [default: 75]")
@click.option("--lossless", is_flag=True, default=None, help="Keep every sample exact, and of a JPEG every byte.")
@click.option("--target-size", "target_bytes", type=flags.parse_amount, metavar="SIZE", help="At most, say, 200k.")
@click.option("--target-psnr", type=float, metavar="DB", help="The smallest file that reaches this PSNR.")
@click.option("--max-error", type=click.IntRange(0), metavar="N", help="No sample is off by more than this.")
@click.option("--content", type=click.Choice(options.CONTENTS), help="Which coder to use.  [default: auto]")
@click.option("--preset", type=click.Choice(tuple(options.PRESETS)), help="Speed or size.  [default: fast]")
@click.option("--tune", type=click.Choice(TUNES), help="For the eye or for PSNR.  [default: visual]")
@click.option("--bank", metavar="NAME|FILE", help="A filter bank from `sbc banks`, or a bank file.")
@click.option("--levels", type=click.IntRange(1), metavar="N", help="Levels of a two-channel bank.")
@coding_tools
@click.option("--edition", type=click.IntRange(1, options.LATEST_EDITION), metavar="N", help="1: for readers of 1.0.0.")
@click.option("--depth", type=click.IntRange(1, 16), metavar="BITS", help="Bits in use, if fewer than the input has.")
@click.option("--strip", is_flag=True, help="Remove EXIF, XMP, IPTC and text. Colour tags and resolution stay.")
@flags.frame
@flags.max_pixels(DEFAULT_MAX_INPUT_PIXELS)
@flags.conversion
def command(
    paths: tuple[str, ...],
    output: str | None,
    strip: bool,
    frame: int | None,
    max_pixels: int | None,
    depth: int | None,
    **given: Any,
) -> int:
    """Encode pictures, or folders of them, as .sbc files.

    Depth, alpha and metadata are kept, and a sideways photo is turned upright. One warning names whatever is not
    kept. - is standard input or output.

    \b
    Examples:
      sbc encode photo.png                       writes photo.sbc
      sbc encode photo.png out.sbc -q 80 --preset small
      sbc encode scan.tif --lossless
      sbc encode photo.jpg --lossless            smaller, and it comes back byte for byte
      sbc encode cells.tif --max-error 2
      sbc encode slide.tif --max-pixels none     piece by piece, in little memory
      sbc encode photo.jpg --target-size 200k --strip
      sbc encode *.jpg albums/ -o out/           mirrors the folder tree
      sbc encode albums/ -o out/ --lossless --strict --keep-dates
      sbc encode albums/ -o out/ --resume        after an interruption
      cat photo.png | sbc encode - - > out.sbc
    """
    batch = Batch(*map(given.pop, Batch._fields))
    settings = _checked({name: value for name, value in given.items() if value is not None})
    request = Request(frame, max_pixels, "lossless" in settings or "max_error" in settings, strip)
    packs = _packs_jpegs(settings, frame, depth)

    def read(source: Input, job: Job, threads: int | None) -> Original | _Parsed:
        if source.is_regular and (large := open_large(source.from_start(), request)):
            large.pixels.workplace = Workplace(_scratch_folder(job), source.report)
            return _Parsed(large, None)
        data = source.read()
        is_jpeg = data.startswith(markers.SIGNATURE)
        if packs and is_jpeg and len(data) <= MAX_JPEG_BYTES:
            return Original(data, originals.ending_to_store(job.source))
        if packs and sbc.holds_jpeg(data):
            return Original(
                sbc.unpacked(data, threads=threads, max_pixels=max_pixels), originals.stored_ending(data) or ""
            )
        if packs and is_jpeg:
            change(f"a JPEG of more than {format_size(MAX_JPEG_BYTES)} is kept as samples, and not byte for byte")
        return _Parsed(parse_picture(data, request), len(data) if is_jpeg else None)

    def write(content: Original | _Parsed, _job: Job, threads: int | None) -> Output:
        if isinstance(content, Original):
            from sbcodec.api.jpeg import pack_named

            packed = pack_named(*content, strip, threads, max_pixels)
            remark("the JPEG's coded data is kept exact" if strip else "the JPEG is kept byte for byte")
            return packed
        (pixels, stored_depth, metadata), jpeg_bytes = content
        data = encoded(pixels, depth=depth or stored_depth, metadata=metadata, threads=threads, **settings)
        if "optimal_synthesis" in settings and not Reader(data).header.optimal_synthesis:
            remark("no optimal synthesis paid for its bytes")
        if jpeg_bytes and len(data) > jpeg_bytes and "lossless" not in settings and settings.get("edition") != 1:
            remark("--lossless would keep this JPEG exact, in less space")
        return data if isinstance(data, bytes) else lambda file: file.writelines(pieces_of(data))

    planned = plan(paths, output, Naming(picture_suffixes(), SBC_SUFFIXES, SBC_SUFFIXES[0]), strict=batch.strict)
    with pixel_limit(max_pixels):
        return convert_all(read, write, planned, batch, compresses=True)


def _scratch_folder(job: Job) -> str | None:
    """The output's disk has room for its like, and the system's temporary folder may be memory."""
    target = Path(os.path.realpath(job.target))
    if job.target == STANDARD_STREAM or is_stream(Path(job.target)):
        return None
    return str(next(folder for folder in target.parents if folder.is_dir()))


def _packs_jpegs(settings: dict[str, Any], frame: int | None, depth: int | None) -> bool:
    """Each of these options asks for something that only samples can give."""
    wants_samples = frame is not None or depth is not None or settings.get("content", "auto") != "auto"
    return "lossless" in settings and settings.get("edition") != 1 and not wants_samples


def _checked(settings: dict[str, Any]) -> dict[str, Any]:
    """Refuse bad settings once, not once for every file, and read a bank or matrix file once."""
    chosen = [flag for name, flag in _FIDELITY_FLAGS.items() if settings.get(name, False) is not False]
    if len(chosen) > 1:
        raise click.UsageError(f"{' and '.join(chosen)} cannot be combined; choose one")
    resolved = options.resolve(**{name: value for name, value in settings.items() if not name.startswith("target_")})
    if "bank" in settings:
        settings = settings | {"bank": resolved.lossy.bank, "levels": None}
    return settings | {"matrix": resolved.lossy.matrix}
