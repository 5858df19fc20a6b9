"""PNG's text chunks, in which other programs also keep whole blocks of metadata."""

import re
import zlib
from collections.abc import Iterator

from sbcodec.container.limits import MAX_METADATA_BYTES
from sbcodec.container.metadata import Metadata
from sbcodec.files.losses import change, lose
from sbcodec.files.picture import decode_text, with_block
from sbcodec.files.png.chunks import Chunk
from sbcodec.files.tags import directories, exif, photoshop

NAMES = (b"tEXt", b"zTXt", b"iTXt")
XMP_KEYWORD = "XML:com.adobe.xmp"
# Under these, ImageMagick, exiv2 and ExifTool keep blocks in hexadecimal.
_PROFILE = "Raw profile type "
_PROFILE_FIELDS = {"exif": "exif", "app1": "exif", "xmp": "xmp", "icc": "icc", "icm": "icc", "iptc": "iptc"}
_VALID_KEYWORD = re.compile("[\x20-\x7e\xa1-\xff]{1,79}")
_BYTES_IN_LINE = 36
_ROOM = MAX_METADATA_BYTES - 2**20  # The rest is for the lengths of the entries, and for the small fields.


class Budget:
    """All of a file's metadata shares it, so that many small chunks cannot inflate without end."""

    def __init__(self) -> None:
        self._left = _ROOM

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise OverflowError

    def inflate(self, compressed: bytes) -> bytes:
        inflater, pieces = zlib.decompressobj(), []
        while compressed and not inflater.eof:
            self.spend(0)
            pieces.append(inflater.decompress(compressed, 2**20))
            self.spend(len(pieces[-1]))
            compressed = inflater.unconsumed_tail
        pieces.append(inflater.flush())
        if not inflater.eof:
            raise ValueError("it is cut short")
        return b"".join(pieces)


def entry_of(name: bytes, body: bytes, budget: Budget) -> tuple[str, str]:
    keyword, _, rest = body.partition(b"\0")
    if not keyword or len(keyword) == len(body):
        raise ValueError("it has no keyword")
    budget.spend(len(body))
    if name == b"iTXt":
        *tags, content = rest[2:].split(b"\0", 2)
        if len(tags) != 2:
            raise ValueError("it is cut short")
        if any(tags):
            lose("the language tags of text")
        content = budget.inflate(content) if rest[0] else content
    else:
        content = rest if name == b"tEXt" else budget.inflate(rest[1:])
    text = decode_text(content) if name == b"iTXt" or keyword == XMP_KEYWORD.encode() else content.decode("latin-1")
    budget.spend(len(text.encode()) - len(content) + len(keyword))
    return keyword.decode("latin-1"), text


def with_hidden_block(metadata: Metadata, keyword: str, text: str) -> Metadata | None:
    """None for an entry that is plain text."""
    if keyword == XMP_KEYWORD:
        return with_block(metadata, "xmp", text.encode())
    kind = keyword.removeprefix(_PROFILE).lower() if keyword.startswith(_PROFILE) else None
    if kind != "8bim" and kind not in _PROFILE_FIELDS:
        return None
    try:
        _name, length, digits = text.lstrip("\n").split("\n", 2)
        block = bytes.fromhex(digits)
        if len(block) != int(length):
            return None
    except ValueError:
        return None
    block = block.removeprefix(exif.PREFIX)
    if kind == "8bim" or (kind == "iptc" and block.startswith(b"8BIM")):
        return photoshop.with_resources(metadata, block)
    if _PROFILE_FIELDS[kind] == "exif" and not block.startswith(directories.SIGNATURES):
        return None
    return with_block(metadata, _PROFILE_FIELDS[kind], block)


def chunks(metadata: Metadata) -> Iterator[Chunk]:
    if metadata.xmp and (packet := metadata.xmp.rstrip(b"\0")):
        if b"\0" in packet or decode_text(packet).encode() != packet:
            yield _profile("xmp", packet)
        else:
            yield _international(XMP_KEYWORD, packet)
    if metadata.iptc:
        yield _profile("iptc", photoshop.pack(Metadata(iptc=metadata.iptc)))
    if metadata.photoshop:
        yield _profile("8bim", metadata.photoshop)
    for given_keyword, given_text in metadata.text:
        keyword, text = re.sub(" +", " ", given_keyword).strip(" "), given_text.replace("\0", "")
        if not _VALID_KEYWORD.fullmatch(keyword):
            lose(f"the text under the keyword {given_keyword[:40]!r}, which PNG cannot hold")
            continue
        if (keyword, text) != (given_keyword, given_text):
            change("PNG allows neither stray spaces in a text's keyword nor NUL in the text, so they are left out")
        try:
            yield b"tEXt", f"{keyword}\0{text}".encode("latin-1")
        except UnicodeEncodeError:
            yield _international(keyword, text.encode())


def _international(keyword: str, text: bytes) -> Chunk:
    return b"iTXt", keyword.encode("latin-1") + bytes(5) + text


def _profile(kind: str, block: bytes) -> Chunk:
    lines = block.hex("\n", -_BYTES_IN_LINE)
    return b"zTXt", f"{_PROFILE}{kind}\0\0".encode() + zlib.compress(f"\n{kind}\n{len(block):8}\n{lines}\n".encode())
