"""Small picture files of every kind, made without the package's own writers."""

import io
import struct
import warnings
import zlib

import numpy as np
import tifffile
from PIL import Image, ImageCms
from PIL.ExifTags import IFD, Base

from sbcodec.files.picture import Request
from sbcodec.files.read import parse_picture

XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><d xmlns:tiff="urn:tiff" tiff:Orientation="%d"/></x:xmpmeta>'
IPTC = b"\x1c\2\x19\0\7keyword"
RGB_PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
GREY_PROFILE = RGB_PROFILE[:16] + b"GRAY" + RGB_PROFILE[20:]


def parse(data, **request):
    return parse_picture(data, Request(**request))


def said(function, *arguments, **keywords):
    """The result, and the text of the one warning that there may be."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **keywords)
    assert len(caught) <= 1, [str(each.message) for each in caught]
    return result, str(caught[0].message) if caught else ""


def lost(data, **request):
    return said(parse, data, **request)[1]


def quietly(data, **request):
    picture, warning = said(parse, data, **request)
    assert not warning
    return picture


def noise(channels=3, depth=8, height=11, width=19):
    shape = (height, width) if channels == 1 else (height, width, channels)
    return np.random.default_rng(depth).integers(0, 2**depth, shape).astype(np.uint8 if depth <= 8 else np.uint16)


def waves(height=48, width=64):
    """A smooth RGB picture that is different under every turn and flip."""
    y, x = np.mgrid[:height, :width]
    planes = [40 + 170 * x / width, 40 + 170 * y / height, 128 + 60 * np.sin(x / 9) * np.cos(y / 7)]
    return np.dstack(planes).astype(np.uint8)


def saved(picture, format_name, **options):
    output = io.BytesIO()
    (picture if isinstance(picture, Image.Image) else Image.fromarray(picture)).save(output, format_name, **options)
    return output.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


def camera_exif(orientation=1):
    exif = Image.Exif()
    exif.update({Base.Make: "Pinhole", Base.Orientation: orientation})
    exif[IFD.Exif] = {Base.DateTimeOriginal: "2020:02:29 12:00:00", Base.MakerNote: b"\0opaque\xff"}
    exif[IFD.GPSInfo] = {1: "N", 2: (12.0, 30.0, 0.0)}
    return exif.tobytes()


def segment(marker, body):
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2, "big") + body


def jpeg_file(*segments, pixels=None):
    return saved(noise() if pixels is None else pixels, "JPEG", extra=b"".join(segments))


def xmp_segment(packet):
    return segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + packet)


def rdf(attributes="", elements=""):
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description rdf:about="" {attributes}>{elements}</rdf:Description></rdf:RDF></x:xmpmeta>'
    ).encode()


def resource(number, data):
    return struct.pack(">4sHHI", b"8BIM", number, 0, len(data)) + data + bytes(len(data) % 2)


def box(name, body):
    return struct.pack(">I4s", 8 + len(body), name) + body


def tag_block(main, thumbnail=b"", order="<"):
    """EXIF from {tag: (type, count, bytes)}. A dictionary is a directory, and a function is told its value's offset."""
    data = bytearray(8)

    def append(content):
        data.extend(bytes(len(data) % 2) + content)
        return len(data) - len(content)

    def directory(tags, link=0):
        entries = b""
        for tag, entry in sorted(tags.items()):
            kind, count, value = (
                (4, 1, struct.pack(order + "I", directory(entry))) if isinstance(entry, dict) else entry
            )
            value = value(len(data) + len(data) % 2) if callable(value) else value
            field = struct.pack(order + "I", append(value)) if len(value) > 4 else value
            entries += struct.pack(order + "HHI4s", tag, kind, count, field)
        return append(struct.pack(order + "H", len(tags)) + entries + struct.pack(order + "I", link))

    places = {513: append(thumbnail), 514: len(thumbnail)} if thumbnail else {}
    link = places and directory({tag: (4, 1, struct.pack(order + "I", value)) for tag, value in places.items()})
    data[:8] = (b"II*\0" if order == "<" else b"MM\0*") + struct.pack(order + "I", directory(main, link or 0))
    return bytes(data)


def short(*values):
    return 3, len(values), struct.pack(f"<{len(values)}H", *values)


def tiff_file(samples, **options):
    channels = np.atleast_3d(samples).shape[2]
    options.setdefault("photometric", "rgb" if channels >= 3 else "minisblack")
    options.setdefault("extrasamples", ["unassalpha"] if channels in (2, 4) else None)
    if options.get("planarconfig") == "separate":
        samples = np.moveaxis(samples, 2, 0)
    output = io.BytesIO()
    tifffile.imwrite(output, samples, **options)
    return output.getvalue()


def png_chunk(name, body):
    return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))


def png_chunks(data):
    found, position = [], 8
    while position < len(data):
        size, name = struct.unpack_from(">I4s", data, position)
        found.append((name, data[position + 8 : position + 8 + size]))
        position += 12 + size
    return found


def png_file(samples, depth=8, chunks=(), *, interlaced=False, claimed_height=None):
    """A PNG whose rows use the Sub filter. With a PLTE among `chunks`, the samples are indices."""
    samples = np.atleast_3d(samples)
    height, width, channels = samples.shape
    colour_type = 3 if b"PLTE" in dict(chunks) else (0, 4, 2, 6)[channels - 1]
    passes = [samples]
    if interlaced:
        starts_and_steps = zip(
            (0, 0, 4, 0, 2, 0, 1), (0, 4, 0, 2, 0, 1, 0), (8, 8, 8, 4, 4, 2, 2), (8, 8, 4, 4, 2, 2, 1), strict=True
        )
        passes = [samples[top::down, left::across] for top, left, down, across in starts_and_steps]
    step = max(1, channels * depth // 8)
    stream = b""
    for row in (row for part in passes if part.size for row in part):
        packed = np.packbits(row.reshape(-1, 1).astype(int) >> np.arange(depth)[::-1] & 1)
        stream += b"\1" + (packed - np.pad(packed, (step, 0))[: len(packed)]).tobytes()
    header = struct.pack(">IIBBxxB", width, claimed_height or height, depth, colour_type, interlaced)
    everything = [(b"IHDR", header), *chunks, (b"IDAT", zlib.compress(stream)), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*chunk) for chunk in everything)


def cmyk_profile():
    """A press on which ink only darkens: lightness falls from 100 to 0 with K, whatever C, M and Y are."""
    ramp = bytes(range(256))
    corners = b"".join(bytes([0 if corner & 1 else 255, 128, 128]) for corner in range(16))
    identity = struct.pack(">9i", *(65536 * np.eye(3, dtype=int)).ravel())
    table = b"mft1" + bytes([0, 0, 0, 0, 4, 3, 2, 0]) + identity + ramp * 4 + corners + ramp * 3
    header = struct.pack(">I4x4s12s12x4s", 144 + len(table), b"\2\x10\0\0", b"scnrCMYKLab ", b"acsp").ljust(68, b"\0")
    header = (header + struct.pack(">3i", 63190, 65536, 54061)).ljust(128, b"\0")
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table
