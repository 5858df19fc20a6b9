import pytest
from PIL import Image

pytest.importorskip("PIL.AvifImagePlugin", reason="the benchmarks need Pillow 11.3")
from tools.benchmarks import jpeg  # noqa: E402
from tools.conformance.valid import crop_of  # noqa: E402


def test_jpeg_files_are_taken_as_they_are_and_others_are_made_into_them(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(jpeg, "_measured", lambda data: jpeg.Result(1000, 700, 800, 900, [2, 1, 3, 4]))
    paths = [tmp_path / "a.png", tmp_path / "b.JPG"]
    for path in paths:
        Image.fromarray(crop_of("coffee", 16, 16)).save(path)
    jpeg.beside_peers(paths, [80])
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in capsys.readouterr().out.splitlines()]
    sizes, speeds = (row[1:] for row in rows if row[0] == "Progressive 80")
    assert sizes == ["30.00", "20.00", "10.00", "0.88"] and speeds[1:3] + speeds[4:] == ["1.50"] * 2 + ["4.00"] * 2
    assert [row[0] for row in rows].count("As they are") == 2
