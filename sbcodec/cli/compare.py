"""`sbc compare`."""

import json
import math
import os
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import click

from sbcodec.banks import BankWarning
from sbcodec.cli import comparison, flags
from sbcodec.cli.banks import levels_option, load_banks
from sbcodec.cli.comparison import Codec, Region, Trial
from sbcodec.cli.plot_outputs import check_plots
from sbcodec.cli.table import echo_table
from sbcodec.cli.terminal import bar_stream, printable
from sbcodec.cli.tool_flags import coding_tools
from sbcodec.design import plots
from sbcodec.files import read_picture
from sbcodec.files.access import origin_of
from sbcodec.files.atomic import write_file
from sbcodec.files.losses import notice
from sbcodec.files.picture import lay_on_white
from sbcodec.files.pillow_formats import pixel_limit
from sbcodec.files.read import DEFAULT_MAX_INPUT_PIXELS
from sbcodec.lossy.quantise.matrix_file import load_matrix
from sbcodec.support.samples import Samples

_PRESETS = ("fast", "small")
_DEFAULT_JPEG_QUALITY = 30  # low enough for the crops to differ visibly


class _Result(NamedTuple):
    name: str
    at_size: Trial
    curve: list[Trial]


def _parse_point(text: str) -> tuple[int, int]:
    x, _, y = text.partition(",")
    if not (x.strip().isdecimal() and y.strip().isdecimal()):
        raise ValueError(f"{text!r} is not a position such as 400,250")
    return int(x), int(y)


@click.command()
@click.argument("image")
@click.option("--bank", "sources", multiple=True, metavar="NAME|FILE", help="A bank to compare; repeat for more.")
@levels_option
@click.option("--preset", type=click.Choice(_PRESETS), help="[default: fast with --bank, otherwise both]")
@click.option("--tune", type=click.Choice(["visual", "psnr"]), default="visual", show_default=True)
@coding_tools
@click.option(
    "--target-size",
    type=flags.parse_amount,
    metavar="BYTES",
    help=f"The size to compare at, such as 40k.  [default: JPEG's at quality {_DEFAULT_JPEG_QUALITY}]",
)
@click.option("--plot", metavar="PNG", help="Draw PSNR against bits per pixel.")
@click.option("--crops", metavar="PNG", help="Draw an enlarged crop from each codec, side by side.")
@click.option("--at", type=_parse_point, metavar="X,Y", help="The centre of the crops.  [default: the busiest part]")
@flags.frame
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list with one object for each codec.")
@click.option("-f", "--force", is_flag=True, help="Replace existing pictures.")
def command(
    image: str,
    sources: tuple[str, ...],
    levels: int | None,
    preset: str | None,
    tune: str,
    target_size: int | None,
    plot: str | None,
    crops: str | None,
    at: tuple[int, int] | None,
    frame: int | None,
    as_json: bool,
    force: bool,
    **given: Any,
) -> None:
    """Code one picture at equal size with our banks and with JPEG, WebP and AVIF.

    Each codec takes its highest quality that fits the size. The others are Pillow's with its defaults, and optimised
    Huffman tables for JPEG. PSNR is over all 8-bit samples; it is not what the eye sees, so look at the crops too.

    \b
    Examples:
      sbc compare photo.png --plot curves.png --crops crops.png
      sbc compare photo.png --bank cdf97 --bank bank.json --target-size 40k
      sbc compare photo.png --bank dct8 --matrix jpeg --tune psnr --optimal-synthesis
    """
    check_plots(image, {"--plot": plot, "--crops": crops}, force)
    tools = {name: value for name, value in given.items() if value is not None}
    if "matrix" in tools:
        tools["matrix"] = load_matrix(tools["matrix"])
    chosen = load_banks(sources, levels)
    pixels = _read_pixels(image, frame)
    crop = comparison.crop_around(pixels, *at) if at else comparison.busiest_crop(pixels)
    settings: list[tuple[str, dict[str, Any]]]
    if chosen:
        settings = [(bank.name, {"bank": bank, "preset": preset or _PRESETS[0]}) for bank in chosen]
    else:
        settings = [(each, {"preset": each}) for each in ([preset] if preset else _PRESETS)]
    ours = [comparison.sbc_codec(f"sbc {name}", pixels, tune=tune, **tools, **options) for name, options in settings]
    peers = _usable_peers(pixels)
    size = target_size or _default_size(peers)
    results = _measure([*ours, *peers], size, pixels, crop, comparison.CURVE_QUALITIES if plot or as_json else ())

    area = pixels.shape[0] * pixels.shape[1]
    (_print_json if as_json else _print_table)(results, area)
    if plot:
        curves = [(name, [(8 * each.size / area, each.psnr) for each in (*curve, one)]) for name, one, curve in results]
        write_file(plot, plots.plot_rate_distortion(os.path.basename(image), curves, 8 * size / area), force=force)
    if crops:
        original = ("original", f"from x = {crop[1].start}, y = {crop[0].start}", pixels[crop])
        coded = [(printable(name), f"{one.size:,} bytes, {one.psnr:.2f} dB", one.crop) for name, one, _ in results]
        write_file(crops, plots.plot_crops([original, *coded]), force=force, origin=origin_of(image))


