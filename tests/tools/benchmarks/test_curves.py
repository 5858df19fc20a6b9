import json

import pytest
from PIL import Image

pytest.importorskip("PIL.AvifImagePlugin", reason="the benchmarks need AVIF")
from tools.benchmarks import curves  # noqa: E402
from tools.benchmarks.curves import of_peers  # noqa: E402


def test_cached_curves_are_used_until_the_picture_or_a_peer_changes(tmp_path, monkeypatch):
    picture, cache = tmp_path / "picture.png", tmp_path / "peers.json"

    def first_score():
        return of_peers(["jpeg"], ["psnr"], [picture], cache)["jpeg"]["picture.png"][0]["psnr"]

    def spoil_the_cache():
        stored = json.loads(cache.read_text())
        stored["jpeg"]["picture.png"][0]["psnr"] = -1
        cache.write_text(json.dumps(stored))

    Image.radial_gradient("L").save(picture)
    assert first_score() > 20
    spoil_the_cache()
    assert first_score() == -1
    Image.linear_gradient("L").save(picture)
    assert first_score() > 20
    spoil_the_cache()
    monkeypatch.setattr(curves, "LIBRARIES", "Pillow 99")
    assert first_score() > 20


def test_another_programs_file_is_neither_trusted_nor_replaced(tmp_path):
    cache = tmp_path / "peers.json"
    cache.write_text('{"jpeg": {}}')
    with pytest.raises(ValueError, match="not written by this benchmark"):
        of_peers(["jpeg"], ["psnr"], [], cache)
    assert cache.read_text() == '{"jpeg": {}}'
