"""The kernels, and the files from which each is built. Paths are relative to the root of the checkout."""

import re
import runpy
from pathlib import Path

PACKAGE = Path("sbcodec")
CHOOSER = PACKAGE / "support" / "choose_build.c"

_BASELINE_MARK = "# builds: baseline"
_CIMPORT = re.compile(r"^(?:from|cimport) +(sbcodec[\w.]*)", re.MULTILINE)
_INCLUDE = re.compile(r'^ *(?:#include|include|cdef extern from) +"([^"]+)"', re.MULTILINE)


def kernels() -> list[Path]:
    return sorted(PACKAGE.rglob("*.pyx"))


def module_name(path: Path) -> str:
    return ".".join(path.with_suffix("").parts)


def is_baseline_only(kernel: Path) -> bool:
    """A kernel that gains nothing from wider vectors says so on a line of its own, and is compiled once."""
    return _BASELINE_MARK in kernel.read_text(encoding="utf-8").splitlines()


def dependencies(kernel: Path) -> list[Path]:
    """The kernel, and every file of the package that it cimports or includes, however indirectly."""
    found = [kernel]
    for path in found:
        text = path.read_text(encoding="utf-8")
        modules = [Path(*name.split(".")) for name in _CIMPORT.findall(text)]
        named = [module.with_suffix(".py" if module.name == "constants" else ".pxd") for module in modules]
        named += [place for name in _INCLUDE.findall(text) for place in (Path(name), path.parent / name)]
        found += [each for each in dict.fromkeys(named) if each.is_file() and each not in found]
    return found


def declare_constants(folder: Path) -> None:
    """Write a .pxd under `folder` for each constants.py, so that kernels cimport the numbers that Python imports."""
    for source in PACKAGE.rglob("constants.py"):
        values = {name: value for name, value in runpy.run_path(str(source)).items() if name.isupper()}
        for name, value in values.items():
            if type(value) is not int or abs(value) >= 2**31:
                raise ValueError(f"{source}: {name} is shared with the kernels, so it must fit a C int")
        target = folder / source.with_suffix(".pxd")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text("cdef enum:\n" + "".join(f"    {name} = {value}\n" for name, value in values.items()))
