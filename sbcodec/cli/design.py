"""`sbc design`. Each method's options and defaults are read from its function in `sbcodec.design`."""

import contextlib
import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from sbcodec import banks, design
from sbcodec.banks.bank_file import MAX_NAME_LENGTH
from sbcodec.cli.banks import check_plot_output
from sbcodec.cli.table import echo_table
from sbcodec.design import plots
from sbcodec.design.objectives import OBJECTIVES
from sbcodec.design.optimise import Progress
from sbcodec.files.atomic import check_output, write_file

Figures = dict[str, float]


def _numbers(text: str | tuple[float, ...]) -> tuple[float, ...]:
    if isinstance(text, tuple):
        return text
    try:
        return tuple(map(float, text.replace(",", " ").split()))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers such as 1,2,1") from None


# By parameter name: its type and its help.
_OPTIONS: dict[str, tuple[Any, str]] = {
    "channels": (int, "The number of channels, which is the side of a block."),
    "taps": (int, "The length of the filters."),
    "analysis_taps": (int, "The length of the analysis lowpass."),
    "synthesis_taps": (int, "The length of the synthesis lowpass."),
    "lowpass": (_numbers, "The taps of the analysis lowpass, at any scale, such as 1,2,1."),
    "solution": (int, "1 has minimum phase and 2 is its reverse; 8 taps and more have further ones."),
    "linear_phase": (bool, "Symmetric filters in place of orthogonal ones."),
    "perfect": (bool, "Reconstruct exactly, or trade that for attenuation."),
    "leak_free": (bool, "Keep all of a constant in the lowpass channel."),
    "objective": (click.Choice(OBJECTIVES), "Most coding gain, or least stopband energy."),
    "weights": (_numbers, "Of the passband, stopband and reconstruction errors."),
    "passband": (float, "Where the passband ends, as a fraction of pi."),
    "stopband": (float, "Where the stopband begins, as a fraction of pi."),
    "power": (float, "Weight the stopband by frequency to this power."),
    "spread": (float, "The weight of the prototype's spread in time."),
    "zeros": (int, "The least number of zeros at pi in each lowpass (vanishing moments)."),
    "levels": (int, "The depth of a two-channel bank's tree."),
    "relaxation": (float, "The share of each step that is taken."),
    "tolerance": (float, "Stop when a step moves the taps by less."),
    "max_steps": (int, "Give up after this many steps."),
    "steps": (int, "How often to solve for both sides."),
    "starts": (int, "How many starting points to try."),
    "seed": (int, "Chooses the starting points."),
}
_OPPOSITES = {"linear_phase": "--orthogonal", "perfect": "--near-perfect", "leak_free": "--allow-leak"}


