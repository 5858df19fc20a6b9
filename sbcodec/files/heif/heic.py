"""HEIC, as phones write it. pillow-heif, which is an extra, decodes it."""

import io
import re

import numpy as np

from sbcodec.files import losses, orientation
from sbcodec.files.heif import metadata as heif_metadata
from sbcodec.files.heif.items import Items
from sbcodec.files.picture import Picture, Request, with_straight_alpha
from sbcodec.files.tags.move import Move

SIGNATURE = re.compile(rb".{4}ftyp(?:hei[cxms]|hev[cxms]|mif[12]|msf1)", re.DOTALL)
SUFFIXES = (".heic", ".heif", ".hif")


def read(data: bytes, request: Request) -> Picture:
    try:
        import pillow_heif
    except ImportError:
        raise ValueError("a HEIC file needs the extra sbcodec[heic] to be read: pip install pillow-heif") from None
    items = Items(data)
    frames = heif_metadata.frames(items)
    if not frames:
        raise ValueError("the HEIC file holds no still picture")
    number = request.choose_frame(len(frames))
    for item in frames[number], *frames[number].links.get(b"dimg", ()):
        request.check_size(*heif_metadata.size(item) or (1, 1))
    metadata = heif_metadata.read(items, frames[number])

    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    if frames[number] is not items.primary and len(file) != len(frames):
        raise ValueError("only the main picture of this HEIC file can be told from its hidden ones")
    image = file[file.primary_index if frames[number] is items.primary else number]
    request.check_size(*image.size)
    pixels = np.array(image)[:, : image.size[0]]
    depth = int(bits[0]) if (bits := re.search(r"\d+", image.mode)) else 8

    # libheif turns the pixels as the file's own properties ask. EXIF's orientation only repeats them.
    turn = heif_metadata.orientation(frames[number])
    move = Move(*Move(1, 1, turn).pair(*image.size), turn)
    with losses.accounted() as account:
        account.turned |= move.moves
    picture = Picture(pixels, depth, orientation.moved_upright(metadata, move))
    return with_straight_alpha(picture, request) if image.mode.partition(";")[0].endswith("a") else picture
