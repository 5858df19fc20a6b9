"""What is done to every picture once it is read, whatever its format."""

from sbcodec.container.limits import MAX_TEXT_ENTRIES
from sbcodec.container.metadata import Metadata
from sbcodec.container.tiling import Tile
from sbcodec.files.losses import accounted, lose
from sbcodec.files.orientation import moved_upright, orientation, turned
from sbcodec.files.picture import LargePicture, Picture, Samples, with_matching_profile
from sbcodec.files.tags import exif
from sbcodec.files.tags.adobe_rgb import with_profile_from_exif
from sbcodec.files.tags.announcements import without_announcements
from sbcodec.files.tags.move import Move
from sbcodec.support.lazy import LazyPicture

_DESCRIPTIONS = ("exif", "xmp", "text", "iptc", "photoshop", "png_chunks")


def settled(picture: Picture, *, strip: bool) -> Picture:
    """Upright, and with metadata that is true of it."""
    height, width = picture.pixels.shape[:2]
    move = Move(width, height, orientation(picture.metadata))
    metadata = settled_metadata(picture.metadata, move, picture.channels, strip=strip)
    return Picture(turned(picture.pixels, move), picture.depth, metadata)


def settled_large(picture: LargePicture, *, strip: bool) -> LargePicture:
    stored, (height, width, channels) = picture.pixels, picture.pixels.shape
    move = Move(width, height, orientation(picture.metadata))
    metadata = settled_metadata(picture.metadata, move, channels, strip=strip)
    with accounted() as account:
        account.turned |= move.moves

    def read(rows: slice, columns: slice) -> Samples:
        return move.turned(stored[move.origin_of(Tile.of(rows, columns)).region])

    upright = LazyPicture(read, (*move.pair(height, width), channels), stored.dtype, move.pair(*stored.block))
    return LargePicture(upright, picture.depth, metadata)


def settled_metadata(metadata: Metadata, move: Move, channels: int, *, strip: bool) -> Metadata:
    if channels >= 3:
        metadata = with_profile_from_exif(metadata, exif.parse_if_sound(metadata.exif))
    if strip:
        metadata = metadata._replace(**{field: Metadata._field_defaults[field] for field in _DESCRIPTIONS})
    if len(metadata.text) > MAX_TEXT_ENTRIES:
        lose(f"text beyond the first {MAX_TEXT_ENTRIES:,} entries")
    metadata = metadata._replace(xmp=without_announcements(metadata.xmp), text=metadata.text[:MAX_TEXT_ENTRIES])
    return with_matching_profile(moved_upright(metadata, move), channels)
