"""The Pillow plugin: `Image.open` and `Image.save` for .sbc files.

`import sbcodec` loads this module, so it imports the rest of the package only on use.
"""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from typing import IO, Any

from PIL import Image, ImageFile

import sbcodec
from sbcodec.errors import SBCError, TruncatedError

_FORMAT = "SBC"
_EXIF_PREFIX = b"Exif\0\0"
_ENCODE_KEYWORDS = (
    *("quality", "lossless", "target_bytes", "target_psnr", "preset", "tune"),
    *("bank", "levels", "matrix", "entropy", "synthesis_filter", "depth", "threads"),
    *("content", "max_error", "edition", "optimal_synthesis"),
)
# Pillow's keys and the fields of Metadata. Colour tags follow the pixels; the others are saved only when passed.
_COLOUR_KEYS = {
    "icc_profile": "icc",
    "cicp": "cicp",
    "gamma": "gamma",
    "chromaticity": "chromaticities",
    "srgb": "srgb_intent",
    "mastering_display": "mastering_display",
    "light_level": "light_level",
}
_OTHER_KEYS = {"exif": "exif", "xmp": "xmp", "dpi": "resolution", "aspect": "aspect", "text": "text"}
_OTHER_KEYS |= {"iptc": "iptc", "photoshop_resources": "photoshop", "png_chunks": "png_chunks"}


def register() -> None:
    """Make the format known to Pillow."""
    Image.register_open(_FORMAT, SBCImageFile, _accept)
    Image.register_decoder(_FORMAT, _Decoder)
    Image.register_save(_FORMAT, _save)
    Image.register_save_all(_FORMAT, _save_all)
    Image.register_extension(_FORMAT, ".sbc")
    Image.register_mime(_FORMAT, "image/x-sbc")


def _accept(prefix: bytes) -> bool:
    from sbcodec.container.chunks import SIGNATURE

    return prefix.startswith(SIGNATURE)


@contextlib.contextmanager
def _pillow_errors() -> Iterator[None]:
    try:
        yield
    except TruncatedError as error:
        raise OSError(f"image file is truncated ({error})") from error
    except SBCError as error:
        raise OSError(str(error)) from error


class SBCImageFile(ImageFile.ImageFile):
    format = _FORMAT
    format_description = "Subband-coded picture"
    n_frames = 1
    is_animated = False
    tile: list[Any]
    _drafted = False

    def _open(self) -> None:
        assert self.fp is not None
        start = self.fp.tell()
        with _pillow_errors():
            info = sbcodec.info(self.fp, salvage=bool(ImageFile.LOAD_TRUNCATED_IMAGES))
        self._size = (info.width, info.height)
        self._mode = ("L", "LA", "RGB", "RGBA")[info.channels - 1]
        if info.channels == 1 and not 2 <= info.depth <= 8:
            self._mode = "1" if info.depth == 1 else "I;16"
        for key, field in (_COLOUR_KEYS | _OTHER_KEYS).items():
            if (value := getattr(info.metadata, field)) not in (None, ()):
                self.info[key] = value
        if info.metadata.exif:
            self.info["exif"] = _EXIF_PREFIX + info.metadata.exif
        if info.metadata.text:
            self.info["text"] = dict(info.metadata.text)
        # Image.open judges the size by MAX_IMAGE_PIXELS. Passing that size on keeps the limit on padding in force.
        max_pixels = None if Image.MAX_IMAGE_PIXELS is None else info.width * info.height
        self.tile = [(_FORMAT, (0, 0, *self.size), start, (info.depth, 1, max_pixels))]

    def draft(self, mode: str | None, size: tuple[int, int] | None) -> tuple[str, tuple[int, int, float, float]] | None:
        """Decode at the smallest of 1/2 to 1/16 that is no smaller than `size`. Acts once, and only before loading."""
        from sbcodec.api.decode import REDUCTIONS

        if not self.tile or self._drafted or size is None:
            return None
        self._drafted = True
        width, height = self.size
        largest = min(width // max(size[0], 1), height // max(size[1], 1))
        reduce = max(reduction for reduction in REDUCTIONS if reduction <= max(largest, 1))
        self._size = (-(-width // reduce), -(-height // reduce))
        _, _, start, (depth, _, max_pixels) = self.tile[0]
        self.tile = [(_FORMAT, (0, 0, *self.size), start, (depth, reduce, max_pixels))]
        return self.mode, (0, 0, width / reduce, height / reduce)

    def load_seek(self, position: int) -> None:
        # Having this method tells ImageFile.Parser that the file cannot be decoded piece by piece.
        assert self.fp is not None
        self.fp.seek(position)

    def verify(self) -> None:
        """Check every chunk and decode every tile."""
        if self.fp is None or not self.tile:
            raise RuntimeError("verify must be called directly after open")
        try:
            _, _, start, (_, _, max_pixels) = self.tile[0]
            self.fp.seek(start)
            with _pillow_errors():
                sbcodec.verify(self.fp, max_pixels=max_pixels)
        finally:
            super().verify()

    def getxmp(self, **options: Any) -> dict[str, Any]:
        if hasattr(super(), "getxmp"):
            return super().getxmp(**options)
        # Before Pillow 11 each plugin had its own.
        return self._getxmp(self.info["xmp"]) if "xmp" in self.info else {}  # type: ignore[attr-defined]


class _Decoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        from sbcodec.files.picture import Picture

        assert self.fd is not None
        depth, reduce, max_pixels = self.args
        salvage = bool(ImageFile.LOAD_TRUNCATED_IMAGES)
        with _pillow_errors():
            pixels = sbcodec.decode(self.fd, reduce=reduce, max_pixels=max_pixels, salvage=salvage)
        if depth > 8 and self.mode != "I;16":
            warnings.warn(f"Pillow holds {self.mode} at 8 bits; sbcodec.decode gives all {depth}", stacklevel=2)
        samples = Picture(pixels, depth).at_depth(16 if self.mode == "I;16" else 8).pixels
        raw_mode = "1;8" if self.mode == "1" else self.mode
        self.set_as_raw(samples.astype(samples.dtype.newbyteorder("<"), copy=False).tobytes(), raw_mode)
        return -1, 0


def _save(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    from sbcodec.files import losses, pillow_saving
    from sbcodec.files.picture import Request

    if not image.width or not image.height:
        raise ValueError("cannot write an empty image as SBC")
    given = image.encoderinfo | {"quality": pillow_saving.quality_of(image, image.encoderinfo.get("quality"))}
    settings: dict[str, Any] = {
        keyword: given[keyword] for keyword in _ENCODE_KEYWORDS if given.get(keyword) is not None
    }
    request = Request(lossless=bool(settings.get("lossless")) or "max_error" in settings)
    try:
        with losses.accounted(), _pillow_errors():
            metadata = pillow_saving.metadata_of(image, _COLOUR_KEYS, _OTHER_KEYS)
            try:
                pixels, depth, metadata = pillow_saving.picture_of(image, metadata, request)
            except ValueError as error:
                raise OSError(f"cannot write mode {image.mode} as SBC: {error}") from error
            settings.setdefault("depth", depth)
            data = sbcodec.encode(pixels, metadata=metadata, **settings)
    except TypeError as error:  # In Pillow every bad option is a ValueError.
        raise ValueError(str(error)) from error
    file.write(data)


def _save_all(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    several = getattr(image, "n_frames", 1) > 1 and image.format != "MPO"
    if several or list(image.encoderinfo.get("append_images") or ()):
        raise ValueError("an SBC file holds one frame; save each frame by itself")
    _save(image, file, filename)
