"""graphics.md, section 2: decisions that several contexts make together."""

from ..conventions import clamp
from ..ranges import RangeDecoder
from .words import hash_of, place

Tuples = list[tuple[int, ...]]


class Contexts:
    def __init__(self, stream: RangeDecoder, bits: int, thorough: bool) -> None:
        self.stream = stream
        self.bits = bits
        self.caution = 3 if thorough else 2
        self.leans = [0] * 2**bits
        self.experiences = [0] * 2**bits

    def ask(self, tuples: Tuples) -> int:
        places = [place(hash_of(*values), self.bits) for values in tuples]
        leans = [self.leans[at] for at in places]
        total = sum(leans)
        stretch = min(abs(total) >> 4, 4095)
        unlikely = 2**24 // (256 + ((256 + (stretch & 255)) << (stretch >> 8)))
        chance = 65536 - unlikely if total > 0 else unlikely
        bit = self.stream.split((self.stream.width >> 16) * (65536 - chance))
        surprise = 65536 * bit - chance
        if abs(surprise) >= 128:
            doubt = (unlikely * (65536 - unlikely)) >> (15 + self.caution)
            # Two tuples may name one context, so everything is read before anything is stored.
            experiences = [self.experiences[at] for at in places]
            for at, lean, experience in zip(places, leans, experiences, strict=True):
                rate = 65535 - experience
                self.leans[at] = clamp(lean + (((rate >> 1) * (surprise >> self.caution) + 65536) >> 17), -32768, 32767)
                self.experiences[at] = experience + ((((rate * rate) >> 16) * doubt) >> 16)
        return bit
