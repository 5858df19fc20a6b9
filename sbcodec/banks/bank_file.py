"""The bank file: versioned JSON that people edit by hand (docs/bank-file.md)."""

from __future__ import annotations

import os
import warnings
from typing import TYPE_CHECKING, Any

from sbcodec.banks.bank import Bank
from sbcodec.banks.checks import BankWarning, check_exportable
from sbcodec.banks.families import DEFAULT_LEVELS, even_cmfb, two_channel, uniform
from sbcodec.banks.lattices import KINDS, from_lattice, same_filters, with_lattice

if TYPE_CHECKING:
    from sbcodec.banks.bank import Taps

FORMAT = "sbcodec-bank"
VERSION = 1
MAX_FILE_BYTES = 8 << 20  # the largest bank, one tap to an indented line in UTF-16, stays below this
MAX_NAME_LENGTH = 100
COMMON_KEYS = ("format", "version", "name", "comment", "family")
REQUIRED_KEYS = {"even-cmfb": ("channels", "prototype"), "uniform": ("analysis",), "two-channel": ("analysis",)}
OPTIONAL_KEYS = {
    "even-cmfb": (),
    "uniform": ("synthesis", "lattice"),
    "two-channel": ("synthesis", "levels", "lattice"),
}
LATTICE_KEYS = ("kind", "channels", "coefficients")


def bank_to_json(bank: Bank, comment: str | None = None) -> str:
    """The text of a bank file, with one filter to a line."""
    import json

    check_exportable(bank)

    def filter_list(filters: tuple[Taps, ...]) -> str:
        return "[\n" + ",\n".join(f"    {json.dumps(taps.tolist())}" for taps in filters) + "\n  ]"

    plain = {"format": FORMAT, "version": VERSION, "name": bank.name, "comment": comment, "family": bank.family}
    fields = {key: json.dumps(value) for key, value in plain.items() if value is not None}
    if bank.family == "even-cmfb":
        fields.update(channels=str(bank.channels), prototype=json.dumps(bank.prototype.tolist()))
    else:
        if bank.family == "two-channel":
            fields["levels"] = str(bank.levels)
        # A two-channel bank is saved without its highpass filters, which would have to be edited in step.
        count = len(bank.defining) // 2
        fields["analysis"] = filter_list(bank.analysis[:count])
        if (synthesis := filter_list(bank.synthesis[:count])) != fields["analysis"]:
            fields["synthesis"] = synthesis
    if bank.lattice is not None:
        fields["lattice"] = json.dumps({key: getattr(bank.lattice, key) for key in LATTICE_KEYS})
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in fields.items()) + "\n}\n"


