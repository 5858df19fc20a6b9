import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from helpers.scenes import scene

import sbcodec

zarr, numcodecs = pytest.importorskip("zarr", "3.1"), pytest.importorskip("numcodecs")
SBCCodec = sbcodec.zarr.SBCCodec

TYPES = ["u1", "i1", "<u2", "<i2", ">i2"]
SHAPES = [(), (1,), (700,), (33, 47), (5, 20, 31), (20, 31, 3), (9, 11, 2), (9, 11, 4), (2, 1, 3, 17, 1, 19), (4, 4, 4)]


def samples(shape, dtype):
    """Smooth, and from the lowest value of the type to the highest."""
    limits, size = np.iinfo(dtype), int(np.prod(shape))
    values = scene(1, size + 1, 1, limits.bits)[0, :size].astype(int) + limits.min
    values[:1], values[-1:] = limits.max, limits.min
    return values.astype(dtype).reshape(shape)


def created(store, data, codec, **keywords):
    keywords = {"chunks": data.shape, "serializer": codec, "compressors": None, "fill_value": 1} | keywords
    array = zarr.create_array(store, shape=data.shape, dtype=data.dtype, **keywords)
    array[...] = data
    return array


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("dtype", TYPES)
def test_every_sample_comes_back_or_stays_within_the_bound(shape, dtype):
    data = samples(shape, dtype)
    assert np.array_equal(created({}, data, SBCCodec())[...], data)
    assert np.abs(created({}, data, SBCCodec(max_error=3))[...] - data.astype(int)).max() <= 3


@pytest.mark.parametrize("shape", [(64, 80), (4, 32, 40), (40, 50, 3), (40, 50, 4)], ids=str)
def test_quality_trades_size_for_error_and_treats_no_axis_as_alpha(shape):
    data = (scene(np.prod(shape[:-1]), shape[-1], 1, 12).astype(np.int16) - 2000).reshape(shape)
    data[..., -1] = -32768 if shape[-1] == 4 else data[..., -1]
    coarse, fine = (created({}, data, SBCCodec(quality=quality)) for quality in (60, 95))
    assert coarse.nbytes_stored() < fine.nbytes_stored()
    assert 0 < np.std(fine[...] - data.astype(int)) < np.std(coarse[...] - data.astype(int)) < 1000


@pytest.mark.parametrize("keywords", [{}, {"shards": (4, 64, 64)}, {"config": {"order": "F"}}], ids=str)
def test_partial_writes_and_reads(keywords):
    data = samples((5, 70, 90), "i2")
    array = created({}, data, SBCCodec(preset="fast"), chunks=(2, 32, 32), **keywords)
    array[1:4, 10:50, 30:35] = data[1:4, 10:50, 30:35] = -7
    assert np.array_equal(array[...], data)
    assert np.array_equal(array[3, 40:, ::7], data[3, 40:, ::7])


def test_a_chunk_is_a_picture_laid_out_as_the_spec_says(tmp_path):
    data = samples((2, 20, 30), "i2")
    created(tmp_path, data, SBCCodec(max_error=np.int64(0)))
    stored = json.loads((tmp_path / "zarr.json").read_text())["codecs"]
    assert stored == [{"name": "sbc", "configuration": {"max_error": 0, "preset": "small"}}]
    picture = sbcodec.decode((tmp_path / "c/0/0/0").read_bytes())
    assert np.array_equal(picture, np.vstack(data).astype(int) + 32768)


@pytest.mark.parametrize("shards", [None, (8, 8)])
@pytest.mark.parametrize("dtype", ["float32", "int32", "uint64", "bool", "complex64"])
def test_other_types_are_refused_by_name_when_the_array_is_created(tmp_path, dtype, shards):
    with pytest.raises(TypeError, match=f"not {dtype}"):
        zarr.create_array(tmp_path, shape=(8, 8), chunks=(4, 4), shards=shards, dtype=dtype, serializer=SBCCodec())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options",
    [{"quality": 101}, {"max_error": -1}, {"max_error": 1, "quality": 5}, {"preset": "x"}, {"level": 1}],
    ids=str,
)
def test_a_bad_option_is_named(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        SBCCodec(**options)


@pytest.mark.parametrize("other", [scene(30, 20, 1), scene(20, 30, 1, 16), scene(20, 10, 3), scene(200, 300, 1)])
def test_a_chunk_of_another_array_is_refused(tmp_path, other):
    array = created(tmp_path, samples((20, 30), "u1"), SBCCodec())
    (tmp_path / "c/0/0").write_bytes(sbcodec.encode(other))
    with pytest.raises(sbcodec.CorruptError, match="the chunk"):
        array[...]


def test_a_chunk_of_fewer_bits_than_its_type_is_refused(tmp_path):
    array = created(tmp_path, samples((20, 30), "i2"), SBCCodec())
    (tmp_path / "c/0/0").write_bytes(sbcodec.encode(scene(20, 30, 1, 12), depth=12))
    with pytest.raises(sbcodec.CorruptError, match="12 bits"):
        array[...]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", TYPES)
def test_numcodecs_gives_the_bytes_back_in_their_order(dtype, order):
    codec, data = numcodecs.get_codec({"id": "sbc"}), np.asarray(samples((3, 20, 31), dtype), order=order)
    assert codec.decode(codec.encode(data)).tobytes() == data.tobytes("A")
    assert np.array_equal(codec.decode(codec.encode(data), out=np.empty_like(data)), data)
    assert bytes(codec.decode(codec.encode(b"any bytes"))) == b"any bytes"
    assert numcodecs.get_codec(codec.get_config()) == codec == pickle.loads(pickle.dumps(codec))


def test_numcodecs_refuses_other_types_and_other_files():
    codec = numcodecs.get_codec({"id": "sbc"})
    with pytest.raises(TypeError, match="not float64"):
        codec.encode(np.zeros(9))
    with pytest.raises(sbcodec.CorruptError, match="type and shape"):
        codec.decode(sbcodec.encode(scene(9, 9)))


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_program_that_never_imports_us_reads_it(tmp_path, zarr_format):
    data = samples((3, 40, 50), "i2")
    as_compressor = {"serializer": "auto", "compressors": numcodecs.get_codec({"id": "sbc"}), "zarr_format": 2}
    created(tmp_path, data, SBCCodec(), chunks=(2, 32, 32), **as_compressor if zarr_format == 2 else {})
    script = "import sys, zarr; sys.stdout.buffer.write(zarr.open_array(sys.argv[1])[...].tobytes())"
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path], cwd=tmp_path) == data.tobytes()
