import pytest

from sbcodec.lossy.scan import interleaved, zigzag

# Figure A.6 of ITU-T T.81: the position in the scan of each coefficient.
JPEG_POSITIONS = [
    [0, 1, 5, 6, 14, 15, 27, 28],
    [2, 4, 7, 13, 16, 26, 29, 42],
    [3, 8, 12, 17, 25, 30, 41, 43],
    [9, 11, 18, 24, 31, 40, 44, 53],
    [10, 19, 23, 32, 39, 45, 52, 54],
    [20, 22, 33, 38, 46, 51, 55, 60],
    [21, 34, 37, 47, 50, 56, 59, 61],
    [35, 36, 48, 49, 57, 58, 62, 63],
]


def test_zigzag_of_eight_is_jpegs():
    assert [JPEG_POSITIONS[row][column] for row, column in zigzag(8)] == list(range(64))


@pytest.mark.parametrize("size", [1, 2, 3, 9, 32])
def test_zigzag_walks_from_neighbour_to_neighbour(size):
    walk = zigzag(size)
    assert len(set(walk)) == len(walk) == size * size
    assert all(max(abs(a - c), abs(b - d)) == 1 for (a, b), (c, d) in zip(walk, walk[1:], strict=False))


@pytest.mark.parametrize("block", [2, 4, 16, 36, 64])
def test_interleaved_is_the_papers_scan_with_cosine_and_sine_exchanged(block):
    half = block // 2
    inner = range(1, half)
    paper_order = [("edge", 0), *(("cos", k) for k in inner), *(("sin", k) for k in inner), ("edge", half)]
    paper_scan = [
        (paper_order[i * half + row], paper_order[j * half + column])
        for row, column in zigzag(half)
        for i, j in [(0, 0), (0, 1), (1, 0), (1, 1)]
    ]
    exchanged_slots = [("edge", 0), *((kind, k) for k in inner for kind in ("sin", "cos")), ("edge", half)]
    assert [(exchanged_slots[row], exchanged_slots[column]) for row, column in interleaved(block)] == paper_scan
