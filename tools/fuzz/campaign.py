"""Rounds of fuzzing. Each makes one sound file and reads damaged forms of it, as its seed and number decide."""

import traceback
from collections import Counter
from collections.abc import Callable
from functools import partial
from random import Random
from typing import NamedTuple

from tools.conformance.building import split
from tools.fuzz import jpeg_files
from tools.fuzz.input_seeds import random_input
from tools.fuzz.inputs import INPUT_READERS, input_outcome, mutate_input
from tools.fuzz.mutations import mutate
from tools.fuzz.readers import READERS, outcome
from tools.fuzz.seeds import random_file


class Subject(NamedTuple):
    """What is fuzzed. `start` makes a sound file, and returns the means to damage it."""

    start: Callable[[Random], Callable[[Random], bytes]]
    readers: dict[str, tuple[int, Callable[[bytes], object]]]
    outcome: Callable[[str, bytes], str]


SUBJECTS = {
    "sbc": Subject(lambda rng: partial(mutate, split(random_file(rng))), READERS, outcome),
    "inputs": Subject(lambda rng: partial(mutate_input, random_input(rng)), INPUT_READERS, input_outcome),
    "pack": Subject(jpeg_files.start_packing, jpeg_files.PACKERS, jpeg_files.packing_outcome),
    "unpack": Subject(jpeg_files.start_unpacking, jpeg_files.UNPACKERS, jpeg_files.unpacking_outcome),
}


class Finding(NamedTuple):
    round: int
    call: str
    data: bytes  # empty if the encoder failed
    trace: str


class Campaign:
    """`announce` is told each call and its input beforehand, since a crash or a hang leaves no chance afterwards."""

    def __init__(
        self, seed: int, announce: Callable[[str, bytes], None] = lambda call, data: None, subject: str = "sbc"
    ) -> None:
        self._seed, self._announce, self._subject = seed, announce, SUBJECTS[subject]
        self.outcomes: Counter[str] = Counter()
        self.findings: dict[str, Finding] = {}  # the first for each place in the code

    def run_round(self, number: int, inputs: int) -> None:
        rng = Random(f"{self._seed}/{number}")
        start, readers, outcome_of = self._subject
        self._announce("encode", b"")
        try:
            damage = start(rng)
        except Exception as error:
            self._keep(error, number, "encode", b"")
            return
        for reader in rng.choices(list(readers), [share for share, _ in readers.values()], k=inputs):
            data = damage(rng)
            self._announce(reader, data)
            try:
                self.outcomes[outcome_of(reader, data)] += 1
            except Exception as error:
                self._keep(error, number, reader, data)

    def _keep(self, error: Exception, number: int, call: str, data: bytes) -> None:
        self.outcomes["failed"] += 1
        frame = traceback.extract_tb((error.__cause__ or error).__traceback__)[-1]
        place = f"{type(error).__name__} at {frame.filename}:{frame.lineno}"
        self.findings.setdefault(place, Finding(number, call, data, "".join(traceback.format_exception(error))))
