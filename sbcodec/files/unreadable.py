"""Names the kind of a file that no reader takes, so that a sound file is never called damaged."""

import contextlib
import re
from collections.abc import Iterator

from PIL import Image

from sbcodec.errors import SBCError

CAMERA_RAW = "camera raw files are not supported; develop the picture first"
FLOATING_POINT = "floating-point samples are not supported; convert them to integers of up to 16 bits"
_VOLUME = "export its planes as TIFF, with Fiji or Bio-Formats"
_KINDS = {
    rb"%!|\xc5\xd0\xd3\xc6": "PostScript is a program, and is never run; export it as PNG first",
    rb"%PDF": "PDF is not supported; `pdftoppm -png` turns its pages into pictures",
    rb"(?:\xef\xbb\xbf)?\s*<(?:\?xml.{0,500}<)?svg": "SVG is not supported; `rsvg-convert` turns it into PNG",
    rb"\xff\x0a|\0\0\0\x0cJXL ": "JPEG XL is not supported; `djxl` turns it into PNG",
    rb"II\xbc": "JPEG XR is not supported; `JxrDecApp` turns it into TIFF",
    rb"IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|FOVb|\0MRM|.{6}HEAPCCDR|.{4}ftypcrx ": CAMERA_RAW,
    rb"v/1\x01|#\?RADIANCE|#\?RGBE|P[Ff]\s": "floating-point HDR pictures (EXR, Radiance, PFM) are not supported",
    rb".{4}(?:ftyp|moov)|\x1a\x45\xdf\xa3|RIFF.{4}AVI ": "a video is not a picture; `ffmpeg` takes frames from it",
    rb"gimp xcf ": "GIMP's XCF is not supported; export it as PNG or TIFF",
    rb".{128}DICM": "DICOM is not supported; `dcm2pnm` turns it into PNG",
    rb"ZISRAWFILE": f"Zeiss CZI is not supported; {_VOLUME}",
    rb"\xda\xce\xbe\x0a": f"Nikon ND2 is not supported; {_VOLUME}",
    rb"\x70\0\0\0.{4}\x2a": f"Leica LIF is not supported; {_VOLUME}",
    rb"\x89HDF": "HDF5 is not supported; save one array of it as .npy",
    rb"\x8a[MJ]NG|\x8bJNG": "MNG and JNG are not supported; ImageMagick turns them into PNG",
    rb"PK\x03\x04": "a ZIP archive is not a picture; unpack it first",
}


def by_signature(data: bytes) -> str | None:
    return next((message for start, message in _KINDS.items() if re.match(start, data[:1024], re.DOTALL)), None)


def describe(data: bytes, format_name: str | None) -> str:
    """For a file that Pillow does not open."""
    if format_name is None:
        if message := by_signature(data):
            return message
        tests = ((name, accept) for name, (_, accept) in Image.OPEN.items() if accept and len(data) >= 16)
        format_name = next((name for name, accept in tests if accept(data[:16]) is True), None)
    if format_name is None:
        return "not a picture in a known format"
    return f"the {format_name} file is damaged, truncated, or of a kind that Pillow does not read"


@contextlib.contextmanager
def as_value_errors(lead: str = "cannot read the picture: ") -> Iterator[None]:
    """On damaged files, Pillow and tifffile raise errors of every type."""
    try:
        yield
    except (ValueError, MemoryError, SBCError):
        raise
    except Exception as error:
        raise ValueError(lead + (str(error) or type(error).__name__)) from error
