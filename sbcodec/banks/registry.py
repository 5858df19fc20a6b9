"""Finding a bank: by built-in name or number, in a file, or in a PyWavelets object."""

from __future__ import annotations

import os
import warnings
from functools import cache
from typing import Any

from sbcodec.banks.bank import Bank
from sbcodec.banks.bank_file import read_bank_file
from sbcodec.banks.checks import BankWarning, cautions
from sbcodec.banks.families import DEFAULT_LEVELS, two_channel, with_levels
from sbcodec.errors import UnsupportedError

# A bank's place in this list is its number in files (spec/banks.md, section 1.1): only ever append.
NAMES = (
    "cmfb16",
    "switched16",
    "cdf97",
    "cdf53",
    "bior6-10",
    "binomial4",
    "binomial6",
    "binomial8",
    "qmf24",
    "qmf32",
    "mlt8",
    "genlot8",
    "lapped8",
    "dct8",
)


def builtin_names() -> tuple[str, ...]:
    """The names of the built-in banks, in the order of their numbers."""
    return NAMES


def by_number(number: int) -> Bank:
    """The built-in bank that a file names."""
    if not 0 <= number < len(NAMES):
        raise UnsupportedError(f"the file uses built-in bank {number}, which this release does not know")
    return _builtin(NAMES[number])


def load_bank(source: str | os.PathLike[str] | Bank | Any, levels: int | None = None) -> Bank:
    """The bank given by a built-in name, the path of a bank file, a `Bank` or a PyWavelets `Wavelet`.

    `levels` sets the depth of a two-channel bank's tree. A bank that cannot be used raises ValueError with the
    reason; one of your own that leaks DC or reconstructs only approximately gives a `BankWarning`.
    """
    if isinstance(source, str) and source in NAMES:
        return _builtin(source) if levels is None else with_levels(_builtin(source), levels)
    if isinstance(source, Bank):
        bank = source
    elif isinstance(source, (str, os.PathLike)):
        bank = _from_path(os.fspath(source))
    elif hasattr(source, "dec_lo") and hasattr(source, "rec_lo"):
        bank = _from_wavelet(source, DEFAULT_LEVELS if levels is None else levels)
    else:
        raise TypeError(f"a bank is a name, a path, a Bank or a discrete pywt.Wavelet, not {type(source).__name__}")
    if levels is not None:
        bank = with_levels(bank, levels)
    if bank.number is None:
        for caution in cautions(bank):
            warnings.warn(caution, BankWarning, stacklevel=2)
    return bank


@cache
def _builtin(name: str) -> Bank:
    bank = read_bank_file(os.path.join(os.path.dirname(__file__), "builtin", f"{name}.json"))
    return Bank(name, bank.family, bank.border, bank.channels, bank.levels, bank.defining, NAMES.index(name))


def _from_path(path: str) -> Bank:
    try:
        return read_bank_file(path)
    except FileNotFoundError:
        raise ValueError(
            f"unknown bank {path!r}: there is no such file, and the built-in banks are {', '.join(NAMES)}"
        ) from None


def _from_wavelet(wavelet: Any, levels: int) -> Bank:
    analysis = [wavelet.dec_lo[::-1], wavelet.dec_hi[::-1]]
    return two_channel(analysis, [wavelet.rec_lo, wavelet.rec_hi], levels, getattr(wavelet, "name", "") or "custom")
