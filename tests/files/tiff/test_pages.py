import io
import lzma
import tracemalloc
import zlib

import numpy as np
import pytest
import tifffile
from helpers.picture_files import noise, parse, quietly, short, tag_block, tiff_file
from numpy.testing import assert_array_equal


@pytest.mark.parametrize("options", [{"imagej": True}, {}, {"byteorder": ">"}], ids=str)
def test_a_stack_with_one_directory_has_all_its_planes(options):
    planes = noise(1, 16, 5 * 6, 7).reshape(5, 6, 7)
    tifffile.imwrite(file := io.BytesIO(), planes, truncate=True, **options)
    with pytest.raises(ValueError, match="5 frames"):
        parse(file.getvalue())
    for number, plane in enumerate(planes):
        assert_array_equal(quietly(file.getvalue(), frame=number).pixels, plane)
    with pytest.raises(ValueError, match="truncated"):
        parse(file.getvalue()[:-9], frame=4)


def test_a_mask_page_becomes_alpha():
    with tifffile.TiffWriter(file := io.BytesIO()) as writer:
        writer.write(noise())
        writer.write(noise(1, 1).astype(bool), photometric="mask", subfiletype=4)
    assert_array_equal(quietly(file.getvalue()).pixels, np.dstack([noise(), 255 * noise(1, 1)]))


@pytest.mark.parametrize(("options", "tag"), [({"rowsperstrip": 4}, "Strip"), ({"tile": (16, 16)}, "Tile")])
@pytest.mark.parametrize(
    "damage", [lambda values: values[:1], lambda values: (*values[:-1], 0)], ids=["fewer", "empty"]
)
def test_missing_strips_and_tiles_are_refused(options, tag, damage):
    file = io.BytesIO(tiff_file(noise(), compression="zlib", **options))
    with tifffile.TiffFile(file) as tiff:
        for entry in (tiff.pages[0].tags[tag + name] for name in ("Offsets", "ByteCounts")):
            entry.overwrite(damage(entry.value))
    with pytest.raises(ValueError, match="are missing"):
        parse(file.getvalue())


def one_strip(strip, compression, side=8, **more):
    tags = {256: short(side), 257: short(side), 258: short(8), 259: short(compression), 262: short(1), 273: short(200)}
    tags |= {279: (4, 1, len(strip).to_bytes(4, "little"))} | {int(tag[1:]): value for tag, value in more.items()}
    return tag_block(tags).ljust(200, b"\0") + strip


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: one_strip(b"x", 8, 13000, t277=short(10)), "10 channels"),
        (lambda: one_strip(zlib.compress(bytes(2**26)), 8), "more than its share"),
        (lambda: one_strip(lzma.compress(bytes(2**26), preset=0), 34925), "more than its share"),
        (lambda: one_strip(lzma.compress(bytes(64)) * 2, 34925), "more than its share"),
        (lambda: one_strip(b"\x81\0" * 2000, 32773), "more than its share"),
        (lambda: one_strip(b"x", 8, t322=short(32768), t323=short(32768)), "padding of its tiles"),
    ],
)
def test_nothing_large_is_inflated_for_a_small_picture(make, cause):
    data = make()
    parse(one_strip(zlib.compress(bytes(64)), 8))
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=cause):
            parse(data, max_pixels=2**28)
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()


def test_each_of_several_stacks_has_its_planes():
    with tifffile.TiffWriter(file := io.BytesIO()) as writer:
        for first in 0, 5:
            writer.write(np.arange(first, first + 5, dtype=np.uint8).repeat(42).reshape(5, 6, 7), truncate=True)
    assert [quietly(file.getvalue(), frame=number).pixels[0, 0] for number in range(10)] == list(range(10))
