"""Set sbcodec up in a virtual environment of its own, then try it or test it.

    python3 bootstrap.py demo           encode and decode the sample photograph
    python3 bootstrap.py test [ARGS]    run the tests; ARGS go to pytest

The environment is .venv beside this file, or the folder that SBCODEC_VENV names.
"""

import hashlib
import json
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("SBCODEC_VENV", ROOT / ".venv")).resolve()
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
INSTALLED = ENVIRONMENT / "sbcodec-installed"


def start(*command: object, **variables: str) -> "subprocess.Popen[bytes]":
    # Most modules of the libraries are never imported, so their bytecode is written on first use and not by pip.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **variables}
    return subprocess.Popen([str(word) for word in command], cwd=ROOT, env=environment)


def finish(*processes: "subprocess.Popen[bytes]") -> None:
    for status in [process.wait() for process in processes]:
        if status:
            sys.exit(status)


def run(*command: object) -> None:
    finish(start(*command))


def succeeds(*command: object) -> bool:
    return subprocess.run([str(word) for word in command], capture_output=True).returncode == 0


def pip_install() -> "list[object]":
    """The command that installs into the environment."""
    options = ["install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    # The outer pip saves the seconds that ensurepip takes, and Debian and Ubuntu ship Python without that.
    if succeeds(sys.executable, "-m", "pip", "--python", PYTHON, "--version"):
        return [sys.executable, "-m", "pip", "--python", PYTHON, *options]
    if succeeds(PYTHON, "-m", "pip", "--version") or succeeds(PYTHON, "-m", "ensurepip"):
        return [PYTHON, "-m", "pip", *options]
    sys.exit("This Python has neither ensurepip nor a recent pip. On Debian or Ubuntu: apt install python3-venv")


def install(extras: str) -> None:
    """Install what is missing, and compile the kernels that have changed."""
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, symlinks=os.name != "nt")
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    state = hashlib.sha256(f"{ROOT}\n{project}".encode()).hexdigest()
    installed = INSTALLED.read_text() if INSTALLED.exists() else ""
    compile_kernels = PYTHON, "setup.py", "--quiet", "build_ext", "--inplace"
    # An install with more extras also serves a later request for fewer.
    if installed.startswith(state + extras):
        run(*compile_kernels)
        return

    pip = pip_install()
    if not installed.startswith(state):
        print(f"Installing the build tools in {ENVIRONMENT}", flush=True)
        run(*pip, *json.loads(re.findall(r"^requires = (.*)", project, re.MULTILINE)[0]))  # 3.10 has no tomllib
    print("Installing sbcodec and its libraries", flush=True)
    editable = "pip", "--no-build-isolation", "--editable", f".[{extras}]"
    finish(start(*compile_kernels), start(*pip, *editable, SBCODEC_KERNELS_BUILT_APART="1"))
    INSTALLED.write_text(state + extras)


def demo() -> None:
    install("plot")
    output = Path("build", "demo")
    (ROOT / output).mkdir(parents=True, exist_ok=True)
    run(PROGRAMS / "sbc", "encode", "--force", Path("samples", "coffee.png"), output / "coffee.sbc")
    run(PROGRAMS / "sbc", "decode", "--force", output / "coffee.sbc", output / "coffee.png")
    print(f"The pictures are in {ROOT / output}, and the command is {PROGRAMS / 'sbc'}.")


def test(arguments: "list[str]") -> None:
    install("plot,test")
    run(PYTHON, "-m", "pytest", "--numprocesses", "auto", "--maxprocesses", "8", *arguments)


if __name__ == "__main__":
    if sys.version_info < (3, 10):  # noqa: UP036 (this script runs before pip can check the version)
        sys.exit("sbcodec needs Python 3.10 or later.")
    if sys.argv[1:] == ["demo"]:
        demo()
    elif sys.argv[1:2] == ["test"]:
        test(sys.argv[2:])
    else:
        sys.exit(__doc__)
