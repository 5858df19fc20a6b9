"""Which build of the compiled inner loops is in use (docs/building.md)."""

from sbcodec.support import _build

__all__ = ["build"]


def build() -> str:
    """The build in use: "avx2" where the processor has it, unless SBCODEC_BASELINE=1 is set; else "baseline"."""
    return _build.name()
