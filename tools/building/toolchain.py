"""Which C compiler is in use, and its flags for each instruction set."""

import os
import shlex
import subprocess
import sys
import sysconfig
from typing import Any, NamedTuple

# Buffers joined the stable ABI in 3.11, and free-threaded builds have none.
USES_STABLE_ABI = (
    sys.implementation.name == "cpython"
    and sys.version_info >= (3, 11)
    and not sysconfig.get_config_var("Py_GIL_DISABLED")
)
STABLE_ABI_TAG, _STABLE_ABI_VERSION = "cp311", "0x030B0000"

BASELINE = "baseline"

# Products are fused only where the source says so: two forms of one sum must round alike.
_UNIX = ["-O3", "-g0", "-DNDEBUG", "-fno-wrapv", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off"]
_UNIX += ["-Wno-unused-function", "-Wno-unused-label"]  # Cython writes a conversion of `vec` that nothing calls.
# All that is marked inline is inlined, which makes its constant arguments count. With little else inlined, each hot
# loop keeps its values in registers.
_FORCED_INLINE = "-DCYTHON_INLINE=inline __attribute__((always_inline, unused))"
_KEEP_LOOPS = ["-fno-tree-loop-distribute-patterns"]  # A few vector stores beat the `rep stos` that GCC makes of them.
_COMMON = {
    "gcc": [*_UNIX, _FORCED_INLINE, "-fno-inline-functions", "-fno-inline-functions-called-once", *_KEEP_LOOPS],
    "clang": [*_UNIX, _FORCED_INLINE],
    "msvc": ["/O2"],
}
_QUICK = {"gcc": ["-O1"], "clang": ["-O1"], "msvc": []}
# sbcodec/support/choose_build.c must ask the processor for all that these name or imply.
_UNIX_AVX2 = ["-mavx2", "-mfma", "-mbmi", "-mbmi2", "-mlzcnt", "-mmovbe", "-mpopcnt"]
_AVX2 = {"gcc": _UNIX_AVX2, "clang": _UNIX_AVX2, "msvc": ["/arch:AVX2"]}


class Toolchain(NamedTuple):
    identity: str  # changes whenever the same source could compile to something else
    builds: dict[str, list[str]]  # the flags of each instruction set
    glue: list[str]  # the flags for code that has no loop over samples


def toolchain_of(compiler: Any, platform: str) -> Toolchain:
    """`compiler` is that of setuptools, and `platform` the one that it builds for."""
    if compiler.compiler_type == "msvc":
        if not compiler.initialized:
            compiler.initialize()  # before several threads each try to
        family, is_x86_64, identity = "msvc", platform == "win-amd64", [compiler.cc]
    else:
        macros = _predefined_macros(compiler.compiler_so)
        family = "clang" if "__clang__" in macros or sys.platform == "darwin" and not macros else "gcc"
        is_x86_64, identity = "__x86_64__" in macros, [*compiler.compiler_so, *compiler.linker_so, macros]

    common = _COMMON[family] + ([f"-DPy_LIMITED_API={_STABLE_ABI_VERSION}"] if USES_STABLE_ABI else [])
    users = shlex.split(os.environ.get("CFLAGS", ""))  # last, so that they win: a sanitizer build wants -Og -g
    builds = {BASELINE: common + users}
    if is_x86_64:
        builds["avx2"] = common + _AVX2[family] + users
    return Toolchain(repr([sys.version, platform, identity, builds]), builds, common + _QUICK[family] + users)


def _predefined_macros(command: list[str]) -> str:
    """Empty for a universal macOS build, which has two sets of them and so gets the baseline alone."""
    try:
        asked = subprocess.run([*command, "-dM", "-E", "-x", "c", os.devnull], capture_output=True, text=True)
    except FileNotFoundError:
        sys.exit(f"sbcodec needs a C compiler, and {command[0]} was not found. Install one, or name it in CC.")
    return "" if asked.returncode else asked.stdout
