"""The orders in which the slots of a block are visited (spec/lossy.md, section 3)."""


def zigzag(size: int) -> list[tuple[int, int]]:
    """JPEG's zig-zag over a square, as (row, column): odd diagonals run downwards, even ones upwards."""
    slots = [(row, column) for row in range(size) for column in range(size)]
    return sorted(slots, key=lambda slot: (sum(slot), slot[0] if sum(slot) % 2 else slot[1]))


def interleaved(block: int) -> list[tuple[int, int]]:
    """The scan of Bölcskei, Stranz, Hlawatsch and Sucher, as (row, column) in a block of even side.

    They sort the channels into a cosine and a sine half, which cuts a block into four sub-blocks, and interleave the
    zig-zags of those. Each step so takes frequencies k and k + 1 in both directions, which in slot order is a 2x2
    cell. The frequencies come in their order exactly; only the cosine and the sine of each have changed places.
    """
    return [
        (2 * row + down, 2 * column + across)
        for row, column in zigzag(block // 2)
        for down in (0, 1)
        for across in (0, 1)
    ]
