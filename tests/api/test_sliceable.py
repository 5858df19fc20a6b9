import operator
import warnings

import numpy as np
import pytest
from helpers.arrays import Sliceable
from helpers.photographs import photograph
from helpers.scenes import psnr, scene

import sbcodec
from sbcodec.support import spool

PHOTO = np.ascontiguousarray(np.pad(photograph("coffee"), ((0, 1103), (0, 1001), (0, 0)), "reflect"))
PHOTO = PHOTO // 2 + scene(*PHOTO.shape[:2], kind="noise") // 32


def with_alpha(picture):
    rows, columns = np.ogrid[: picture.shape[0], : picture.shape[1]]
    return np.dstack([picture, (255 * ((rows // 90 + columns // 333) % 3 > 0)).astype(picture.dtype)])


def page(height, width):
    picture = np.full((height, width, 3), 250, np.uint8)
    picture[np.tile(scene(40, 63, 1, kind="blocks") > 0, (height // 40 + 1, width // 63 + 1))[:height, :width]] = 20
    picture[np.arange(height) % 40 > 24] = 250
    return picture


@pytest.mark.parametrize("chunks", [None, (100, 300, 1)])
@pytest.mark.parametrize(
    ("make", "keywords"),
    [
        (lambda: PHOTO, {}),
        (lambda: PHOTO, {"preset": "small", "tune": "psnr"}),
        (lambda: PHOTO, {"bank": "binomial4", "optimal_synthesis": True}),
        (lambda: PHOTO, {"lossless": True}),
        (lambda: PHOTO, {"target_psnr": 35}),
        (lambda: PHOTO, {"target_bytes": 90_000}),
        (lambda: PHOTO[..., 0], {"max_error": 2}),
        (lambda: (PHOTO * np.uint16(9) + 3000).astype(">u2"), {}),
        (lambda: PHOTO.astype(np.uint16), {"depth": 8}),
        (lambda: with_alpha(PHOTO), {"content": "photo"}),
        (lambda: with_alpha(PHOTO[..., 1]), {"bank": "binomial4"}),
        (lambda: np.dstack([PHOTO, np.full_like(PHOTO[..., 0], 7)]), {}),
    ],
)
def test_it_gives_the_bytes_of_the_loaded_array_and_is_never_loaded(make, keywords, chunks, monkeypatch):
    monkeypatch.setattr(spool, "_KEPT_IN_MEMORY", 1000)
    picture = make()
    source = Sliceable(picture, chunks)
    assert sbcodec.encode(source, threads=2, **keywords) == sbcodec.encode(picture, **keywords)
    assert max(source.sizes) < picture.size / 2.5


@pytest.mark.parametrize("keywords", [{}, {"lossless": True}, {"lossless": True, "edition": 1}], ids=str)
def test_a_screenshot_gives_the_same_bytes(keywords):
    picture = page(900, 1200)
    picture[300:600, 400:900] = PHOTO[:300, :500]
    assert sbcodec.encode(Sliceable(picture), **keywords) == sbcodec.encode(picture, **keywords)


def test_large_graphics_are_recognised_without_being_loaded():
    picture = page(3000, 3100)
    source = Sliceable(picture)
    data = sbcodec.encode(source)
    assert sbcodec.info(data).content == "graphics"
    assert psnr(picture[:500], sbcodec.decode(data)[:500]) > 40
    assert max(source.sizes) < picture.size / 4


def test_each_chunk_is_read_about_once_in_a_pass():
    source = Sliceable(PHOTO[..., 0], (256, 256))
    sbcodec.encode(source, content="photo")
    assert sum(source.sizes) == PHOTO[..., 0].size


@pytest.mark.parametrize("order", "CF")
def test_a_memory_map(tmp_path, order, monkeypatch):
    monkeypatch.setattr("sbcodec.api.sliceable._SPARE_MAPPED_BYTES", 0)
    np.save(tmp_path / "a.npy", np.asarray(PHOTO, order=order))
    assert sbcodec.encode(np.load(tmp_path / "a.npy", mmap_mode="r")) == sbcodec.encode(PHOTO)
    for mode in "c", "r+":  # Changes that are not yet on disk must survive.
        mapped = np.load(tmp_path / "a.npy", mmap_mode=mode)
        mapped[1000:1100] = 9
        assert (sbcodec.decode(sbcodec.encode(mapped, lossless=True))[1000:1100] == 9).all()
        assert (mapped[1000:1100] == 9).all()


def test_the_arrays_of_other_libraries(tmp_path):
    h5py, zarr, dask = (pytest.importorskip(name) for name in ("h5py", "zarr", "dask.array"))
    expected = sbcodec.encode(PHOTO)
    (tmp_path / "exact.sbc").write_bytes(sbcodec.encode(PHOTO, lossless=True))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for source in (
            file.create_dataset("plain", data=PHOTO),
            file.create_dataset("chunked", data=PHOTO, chunks=(64, 64, 3)),
            zarr.create_array(tmp_path / "a.zarr", data=PHOTO, chunks=(300, 300, 1)),
            dask.from_array(PHOTO, chunks=(500, 700, 3)),
            sbcodec.open_array(tmp_path / "exact.sbc"),
        ):
            assert sbcodec.encode(source) == expected


def test_a_wrong_type_shape_or_value_is_named():
    with pytest.raises(TypeError, match="not float32"):
        sbcodec.encode(Sliceable(np.zeros((9, 9), np.float32)))
    with pytest.raises(ValueError, match=r"not \(2, 9, 9\)"):
        sbcodec.encode(Sliceable(np.zeros((2, 9, 9), np.uint8)))
    picture = PHOTO // 4
    picture[-1, -1] = 200
    with pytest.raises(ValueError, match="the value 200, but depth=6"):
        sbcodec.encode(Sliceable(picture), depth=6)
    liar = Sliceable(PHOTO)
    liar.shape = (2000, *PHOTO.shape[1:])
    with pytest.raises(ValueError, match="a slice of pixels is"):
        sbcodec.encode(liar)


def test_a_missed_target_warns_at_the_callers_line():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sbcodec.encode(scene(20, 20), target_bytes=10**6, content="photo")
    assert [each.filename for each in caught] == [__file__]


def test_wide_strips_are_read_once_though_they_outgrow_the_cache(monkeypatch):
    monkeypatch.setattr("sbcodec.support.block_cache._MOST_BYTES", 1000)
    source = Sliceable(picture := np.tile(PHOTO[:600, :, 0], 5), (8, 10**6))
    sbcodec.encode(source, content="photo", threads=1)
    assert sum(source.sizes) == picture.size


def test_an_array_that_takes_only_rows_is_loaded():
    class Rows:
        shape, dtype = PHOTO.shape, PHOTO.dtype

        def __getitem__(self, row):
            return PHOTO[operator.index(row)]

        def __array__(self, dtype=None, copy=None):
            return PHOTO

    assert sbcodec.encode(Rows()) == sbcodec.encode(PHOTO)