@click.group(invoke_without_command=True, subcommand_metavar="METHOD ... -o FILE")
@click.pass_context
def command(context: click.Context) -> None:
    """Design a filter bank and write it as a bank file.

    \b
    Examples:
      sbc design binomial --taps 8 -o bank.json --plot bank.png
      sbc encode photo.png --bank bank.json
      sbc design even-cmfb --help         every option of one method
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def _add_method(
    method: str,
    function: Callable[..., banks.Bank],
    description: str,
    own_figures: Callable[..., Figures] = lambda **_: {},
) -> None:
    parameters = inspect.signature(function).parameters

    def run(output: str, plot: str | None, force: bool, name: str | None, **arguments: Any) -> None:
        _check_outputs(output, plot, force)
        name = Path(output).stem[:MAX_NAME_LENGTH] if name is None else name
        if len(name) > MAX_NAME_LENGTH:
            raise ValueError(f"--name takes at most {MAX_NAME_LENGTH} characters")
        with _progress_bar(method) as progress:
            bank = function(name=name, **arguments, **({"progress": progress} if "progress" in parameters else {}))
        picture = None if plot is None else plots.plot_bank([bank])
        write_file(output, banks.bank_to_json(bank, _recipe(method, arguments)).encode(), force=force)
        if plot is not None and picture is not None:
            write_file(plot, picture, force=force)
        figures = design.measure(bank) | own_figures(**arguments)
        echo_table([(key, f"{value:.5g}") for key, value in figures.items()], text_columns=1)
        for caution in banks.cautions(bank):
            warnings.warn(caution, banks.BankWarning, stacklevel=1)

    options: list[click.Parameter] = [
        *(_option(parameter) for parameter in parameters.values() if parameter.name not in ("name", "progress")),
        click.Option(["-o", "--output"], required=True, metavar="JSON", help="The bank file to write."),
        click.Option(["--name"], help="The bank's name; the file's by default."),
        click.Option(["--plot"], metavar="PNG", help="Draw its responses, basis functions and reconstruction error."),
        click.Option(["-f", "--force"], is_flag=True, help="Replace existing files."),
    ]
    command.add_command(click.Command(method, callback=run, params=options, help=description))


def _flag(parameter: str) -> str:
    return "--" + parameter.replace("_", "-")


def _option(parameter: inspect.Parameter) -> click.Option:
    kind, text = _OPTIONS[parameter.name]
    flag = _flag(parameter.name)
    if kind is bool:
        both = f"{flag}/{_OPPOSITES[parameter.name]}"
        return click.Option([both], default=parameter.default, show_default=True, help=text)
    metavar = "A,B,C" if kind is _numbers else None
    if parameter.default is parameter.empty:
        return click.Option([flag], type=kind, metavar=metavar, required=True, help=text)
    return click.Option([flag], type=kind, metavar=metavar, default=parameter.default, show_default=True, help=text)


def _check_outputs(output: str, plot: str | None, force: bool) -> None:
    """Fail before a long search, not after it."""
    check_output(output, force=force)
    if plot is not None:
        if os.path.realpath(plot) == os.path.realpath(output):
            raise ValueError(f"{plot}: the bank and its plot cannot be the same file")
        check_plot_output(plot, force=force)
        plots.require_matplotlib()


def _recipe(method: str, arguments: dict[str, Any]) -> str:
    """The command that designs this bank again."""
    words = ["sbc design", method]
    for key, value in arguments.items():
        if isinstance(value, bool):
            words.append(_flag(key) if value else _OPPOSITES[key])
        elif value is not None:
            words.append(f"{_flag(key)}={','.join(map(str, value)) if isinstance(value, tuple) else value}")
    return " ".join(words)


@contextlib.contextmanager
def _progress_bar(label: str) -> Iterator[Progress]:
    """A bar on a terminal, which appears once a method reports how many rounds it has."""
    with contextlib.ExitStack() as stack:
        bar = None

        def show(done: int, total: int) -> None:
            nonlocal bar
            if sys.stderr.isatty():
                if bar is None:
                    bar = stack.enter_context(click.progressbar(length=total, label=label, file=sys.stderr))
                bar.update(done - bar.pos)

        yield show


def _qmf_figures(levels: int, **arguments: Any) -> Figures:
    return design.qmf_measures(design.qmf_lowpass(**arguments), arguments["passband"], arguments["stopband"])


def _binomial_figures(taps: int, solution: int, levels: int) -> Figures:
    return {f"theta_{r}": weight for r, weight in enumerate(design.binomial_weights(taps, solution))}


_add_method("qmf", design.qmf, "Linear-phase QMF, near-perfect, by weighted errors.", _qmf_figures)
_add_method("binomial", design.binomial, "Binomial QMF of 4 to 16 taps, in any phase.", _binomial_figures)
_add_method("daubechies", design.daubechies, "Orthogonal factor of the maxflat halfband filter.")
_add_method("maxflat", design.maxflat, "Linear-phase factors of the maxflat halfband: 9/7, 6/10.")
_add_method(
    "lattice",
    design.lattice,
    "Two channels from a paraunitary or linear-phase lattice.\n\n"
    "With --linear-phase, an odd --taps gives a synthesis lowpass that is two taps shorter.",
)
_add_method(
    "qcls",
    design.qcls,
    "Two channels by quadratically constrained least squares.\n\n"
    "The bank is orthogonal, or linear-phase if --synthesis-taps is given.",
)
_add_method(
    "complement",
    design.complement,
    "The best partner of a lowpass, by Lagrange multipliers.\n\n--taps is the length of the partner.",
)
_add_method(
    "block-matrix",
    design.block_matrix,
    "Near-perfect bank by alternating least squares.\n\nBy default there are about 16 taps, and at least 2 x channels.",
)
_add_method(
    "even-cmfb",
    design.even_stacked,
    "Even-stacked cosine-modulated bank, linear-phase.\n\nBy default, taps = 3 x channels and stopband = 2 / channels.",
)
_add_method(
    "odd-cmfb",
    design.odd_stacked,
    "Odd-stacked cosine-modulated bank.\n\nBy default, taps = 8 x channels, up to 256, and stopband = 1.12 / channels.",
)
_add_method("mlt", design.mlt, "Modulated lapped transform, with the sine window.")
_add_method(
    "genlot", design.genlot, "Paraunitary, linear-phase lapped transform.\n\nBy default, taps = 6 x channels, up to 48."
)
_add_method("lapped", design.lapped, "Biorthogonal lapped transform, two blocks long.")
_add_method("dct", design.dct, "The block DCT, as a baseline.")
