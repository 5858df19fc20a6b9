"""The PNG chunks that `Metadata.png_chunks` carries whole: the time, the background and the significant bits."""

import struct
from collections.abc import Iterator

from sbcodec.files.losses import lose, spelled
from sbcodec.files.picture import Picture, Samples
from sbcodec.files.png.chunks import SIGNATURE, Chunk, chunks_of, frame

NAMES = {b"tIME": "the time of last change", b"bKGD": "the background colour", b"sBIT": "the significant bits"}
_TIME = struct.Struct(">HBBBBB")


def gather(chunks: list[Chunk], picture: Picture, palette: Samples | None) -> bytes | None:
    """As they would stand in a PNG of `picture`, which has no palette and no colour key."""
    kept: dict[bytes, bytes] = {}
    for name, body in (chunk for chunk in chunks if chunk[0] in NAMES):
        if name == b"bKGD" and palette is not None and len(body) == 1 and body[0] < len(palette):
            body = palette[body[0], :3].astype(">u2").tobytes()
        elif name == b"sBIT" and len(body) == picture.channels - picture.has_alpha:
            body += bytes([picture.depth] * picture.has_alpha)
        if not _fits(name, body, picture) or kept.setdefault(name, body) != body:
            lose(f"{NAMES[name]}, which the PNG file gives wrongly")
    if set(kept.get(b"sBIT", ())) == {picture.depth}:  # It says nothing.
        del kept[b"sBIT"]
    return b"".join(frame(*chunk) for chunk in kept.items()) or None


def chunks(picture: Picture, stored_depth: int) -> Iterator[Chunk]:
    found = {b"sBIT": bytes([picture.depth] * picture.channels)} if stored_depth != picture.depth else {}
    try:
        carried = list(chunks_of(SIGNATURE + (picture.metadata.png_chunks or b"") + frame(b"IEND", b"")))[:-1]
    except ValueError:
        lose("damaged PNG hints")
        carried = []
    for name, body in carried:
        if name not in NAMES or not _fits(name, body, picture):
            lose(NAMES.get(name, f"the PNG chunk {spelled(name)}"))
        elif name == b"bKGD":
            scale = (2**stored_depth - 1) / (2**picture.depth - 1)
            found[name] = b"".join(
                struct.pack(">H", round(value * scale)) for (value,) in struct.iter_unpack(">H", body)
            )
        else:
            found[name] = body
    return iter(found.items())


def _fits(name: bytes, body: bytes, picture: Picture) -> bool:
    if name == b"sBIT":
        return len(body) == picture.channels and 1 <= min(body) <= max(body) <= picture.depth
    if name == b"bKGD":
        colours = picture.channels - picture.has_alpha
        return len(body) == 2 * colours and max(struct.unpack(f">{colours}H", body)) < 2**picture.depth
    if len(body) != _TIME.size:
        return False
    _, month, day, hour, minute, second = _TIME.unpack(body)
    return bool(1 <= month <= 12 and 1 <= day <= 31 and hour < 24 and minute < 60 and second <= 60)
