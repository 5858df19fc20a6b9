"""The trained tables, each a JSON file beside the module that uses it. pathlib is too slow to import."""

import json
import os
from typing import Any


def beside(module_file: str, name: str) -> str:
    return os.path.join(os.path.dirname(module_file), name)


def load(path: str) -> Any:
    with open(path, encoding="utf-8") as file:
        return json.load(file)
