"""From a Pillow image to samples and back, without the clipping that `convert` does."""

import io

import numpy as np
from PIL import Image

from sbcodec.container.metadata import Metadata
from sbcodec.files.picture import Picture, Request, apply_colour_key, as_unsigned, notice, profile_space

_PLAIN_MODES = {"La": "LA", "RGBa": "RGBA", "RGBX": "RGB"}


def from_pillow(image: Image.Image, metadata: Metadata, request: Request) -> Picture:
    """The picture in `image`, which `metadata` describes, as grey or RGB with or without alpha."""
    image.load()
    if image.mode in ("CMYK", "LAB"):
        return Picture(np.asarray(_to_srgb(image, metadata.icc, request)), 8, metadata._replace(icc=None))
    if image.mode in ("YCbCr", "HSV"):
        request.allow_conversion(image.mode, "RGB")
        image = image.convert("RGB")
    elif image.mode in ("P", "PA"):
        image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    elif image.mode in _PLAIN_MODES:
        image = image.convert(_PLAIN_MODES[image.mode])

    samples = as_unsigned(np.asarray(image))
    picture = Picture(samples, 1 if image.mode == "1" else 8 * samples.itemsize, metadata)
    key = image.info.get("transparency")
    if key is None or picture.has_alpha:
        return picture
    return picture._replace(pixels=apply_colour_key(samples, bool(key) if image.mode == "1" else key, picture.depth))


def _to_srgb(image: Image.Image, profile: bytes | None, request: Request) -> Image.Image:
    from PIL import ImageCms

    if image.mode == "LAB":
        request.allow_conversion("Lab colour", "sRGB")
        return image.convert("RGB")
    if not profile or profile_space(profile) != "CMYK":
        request.allow_conversion("CMYK", "RGB by a plain formula, for want of a CMYK profile")
        return image.convert("RGB")
    request.allow_conversion("CMYK", "sRGB through its profile")
    try:
        transform = ImageCms.buildTransform(io.BytesIO(profile), ImageCms.createProfile("sRGB"), "CMYK", "RGB")
    except ImageCms.PyCMSError as error:
        notice(f"the CMYK profile is unusable ({error}), so a plain formula stands in for it")
        return image.convert("RGB")
    converted: Image.Image = transform.apply(image)
    return converted


def to_pillow(picture: Picture) -> Image.Image:
    """Mode 1 or I;16 for such grey; everything else at 8 bits."""
    if picture.channels == 1 and picture.depth == 1:
        return Image.fromarray(picture.pixels.astype(bool))
    return Image.fromarray((picture.in_whole_bytes() if picture.channels == 1 else picture.at_depth(8)).pixels)
