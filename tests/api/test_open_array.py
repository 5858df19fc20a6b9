import pickle

import numpy as np
import pytest
from helpers.scenes import ramps, scene

import sbcodec

PICTURE = ramps(900, 1500) // 2 + np.tile(scene(100, 100, kind="noise") // 8, (9, 15, 1))
KEYS = np.s_[
    ...,
    5,
    -1,
    (3, -4),
    (3, -4, 1),
    100:200,
    (slice(400, 500), slice(700, 800)),
    (slice(None, None, 37), slice(None, None, -91)),
    (slice(50, 10, -3), 7, slice(1, None)),
    (..., 2),
    (None, 4, ..., None),
    5:5,
    2000:3000,
    [7, 3, 3, -1],
    (slice(9), [1400, 2]),
    ([1, 899], [1499, 0]),
    np.arange(900) % 300 == 0,
    [],
    (),
    np.int64(8),
    (slice(9), [1, 2], ..., [0, 1]),
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    (path := tmp_path_factory.mktemp("array") / "a.sbc").write_bytes(sbcodec.encode(PICTURE, content="photo"))
    return path


@pytest.mark.parametrize("key", KEYS, ids=lambda key: repr(key)[:40])
def test_indexing_is_numpys(path, key):
    found, expected = sbcodec.open_array(path)[key], sbcodec.decode(path.read_bytes())[key]
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    assert np.array_equal(found, expected)


@pytest.mark.parametrize("key", [900, -901, (0, 0, 3), (0, 0, 0, 0), (..., ...), 1.5, "a", [900], True], ids=repr)
def test_a_bad_index_is_refused(path, key):
    with pytest.raises(IndexError):
        sbcodec.open_array(path)[key]


def test_it_describes_itself_without_reading_pixels(tmp_path):
    (tmp_path / "a.sbc").write_bytes(sbcodec.encode(scene(30, 50, 1, 12), depth=12)[:-20])
    array = sbcodec.open_array(tmp_path / "a.sbc")
    assert (array.shape, array.dtype, array.ndim, len(array), array.size) == ((30, 50), np.uint16, 2, 30, 1500)
    with pytest.raises(sbcodec.TruncatedError):
        array[0]


def test_a_reduced_array(path):
    array, expected = sbcodec.open_array(path, reduce=8), sbcodec.decode(path.read_bytes(), reduce=8)
    assert np.array_equal(array, expected)
    assert np.array_equal(array[100:, 3::7], expected[100:, 3::7])


def test_a_pickle_holds_only_the_path_and_survives_a_change_of_folder(path, monkeypatch, tmp_path):
    monkeypatch.chdir(path.parent)
    array = sbcodec.open_array(path.name)
    expected, pickled = array[10:20], pickle.dumps(array)
    monkeypatch.chdir(tmp_path)
    assert len(pickled) < 1000
    assert np.array_equal(pickle.loads(pickled)[10:20], expected)


def test_max_pixels_counts_the_selection(path):
    array = sbcodec.open_array(path, max_pixels=150)
    assert array[::100, ::100].shape == (9, 15, 3)
    with pytest.raises(sbcodec.LimitError, match="selection has 1,500 pixels"):
        array[0]


def test_a_replaced_file_is_noticed(tmp_path):
    (path := tmp_path / "a.sbc").write_bytes(sbcodec.encode(scene(30, 50)))
    array = sbcodec.open_array(path)
    path.write_bytes(sbcodec.encode(scene(31, 50)))
    with pytest.raises(ValueError, match="another picture"):
        array[0]


def test_dask_reads_it(path):
    dask = pytest.importorskip("dask.array")
    lazy = dask.from_array(sbcodec.open_array(path), chunks=(400, 400, 3))
    assert np.array_equal(lazy[100:, ::2].compute(), sbcodec.decode(path.read_bytes())[100:, ::2])
