from collections.abc import Iterable

from sbcodec.support.samples import Samples

def encode(samples: Samples, depth: int, adaptive: bool, bounds: tuple[int, ...]) -> bytes: ...
def decode(
    data: bytes | memoryview, depth: int, adaptive: bool, bounds: tuple[int, ...], bands: Iterable[Samples]
) -> bool: ...
