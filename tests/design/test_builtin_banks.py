import runpy
from pathlib import Path

import numpy as np
import pytest

from sbcodec import banks

DESIGNS = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "tuning" / "builtin_banks.py"))["DESIGNS"]
# A search ends where its cost is flat to rounding, which fixes the taps only to about the square root of that.
SEARCHED = {"genlot8": 1e-4, "lapped8": 1e-6, "cmfb16": 1e-7, "qmf24": 1e-7, "qmf32": 1e-7}


@pytest.mark.parametrize("name", DESIGNS)
def test_the_design_code_reproduces_the_stored_taps(name):
    stored, designed = banks.load_bank(name), DESIGNS[name]()
    assert (designed.family, designed.border, designed.block) == (stored.family, stored.border, stored.block)
    np.testing.assert_allclose(designed.frames, stored.frames, rtol=0, atol=SEARCHED.get(name, 1e-12))
