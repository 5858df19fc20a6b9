from sbcodec.lossy.blocks import Floats, Indices

def quantise(
    coefficients: Floats,
    steps: Floats,
    slopes: tuple[int, ...],
    prices: Floats,
    step_bits: Floats,
    cells: Indices,
    residuals: Indices,
    start: int,
    stop: int,
) -> None: ...
def add_prediction(cells: Indices, slopes: tuple[int, ...], sign: int, results: Indices) -> None: ...
