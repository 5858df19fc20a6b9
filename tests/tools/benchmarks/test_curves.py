import json

import pytest
from PIL import Image

pytest.importorskip("PIL.AvifImagePlugin", reason="the benchmarks need Pillow 11.3")
from tools.benchmarks.curves import of_peers  # noqa: E402


def test_cached_curves_are_used_until_the_picture_changes(tmp_path):
    picture, cache = tmp_path / "picture.png", tmp_path / "peers.json"

    def first_score():
        return of_peers(["jpeg"], ["psnr"], [picture], cache)["jpeg"]["picture.png"][0]["psnr"]

    Image.radial_gradient("L").save(picture)
    assert first_score() > 20
    stored = json.loads(cache.read_text())
    stored["jpeg"]["picture.png"][0]["psnr"] = -1
    cache.write_text(json.dumps(stored))
    assert first_score() == -1
    Image.linear_gradient("L").save(picture)
    assert first_score() > 20
