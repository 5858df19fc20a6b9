import io

import numpy as np
import pytest
from helpers import container
from helpers.scenes import scene

import sbcodec
from sbcodec.container.fields import FieldReader, pack_number

PICTURE = scene(8, 8, 1)
DATA = sbcodec.encode(PICTURE, lossless=True)


@pytest.mark.parametrize(("value", "spelled"), [(0, "00"), (127, "7f"), (300, "ac02"), (2**32 - 1, "ffffffff0f")])
def test_numbers(value, spelled):
    assert pack_number(value).hex() == spelled
    assert FieldReader(bytes.fromhex(spelled), "it").number() == value


@pytest.mark.parametrize("spelled", ["8000", "ff8000", "ffffffff10", "808080808001", "80", ""])
def test_malformed_numbers(spelled):
    with pytest.raises(sbcodec.CorruptError):
        FieldReader(bytes.fromhex(spelled), "it").number()


def test_the_framing_is_that_of_the_spec():
    assert container.join([container.header(), container.split(DATA)[1]]) == DATA


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (b"", sbcodec.TruncatedError, "truncated"),
        (b"\x89PNG\r\n\x1a\n" + bytes(30), sbcodec.CorruptError, "not an SBC file"),
        (DATA.replace(b"\r\n", b"\n"), sbcodec.CorruptError, "text mode"),
        (DATA.replace(b"\n", b"\r\n"), sbcodec.CorruptError, "text mode"),
        (bytes(byte & 127 for byte in DATA), sbcodec.CorruptError, "text mode"),
        (DATA[:8] + b"\2" + DATA[9:], sbcodec.UnsupportedError, "version 2"),
        (container.START + b"H\x80\x80\x80\x80\x01", sbcodec.CorruptError, "malformed number"),
        (container.START + b"H\xff\xff\xff\x7f", sbcodec.TruncatedError, "after 14 bytes"),
        (container.flip(DATA, len(DATA) - 1), sbcodec.CorruptError, "byte 22 fails its CRC"),
        (container.join([container.header(), ("\xe9", b"")]), sbcodec.CorruptError, "not a letter"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_their_cause(data, error, message):
    with pytest.raises(error, match=message):
        sbcodec.decode(data)


@pytest.mark.parametrize(
    "wrap", [bytearray, memoryview, io.BytesIO, container.Pipe, lambda data: np.frombuffer(data, np.uint8)]
)
def test_every_kind_of_source(wrap):
    assert np.array_equal(sbcodec.decode(wrap(DATA)), PICTURE)


@pytest.mark.parametrize(("source", "message"), [("a.sbc", "not str"), (5, "not int"), (io.StringIO("x"), "'rb'")])
def test_a_wrong_source_is_explained(source, message):
    with pytest.raises(TypeError, match=message):
        sbcodec.decode(source)
