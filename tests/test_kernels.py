"""Which build of the kernels starts."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# Without the package's __init__, which needs Pillow: only the choice itself runs on the emulated processor.
ASK = """
import importlib.util, sys
spec = importlib.util.spec_from_file_location("_build", sys.argv[1])
module = importlib.util.module_from_spec(spec)
spec.loader.exec_module(module)
print(module.name())
"""
CPU_INFO = Path("/proc/cpuinfo")
on_x86_linux = pytest.mark.skipif(platform.machine() != "x86_64" or not CPU_INFO.exists(), reason="for x86-64 Linux")


def build_in(command, baseline=""):
    environment = os.environ | {"SBCODEC_BASELINE": baseline}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.strip()


def documented_command():
    return [sys.executable, "-c", "import sbcodec.kernels; print(sbcodec.kernels.build())"]


def test_the_baseline_can_be_asked_for():
    assert build_in(documented_command(), baseline="1") == "baseline"


@on_x86_linux
@pytest.mark.parametrize("baseline", ["", "0"])
def test_otherwise_the_processor_decides(baseline):
    has_all = {"avx2", "fma", "bmi1", "bmi2", "abm", "movbe", "f16c"} <= set(CPU_INFO.read_text().split())
    assert build_in(documented_command(), baseline) == ("avx2" if has_all else "baseline")


@on_x86_linux
@pytest.mark.skipif(not shutil.which("qemu-x86_64"), reason="needs qemu-user")
@pytest.mark.parametrize("missing", ["", "avx2", "fma", "bmi2", "abm", "popcnt", "movbe", "f16c", "avx", "xsave"])
def test_a_processor_that_lacks_any_instruction_gets_the_baseline(missing):
    """BMI1 is not among them: without it, Python itself does not start on a processor that has the others."""
    from sbcodec.support import _build

    processor = f"Haswell,-{missing}" if missing else "Haswell"
    command = ["qemu-x86_64", "-cpu", processor, sys.executable, "-I", "-S", "-c", ASK, _build.__file__]
    assert build_in(command) == ("baseline" if missing else "avx2")
