"""`sbc synthesis`."""

import json
import os

import click
import numpy as np

from sbcodec import banks
from sbcodec.cli import flags
from sbcodec.cli.plot_outputs import check_plots
from sbcodec.cli.table import echo_table
from sbcodec.cli.terminal import bar_stream
from sbcodec.design.noise_study import FORMS, QUANTISER_LEVELS, study
from sbcodec.design.optimal_synthesis import Floats
from sbcodec.design.plots.noise import plot_noise_study
from sbcodec.files import read_picture
from sbcodec.files.atomic import write_file
from sbcodec.files.picture import lay_on_white
from sbcodec.files.pillow_formats import pixel_limit
from sbcodec.files.read import DEFAULT_MAX_INPUT_PIXELS
from sbcodec.support.samples import largest_sample

_LUMA_SHARES = (0.299, 0.587, 0.114)


@click.command()
@click.argument("image")
@click.option("--bank", "source", default="binomial4", show_default=True, metavar="NAME|FILE", help="One level of it.")
@click.option("--plot", metavar="PNG", help="Draw the errors against the noise.")
@flags.frame
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list with one object for each quantiser.")
@click.option("-f", "--force", is_flag=True, help="Replace an existing plot.")
def command(image: str, source: str, plot: str | None, frame: int | None, as_json: bool, force: bool) -> None:
    """Measure perfect-reconstruction, optimal and separable synthesis on noisy subbands.

    This is the experiment of Delopoulos and Kollias, on the luma of the picture's middle 512x512 pixels. Each subband
    is quantised to 2, 4 ... 128 levels. The figures are mean squared errors, on the scale of 8-bit samples.

    \b
    Examples:
      sbc synthesis photo.png --plot noise.png
      sbc synthesis photo.png --bank cdf97
    """
    check_plots(image, {"--plot": plot}, force)
    bank = banks.load_bank(source)
    with click.progressbar(study(bank, _read_luma(image, frame)), len(QUANTISER_LEVELS), file=bar_stream()) as bar:
        trials = list(bar)
    if plot:
        write_file(plot, plot_noise_study(f"{os.path.basename(image)}, {bank.name}", trials), force=force)
    if as_json:
        keys = ["levels", "noise", *(form.replace(" ", "_") for form in FORMS)]
        records = [dict(zip(keys, (levels, noise, *errors), strict=True)) for levels, noise, errors in trials]
        click.echo(json.dumps(records, indent=2))
    else:
        rows = [(levels, *(f"{value:.2f}" for value in (noise, *errors))) for levels, noise, errors in trials]
        echo_table([("levels", "noise", *FORMS), *rows], text_columns=0)


def _read_luma(path: str, frame: int | None) -> Floats:
    with pixel_limit(DEFAULT_MAX_INPUT_PIXELS):
        picture = read_picture(path, frame=frame)
    picture = lay_on_white(picture) if picture.has_alpha else picture
    pixels = np.atleast_3d(picture.pixels)
    luma = pixels @ np.array(_LUMA_SHARES if pixels.shape[2] == 3 else [1], np.float32)
    return np.asarray(luma * (255 / largest_sample(picture.depth)) - 128, np.float64)
