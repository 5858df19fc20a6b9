"""The project's sample photographs."""

from pathlib import Path

import numpy as np
from PIL import Image


def photograph(name):
    with Image.open(Path(__file__).parents[2] / "samples" / f"{name}.png") as image:
        return np.asarray(image)
