"""The entropy coders. Each comes with the quantiser that knows the price of its symbols."""

from sbcodec.lossy.blocks import Floats, Judge
from sbcodec.lossy.entropy.arithmetic import coder as arithmetic_coder
from sbcodec.lossy.entropy.arithmetic import revised as revised_arithmetic_coder
from sbcodec.lossy.entropy.huffman import coder as huffman_coder
from sbcodec.lossy.entropy.huffman import revised as revised_huffman_coder
from sbcodec.lossy.entropy.protocol import Coder, Effort
from sbcodec.lossy.quantise.steps import Steps

# A coder's place here is its number in files (spec/lossy.md, section 1): only ever append.
CODERS: dict[str, Coder] = {"huffman": huffman_coder, "arithmetic": arithmetic_coder}
_REVISED: dict[str, Coder] = {"huffman": revised_huffman_coder, "arithmetic": revised_arithmetic_coder}


def coder_of(entropy: str, revised: bool) -> Coder:
    return (_REVISED if revised else CODERS)[entropy]


def judge_of(entropy: str, revised: bool, wanted_step_levels: Floats, steps: Steps, effort: Effort) -> Judge | None:
    """Of shapes, for a coder that can tell what they will cost."""
    return arithmetic_coder.judge(wanted_step_levels, steps, effort, revised) if entropy == "arithmetic" else None
