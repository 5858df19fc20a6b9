"""What a file says about its picture, beside the pixels."""

from typing import NamedTuple


class Metadata(NamedTuple):
    """Colour tags and descriptions. The codec stores them and never acts on them: it neither converts nor rotates."""

    icc: bytes | None = None
    """An ICC profile."""
    cicp: tuple[int, ...] | None = None
    """Four H.273 code points, as in PNG's cICP: primaries, transfer function, matrix, full-range flag."""
    gamma: float | None = None
    """The encoding exponent of PNG's gAMA, such as 0.45455. Kept to five decimals."""
    chromaticities: tuple[float, ...] | None = None
    """x and y of white, red, green and blue, as in PNG's cHRM. Kept to five decimals."""
    srgb_intent: int | None = None
    """The picture is sRGB, with this rendering intent, 0 to 3."""
    exif: bytes | None = None
    """EXIF from its TIFF header on. A leading `Exif\\0\\0` is accepted and not stored."""
    xmp: bytes | None = None
    """An XMP packet."""
    resolution: tuple[float, float] | None = None
    """Pixels per inch, across and down."""
    text: tuple[tuple[str, str], ...] = ()
    """Keywords and their text, in order. A keyword may repeat."""
    aspect: tuple[float, float] | None = None
    """Pixels per unknown unit, across and down: the shape of a pixel where there is no `resolution`."""
    iptc: bytes | None = None
    """IPTC-IIM datasets: captions, keywords and credits."""
    photoshop: bytes | None = None
    """Photoshop's image resource blocks, such as a clipping path, apart from those that have a field here."""
    mastering_display: bytes | None = None
    """The HDR display that the picture was graded on: the 24 bytes of PNG's mDCV."""
    light_level: bytes | None = None
    """The HDR content's highest and mean brightness: the 8 bytes of PNG's cLLI."""
    png_chunks: bytes | None = None
    """Whole PNG chunks that have no field here, such as tIME and bKGD."""
