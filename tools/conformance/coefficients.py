"""Lossy files written from chosen coefficients, which reach values that no picture gives the encoder."""

import numpy as np

from sbcodec import banks
from sbcodec.container import chunks
from sbcodec.container.chunks import ChunkKey
from sbcodec.container.header import Header
from sbcodec.container.writer import assemble
from sbcodec.lossy.blocks import Indices, blocks_from_coarse
from sbcodec.lossy.constants import SHAPE_ACROSS, SHAPE_DOWN, SHAPES, STEP_LEVELS
from sbcodec.lossy.entropy import coder_of
from sbcodec.lossy.entropy.learned.layer import Writer
from sbcodec.lossy.entropy.protocol import Effort, Source
from sbcodec.lossy.parameters import CURVES, SCALE_UNIT, Parameters, steps_of
from sbcodec.lossy.quantise.steps import KNOTS
from sbcodec.lossy.transform import transform_of

_COLOUR = (64, 40, -20, 64, -10, 35, 64, -45, -25)
_KEEP_EVERY_INDEX = Effort(luma_price=0.02, chroma_price=0.02, inertia=0, pull=0)


def from_coefficients(
    coder_name: str,
    bank: banks.Bank,
    *,
    octave: int,
    largest: int,
    filled: float,
    pull: int = 0,
    slope: int = 0,
    side: int = 4,
    seed: int = 0,
    revised: bool = False,
) -> bytes:
    """A colour picture of `side` blocks each way, with base steps of 2^`octave`, in every step level and shape.

    The share `filled` of the indices is not 0. Their sizes are spread evenly over the octaves up to `largest`,
    which the coarse cells reach in both signs.
    """
    rng, block, coder = np.random.default_rng(seed), bank.block, coder_of(coder_name, revised)
    parameters = Parameters(
        coder_name, CURVES, octave * SCALE_UNIT, pull, (slope,) * 3, _COLOUR, bytes(3 * KNOTS), revised
    )
    steps = steps_of(parameters._replace(pull=0), bank)  # the quantisers do not take every pull that a file may hold

    shape = side, side, 3, block, block
    indices = rng.choice([-1, 1], shape) * largest ** rng.random(shape) * (rng.random(shape) < filled)
    indices[:, :, 1:] += rng.uniform(-1, 1, (side, side, 2, 1, 1)) * indices[:, :, :1]  # worth a share of luma
    indices[0, 0, 0, :2, :2] = [[largest, -largest], [-largest, largest]]
    indices[-1, -1, 0, -1, -2:] = largest, -largest
    indices = np.clip(indices, -largest, largest)
    step_levels = np.resize(rng.permutation(STEP_LEVELS), (side, side))

    # These stand as residuals too, so large ones wrap round when their prediction is added.
    residuals = np.rint(indices[..., :2, :2]).swapaxes(3, 4).reshape(side, side, 3, 4).astype(np.int16, order="C")
    blocks = blocks_from_coarse(residuals, block)
    shaped = transform_of(bank).shaped
    for field in (SHAPE_DOWN, SHAPE_ACROSS) if shaped else ():
        blocks.side[..., field] = np.resize(rng.permutation(SHAPES), (side, side))
    coefficients = (indices * steps.sizes[step_levels]).astype(np.float32)
    source = Source(coefficients, residuals, step_levels.astype(np.float32), steps, _KEEP_EVERY_INDEX)
    quantiser = coder.Quantiser(source, blocks, shaped, False)
    quantiser.advance(side)

    header = Header(side * block, side * block, 3, 8, lossless=False, bank_number=bank.number, revised=revised)
    payloads = {
        ChunkKey(chunks.BANK): banks.pack(bank) if header.embeds_bank else b"",
        ChunkKey(chunks.PARAMETERS): parameters.pack(),
        ChunkKey(chunks.COARSE): _learned(residuals) if revised and shaped else coder.write_coarse(residuals),
        ChunkKey(chunks.DETAIL): quantiser.stream(),
    }
    return assemble(header, [], payloads)


def _learned(cells: Indices) -> bytes:
    writer = Writer(cells)
    writer.take_given()
    return writer.stream()
