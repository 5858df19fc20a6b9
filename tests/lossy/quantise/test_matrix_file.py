import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from sbcodec.lossy.quantise.matrix_file import load_matrix

LUMA, CHROMA = [[1, 20], [300, 65535]], [[5, 6], [7, 8]]
TEXT = "# luma, à la main\n1 20\n300 65535\n\n5 6  # chroma\n7 8\n"


def load(tmp_path, content):
    path = tmp_path / "matrix.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return [plane.tolist() for plane in load_matrix(path)]


def libjpeg_tables():
    file = io.BytesIO()
    Image.new("RGB", (8, 8)).save(file, "JPEG", quality=50)
    return [list(table) for table in Image.open(file).quantization.values()]


def test_jpeg_is_what_libjpeg_uses_at_quality_50():
    assert [plane.ravel().tolist() for plane in load_matrix("jpeg")] == libjpeg_tables()


def test_tables_on_one_line_each(tmp_path):
    planes = load(tmp_path, "\n".join(map(str, libjpeg_tables())))
    assert planes == np.reshape(libjpeg_tables(), (2, 8, 8)).tolist()


def test_one_matrix_serves_both_planes(tmp_path):
    assert load(tmp_path, "1 20\n300 65535") == [LUMA, LUMA]
    assert [plane.tolist() for plane in load_matrix(np.array(LUMA, ">f4"))] == [LUMA, LUMA]


def test_a_pair_and_a_loaded_matrix():
    assert [plane.tolist() for plane in load_matrix(load_matrix((LUMA, CHROMA)))] == [LUMA, CHROMA]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    assert load(tmp_path, TEXT.replace("\n", newline).encode(encoding)) == [LUMA, CHROMA]


@pytest.mark.parametrize(
    "text",
    [
        "1,20,\n300,65535,\n,,\n5,6,\n7,8,",
        '"1";"20"\n"300";"65535"\n"5";"6"\n"7";"8"',
        "1.0\t2e1\n+300\u00a065535\n05 6.00\n7 8",
        json.dumps([LUMA, CHROMA]).replace("],", "],\n"),
    ],
)
def test_separators_and_spellings(tmp_path, text):
    assert load(tmp_path, text) == [LUMA, CHROMA]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing", "no numbers"),
        ("1 2\n\n3", "line 3: 1 entries, but the first row has 2"),
        ("1 2\n3 4\n5 6", "3 rows of 2 entries"),
        ("Luma\n1 2\n3 4", "line 1: 'Luma' is not a number"),
        ("1 2\n3 0", "line 2: .* 1 to 65535, not 0"),
        ("1 2\n3 65536", "not 65536"),
        ("1 2\n3 4.5", "not 4.5"),
        ("1 2\n3 nan", "not nan"),
        ("1 2\n3 2.000", "thousands or units"),
        ("1,5;2,5\n3,5;4,5", "2 rows of 4 entries"),
        ("\x1b[2J", r"'\\x1b' is not a number"),
        pytest.param("1 " * 600_000, "larger than", id="huge"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(ValueError, match=f"matrix.txt.*{cause}"):
        load(tmp_path, text)


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", '"#VALUE!"', "#WERT!", "#¡REF!", "#####"])
def test_a_spreadsheets_error_is_no_comment(tmp_path, error):
    with pytest.raises(ValueError, match="line 2: .* is a spreadsheet's error"):
        load(tmp_path, f"1,2\n{error},4\n")


@pytest.mark.parametrize("comment", ["#NOTE!", "#NOTE! Tuned by eye", "#####", "# DIV/0!", "#NA"])
def test_a_comment_that_shouts_is_still_one(tmp_path, comment):
    assert load(tmp_path, f"{comment}\n1,2\n3,4\n")[0] == [[1, 2], [3, 4]]


def test_an_unknown_name_points_to_the_known_one():
    with pytest.raises(ValueError, match='no such file.*"jpeg"'):
        load_matrix("jpg")


@pytest.mark.parametrize(
    "value",
    [5, None, [1, 2], [[1]], [[1, 2], [3]], [[1, 2], [3, -4]], [[1, 2], [3, np.inf]], [LUMA] * 3, np.ones((65, 65))],
)
def test_bad_arrays_are_refused(value):
    with pytest.raises(ValueError, match="matri"):
        load_matrix(value)


def test_the_manuals_example(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "matrices.md").read_text(encoding="utf-8")
    luma, chroma = load(tmp_path, re.search(r"```text\n(.*?)```", page, re.DOTALL)[1])
    assert (luma[0], chroma[-1]) == ([16, 18, 32, 56], [64, 72, 88, 99])
