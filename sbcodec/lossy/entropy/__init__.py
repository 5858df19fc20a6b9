"""The entropy coders. Each comes with the quantiser that knows the price of its symbols."""

from sbcodec.lossy.entropy.arithmetic import coder as arithmetic_coder
from sbcodec.lossy.entropy.huffman import coder as huffman_coder
from sbcodec.lossy.entropy.protocol import Coder

# A coder's place here is its number in files (spec/lossy.md, section 1): only ever append.
CODERS: dict[str, Coder] = {"huffman": huffman_coder, "arithmetic": arithmetic_coder}
