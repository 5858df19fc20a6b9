"""`sbc banks`."""

import json
from collections.abc import Sequence
from typing import Any

import click

from sbcodec import banks
from sbcodec.banks.families import with_levels
from sbcodec.cli.table import echo_table
from sbcodec.design import plots
from sbcodec.design.measures import measure
from sbcodec.files.atomic import check_output, write_file

_HEADING = ("name", "family", "borders", "block", "taps", "gain dB", "sidelobe dB", "DC leak", "error")
_ROUNDING = 1e-12

levels_option = click.option("--levels", type=int, metavar="N", help="The depth of the two-channel banks among them.")


@click.command()
@click.argument("sources", nargs=-1, metavar="[NAME|FILE]...")
@levels_option
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list with one object for each bank.")
@click.option("--plot", metavar="PNG", help="Draw frequency responses, basis functions and reconstruction error.")
@click.option("-f", "--force", is_flag=True, help="Replace an existing plot.")
def command(sources: tuple[str, ...], levels: int | None, as_json: bool, plot: str | None, force: bool) -> None:
    """List the built-in filter banks with their measures, or those that you name.

    \b
    taps      of the analysis/synthesis lowpass
    gain      1-D coding gain for a Markov source of correlation 0.95
    sidelobe  how far below DC the lowpass stays in its sidelobes and from 0.75 pi
    DC leak   the share of a constant's energy outside the lowpass
    error     the RMS error that one level leaves in unit white noise

    \b
    Examples:
      sbc banks
      sbc banks cdf97 bank.json --plot banks.png
    """
    if plot is not None:
        check_plot_output(plot, force=force)
    chosen = load_banks(sources or banks.builtin_names(), levels)
    records = [_record(bank) for bank in chosen]
    if as_json:
        click.echo(json.dumps(records, indent=2))
    else:
        echo_table([_HEADING, *map(_row, records)], text_columns=3)
    if plot is not None:
        write_file(plot, plots.plot_bank(chosen), force=force)


def check_plot_output(path: str, *, force: bool) -> None:
    """Fail before the work, not after it."""
    if not path.lower().endswith(".png"):
        raise ValueError(f"{path}: pictures are drawn as PNG, so the name must end in .png")
    check_output(path, force=force)


def load_banks(sources: Sequence[str], levels: int | None) -> list[banks.Bank]:
    """`levels` applies to the two-channel banks, so that trees and other banks can be named together."""
    loaded = [banks.load_bank(source) for source in sources]
    if levels is None:
        return loaded
    if not any(bank.family == "two-channel" for bank in loaded):
        raise ValueError("--levels needs a two-channel bank, such as cdf97")
    return [with_levels(bank, levels) if bank.family == "two-channel" else bank for bank in loaded]


def _record(bank: banks.Bank) -> dict[str, Any]:
    return {
        **{field: getattr(bank, field) for field in ("name", "family", "border", "channels", "levels", "block")},
        "analysis_taps": len(bank.analysis[0]),
        "synthesis_taps": len(bank.synthesis[0]),
        **measure(bank),
    }


def _row(record: dict[str, Any]) -> list[object]:
    lengths = dict.fromkeys((record["analysis_taps"], record["synthesis_taps"]))
    return [
        *(record[field] for field in ("name", "family", "border", "block")),
        "/".join(map(str, lengths)),
        f"{record['coding_gain_db']:.3f}",
        f"{record['attenuation_db']:.1f}",
        *(
            f"{record[field]:.1e}" if record[field] > _ROUNDING else 0
            for field in ("dc_leakage", "reconstruction_error")
        ),
    ]
