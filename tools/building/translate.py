"""Cython to C, within this process: starting Cython anew for each kernel would take longer than translating it."""

import gc
from pathlib import Path

import Cython
from Cython.Build.SharedModule import generate_shared_module
from Cython.Compiler.Main import CompilationOptions, compile_single

# Cython's memoryviews, compiled once. In each kernel they would take longer to compile than the kernel's own code.
RUNTIME = "sbcodec.support._cython_runtime"
VERSION: str = Cython.__version__

_DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    # Plain built-in functions need far less C. The stubs give their signatures.
    "binding": False,
    "auto_pickle": False,
}


def translate(kernel: Path, module: str, declarations: Path, target: Path) -> None:
    """`declarations` is the folder of the constants' .pxd files."""
    options = CompilationOptions(
        compiler_directives=_DIRECTIVES,
        include_path=[".", str(declarations)],
        output_file=str(target),
        shared_utility_qualified_name=RUNTIME,
    )
    gc.freeze()  # Cython keeps much for the next kernel, which need not be searched for garbage again
    if compile_single(str(kernel), options, module).num_errors:
        raise SystemExit(f"Cython could not translate {kernel}")


def write_runtime(target: Path) -> None:
    generate_shared_module(CompilationOptions(compiler_directives=_DIRECTIVES, shared_c_file_path=str(target)))
