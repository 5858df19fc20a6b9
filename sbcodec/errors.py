"""The ways in which a file can be refused."""


class SBCError(Exception):
    """Base of every refusal to read or write a file."""


class CorruptError(SBCError):
    """The bytes break a rule of the format."""


class TruncatedError(SBCError):
    """The file ends early."""


class UnsupportedError(SBCError):
    """The file uses a version, chunk or value that this release does not know."""


class LimitError(SBCError):
    """The file is beyond a stated limit."""


class DamageWarning(UserWarning):
    """A picture was salvaged from a cut or damaged file, and may be incomplete."""
