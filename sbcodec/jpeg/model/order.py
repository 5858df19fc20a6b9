"""Where each slot lies in a block (spec/jpeg-model.md, section 1)."""

from sbcodec.jpeg.constants import SIDE

# Each is a pair of frequencies, down and across.
ZIGZAG = sorted(
    ((down, across) for down in range(SIDE) for across in range(SIDE)),
    key=lambda place: (sum(place), place[0] if sum(place) % 2 else place[1]),
)
SLOTS = [
    *(place for place in ZIGZAG if all(place)),
    *(place for frequency in range(1, SIDE) for place in ((0, frequency), (frequency, 0))),
    (0, 0),
]
