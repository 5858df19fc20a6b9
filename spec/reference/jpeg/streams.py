"""jpeg-model.md, section 3: the two streams."""

from bisect import bisect_right
from collections.abc import Sequence

from ..fields import Fields
from ..ranges import RangeDecoder
from ..refusals import Corrupt


class Stream(RangeDecoder):
    def take(self, starts: Sequence[int]) -> int:
        unit = self.width >> 15
        if self.offset >= unit * 32768:
            raise Corrupt(f"{self.name} points beyond its range")
        result = bisect_right(starts, self.offset // unit) - 1
        end = starts[result + 1] if result + 1 < len(starts) else 32768
        self.keep(unit * starts[result], unit * (end - starts[result]))
        return result


def open_streams(code: bytes) -> tuple[Stream, Stream]:
    """The size stream and the sign stream."""
    fields = Fields(code, "a band's code")
    return Stream(fields.take(fields.number()), "the size stream"), Stream(fields.rest(), "the sign stream")
