"""The compiled inner loops. Each `.pyx` file here is built once per instruction set."""

import os
from functools import cache
from importlib import import_module
from typing import Any


@cache
def build() -> str:
    """The build in use: "avx2" where the processor has it, unless SBCODEC_BASELINE=1 is set."""
    if os.environ.get("SBCODEC_BASELINE", "") not in ("", "0"):
        return "baseline"
    return "avx2" if import_module(f"{__name__}.baseline.cpu").has_avx2() else "baseline"


@cache
def load(name: str) -> Any:
    """The compiled form of `name`.pyx."""
    return import_module(f"{__name__}.{build()}.{name}")
