"""How a picture's pixels move when it is turned, cropped or reduced, for the metadata that points at them."""

from typing import NamedTuple, TypeVar

from sbcodec.container.tiling import Tile
from sbcodec.support.rounding import ceil_div
from sbcodec.support.samples import Samples

Item = TypeVar("Item")
_MIRRORED_ACROSS, _MIRRORED_DOWN = (2, 3, 6, 7), (3, 4, 7, 8)


class Move(NamedTuple):
    width: int  # before the move
    height: int
    orientation: int = 1  # as in EXIF, from 1 to 8
    reduce: int = 1
    crop: Tile | None = None  # only ever without a turn

    @property
    def moves(self) -> bool:
        return (self.orientation, self.reduce, self.crop) != (1, 1, None)

    def turned(self, pixels: Samples) -> Samples:
        pixels = pixels.swapaxes(0, 1) if self.orientation >= 5 else pixels
        pixels = pixels[:, ::-1] if self.orientation in _MIRRORED_ACROSS else pixels
        return pixels[::-1] if self.orientation in _MIRRORED_DOWN else pixels

    def place_of(self, area: Tile) -> Tile:
        """Where the turn takes an area."""
        return self._mirrored(self._transposed(area))

    def origin_of(self, area: Tile) -> Tile:
        """Where an area was before the turn."""
        return self._transposed(self._mirrored(area))

    def _transposed(self, area: Tile) -> Tile:
        return Tile(*self.pair(area.top, area.left), *self.pair(area.height, area.width))

    def _mirrored(self, area: Tile) -> Tile:
        width, height = self.pair(self.width, self.height)
        top = height - area.bottom if self.orientation in _MIRRORED_DOWN else area.top
        return area._replace(top=top, left=width - area.right if self.orientation in _MIRRORED_ACROSS else area.left)

    def pair(self, across: Item, down: Item) -> tuple[Item, Item]:
        return (down, across) if self.orientation >= 5 else (across, down)

    def point(self, x: float, y: float) -> tuple[float, float]:
        """Both in fractions of the sides."""
        x, y = self.pair(x, y)
        return 1 - x if self.orientation in _MIRRORED_ACROSS else x, 1 - y if self.orientation in _MIRRORED_DOWN else y

    def size(self, width: int, height: int) -> tuple[int, int]:
        if self.crop:
            width, height = self.crop.width, self.crop.height
        return self.pair(ceil_div(width, self.reduce), ceil_div(height, self.reduce))

    def density(self, across: float, down: float) -> tuple[float, float]:
        """The picture keeps its size on paper."""
        return self.pair(across / self.reduce, down / self.reduce)

    def of(self, width: float, height: float) -> "Move":
        """For tags that refer to a picture of this size. Some programs give them upright already."""
        is_upright = self.orientation >= 5 and (width - height) * (self.width - self.height) < 0
        return self._replace(orientation=1) if is_upright else self
