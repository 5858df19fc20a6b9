"""The Huffman coder with the gaps and the codes of spec/revised.md, section 2."""

from functools import partial

from sbcodec.lossy.entropy.huffman import coder

BASE_STEP_LEVEL = coder.BASE_STEP_LEVEL

Quantiser = partial(coder.Quantiser, revised=True)
write_coarse = partial(coder.write_coarse, revised=True)
read_coarse = partial(coder.read_coarse, revised=True)
write_detail = partial(coder.write_detail, revised=True)
detail_reader = partial(coder.detail_reader, revised=True)
