from sbcodec.support.samples import Samples

def encode(words: Samples, stride: int, planes: int, step: int, thorough: bool, target: Samples) -> int: ...
def encode_merged(
    words: Samples,
    stride: int,
    planes: int,
    step: int,
    thorough: bool,
    target: Samples,
    original: Samples,
    palette: Samples,
    backgrounds: int,
    flats: Samples,
    weights: Samples,
    repeats: Samples,
    max_error: int,
    largest: int,
) -> int: ...
def decode(words: Samples, stride: int, planes: int, step: int, thorough: bool, padded: bytes) -> bool: ...
def pack(pixels: Samples, words: Samples) -> None: ...
def unpack(words: Samples, pixels: Samples) -> None: ...
