"""Hands the kernels to setuptools. tools/building compiles them, and pyproject.toml has all the rest."""

import sys
from pathlib import Path

from setuptools import setup

sys.path.insert(0, str(Path(__file__).parent))  # a build front end leaves the source tree off the path

from tools.building.command import BuildKernels, extensions  # noqa: E402
from tools.building.toolchain import STABLE_ABI_TAG, USES_STABLE_ABI  # noqa: E402

setup(
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildKernels},
    options={"bdist_wheel": {"py_limited_api": STABLE_ABI_TAG}} if USES_STABLE_ABI else {},
)
