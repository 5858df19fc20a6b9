"""Rounds of fuzzing. Each makes one sound file and reads damaged forms of it, as its seed and number decide."""

import traceback
from collections import Counter
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from tools.conformance.building import split
from tools.fuzz.mutations import mutate
from tools.fuzz.readers import READERS, outcome
from tools.fuzz.seeds import random_file


class Finding(NamedTuple):
    round: int
    call: str
    data: bytes  # empty if the encoder failed
    trace: str


class Campaign:
    """`announce` is told each call and its input beforehand, since a crash or a hang leaves no chance afterwards."""

    def __init__(self, seed: int, announce: Callable[[str, bytes], None] = lambda call, data: None) -> None:
        self._seed, self._announce = seed, announce
        self.outcomes: Counter[str] = Counter()
        self.findings: dict[str, Finding] = {}  # the first for each place in the code

    def run_round(self, number: int, inputs: int) -> None:
        rng = Random(f"{self._seed}/{number}")
        self._announce("encode", b"")
        try:
            parts = split(random_file(rng))
        except Exception as error:
            self._keep(error, number, "encode", b"")
            return
        for reader in rng.choices(list(READERS), [share for share, _ in READERS.values()], k=inputs):
            data = mutate(parts, rng)
            self._announce(reader, data)
            try:
                self.outcomes[outcome(reader, data)] += 1
            except Exception as error:
                self._keep(error, number, reader, data)

    def _keep(self, error: Exception, number: int, call: str, data: bytes) -> None:
        self.outcomes["failed"] += 1
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{type(error).__name__} at {frame.filename}:{frame.lineno}"
        self.findings.setdefault(place, Finding(number, call, data, "".join(traceback.format_exception(error))))
