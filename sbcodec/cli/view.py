"""`sbc view`."""

import contextlib
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import click

from sbcodec.api.decode import REDUCTIONS, checked_region, open_decoder
from sbcodec.api.decoder import Request
from sbcodec.cli import flags, progress
from sbcodec.cli.inputs import Input, open_source, source_name
from sbcodec.cli.parts import Part
from sbcodec.cli.terminal import describe_error, say
from sbcodec.container.tiling import Tile
from sbcodec.errors import SBCError
from sbcodec.files import losses
from sbcodec.files.atomic import write_file
from sbcodec.files.orientation import upright
from sbcodec.files.picture import Picture
from sbcodec.files.write import picture_bytes

_DEFAULT_MAX_PIXELS = 2**34
_MOST_SHOWN_PIXELS, _LONGEST_SHOWN_SIDE = 2**25, 2**15 - 1  # Some viewers fail beyond that side.
_PREFIX, _KEPT_SECONDS = "sbc-view-", 3600


@click.command()
@click.argument("path", metavar="FILE")
@flags.region
@flags.max_pixels(_DEFAULT_MAX_PIXELS)
def command(path: str, region: tuple[int, ...] | None, max_pixels: int | None) -> None:
    """Show an .sbc file in the system's viewer, reduced if it is huge.

    \b
    Examples:
      sbc view photo.sbc
      sbc view slide.sbc --region 20000,9000,24000,12000
    """
    with losses.unreported():  # The file stays as it is.
        try:
            picture = _picture_of(path, region, max_pixels)
        except (SBCError, ValueError) as error:
            raise ValueError(f"{source_name(path)}: {describe_error(error)}") from error
        data = picture_bytes(upright(picture), "png")
    _remove_old_copies()
    copy = Path(tempfile.mkdtemp(prefix=_PREFIX), "picture.png")  # Only its owner can enter the folder.
    try:
        write_file(copy, data, force=False)
        # Elsewhere, waiting would last until the viewer quits. xdg-open tells of a failure only by its status.
        if click.launch(str(copy), wait=sys.platform not in ("darwin", "win32", "cygwin")):
            raise ValueError("no viewer opened the picture; `sbc decode` writes it as a PNG file")
    except BaseException:
        shutil.rmtree(copy.parent, ignore_errors=True)
        raise


def _picture_of(path: str, region: tuple[int, ...] | None, max_pixels: int | None) -> Picture:
    with open_source(path) as file, progress.over_passes(shown=True) as report:
        source = Input(file, report)
        whole = open_decoder(source.from_start(), Request(None, max_pixels)).whole
        area = checked_region(region, whole) if region else whole
        if not area.width:
            raise ValueError("the JPEG that the file holds gives no picture")
        reduce = next((each for each in REDUCTIONS if _is_showable(area.reduced(each))), REDUCTIONS[-1])
        # As a region, it is read only as far as its reduction needs.
        edges = area.left, area.top, area.right, area.bottom
        picture = Part(source, Request(None, max_pixels, reduce), edges).whole()
    if reduce > 1:
        say(f"{source_name(path)}: {area.width}x{area.height}, shown at 1/{reduce}; --region shows a part in detail")
    return picture


def _is_showable(area: Tile) -> bool:
    return area.width * area.height <= _MOST_SHOWN_PIXELS and max(area.width, area.height) <= _LONGEST_SHOWN_SIDE


def _remove_old_copies() -> None:
    """A viewer may open its file after this command has ended, so each run clears up after earlier ones."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with contextlib.suppress(OSError):
            status = folder.lstat()
            is_ours = not folder.is_symlink() and status.st_uid == getattr(os, "getuid", lambda: 0)()
            if is_ours and time.time() - status.st_mtime > _KEPT_SECONDS:
                (folder / "picture.png").unlink()
                folder.rmdir()
