"""Options that several subcommands share."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

_SCALES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 2**10, "mi": 2**20, "gi": 2**30}


def parse_amount(text: str) -> int:
    """A count such as 5000, 200k, 1.5MB or 64KiB."""
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([kmg]i?|)b?", text.strip().lower())
    amount = int(Decimal(found[1]) * _SCALES[found[2]]) if found else 0
    if amount < 1:
        raise click.BadParameter(f"{text!r} is not a positive amount such as 5000, 200k or 1.5M")
    return amount


def _parse_limit(text: str) -> int | None:
    return None if text.lower() in ("none", "0") else parse_amount(text)


def _parse_region(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r" *\d{1,10}( *, *\d{1,10}){3} *", text):
        raise click.BadParameter(f"{text!r} is not left, top, right and bottom, such as 100,50,612,562")
    return tuple(map(int, text.split(",")))


def max_pixels(default: int) -> Callable[[Command], Command]:
    return click.option(
        "--max-pixels",
        type=_parse_limit,
        default=str(default),
        metavar="N",
        help=f"Refuse larger pictures; such as 500M, or none.  [default: {default}]",
    )


paths = click.argument("paths", nargs=-1, required=True, metavar="INPUT...")
threads = click.option("--threads", type=click.IntRange(1), metavar="N", help="Cores to use.  [default: all]")
region = click.option("--region", type=_parse_region, metavar="L,T,R,B", help="Only this part, in full-size pixels.")
quiet = click.option("--quiet", is_flag=True, help="Print only warnings and failures.")
frame = click.option("--frame", type=click.IntRange(0), metavar="N", help="The frame or page to take, counting from 0.")


def conversion(command: Command) -> Command:
    """The inputs, where the outputs go, and the fields of `batch.Batch`."""
    for decorate in (
        quiet,
        threads,
        click.option("--keep-dates", is_flag=True, help="Give each output its input's modification time."),
        click.option("--strict", is_flag=True, help="Refuse a file rather than lose any part of it."),
        click.option("--resume", is_flag=True, help="Skip inputs whose output exists, to finish an interrupted batch."),
        click.option("-f", "--force", is_flag=True, help="Replace existing outputs."),
        click.option("-o", "--output", metavar="DIR", help="A folder for the outputs; or a file, or -, for one input."),
        click.argument("paths", nargs=-1, required=True, metavar="INPUT... [OUTPUT]"),
    ):
        command = decorate(command)
    return command
