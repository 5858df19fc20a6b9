import struct

import numpy as np
import pytest
from helpers.banks import EXAMPLES

from sbcodec import banks
from sbcodec.errors import CorruptError, LimitError, SBCError, UnsupportedError
from sbcodec.lossy.transform.generic.separable import synthesise

HAAR = bytes.fromhex("02 00 03 01  00 02  3F 35 04 F3")


def test_the_example_of_the_spec():
    assert banks.pack(banks.two_channel([1, 1], levels=3)) == HAAR
    bank = banks.unpack(HAAR)
    assert (bank.family, bank.block, bank.number) == ("two-channel", 8, None)
    np.testing.assert_allclose(bank.synthesis, np.array([[1, 1], [1, -1]]) / np.sqrt(2), rtol=1e-7)


@pytest.mark.parametrize("bank", EXAMPLES.values(), ids=EXAMPLES)
def test_a_bank_survives_and_every_cut_is_refused(bank):
    data = banks.pack(bank)
    restored = banks.unpack(memoryview(data))
    assert (restored.border, restored.halo, banks.pack(restored)) == (bank.border, bank.halo, data)
    np.testing.assert_allclose(restored.frames, bank.frames, atol=1e-7)
    for damaged in [data[:length] for length in range(len(data))] + [data + b"\0"]:
        with pytest.raises(CorruptError):
            banks.unpack(damaged)


@pytest.mark.parametrize(
    ("data", "error", "reason"),
    [
        (b"\3" + HAAR[1:], UnsupportedError, "family 3"),
        (b"\2\3" + HAAR[2:], UnsupportedError, "border rule 3"),
        (b"\0\2\4\1", CorruptError, "periodic borders"),
        (b"\1\1\4\1", CorruptError, "whole-sample borders"),
        (b"\0\0\4\2", CorruptError, "2 sets"),
        (b"\1\0\4\0", CorruptError, "0 sets"),
        (b"\0\0\6\1", CorruptError, "6 channels"),
        (b"\1\0\3\1", CorruptError, "3 channels"),
        (b"\2\0\0\1", CorruptError, "0 levels"),
        (b"\1\0\x42\1", LimitError, "66 channels"),
        (b"\2\0\7\1", LimitError, "7 levels"),
        (b"\2\0\1\1\2\2", LimitError, "514 taps"),
        (b"\2\0\1\1\0\3", CorruptError, "3 taps"),
        (b"\2\2\1\1\0\0", CorruptError, "0 taps"),
        (b"\1\0\2\1\0\2\2", CorruptError, "symmetry 2"),
        (b"\2\2\1\1" + struct.pack(">Hhf", 1, -32768, 1), LimitError, "reach"),
        (HAAR[:6] + struct.pack(">f", np.inf), CorruptError, "not finite"),
        (HAAR[:6] + bytes.fromhex("7f800001"), CorruptError, "not finite"),
        (HAAR[:6] + struct.pack(">f", 17), CorruptError, "magnitude 17"),
        (HAAR[:6] + struct.pack(">f", 16), CorruptError, "norm"),
        (HAAR[:6] + struct.pack(">f", 0), CorruptError, "norm"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_each_refusal_has_its_kind(data, error, reason):
    with pytest.raises(error, match=reason):
        banks.unpack(data)


@pytest.mark.filterwarnings("error")
def test_mutated_bytes_are_refused_or_synthesise_finite_samples():
    random, outcomes = np.random.default_rng(0), set()
    for original in EXAMPLES.values():
        for _ in range(60):
            data = bytearray(banks.pack(original))
            data[random.integers(random.choice([8, len(data)]))] ^= 1 << random.integers(8)
            try:
                bank = banks.unpack(data)
            except SBCError as error:
                outcomes.add(type(error))
            else:
                outcomes.add(bool(np.isfinite(synthesise(bank, np.ones((1, 2, bank.block, bank.block)))).all()))
    assert outcomes == {True, CorruptError, LimitError, UnsupportedError}
