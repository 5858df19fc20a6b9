"""Builds the kernels: each .pyx file becomes C once, and that C is compiled once per instruction set."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("sbcodec/kernels")
DIRECTIVES = "language_level=3,boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False"
GCC_COMMON = ["-O3", "-g1", "-fno-wrapv", "-fno-math-errno", "-fno-trapping-math"]
# Inline all that is marked inline and nothing else, so that each hot loop keeps its values in registers.
GCC_INLINING = [
    "--param=max-inline-insns-single=1000",
    "--param=large-function-growth=1000",
    "--param=large-stack-frame-growth=10000",
    "-fno-inline-functions",
    "-fno-inline-functions-called-once",
]
GCC_COMMON += GCC_INLINING
GCC_FLAGS = {"baseline": GCC_COMMON, "avx2": [*GCC_COMMON, "-mavx2", "-mfma", "-mbmi", "-mbmi2", "-mlzcnt"]}
MSVC_FLAGS = {"baseline": ["/O2"], "avx2": ["/O2", "/arch:AVX2"]}
IS_X86_64 = sysconfig.get_platform().endswith(("x86_64", "amd64")) and sys.maxsize > 2**32


def extensions() -> list[Extension]:
    macros = {"baseline": [], "avx2": [("SBC_AVX2", "1")]} if IS_X86_64 else {"baseline": [("SBC_BASELINE_ONLY", "1")]}
    return [
        Extension(
            f"sbcodec.kernels.{build}.{source.stem}",
            [source.as_posix()],
            include_dirs=[KERNELS.as_posix()],
            define_macros=macros[build],
        )
        for source in sorted(KERNELS.glob("*.pyx"))
        for build in macros
        # `cpu` chooses the build, so it has to run everywhere.
        if build == "baseline" or source.stem != "cpu"
    ]


class BuildKernels(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()
        self.force = True  # timestamps do not show that CFLAGS have changed

    def cythonize(self, source: str) -> Path:
        """In a process of its own, so that several kernels can be translated at once."""
        c_file = Path(self.build_temp, f"{Path(source).stem}.c")
        options = ["--directive", DIRECTIVES, "--include-dir", str(KERNELS), "--output-file", str(c_file)]
        subprocess.run([sys.executable, "-m", "cython", *options, source], check=True)
        return c_file

    def build_extensions(self) -> None:
        os.makedirs(self.build_temp, exist_ok=True)
        sources = sorted({extension.sources[0] for extension in self.extensions})
        with ThreadPoolExecutor(self.parallel) as pool:
            c_files = dict(zip(sources, pool.map(self.cythonize, sources), strict=True))
        flags = MSVC_FLAGS if self.compiler.compiler_type == "msvc" else GCC_FLAGS
        for extension in self.extensions:
            build, c_file = extension.name.split(".")[-2], c_files[extension.sources[0]]
            # Object files are named after their sources, so each build needs a copy of its own.
            extension.sources = [shutil.copy(c_file, str(c_file.with_suffix(f".{build}.c")))]
            # The user's flags come last, so that they win: a sanitizer build wants -O1 -g.
            extension.extra_compile_args = flags[build] + shlex.split(os.environ.get("CFLAGS", ""))
        super().build_extensions()


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildKernels})
