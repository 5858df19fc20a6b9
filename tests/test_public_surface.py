"""The public surface is what docs/compatibility.md lists, and holds all that was ever released."""

import json
import re
from importlib import import_module
from pathlib import Path

import pytest
from helpers.surface import describe

ROOT = Path(__file__).parents[1]
# `describe` of the last release. Entries are only ever added.
RELEASED = json.loads((ROOT / "tests" / "released_surface.json").read_bytes())
ROWS = re.findall(r"^\| `(sbcodec[\w.]*)` \|(.*?)\|", (ROOT / "docs" / "compatibility.md").read_text("utf-8"), re.M)
LISTED = {module: re.findall(r"`(\w+)`", names) for module, names in ROWS}
CURRENT = describe(LISTED)


@pytest.mark.parametrize("module", LISTED)
def test_a_public_module_exports_what_the_manual_lists(module):
    assert sorted(import_module(module).__all__) == sorted(LISTED[module])


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_call_still_works(name):
    released = RELEASED[name]
    # A parameter that was required may have gained a default.
    current = [bare if (bare := each.partition("=")[0]) in released else each for each in CURRENT[name]]
    positional = [parameter for parameter in released if not parameter.startswith("*")]
    assert current[: len(positional)] == positional
    assert set(released) <= set(current)
    required = [each for each in set(current) - set(released) if "=" not in each and not each.startswith("*-")]
    assert not required
