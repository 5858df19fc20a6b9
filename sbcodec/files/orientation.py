"""Turning a picture upright, once, and keeping its metadata true when its pixels move."""

import numpy as np

from sbcodec.container.metadata import Metadata
from sbcodec.files import losses
from sbcodec.files.picture import Picture, Samples
from sbcodec.files.tags import exif, photoshop
from sbcodec.files.tags.move import Move
from sbcodec.files.tags.move_exif import moved_exif, upright_exif
from sbcodec.files.tags.move_xmp import moved_xmp, orientation_of, upright_xmp

# ImageMagick repeats EXIF as text. EXIF itself follows the picture, so those copies that would not can go.
_COPIES_OF_EXIF = ("exif:Pixel", "exif:Orientation", "exif:ImageWidth", "exif:ImageLength", "exif:thumbnail:")


def orientation(metadata: Metadata) -> int:
    """What EXIF asks for, or else XMP."""
    tags = exif.main_if_sound(metadata.exif)
    asked = tags.orientation if tags and tags.orientation is not None else orientation_of(metadata.xmp)
    return asked if asked and 2 <= asked <= 8 else 1


def upright(picture: Picture, turn: int | None = None) -> Picture:
    """Turn the pixels, by default as the tags ask, and set the tags to 1."""
    height, width = picture.pixels.shape[:2]
    move = Move(width, height, turn or orientation(picture.metadata))
    with losses.accounted():
        return Picture(turned(picture.pixels, move), picture.depth, moved_upright(picture.metadata, move))


def turned(pixels: Samples, move: Move) -> Samples:
    with losses.accounted() as account:
        account.turned |= move.moves
    return np.ascontiguousarray(move.turned(pixels)) if move.moves else pixels


def moved_upright(metadata: Metadata, move: Move) -> Metadata:
    """As `moved`, and with tags that ask for no further turn."""
    metadata = moved(metadata, move)
    tags = exif.parse_if_sound(metadata.exif)
    return metadata._replace(
        exif=upright_exif(tags) if tags else metadata.exif, xmp=metadata.xmp and upright_xmp(metadata.xmp)
    )


def moved(metadata: Metadata, move: Move) -> Metadata:
    if not move.moves:
        return metadata
    tags = exif.parse_if_sound(metadata.exif)
    return metadata._replace(
        exif=moved_exif(tags, move) if tags else metadata.exif,
        xmp=metadata.xmp and moved_xmp(metadata.xmp, move),
        resolution=metadata.resolution and move.density(*metadata.resolution),
        aspect=metadata.aspect and move.pair(*metadata.aspect),
        text=tuple(entry for entry in metadata.text if not (tags and entry[0].startswith(_COPIES_OF_EXIF))),
        photoshop=metadata.photoshop and photoshop.without_placed(metadata.photoshop),
    )
