import struct

import numpy as np
import pytest
from helpers.picture_files import IPTC, XMP, noise, opened, parse, quietly, resource, said
from numpy.testing import assert_array_equal

from sbcodec import Metadata


def psd_file(samples, mode=3, resources=b"", layers=0, packed=False):
    height, width, channels = samples.shape
    planes = np.moveaxis(samples, 2, 0).astype(samples.dtype.newbyteorder(">"))
    rows = [bytes([row.nbytes - 1] * packed) + row.tobytes() for plane in planes for row in plane]
    lengths = b"".join(struct.pack(">H", len(row)) for row in rows) * packed
    layer_data = struct.pack(">Ih", 2, layers) if layers else b""
    sections = b"".join(struct.pack(">I", len(each)) + each for each in (b"", resources, layer_data))
    header = struct.pack(">4sH6xHIIHH", b"8BPS", 1, channels, height, width, 8 * samples.itemsize, mode)
    return header + sections + struct.pack(">H", packed) + lengths + b"".join(rows)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(("channels", "depth"), [(3, 8), (4, 8), (3, 16)])
def test_the_merged_picture_is_exact_and_keeps_its_tags(channels, depth, packed):
    data = psd_file(noise(channels, depth), resources=resource(0x424, XMP % 1) + resource(0x404, IPTC), packed=packed)
    picture = quietly(data)
    assert_array_equal(picture.pixels, noise(channels, depth))
    assert picture.metadata == Metadata(xmp=XMP % 1, iptc=IPTC)


@pytest.mark.parametrize(("mode", "channels"), [(4, 4), (9, 3)], ids=["CMYK", "Lab"])
def test_other_modes_are_converted_as_pillow_reads_them(mode, channels):
    data = psd_file(noise(channels), mode)
    assert_array_equal(said(parse, data)[0].pixels, np.asarray(opened(data).convert("RGB")))


def test_layers_and_spare_channels_are_named_and_transparency_stays():
    picture, warning = said(parse, psd_file(noise(6), layers=-2, packed=True))
    assert "layers" in warning and "further channels" in warning
    assert_array_equal(picture.pixels, noise(6)[..., :4])


def test_a_file_without_a_merged_picture_is_refused():
    with pytest.raises(ValueError, match="no merged picture"):
        parse(psd_file(noise(), resources=resource(0x421, b"\0\0\0\1\0")))


def test_a_saved_selection_is_not_transparency():
    picture, warning = said(parse, psd_file(noise(4), resources=resource(0x3EE, b"\7Alpha 1")))
    assert picture.channels == 3 and "saved selections" in warning
