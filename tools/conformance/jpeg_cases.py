"""The samples for spec/jpeg.md and spec/jpeg-model.md."""

from collections.abc import Iterator
from random import Random

import numpy as np
from PIL import Image

from sbcodec.container.fields import pack_number
from sbcodec.container.header import JpegFields
from tools.conformance import jpegs
from tools.conformance.building import join, picture, split, with_chunk, with_edit, with_header
from tools.conformance.jpeg_writer import Pass, progression
from tools.conformance.jpegs import packed, saved, with_part, with_picture, written
from tools.conformance.valid import crop_of

Row = tuple[str, str, bytes, bytes]  # the name, the purpose, the file and the JPEG


def originals() -> Iterator[Row]:
    small, exif = crop_of("coffee", 24, 40), Image.Exif()
    exif[0x112] = 6
    odd = ((2, 1), (1, 2), (1, 1))
    files = {
        "420": ("A photograph with subsampled chroma", saved(crop_of("coffee", 43, 59), quality=90)),
        "422-restarts": ("Restart markers", saved(small, subsampling=1, quality=98, restart_marker_blocks=1)),
        "444-progressive": ("libjpeg's progression", saved(small, subsampling=0, quality=95, progressive=True)),
        "grey": ("One component, with optimised tables", saved(small, "L", optimize=True)),
        "four-components": ("Inks", saved(np.dstack([small, small[::-1, :, 0]]))),
        "sideways": ("An orientation of 6", saved(small, exif=exif)),
        "example-tables": ("No DHT segment", jpegs.without_huffman_tables(saved(small))),
        "further-pictures": ("Pictures within and after the first", jpegs.with_further_pictures(saved(small))),
        "unlike-samplings": ("No earlier component of the same size", written((33, 17), odd)),
        "no-guide": ("Chroma at a quarter of the width", written((35, 25), ((4, 1), (1, 1), (1, 1)))),
        "separate-scans": ("A scan for each component", written((41, 23), passes=[Pass((k,)) for k in (2, 0, 1)])),
        "largest": (
            "Every token, and large steps",
            written((24, 16), largest=2047, steps=range(0, 640, 10), habits=["wide steps"]),
        ),
        "notes": (
            "Padding, fill and spare zeros",
            written(habits=["any padding", "fill", "spare zeros", "junk"], restart_interval=2),
        ),
        "broken-runs": (
            "Runs that end early, in a random progression",
            written(habits=["broken runs"], passes=progression(3, Random(1)), restart_interval=7, filled=0.2),
        ),
        "no-runs": ("A table without runs", written(habits=["no runs"], passes=progression(3, Random(2)), filled=0.2)),
    }
    for name, (purpose, jpeg) in files.items():
        yield f"jpeg-{name}", purpose, packed(jpeg), jpeg
    tall = saved(crop_of("coffee", 70, 24), progressive=True)
    yield "jpeg-bands", "Three bands, the last cut short", packed(tall, band_height=2), tall
    unfinished = saved(small, progressive=True)[:-9] + b"\xff\xd9"
    yield "jpeg-as-bytes", "A picture with missing data, which is only deflated", packed(unfinished), unfinished


def faults() -> Iterator[tuple[str, str, str, bytes]]:
    jpeg = jpegs.with_further_pictures(saved(picture(24, 16)))
    good = packed(jpeg, band_height=1)
    size = pack_number(len(jpeg))

    def in_skeleton(kind: str, old: bytes, new: bytes) -> bytes:
        return with_part(good, kind, lambda part: part._replace(skeleton=part.skeleton.replace(old, new)))

    corrupt = {
        "flags": ("A JPEG with the graphics flag", with_header(good, graphics=True)),
        "orientation": ("An orientation of 9", with_header(good, jpeg=JpegFields(9, 2))),
        "size": ("A header whose width is not the JPEG's", with_header(good, width=17)),
        "metadata": ("A metadata chunk", with_chunk(good, ("m", b"\4\0\0"), before="J")),
        "digest": ("A wrong SHA-256", with_edit(good, "J", lambda old: size + bytes(32) + old[len(size) + 32 :])),
        "too-long": (
            "An original longer than its size",
            with_edit(good, "J", lambda old: pack_number(900) + old[len(size) :]),
        ),
        "ending": (
            "A slash in the name's ending",
            with_edit(good, "J", lambda old: old[: len(size) + 32] + b"\1/" + old[len(size) + 33 :]),
        ),
        "deflate": ("A trailer that is no DEFLATE stream", with_edit(good, "T", lambda old: b"\xff" + old[1:])),
        "stray-code": ("A byte after a part's codes", with_edit(good, "T", lambda old: old + b"\0")),
        "start": ("A picture that starts at no marker", with_picture(good, "T", 0, start=1)),
        "main-first": (
            "The main picture before its thumbnail",
            with_part(good, "J", lambda part: part._replace(pictures=part.pictures[::-1])),
        ),
        "band-height": ("Bands of no rows", with_picture(good, "J", -1, band_height=0)),
        "band-count": ("Fewer bands than chunks", with_picture(good, "J", -1, band_height=2)),
        "scan-count": ("Notes for no scan", with_picture(good, "J", -1, notes=[])),
        "unused-note": (
            "A note beyond the last block",
            with_picture(good, "J", -1, notes=[np.array([4000 << 8 | 1], np.uint64)]),
        ),
        "long-stream": ("Sign streams with bytes to spare", with_edit(good, "S", lambda old: old + bytes(40))),
        "offset": ("Size streams beyond every share", with_edit(good, "S", lambda old: old[:1] + b"\7" + b"\xff" * 7)),
    }
    for name, (purpose, data) in corrupt.items():
        yield f"jpeg-{name}", purpose, "corrupt", data
    yield "jpeg-no-trailer", "A file that ends with its last band", "truncated", join(split(good)[:-1])
    huge = with_edit(good, "J", lambda old: pack_number(250_000_001) + old[len(size) :])
    yield "jpeg-huge-original", "An original above 250,000,000 bytes", "limit", huge
    vast = in_skeleton("J", b"\x08\0\x09\0\x0c", b"\x08\x10\x01\x10\x00")
    yield "jpeg-huge-thumbnail", "A thumbnail of more than 2^24 pixels", "limit", vast
