"""The numbers of spec/lossless.md that Python and the kernels share."""

MAX_PLANES = 4
MAX_DEPTH = 16
PALETTE_COLOURS = 256  # the most that the encoder looks for
# Prediction keeps several rows of 32-bit numbers, so a very wide tile would take far more memory than its pixels.
MAX_PREDICTED_WIDTH = 2**20
