"""Trained constants, which the scripts in tools/tuning/ write. All but encoder.json are part of the format."""

import json
import os
from typing import Any


def path(name: str) -> str:
    return os.path.join(os.path.dirname(__file__), f"{name}.json")


def load(name: str) -> Any:
    with open(path(name), encoding="utf-8") as file:
        return json.load(file)
