"""Set sbcodec up in a virtual environment of its own, then try it or test it.

    python3 bootstrap.py demo           encode and decode the sample photograph
    python3 bootstrap.py test [ARGS]    run the tests; ARGS go to pytest

The environment is .venv beside this file, or the folder that SBCODEC_VENV names.
"""

import hashlib
import importlib.util
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("SBCODEC_VENV", ROOT / ".venv")).resolve()
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")


def run(*command: object) -> None:
    status = subprocess.call([str(word) for word in command], cwd=ROOT)
    if status:
        sys.exit(status)


def succeeds(*command: object) -> bool:
    return subprocess.run([str(word) for word in command], capture_output=True).returncode == 0


def find_pip() -> "list[object]":
    """The command that installs into the environment."""
    if succeeds(PYTHON, "-m", "pip", "--version") or succeeds(PYTHON, "-m", "ensurepip"):
        return [PYTHON, "-m", "pip"]
    # Debian and Ubuntu ship Python without ensurepip, but their pip can serve another environment.
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip", "--python", PYTHON]
    sys.exit("This Python has neither ensurepip nor pip. On Debian or Ubuntu: apt install python3-venv python3-dev")


def build_state() -> str:
    """Changes whenever the kernels need compiling again: their sources were edited, or the binaries removed."""
    kernels = ROOT / "sbcodec" / "kernels"
    sources = [ROOT / "setup.py", ROOT / "pyproject.toml", *sorted(filter(Path.is_file, kernels.iterdir()))]
    binaries = sorted(str(path) for path in kernels.glob("*/*") if path.suffix in (".so", ".pyd"))
    return hashlib.sha256(repr([*map(Path.read_bytes, sources), binaries]).encode()).hexdigest()


def install(requirement: str) -> None:
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, symlinks=os.name != "nt")
    stamp = ENVIRONMENT / "sbcodec-installed"
    # An install with extras also serves a later request without them.
    if stamp.exists() and stamp.read_text().startswith(build_state() + requirement):
        return
    print(f"Installing sbcodec in {ENVIRONMENT}; compiling it takes a few minutes.", flush=True)
    run(*find_pip(), "install", "--quiet", "--disable-pip-version-check", "--editable", requirement)
    stamp.write_text(build_state() + requirement)


def demo() -> None:
    install(".")
    output = Path("build", "demo")
    (ROOT / output).mkdir(parents=True, exist_ok=True)
    run(PROGRAMS / "sbc", "encode", "--force", Path("samples", "coffee.png"), output / "coffee.sbc")
    run(PROGRAMS / "sbc", "decode", "--force", output / "coffee.sbc", output / "coffee.png")
    print(f"The pictures are in {ROOT / output}, and the command is {PROGRAMS / 'sbc'}.")


def test(arguments: "list[str]") -> None:
    install(".[test]")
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
