"""The worked example of docs/architecture.md."""

import re
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from helpers.photographs import photograph

import sbcodec
from sbcodec.lossy import parameters, tuned
from sbcodec.lossy.entropy import CODERS

MANUAL = Path(__file__).parents[3] / "docs" / "architecture.md"


@pytest.mark.parametrize("bank", ["cmfb16", "switched16", "cdf97"])
def test_a_coder_needs_only_its_module_its_entry_and_its_settings(bank, monkeypatch):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    module, picture = ModuleType("deflated"), photograph("coffee")[:100, :150]
    exec(example, vars(module))
    monkeypatch.setitem(CODERS, "deflated", module)
    monkeypatch.setitem(tuned._records(), "deflated-visual", tuned.tuned_for("huffman", "visual"))

    data = sbcodec.encode(picture, bank=bank, entropy="deflated")
    assert sbcodec.info(data).entropy == "deflated"
    alike = sbcodec.decode(sbcodec.encode(picture, bank=bank, entropy="huffman", edition=1))
    assert np.abs(sbcodec.decode(data).astype(int) - alike).max() <= 1  # Huffman files may be drawn in shorts.

    monkeypatch.undo()
    parameters.unpack.cache_clear()
    with pytest.raises(sbcodec.UnsupportedError, match="entropy coder 2"):
        sbcodec.decode(data)
