"""Writes spec/tables/ from the package's built-in banks and trained tables: python -m tools.tuning.spec_tables"""

import json
import shutil
from pathlib import Path

from sbcodec import banks
from sbcodec.jpeg.common import EXAMPLE_CODES
from sbcodec.jpeg.model import tables as jpeg_model
from sbcodec.lossy.entropy.arithmetic import model as arithmetic_model
from sbcodec.lossy.entropy.huffman import model as huffman_model
from sbcodec.lossy.entropy.learned import model as learned_model
from sbcodec.lossy.quantise import smoothing
from sbcodec.lossy.transform import switched

FOLDER = Path(__file__).parents[2] / "spec" / "tables"
TRAINED = {
    "huffman": huffman_model.TABLE_FILE,
    "arithmetic": arithmetic_model.TABLE_FILE,
    "switched": switched.TABLE_FILE,
    "revised-huffman": huffman_model.REVISED_FILE,
    "revised-arithmetic": arithmetic_model.REVISED_FILE,
    "learned": learned_model.TABLE_FILE,
    "smoothing": smoothing.TABLE_FILE,
    "jpeg-model": jpeg_model.TABLE_FILE,
}
FIELDS = ("number", "name", "family", "border", "channels", "levels")


def entry(bank: banks.Bank) -> str:
    head = json.dumps({field: getattr(bank, field) for field in FIELDS})[:-1]
    # Nine digits identify a binary32 value.
    filters = [
        json.dumps({"start": start, "taps": [float(f"{tap:.9g}") for tap in taps]})
        for start, taps in bank.stored.defining
    ]
    return f'  {head}, "filters": [\n    ' + ",\n    ".join(filters) + "\n  ]}"


if __name__ == "__main__":
    entries = [entry(banks.load_bank(name)) for name in banks.builtin_names()]
    (FOLDER / "banks.json").write_text("[\n" + ",\n".join(entries) + "\n]\n", encoding="utf-8")
    for name, path in TRAINED.items():
        shutil.copyfile(path, FOLDER / f"{name}.json")
    (FOLDER / "jpeg-example-tables.json").write_text(json.dumps(list(EXAMPLE_CODES)) + "\n", encoding="utf-8")
