"""From a Pillow image to samples and back, without the clipping that `convert` does."""

import io

import numpy as np
from PIL import Image

from sbcodec.container.metadata import Metadata
from sbcodec.files.losses import change
from sbcodec.files.picture import (
    Picture,
    Request,
    Samples,
    allow_clipping,
    apply_colour_key,
    as_unsigned,
    look_up,
    profile_space,
)

_PLAIN_MODES = {"La": "LA", "RGBa": "RGBA", "RGBX": "RGB"}


def from_pillow(image: Image.Image, metadata: Metadata, request: Request) -> Picture:
    """The picture in `image`, which `metadata` describes, as grey or RGB with or without alpha."""
    image.load()
    if image.mode in ("CMYK", "LAB"):
        return Picture(np.asarray(_to_srgb(image, metadata.icc, request)), 8, metadata._replace(icc=None))
    if image.mode in ("P", "PA"):
        return Picture(_through_palette(image), 8, metadata)
    if image.mode in ("YCbCr", "HSV"):
        request.allow_conversion(image.mode, "RGB")
        image = image.convert("RGB")
    elif image.mode in _PLAIN_MODES:
        if image.mode != "RGBX":
            allow_clipping(np.asarray(image), request)
        image = image.convert(_PLAIN_MODES[image.mode])

    samples = as_unsigned(np.asarray(image))
    picture = Picture(samples, 1 if image.mode == "1" else 8 * samples.itemsize, metadata)
    key = image.info.get("transparency")
    if key is None or picture.has_alpha:
        return picture
    return picture._replace(pixels=apply_colour_key(samples, bool(key) if image.mode == "1" else key, picture.depth))


def _through_palette(image: Image.Image) -> Samples:
    # Pillow has several ways to hold a palette's alpha, so it is asked for the colour of every index.
    every_index = image.crop((0, 0, 256, 1))
    every_index.putdata([(index, 255) for index in range(256)] if image.mode == "PA" else list(range(256)))
    colours = np.asarray(every_index.convert("RGBA" if image.has_transparency_data else "RGB"))[0]
    samples = np.atleast_3d(np.asarray(image))
    pixels = look_up(samples[..., 0], colours)
    if image.mode == "PA":
        pixels[..., -1] = samples[..., -1]
    return pixels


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
        change(f"the CMYK profile is unusable ({error}), so a plain formula stands in for it")
        return image.convert("RGB")
    converted: Image.Image = transform.apply(image)
    return converted


def from_inks(inks: Samples, depth: int, metadata: Metadata, request: Request) -> Picture:
    """CMYK samples, with alpha as a fifth channel if there is any."""
    if depth > 8:
        request.allow_conversion(f"{depth}-bit CMYK", "8 bits")
    samples = Picture(inks, depth).at_depth(8).pixels
    image = Image.frombytes("CMYK", samples.shape[1::-1], samples[..., :4].tobytes())
    picture = from_pillow(image, metadata, request)
    return picture._replace(pixels=np.dstack([picture.pixels, samples[..., 4:]]))


def to_pillow(picture: Picture) -> Image.Image:
    """Mode 1 or I;16 for such grey; everything else at 8 bits."""
    if picture.channels == 1 and picture.depth == 1:
        return Image.fromarray(picture.pixels.astype(bool))
    return Image.fromarray((picture.in_whole_bytes() if picture.channels == 1 else picture.at_depth(8)).pixels)