def read_bank_file(path: str) -> Bank:
    with open(path, "rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    try:
        return _bank(_parse(data), default_name=os.path.splitext(os.path.basename(path))[0])
    except ValueError as error:
        raise ValueError(f"bank file {path!r}: {error}") from None


def _parse(data: bytes) -> Any:
    import json

    if len(data) > MAX_FILE_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    if not data.strip():
        raise ValueError("it is empty")
    try:
        return json.loads(data, object_pairs_hook=_without_repeats, parse_int=_integer)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8 or UTF-16 text: save the file as UTF-8 JSON") from None
    except json.JSONDecodeError as error:
        raise ValueError(
            f"it is not valid JSON at line {error.lineno}, column {error.colno}, "
            f"near {error.doc[max(0, error.pos - 12) : error.pos + 12]!r}: {error.msg} "
            "(JSON has straight double quotes, numbers like 0.5, no comments and no comma after a last item)"
        ) from None
    except RecursionError:
        raise ValueError("its lists are nested too deeply") from None


def _integer(text: str) -> float:
    """Integers too long for numpy become floats, which the checks on taps then name."""
    return int(text) if len(text) < 18 else float(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise ValueError(f"the key {key!r:.40} appears twice")
        fields[key] = value
    return fields


def _bank(document: Any, default_name: str) -> Bank:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'it must be a JSON object with "format": "{FORMAT}"')
    fields = {key: _plain(key, value) for key, value in document.items() if value is not None}
    if fields.get("version") != VERSION or fields["version"] is True:
        raise ValueError(f'"version" is {fields.get("version", "missing")!r:.40}, and this release reads {VERSION}')
    family = fields.get("family", "missing")
    if not isinstance(family, str) or family not in REQUIRED_KEYS:
        raise ValueError(f'"family" is {family!r:.40}, and must be one of {", ".join(REQUIRED_KEYS)}')
    known = COMMON_KEYS + REQUIRED_KEYS[family] + OPTIONAL_KEYS[family]
    if unknown := [key for key in fields if key not in known]:
        raise ValueError(f"unknown key {unknown[0]!r:.40}: the keys of the {family} family are {', '.join(known)}")
    from_lattice_alone = "lattice" in fields and "analysis" not in fields and "synthesis" not in fields
    if not from_lattice_alone and (missing := [key for key in REQUIRED_KEYS[family] if key not in fields]):
        raise ValueError(f'"{missing[0]}" is missing')
    name = fields.get("name") or default_name[:MAX_NAME_LENGTH]
    if not isinstance(name, str) or len(name) > MAX_NAME_LENGTH:
        raise ValueError(f'"name" must be text of at most {MAX_NAME_LENGTH} characters')
    if family == "even-cmfb":
        return even_cmfb(fields["prototype"], fields["channels"], name)
    levels = fields.get("levels", DEFAULT_LEVELS)
    if from_lattice_alone:
        return _lattice_bank(fields["lattice"], family, levels, name)
    sides = fields["analysis"], fields.get("synthesis")
    bank = uniform(*sides, name) if family == "uniform" else two_channel(*sides, levels, name)
    if "lattice" not in fields:
        return bank
    built = _lattice_bank(fields["lattice"], family, levels, name)
    if same_filters(bank, built):
        return with_lattice(bank, built.lattice)
    warnings.warn(
        f'the taps of bank {name!r} are not those of its lattice, so the lattice is ignored: delete "lattice" to '
        'keep the taps, or "analysis" and "synthesis" to build them from the lattice',
        BankWarning,
        stacklevel=2,
    )
    return bank


def _lattice_bank(lattice: Any, family: str, levels: int, name: str) -> Bank:
    if not isinstance(lattice, dict):
        raise ValueError('"lattice" must be an object with "kind" and "coefficients"')
    fields = {key: _plain(key, value) for key, value in lattice.items() if value is not None}
    if unknown := [key for key in fields if key not in LATTICE_KEYS]:
        raise ValueError(f"unknown key {unknown[0]!r:.40}: the keys of a lattice are {', '.join(LATTICE_KEYS)}")
    if (kind := fields.get("kind", "missing")) not in KINDS[family]:
        raise ValueError(f'"kind" is {kind!r:.40}, and the {family} lattices are {", ".join(KINDS[family])}')
    for key in ("coefficients", "channels") if family == "uniform" else ("coefficients",):
        if key not in fields:
            raise ValueError(f'"{key}" is missing from the lattice')
    return from_lattice(kind, fields["coefficients"], fields.get("channels", 2), levels, name)


def _plain(key: str, value: Any) -> Any:
    """Reads a count written as 4.0, and refuses taps that numpy would take for numbers, such as `true`."""
    if key in ("version", "channels", "levels") and isinstance(value, float) and value.is_integer():
        return int(value)
    if key in ("prototype", "analysis", "synthesis", "coefficients") and isinstance(value, list):
        what = key if key == "coefficients" else "taps"
        for item in value:
            for tap in item if isinstance(item, list) else [item]:
                if type(tap) not in (int, float):
                    raise ValueError(f'"{key}" holds {tap!r:.40}, but {what} must be numbers, without quotes')
    return value
