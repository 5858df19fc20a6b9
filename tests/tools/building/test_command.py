"""The real setup.py, on a package of two tiny kernels."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("Cython")
pytest.importorskip("setuptools")

ROOT = Path(__file__).parents[3]
FILES = {
    "pyproject.toml": '[project]\nname = "toy"\nversion = "0"\n[tool.setuptools]\npackages = ["sbcodec"]\n',
    "sbcodec/__init__.py": "",
    "sbcodec/support/__init__.py": "",
    "sbcodec/constants.py": "HALF = 3\nWHOLE = 2 * HALF\n",
    "sbcodec/inner.h": "#define EXTRA 10\n",
    "sbcodec/outer.h": '#include "sbcodec/inner.h"\n',
    "sbcodec/parts.pxd": 'from sbcodec.constants cimport WHOLE\ncdef extern from "sbcodec/outer.h":\n    int EXTRA\n',
    "sbcodec/_sum.pyx": "from sbcodec.parts cimport EXTRA, WHOLE\nTOTAL = WHOLE + EXTRA\n",
    "sbcodec/_other.pyx": "# builds: baseline\nTOTAL = 0\n",
}


def test_exactly_what_an_edit_touches_is_compiled_again(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    shutil.copytree(ROOT / "tools" / "building", tmp_path / "tools" / "building")
    for name in ("setup.py", "tools/__init__.py", "sbcodec/support/choose_build.c"):
        shutil.copy(ROOT / name, tmp_path / name)

    def python(*arguments):
        return subprocess.run([sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True)

    def build():
        """The kernels compiled, and what the first then holds."""
        built = python("setup.py", "--quiet", "build_ext", "--inplace")
        assert built.returncode == 0, built.stderr
        total = python("-c", "from sbcodec import _sum; print(_sum.TOTAL)").stdout
        return [name for name in ("_sum", "_other") if f"sbcodec.{name}" in built.stdout], int(total)

    assert build() == (["_sum", "_other"], 16)
    assert build() == ([], 16)
    (tmp_path / "sbcodec/constants.py").write_text("WHOLE = 7\n")
    assert build() == (["_sum"], 17)

    (tmp_path / "sbcodec/inner.h").write_text("#error unfinished\n")
    failed = python("setup.py", "--quiet", "build_ext", "--inplace")
    assert failed.returncode != 0
    assert "unfinished" in failed.stdout + failed.stderr
    (tmp_path / "sbcodec/inner.h").write_text("#define EXTRA 20\n")
    assert build() == (["_sum"], 27)
