"""Filter banks: the type, its three families, the built-in ones, and their forms in files."""

from sbcodec.banks.bank import Bank
from sbcodec.banks.bank_file import bank_to_json
from sbcodec.banks.checks import BankWarning, cautions
from sbcodec.banks.embedded import pack, unpack
from sbcodec.banks.families import even_cmfb, two_channel, uniform
from sbcodec.banks.lattices import from_lattice
from sbcodec.banks.registry import builtin_names, by_number, load_bank

__all__ = [
    "Bank",
    "BankWarning",
    "bank_to_json",
    "builtin_names",
    "by_number",
    "cautions",
    "even_cmfb",
    "from_lattice",
    "load_bank",
    "pack",
    "two_channel",
    "uniform",
    "unpack",
]
