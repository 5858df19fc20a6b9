"""The numbers that Python and the kernels share. Those of the format are in spec/graphics.md."""

LEAST_STRIDE = 16  # so that the neighbours to the north-east lie before the pixel
ROWS_BEFORE = 5  # of zeros: a match may start a row before the tile, and its neighbours lie three rows further back
ROWS_AFTER = 3  # for the encoder's windows
LEAST_TABLE_BITS, MOST_TABLE_BITS = 12, 18

CONTRASTS = 256
MOST_PALETTE_COLOURS = 1024
COLOUR_TABLE_BITS = 16
REPEAT_TABLE_BITS = 20
PRICE_BITS = 8  # the fractional bits of a price
WEIGHT_BITS = 12  # the further fractional bits of the price of one unit of squared error

CELL = 8  # the side of the squares by which regions are told apart
