"""Synthetic graphics of the kinds that PNG is good at, as Pillow images in their natural modes."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont


def scene(height, width, seed=0):
    """A stand-in for a photograph: smooth colour with a little grain."""
    rng = np.random.default_rng(seed)
    coarse = rng.integers(20, 200, (6, 8, 1)) + rng.integers(0, 40, (6, 8, 3))
    smooth = np.asarray(Image.fromarray(coarse.astype(np.uint8)).resize((width, height), Image.BICUBIC))
    grain = rng.normal(0, 3, (height, width, 1)) + rng.normal(0, 1, (height, width, 3))
    return (smooth + grain).clip(0, 255).astype(np.uint8)


def text(height, width, mode="L"):
    rng = np.random.default_rng(1)
    words = ["filter", "bank", "the", "of", "wavelet", "picture", "lossless", "a", "tile", "Quantise", "0.75", "scan"]
    image = Image.new(mode, (width, height), "white")
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(13)
    for top in range(2, height, 17):
        draw.text((4, top), " ".join(rng.choice(words, width // 30 + 1)), "black", font)
    return image


def screenshot(height, width):
    image = text(height, width, "RGB")
    draw = ImageDraw.Draw(image)
    for y in range(height // 8):
        draw.line((0, y, width, y), (30, 60 + y % 150, 200))
    draw.rounded_rectangle((width // 8, height // 2, width // 3, height * 3 // 4), 9, "orange", "navy")
    image.paste(Image.fromarray(scene(height // 6, width // 6)), (width // 2, height // 3))
    return image


def mask(height, width, mode="L"):
    return Image.fromarray(np.asarray(Image.fromarray(scene(9, 9)).resize((width, height)))[..., 0] > 120).convert(mode)


def pattern(height, width, period_down, period_across, channels=3):
    motif = np.random.default_rng(2).integers(0, 256, (period_down, period_across, channels), np.uint8)
    return Image.fromarray(motif[np.arange(height) % period_down][:, np.arange(width) % period_across].squeeze())


def gradient(height, width):
    y, x = np.mgrid[:height, :width]
    return Image.fromarray(np.dstack([x * 255 // width, y * 255 // height, (x + y) % 256]).astype(np.uint8))


def ordered_dither(height, width):
    thresholds = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) * 16
    y, x = np.mgrid[:height, :width]
    return Image.fromarray(x * 256 // width > thresholds[y % 4, x % 4])


def icon(height, width):
    image = Image.new("RGBA", (2 * width, 2 * height))
    ImageDraw.Draw(image).ellipse((4, 4, 2 * width - 5, 2 * height - 5), "teal", "gold", 7)
    return image.reduce(2)


GRAPHICS = {
    "screenshot": screenshot,
    "text": text,
    "bilevel text": lambda height, width: text(height, width, "1"),
    "mask": mask,
    "bilevel mask": lambda height, width: mask(height, width, "1"),
    "checkerboard": lambda height, width: Image.fromarray(np.indices((height, width)).sum(axis=0) % 2 == 0),
    "ordered dither": ordered_dither,
    "diffused dither": lambda height, width: Image.fromarray(scene(height, width)).convert("1"),
    "web palette": lambda height, width: gradient(height, width).convert("P"),
    "16 colours": lambda height, width: Image.fromarray(scene(height, width)).quantize(16, Image.FASTOCTREE),
    "gradient": gradient,
    "icon": icon,
    "pixel art": lambda height, width: pattern(height // 4, width // 4, 99, 99).resize((width, height), Image.NEAREST),
    "wallpaper": lambda height, width: pattern(height, width, 7, 13),
    "wide wallpaper": lambda height, width: pattern(height, width, height, width // 2),
    "columns": lambda height, width: pattern(height, width, 1, width),
    "rows": lambda height, width: pattern(height, width, height, 1),
    "grey weave": lambda height, width: pattern(height, width, 5, width, 1),
}


def samples_of(image):
    """Height x width x channels samples, with a palette expanded, and their depth."""
    samples = np.atleast_3d(np.asarray(image.convert("RGB") if image.mode == "P" else image))
    return ((samples != 0).astype(np.uint8), 1) if image.mode == "1" else (samples, 8)


def page_with(photo, top, left, height=300, width=400):
    """A page of text with a photograph in a clear margin, and the photograph's region."""
    page = np.array(text(height, width, "RGB"))
    bottom, right = top + photo.shape[0], left + photo.shape[1]
    page[max(top - 20, 0) : bottom + 20, max(left - 20, 0) : right + 20] = 255
    page[top:bottom, left:right] = photo
    return page, np.s_[top:bottom, left:right]
