"""`sbc decode`."""

import os
from typing import Any

import click

import sbcodec
from sbcodec.api.decode import REDUCTIONS
from sbcodec.cli import flags
from sbcodec.cli.batch import Batch, convert_all
from sbcodec.cli.jobs import SBC_SUFFIXES, Job, Naming, plan, suffix_of
from sbcodec.container.limits import DEFAULT_MAX_PIXELS
from sbcodec.files import Picture, sbc
from sbcodec.files.orientation import moved
from sbcodec.files.tags.move import Move
from sbcodec.files.write import FORMATS, picture_bytes

_DEFAULT_ENDING = "png"


@click.command()
@click.option(
    "--format",
    "ending",
    type=click.Choice(list(FORMATS), case_sensitive=False),
    metavar="ENDING",
    help=f"{', '.join(FORMATS)}.  [default: the output's ending, else png]",
)
@click.option("--reduce", type=click.Choice(list(map(str, REDUCTIONS))), default="1", help="Divide both sides by this.")
@click.option("--salvage", is_flag=True, help="Give the best picture left in a cut or damaged file.")
@click.option("--synthesis-filter/--no-synthesis-filter", default=True, help="Apply the file's filter, or skip it.")
@flags.max_pixels(DEFAULT_MAX_PIXELS)
@flags.conversion
def command(paths: tuple[str, ...], output: str | None, ending: str | None, reduce: str, **given: Any) -> int:
    """Decode .sbc files, or folders of them.

    Whatever the output format cannot hold gets a warning; PNG holds everything. - is standard input or output.

    \b
    Examples:
      sbc decode photo.sbc                       writes photo.png
      sbc decode photo.sbc photo.tif
      sbc decode photo.sbc thumb.png --reduce 8
      sbc decode out/ -o restored/ --format tif
      sbc decode cut.sbc --salvage
      sbc decode photo.sbc - --format ppm | pnmflip -lr > flipped.ppm
    """
    batch, settings = Batch(*map(given.pop, Batch._fields)), given
    if batch.strict and settings["salvage"]:
        raise click.UsageError("--salvage accepts a loss and --strict refuses one; choose one")
    naming = Naming(SBC_SUFFIXES, [f".{name}" for name in FORMATS], f".{ending or _DEFAULT_ENDING}")
    planned = plan(paths, output, naming, strict=batch.strict)
    endings = {job: ending or _ending_of(job.target) for job in planned.jobs}

    def read(data: bytes, threads: int | None) -> Picture:
        pixels = sbcodec.decode(data, reduce=int(reduce), threads=threads, **settings)
        info = sbcodec.info(data, salvage=settings["salvage"])
        sbc.account(data)
        return Picture(pixels, info.depth, moved(info.metadata, Move(info.width, info.height, reduce=int(reduce))))

    def write(picture: Picture, job: Job, _threads: int | None) -> bytes:
        return picture_bytes(picture, endings[job])

    return convert_all(read, write, planned, batch, compresses=False)


def _ending_of(target: str) -> str:
    ending = suffix_of(target).removeprefix(".") or _DEFAULT_ENDING
    if ending not in FORMATS:
        raise click.UsageError(
            f"cannot write {os.path.basename(target)}: the ending must be one of {', '.join(FORMATS)}"
        )
    return ending
