"""`sbc decode`."""

import contextlib
import os
from functools import partial
from typing import Any

import click
import numpy as np

import sbcodec
from sbcodec.api.decode import REDUCTIONS
from sbcodec.api.decoder import Request as DecoderRequest
from sbcodec.cli import flags, originals
from sbcodec.cli.batch import Batch, convert_all
from sbcodec.cli.inputs import Input
from sbcodec.cli.jobs import SBC_SUFFIXES, Job, Naming, plan, suffix_of
from sbcodec.cli.parts import Part
from sbcodec.container.limits import DEFAULT_MAX_PIXELS
from sbcodec.container.reader import Reader
from sbcodec.files import Picture, sbc
from sbcodec.files.atomic import Output
from sbcodec.files.losses import notice, remark
from sbcodec.files.orientation import moved
from sbcodec.files.picture import LARGE_PIXELS, Request, without_single_axis
from sbcodec.files.read import parse_picture
from sbcodec.files.tags.move import Move
from sbcodec.files.write import FORMATS, picture_bytes
from sbcodec.support.boxes import box_means

_DEFAULT_ENDING = "png"
_ORIGINAL = "original"
_DAMAGE = (sbcodec.CorruptError, sbcodec.TruncatedError, ValueError)  # to an .sbc file, or to the JPEG within


@click.command()
@click.option(
    "--format",
    "ending",
    type=click.Choice([*FORMATS, _ORIGINAL], case_sensitive=False),
    metavar="ENDING",
    help=f"{', '.join(FORMATS)}, or {_ORIGINAL} to restore JPEG files with their names."
    "  [default: the output's ending, else png]",
)
@click.option("--reduce", type=click.Choice(list(map(str, REDUCTIONS))), default="1", help="Divide both sides by this.")
@flags.region
@click.option("--salvage", is_flag=True, help="Give the best picture left in a cut or damaged file.")
@click.option("--synthesis-filter/--no-synthesis-filter", default=True, help="Apply the file's filter, or skip it.")
@flags.max_pixels(DEFAULT_MAX_PIXELS)
@flags.conversion
def command(paths: tuple[str, ...], output: str | None, ending: str | None, reduce: str, **given: Any) -> int:
    """Decode .sbc files, or folders of them.

    Whatever the output format cannot hold gets a warning; PNG holds any picture. A JPEG that was kept with
    --lossless comes back byte for byte as jpg or original. - is standard input or output.

    \b
    Examples:
      sbc decode photo.sbc                       writes photo.png
      sbc decode photo.sbc photo.tif
      sbc decode photo.sbc thumb.png --reduce 8
      sbc decode slide.sbc corner.png --region 0,0,512,512
      sbc decode out/ -o restored/ --format tif
      sbc decode out/ -o back/ --format original
      sbc decode cut.sbc --salvage
      sbc decode photo.sbc - --format ppm | pnmflip -lr > flipped.ppm
    """
    batch, region, settings = Batch(*map(given.pop, Batch._fields)), given.pop("region"), given
    if batch.strict and settings["salvage"]:
        raise click.UsageError("--salvage accepts a loss and --strict refuses one; choose one")
    writes = [f".{name}" for name in (*FORMATS, *originals.JPEG_ENDINGS)]
    own_ending = originals.restored_suffix if ending == _ORIGINAL else None
    naming = Naming(SBC_SUFFIXES, writes, f".{ending or _DEFAULT_ENDING}", own_ending)
    planned = plan(paths, output, naming, strict=batch.strict)
    endings = {job: ending or _ending_of(job.target) for job in planned.jobs}
    if _ORIGINAL in endings.values() and (reduce != "1" or settings["salvage"]):
        raise click.UsageError("an original comes back whole, so it takes neither --reduce nor --salvage")
    if _ORIGINAL in endings.values() and region:
        raise click.UsageError("an original comes back whole, so it takes no --region")

    def read(source: Input, job: Job, threads: int | None) -> Picture | Part | bytes:
        header = Reader(source.from_start()).header
        is_large = header.width * header.height >= LARGE_PIXELS and not header.jpeg and endings[job] != _ORIGINAL
        if region or is_large:
            return Part(source, DecoderRequest(threads, reduce=int(reduce), **settings), region)
        data = source.read()
        if sbc.holds_jpeg(data):
            with contextlib.suppress(*(_DAMAGE if settings["salvage"] else ())):
                jpeg = sbc.unpacked(data, threads=threads, max_pixels=settings["max_pixels"])
                is_wanted = endings[job] in (_ORIGINAL, "jpg", "jpeg") and reduce == "1"
                return jpeg if is_wanted else _picture_of(jpeg, int(reduce), settings["max_pixels"])
        elif endings[job] == _ORIGINAL:
            if suffix_of(job.target) != originals.PICTURE_SUFFIX:
                raise ValueError("holds no JPEG to give back; name a format for its picture")
            notice("holds no JPEG to give back, so its picture is written as PNG")
        pixels = sbcodec.decode(data, reduce=int(reduce), threads=threads, **settings)
        info = sbcodec.info(data, salvage=settings["salvage"])
        sbc.account(data)
        return Picture(pixels, info.depth, moved(info.metadata, Move(info.width, info.height, reduce=int(reduce))))

    def write(content: Picture | Part | bytes, job: Job, _threads: int | None) -> Output:
        if isinstance(content, Part):
            if FORMATS[endings[job]].write_pieces and content.shape[0] * content.shape[1] >= LARGE_PIXELS:
                return partial(content.write, endings[job])
            content = content.whole()
        if isinstance(content, bytes):
            remark("the original JPEG")
            return content
        return picture_bytes(content, _DEFAULT_ENDING if endings[job] == _ORIGINAL else endings[job])

    return convert_all(read, write, planned, batch, compresses=False)


def _picture_of(jpeg: bytes, reduce: int, max_pixels: int | None) -> Picture:
    """Read as any JPEG is, so that what only the JPEG can hold is named as lost."""
    pixels, depth, metadata = parse_picture(jpeg, Request(max_pixels=max_pixels))
    height, width = pixels.shape[:2]
    if reduce > 1:
        pixels = without_single_axis(box_means(np.atleast_3d(pixels), reduce))
    return Picture(pixels, depth, moved(metadata, Move(width, height, reduce=reduce)))


def _ending_of(target: str) -> str:
    ending = suffix_of(target).removeprefix(".") or _DEFAULT_ENDING
    if ending in FORMATS:
        return ending
    if ending in originals.JPEG_ENDINGS:
        return _ORIGINAL
    raise click.UsageError(f"cannot write {os.path.basename(target)}: the ending must be one of {', '.join(FORMATS)}")
