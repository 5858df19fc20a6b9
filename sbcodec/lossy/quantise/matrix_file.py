"""Base quantisation matrices that the user chooses: JPEG's, a text file or an array."""

import os
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_ENTRY = 65535
MAX_SIDE = 64
MAX_FILE_BYTES = 1 << 20
# After the "#", in any language: DIV/0!, NAME?, N/A, or more "#" in a cell that is too narrow for its number.
_FAILED_FORMULA = re.compile(r"""(?:[¡¿]?[A-ZÀ-ÞА-Я/0_]{2,12}[!?]|N/?[ADV]|#{2,20}(?="?[,;\t]))(?="?\s*(?:[,;\t]|$))""")

# Tables K.1 and K.2 of ITU-T T.81.
JPEG_LUMA = (
    (16, 11, 10, 16, 24, 40, 51, 61),
    (12, 12, 14, 19, 26, 58, 60, 55),
    (14, 13, 16, 24, 40, 57, 69, 56),
    (14, 17, 22, 29, 51, 87, 80, 62),
    (18, 22, 37, 56, 68, 109, 103, 77),
    (24, 35, 55, 64, 81, 104, 113, 92),
    (49, 64, 78, 87, 103, 121, 120, 101),
    (72, 92, 95, 98, 112, 100, 103, 99),
)
JPEG_CHROMA = (
    (17, 18, 24, 47, 99, 99, 99, 99),
    (18, 21, 26, 66, 99, 99, 99, 99),
    (24, 26, 56, 99, 99, 99, 99, 99),
    (47, 66, 99, 99, 99, 99, 99, 99),
    *[(99,) * 8] * 4,
)


class BaseMatrix(NamedTuple):
    """Two NxN matrices of relative steps. The row is the vertical frequency, lowest first."""

    luma: NDArray[np.float64]
    chroma: NDArray[np.float64]


def load_matrix(value: str | os.PathLike[str] | ArrayLike) -> BaseMatrix:
    """The matrices meant by "jpeg", a path, one NxN array for every plane, or a pair for luma and chroma."""
    if isinstance(value, str) and value == "jpeg":
        return _from_array((JPEG_LUMA, JPEG_CHROMA))
    if not isinstance(value, str | os.PathLike):
        return _from_array(value)
    try:
        return _from_text(_read_text(value))
    except ValueError as error:
        raise ValueError(f"matrix file {os.fspath(value)!r}: {error}") from None


def _from_text(text: str) -> BaseMatrix:
    try:
        return _from_array(_stack(_read_rows(text)))
    except ValueError:  # A spreadsheet's error passes for a comment, and so shows only as something missing.
        for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
            if failed := _FAILED_FORMULA.match(line.partition("#")[2]):
                raise ValueError(
                    f"line {number}: {'#' + failed[0][:20]!r} is a spreadsheet's error, not a number"
                ) from None
        raise


def _from_array(value: ArrayLike) -> BaseMatrix:
    try:
        entries = np.asarray(value)
    except ValueError:
        raise ValueError("the rows of a matrix, and the two matrices of a pair, must be equal in size") from None
    if entries.dtype.kind not in "iuf":
        raise ValueError('a matrix must be "jpeg", a path, a square array of numbers or a pair of such arrays')
    side = entries.shape[-1] if entries.ndim else 0
    if entries.shape not in ((side, side), (2, side, side)) or not 2 <= side <= MAX_SIDE:
        raise ValueError(f"a matrix must be NxN or a pair of NxN, with N from 2 to {MAX_SIDE}, not {entries.shape}")
    for entry in np.unique(entries):
        _check_entry(float(entry))
    return BaseMatrix(*np.broadcast_to(entries.astype(np.float64), (2, side, side)))


def _check_entry(entry: float) -> None:
    if not (1 <= entry <= MAX_ENTRY and entry.is_integer()):
        raise ValueError(f"matrix entries must be whole numbers from 1 to {MAX_ENTRY}, not {entry:g}")


def _read_text(path: str | os.PathLike[str]) -> str:
    from json import detect_encoding  # tells UTF-8, -16 and -32 apart, with or without a byte-order mark

    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise ValueError('no such file; the only built-in matrix is "jpeg"') from None
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(f"larger than {MAX_FILE_BYTES} bytes, so not a matrix")
    # Numbers are ASCII in every code page, so what cannot be decoded is in a comment or is refused anyway.
    return data.decode(detect_encoding(data), errors="replace")


def _read_rows(text: str) -> list[list[float]]:
    rows: list[list[float]] = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        words = re.findall(r"""[^\s,;|"'\[\]{}()\ufeff\u200b\x1a]+""", line.partition("#")[0])
        try:
            if words:
                rows.append([_read_entry(word) for word in words])
                if len(words) != len(rows[0]):
                    raise ValueError(f"{len(words)} entries, but the first row has {len(rows[0])}")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    return rows


def _read_entry(word: str) -> float:
    if re.fullmatch(r"\d{1,2}\.000", word):
        raise ValueError(f"{word!r} could mean thousands or units; write it without the point")
    try:
        entry = float(word)
    except ValueError:
        raise ValueError(f"{word[:20]!r} is not a number; start a title or comment with #") from None
    _check_entry(entry)
    return entry


def _stack(rows: list[list[float]]) -> NDArray[np.float64]:
    if not rows:
        raise ValueError("it holds no numbers")
    count, side = len(rows), len(rows[0])
    if side == 64 and count <= 2:  # each table on one line, as Pillow lists those of a JPEG file
        count, side = 8 * count, 8
    if count not in (side, 2 * side):
        raise ValueError(f"found {count} rows of {side} entries; give {side} rows, or {2 * side} for luma then chroma")
    return np.reshape(rows, (side, side) if count == side else (2, side, side))
