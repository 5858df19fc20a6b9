"""`sbc design`: the list of its methods, and what each prints beyond the common measures."""

from collections.abc import Callable
from typing import Any

import click
import numpy as np

from sbcodec import banks, design
from sbcodec.cli.design.method import Figures, method_command
from sbcodec.cli.table import echo_table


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


def _add(
    method: str, function: Callable[..., banks.Bank], description: str, *own_figures: Callable[..., Figures]
) -> None:
    command.add_command(method_command(method, function, description, *own_figures))


def _qmf_figures(bank: banks.Bank, levels: int, **arguments: Any) -> Figures:
    return design.qmf_measures(design.qmf_lowpass(**arguments), arguments["passband"], arguments["stopband"])


def _binomial_figures(bank: banks.Bank, taps: int, solution: int, levels: int) -> Figures:
    return {f"theta_{r}": weight for r, weight in enumerate(design.binomial_weights(taps, solution))}


def _error_figures(bank: banks.Bank, **arguments: Any) -> Figures:
    return design.distortion_and_aliasing(bank)


def _echo_network(taps: int, solution: int) -> None:
    rows, weights = design.binomial_network([1], taps), design.binomial_weights(taps, solution)
    thetas = [f"{weight:.5f}" for weight in weights] + [""] * len(weights)
    lowpass = np.sqrt(2) / 2 ** (taps - 1) * weights @ rows[: len(weights)]
    click.echo()
    echo_table(
        [
            ("output", "theta", *(f"n={n}" for n in range(taps))),
            *((r, theta, *row) for r, (theta, row) in enumerate(zip(thetas, rows, strict=True))),
            ("lowpass", "", *(f"{tap:.5f}" for tap in lowpass)),
        ],
        text_columns=1,
    )


def _add_binomial() -> None:
    binomial = method_command(
        "binomial", design.binomial, "Binomial QMF of 4 to 16 taps, in any phase.", _binomial_figures
    )
    design_bank = binomial.callback
    assert design_bank is not None

    def run(network: bool, **arguments: Any) -> None:
        design_bank(**arguments)
        if network:
            _echo_network(arguments["taps"], arguments["solution"])

    text = "Print what the network of adders makes of an impulse, and the lowpass that the weights make of that."
    binomial.params.append(click.Option(["--network"], is_flag=True, help=text))
    binomial.callback = run
    command.add_command(binomial)


_add("qmf", design.qmf, "Linear-phase QMF, near-perfect, by weighted errors.", _qmf_figures)
_add_binomial()
_add("daubechies", design.daubechies, "Orthogonal factor of the maxflat halfband filter.")
_add("maxflat", design.maxflat, "Linear-phase factors of the maxflat halfband filter.")
_add("equiripple", design.equiripple, "Linear-phase factors of the equiripple halfband filter.")
_add("cepstral", design.cepstral, "Orthogonal factor of the equiripple halfband filter.")
_add(
    "lattice",
    design.lattice,
    "Two channels from a lattice, orthogonal or symmetric.\n\n"
    "With --linear-phase, an odd --taps gives a synthesis lowpass that is two taps shorter.",
)
_add("lattice-synthesis", design.lattice_synthesis, "The lattice of a perfect or near-perfect pair.")
_add("round", design.rounded, "A bank with its lattice or its taps cut to a few bits.")
_add(
    "qcls",
    design.qcls,
    "Two channels by constrained least squares.\n\n"
    "The bank is orthogonal, or linear-phase if --synthesis-taps is given. "
    "With odd lengths, --zeros 0 gives the equiripple pair.",
)
_add(
    "complement",
    design.complement,
    "The best partner of a lowpass, by Lagrange multipliers.\n\n--taps is the length of the partner.",
)
_add(
    "block-matrix",
    design.block_matrix,
    "Near-perfect bank by alternating least squares.\n\nBy default there are about 16 taps, and at least 2 x channels.",
)
_add(
    "even-cmfb",
    design.even_stacked,
    "Even-stacked cosine-modulated bank, linear-phase.\n\nBy default, taps = 3 x channels and stopband = 2 / channels.",
)
_add(
    "odd-cmfb",
    design.odd_stacked,
    "Odd-stacked cosine-modulated bank.\n\nBy default, taps = 8 x channels, up to 256, and stopband = 1.12 / channels.",
    _error_figures,
)
_add(
    "cosine-lattice",
    design.cosine_lattice,
    "Odd-stacked cosine-modulated bank from its lattice.\n\n"
    "By default, taps = 8 x channels and stopband = 1.12 / channels.",
)
_add(
    "pseudo-qmf",
    design.pseudo_qmf,
    "Near-perfect cosine-modulated bank.\n\nBy default, taps = 8 x channels and stopband = 1.05 / channels.",
    _error_figures,
)
_add("mlt", design.mlt, "Modulated lapped transform, with the sine window.")
_add(
    "genlot", design.genlot, "Paraunitary, linear-phase lapped transform.\n\nBy default, taps = 6 x channels, up to 48."
)
_add("lapped", design.lapped, "Biorthogonal lapped transform, two blocks long.")
_add("dct", design.dct, "The block DCT, as a baseline.")
