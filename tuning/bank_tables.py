"""Writes spec/tables/banks.json from the package's built-in banks: python tuning/bank_tables.py"""

import json
from pathlib import Path

from sbcodec import banks

TABLE = Path(__file__).parents[1] / "spec" / "tables" / "banks.json"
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
    TABLE.write_text("[\n" + ",\n".join(entries) + "\n]\n", encoding="utf-8")
