import re
import subprocess
import sys
from pathlib import Path

import pytest

import sbcodec

ROOT = Path(__file__).parent.parent


def test_importing_registers_the_plugin_and_loads_no_stage():
    script = "import sys, sbcodec, PIL.Image; print(PIL.Image.EXTENSION['.sbc'], *sys.modules)"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    name, *modules = result.stdout.split()
    assert name == "SBC"
    heavy = {"scipy", "click", "bitarray", "sbcodec.banks", "sbcodec.support", "sbcodec.api", "sbcodec.design"}
    assert not heavy & set(modules)


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in [*sbcodec.__all__, "design"]:
        assert getattr(sbcodec, name).__name__.endswith(name)
        assert name in dir(sbcodec)
        assert re.search(rf"`(sbcodec\.)?{name}\b", manual), name
    with pytest.raises(AttributeError, match="no_such_name"):
        sbcodec.no_such_name  # noqa: B018


def test_the_examples_in_the_manual_run(tmp_path, monkeypatch):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(examples) >= 5
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in examples:
        exec(example, namespace)