def _read_pixels(path: str, frame: int | None) -> Samples:
    """The picture as all the codecs can take it: opaque and 8-bit."""
    with pixel_limit(DEFAULT_MAX_INPUT_PIXELS):
        picture = read_picture(path, frame=frame)
    if picture.depth > 8:
        notice(f"the {picture.depth}-bit picture is compared at 8 bits")
    picture = picture.at_depth(8)
    if picture.has_alpha:
        notice("the picture is laid on white, since JPEG has no alpha")
        picture = lay_on_white(picture)
    return picture.pixels


def _usable_peers(pixels: Samples) -> list[Codec]:
    peers = []
    for name in comparison.PEER_OPTIONS:
        codec = comparison.pillow_codec(name, pixels)
        try:
            codec.decode(codec.encode(0))
        except (ValueError, OSError, RuntimeError) as error:
            notice(f"{name} is left out: {error}")
        else:
            peers.append(codec)
    return peers


def _default_size(peers: list[Codec]) -> int:
    if not peers or peers[0].name != "JPEG":
        raise ValueError("without JPEG there is no default size: give --target-size")
    return len(peers[0].encode(_DEFAULT_JPEG_QUALITY))


def _measure(codecs: list[Codec], size: int, pixels: Samples, crop: Region, curve: Sequence[float]) -> list[_Result]:
    results = []
    with click.progressbar(length=len(codecs) * (2 + len(curve)), file=bar_stream()) as bar, warnings.catch_warnings():
        warnings.simplefilter("ignore", BankWarning)  # given once already, on loading
        for codec in codecs:
            trials = []
            quality = comparison.quality_for_size(codec, size)
            bar.update(1)
            for each in (quality, *curve):
                trials.append(comparison.try_quality(codec, each, pixels, crop))
                bar.update(1)
            if trials[0].size > size:
                notice(f"{codec.name} cannot reach {size:,} bytes: its lowest quality takes {trials[0].size:,}")
            results.append(_Result(codec.name, trials[0], trials[1:]))
    return results


def _print_table(results: list[_Result], area: int) -> None:
    rows = [
        (name, f"{one.quality:g}", f"{one.size:,}", f"{8 * one.size / area:.3f}", f"{one.psnr:.2f}")
        for name, one, _ in results
    ]
    echo_table([("codec", "quality", "bytes", "bits/pixel", "PSNR dB"), *rows], text_columns=1)


def _print_json(results: list[_Result], area: int) -> None:
    def record(trial: Trial) -> dict[str, float | None]:
        psnr = trial.psnr if math.isfinite(trial.psnr) else None  # JSON has no infinity
        return {"quality": trial.quality, "bytes": trial.size, "bits_per_pixel": 8 * trial.size / area, "psnr": psnr}

    records = [{"name": name, **record(one), "curve": list(map(record, curve))} for name, one, curve in results]
    click.echo(json.dumps(records, indent=2))
