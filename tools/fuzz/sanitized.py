"""Builds a copy of the package with AddressSanitizer and UBSan, outside the checkout, and fuzzes that copy."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
BUILD_FILES = ("setup.py", "pyproject.toml", "README.md")
# GCC leaves float-cast-overflow out of `undefined`.
SANITIZERS = "-fsanitize=address,undefined,float-cast-overflow"
CFLAGS = f"{SANITIZERS} -fno-sanitize-recover=all -fno-omit-frame-pointer -Og -g1"  # -O1 takes far longer to compile
QUICK_ALLOCATION = "malloc_context_size=0:quarantine_size_mb=4"
STAMP = "sanitized-build"
# What makes the baseline build take primitives that are not this processor's own. They are for an x86-64 host.
PRIMITIVES = {
    "native": "",
    "plain": "-U__SSE2__",
    # GCC 12 crashes on checks of scope within the functions that the header exempts.
    "neon": "-U__SSE2__ -D_M_ARM64 -mfma -Itools/fuzz/neon -fno-sanitize-address-use-after-scope",
}


def build(folder: Path, primitives: str = "native") -> None:
    """Bring the copy up to date. A kernel is compiled again only if its sources have changed."""
    stamp = folder / STAMP
    if folder.is_relative_to(CHECKOUT) or CHECKOUT.is_relative_to(folder):
        sys.exit(f"{folder} overlaps the checkout; name a folder outside it")
    if not stamp.exists():
        if folder.exists() and (folder.is_file() or any(folder.iterdir())):
            sys.exit(f"{folder} holds something other than a sanitizer build; name a new or empty folder")
        folder.mkdir(parents=True, exist_ok=True)
        stamp.touch()
    skipped = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    for name in ("sbcodec", "tools"):
        shutil.rmtree(folder / name, ignore_errors=True)
        shutil.copytree(CHECKOUT / name, folder / name, ignore=skipped)
    for name in BUILD_FILES:
        shutil.copy(CHECKOUT / name, folder)
    # The spare room round an aligned array would hide a small overrun, and no kernel needs the alignment.
    (folder / "sbcodec/support/alignment.py").write_text("from numpy import empty as aligned_empty\n")

    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    flags = {"CFLAGS": f"{CFLAGS} {PRIMITIVES[primitives]}".strip(), "LDFLAGS": SANITIZERS}
    if subprocess.run(command, cwd=folder, env=os.environ | flags).returncode:
        sys.exit("the sanitizer build failed")


def environment(folder: Path) -> dict[str, str]:
    question = [os.environ.get("CC", "gcc"), "-print-file-name=libasan.so"]
    return os.environ | {
        "LD_PRELOAD": subprocess.run(question, check=True, capture_output=True, text=True).stdout.strip(),
        # Aborting lets the harness name the input. Python itself leaks at exit.
        "ASAN_OPTIONS": f"abort_on_error=1:detect_leaks=0:allocator_may_return_null=1:{QUICK_ALLOCATION}",
        "UBSAN_OPTIONS": "abort_on_error=1:print_stacktrace=1",
        "PYTHONMALLOC": "malloc",  # Python's own pools would hide a read past the end of a payload
        "PYTHONPATH": str(folder),
        "OPENBLAS_NUM_THREADS": "1",
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--primitives", choices=PRIMITIVES, default="native", help="it goes before the folder")
    parser.add_argument("folder", type=Path, help="for the build; the fuzzer runs there")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="those of `python -m tools.fuzz`")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    build(folder, arguments.primitives)
    chosen = {} if arguments.primitives == "native" else {"SBCODEC_BASELINE": "1"}
    command = [sys.executable, "-m", "tools.fuzz", *arguments.options]
    return 1 if subprocess.run(command, cwd=folder, env=environment(folder) | chosen).returncode else 0


if __name__ == "__main__":
    sys.exit(main())
