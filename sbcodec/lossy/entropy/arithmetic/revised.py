"""The arithmetic coder with the tables of spec/revised.md, section 3. The coarse cells go to learned/ instead."""

from functools import partial

from sbcodec.lossy.entropy.arithmetic import coder

BASE_STEP_LEVEL = coder.BASE_STEP_LEVEL

Quantiser = partial(coder.Quantiser, revised=True)
write_coarse, read_coarse = coder.write_coarse, coder.read_coarse
write_detail = partial(coder.write_detail, revised=True)
detail_reader = partial(coder.detail_reader, revised=True)
