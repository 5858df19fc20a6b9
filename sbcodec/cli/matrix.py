"""`sbc matrix`."""

import json
import os

import click

from sbcodec.api.quantiser import PLANE_NAMES, Quantiser, quantiser_of
from sbcodec.cli.inputs import open_source, source_name
from sbcodec.cli.plot_outputs import check_plots
from sbcodec.cli.table import echo_table
from sbcodec.cli.terminal import printable
from sbcodec.design.plots.quantiser import plot_quantiser
from sbcodec.errors import SBCError
from sbcodec.files.atomic import write_file


@click.command()
@click.argument("path", metavar="FILE")
@click.option("--paper-order", is_flag=True, help="Cosine channels first, then sines: shows the matrix's four parts.")
@click.option("--plot", metavar="PNG", help="Draw the matrices and the scan.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("-f", "--force", is_flag=True, help="Replace an existing plot.")
def command(path: str, paper_order: bool, plot: str | None, as_json: bool, force: bool) -> None:
    """Print the quantisation matrices and the scan of an .sbc file.

    Frequency rises to the right and downwards. Steps are on the scale of 8-bit samples; each block scales those of its
    detail by its own step level. The scan gives each slot's turn, from 0.

    \b
    Examples:
      sbc matrix photo.sbc
      sbc matrix photo.sbc --paper-order --plot matrix.png
    """
    check_plots(path, {"--plot": plot}, force)
    with open_source(path) as file:
        try:
            quantiser = quantiser_of(file).in_paper_order() if paper_order else quantiser_of(file)
        except (SBCError, ValueError) as error:
            raise ValueError(f"{source_name(path)}: {error}") from None
    if plot:
        title = f"{os.path.basename(source_name(path))}, {quantiser.bank.name}"
        write_file(plot, plot_quantiser(title, quantiser), force=force)
    if as_json:
        steps, scan = quantiser.steps.tolist(), quantiser.scan.tolist()
        click.echo(json.dumps({"bank": quantiser.bank.name, "steps": steps, "scan": scan}))
    else:
        _print(quantiser)


def _print(quantiser: Quantiser) -> None:
    click.echo(printable(f"bank {quantiser.bank.name}"))
    for name, steps in zip(PLANE_NAMES, quantiser.steps, strict=False):
        decimals = 1 if steps.min() >= 1 else 3
        click.echo(f"\nsteps of {name}")
        echo_table([[f"{step:.{decimals}f}" for step in row] for row in steps], text_columns=0)
    click.echo("\nscan")
    echo_table(quantiser.scan.tolist(), text_columns=0)
