"""Sound files of the other formats, with every kind of metadata that our own parsers read."""

import io
import struct
import warnings
import zlib
from collections.abc import Callable
from random import Random
from typing import Any

import numpy as np
from PIL import Image
from PIL.ExifTags import IFD
from PIL.ExifTags import Base as Tag

from sbcodec import Metadata
from sbcodec.files import Picture
from sbcodec.files.png.chunks import frame
from sbcodec.files.write import picture_bytes
from sbcodec.support.samples import sample_type
from tools.conformance.valid import LATER_FIELDS

_XMP = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description tiff:XResolution="72/1" tiff:YResolution="96" exif:PixelXDimension="9" exif:PixelYDimension="7">
<mwg-rs:Regions><a stDim:w="9" stDim:h="7"/><b stArea:x=".1" stArea:y=".2" stArea:w=".3" stArea:h=".4"/>
</mwg-rs:Regions><MP:RegionInfo><MPReg:Rectangle>.1, .2, .3, .4</MPReg:Rectangle></MP:RegionInfo><long>%s</long>
</rdf:Description></rdf:RDF></x:xmpmeta>"""


def random_input(rng: Random) -> bytes:
    makers: list[Callable[[Random], bytes]] = [_written, _tiff, _animation, _plain_pnm, _psd]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return rng.choices(makers, [10, 5, 3, 1, 1])[0](rng)


def _picture(rng: Random, depths: tuple[int, ...] = (8,), channels: int = 0) -> Picture:
    depth, channels = rng.choice(depths), channels or rng.randint(1, 4)
    shape = (rng.randint(1, 9), rng.randint(1, 9), channels)[: 2 + (channels > 1)]
    return Picture(np.random.default_rng(rng.getrandbits(32)).integers(0, 2**depth, shape, sample_type(depth)), depth)


def _saved(image: Image.Image, format_name: str, **options: Any) -> bytes:
    image.save(file := io.BytesIO(), format_name, **options)
    return file.getvalue()


def random_exif(rng: Random) -> bytes:
    tags = Image.Exif()
    tags.endian = rng.choice("<>")
    tags.update({Tag.Make: "Maker", Tag.Orientation: rng.randint(1, 8), Tag.XResolution: 72.0, Tag.YResolution: 96.0})
    camera = {Tag.ExifImageWidth: 9, Tag.ExifImageHeight: 7, Tag.MakerNote: b"a maker's note", 0x9214: (1, 2, 3, 4)}
    tags[IFD.Exif], tags[IFD.GPSInfo] = camera | {IFD.Interop: {1: "R03"}}, {1: "N", 2: (1.0, 2.0, 3.0)}
    block, order = bytearray(tags.tobytes()[6:]), tags.endian
    struct.pack_into(order + "I", block, 10 + 12 * struct.unpack_from(order + "H", block, 8)[0], len(block))
    thumbnail = _saved(Image.new("L", (4, 3)), "JPEG", optimize=True)
    block += struct.pack(order + "H" + 2 * "HHII" + "I", 2, 513, 4, 1, len(block) + 30, 514, 4, 1, len(thumbnail), 0)
    return bytes(block + thumbnail)


def _written(rng: Random) -> bytes:
    """By our own writers, which reach every field."""
    everything = LATER_FIELDS._replace(
        icc=bytes(16) + b"RGB " + bytes(20),
        cicp=(9, 16, 0, 1),
        gamma=0.5,
        chromaticities=(0.3,) * 8,
        exif=random_exif(rng),
        xmp=_XMP % (b"x" * rng.choice([1] * 19 + [70000])),
        resolution=(300, 150),
        text=(("Comment", "Größe"), ("Title", "世界")),
    )
    metadata = Metadata(**{field: value for field, value in everything._asdict().items() if rng.random() < 0.6})
    ending = rng.choice(["png", "tif", "jpg"] * 4 + ["pam", "pnm", "pam", "pnm", "bmp", "webp", "avif", "npy"])
    return picture_bytes(_picture(rng, (1, 2, 8, 8, 10, 16))._replace(metadata=metadata), ending)


def _tiff(rng: Random) -> bytes:
    import tifffile

    options: dict[str, Any] = {"byteorder": rng.choice("<>"), "resolution": (3, 3)}
    kind, file = rng.randrange(4), io.BytesIO()
    pixels = _picture(rng, (8, 16), 3 if kind == 0 else 1).pixels
    if kind == 1:
        options |= {"imagej": True, "truncate": True, "metadata": {"unit": "um", "spacing": 2}}
        tifffile.imwrite(file, np.stack([pixels] * 2), **options)
        return file.getvalue()
    options |= {"compression": rng.choice([None, "zlib"]), "tile": rng.choice([None, (16, 16)]), "rowsperstrip": 2}
    if kind == 2 and pixels.itemsize == 1:
        options["colormap"] = np.arange(768, dtype=np.uint16).reshape(3, 256)
    with tifffile.TiffWriter(file, bigtiff=rng.random() < 0.3, byteorder=options.pop("byteorder")) as writer:
        writer.write(pixels, photometric="rgb" if kind == 0 else None, **options)
        writer.write(np.ones(pixels.shape[:2], bool), photometric="mask", subfiletype=4, metadata=None)
    return file.getvalue()


def _animation(rng: Random) -> bytes:
    first = Image.fromarray(_picture(rng, channels=4).pixels)
    format_name = rng.choice(["PNG", "PNG", "GIF", "MPO"])
    first = first.convert("RGB") if format_name == "MPO" else rng.choice([first, first.quantize(4)])
    options = {"blend": rng.randrange(2), "disposal": rng.randrange(3) * (first.mode != "P"), "comment": "text"}
    data = _saved(first, format_name, save_all=True, append_images=[first.rotate(180)], **options)
    if format_name == "PNG":
        extra = (
            frame(b"zTXt", b"k\0\0" + zlib.compress(b"text")) + frame(b"bKGD", b"\1") + frame(b"sCAL", b"\0011\0002")
        )
        return data[:33] + extra + data[33:]
    return data


def _plain_pnm(rng: Random) -> bytes:
    return rng.choice([b"P1\n# a\n2 2\n01 10\n", b"P2 2 #b\n1 900\n3 899\n", b"P3\n1 1\n7\n1 2 #c\n3"])


def _psd(rng: Random) -> bytes:
    mode, channels, resources = rng.choice([1, 3, 4]), rng.randint(4, 5), LATER_FIELDS.photoshop or b""
    header = struct.pack(">4sH6xHIIHHII", b"8BPS", 1, channels, 1, 2, 8, mode, 0, len(resources))
    return header + resources + bytes(4) + b"\0\1" + b"\0\3" * channels + b"\1ab" * channels
