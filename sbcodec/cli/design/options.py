"""The options of `sbc design`: from a function's parameters to flags, and from their values back to a command."""

import inspect
import shlex
from typing import Any

import click

from sbcodec.design.objectives import OBJECTIVES
from sbcodec.design.pseudo_mirror import PROTOTYPES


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
    "bank": (str, "A bank file, or the name of a built-in bank."),
    "bits": (int, "The binary places that each coefficient keeps."),
    "round_taps": (bool, "Round the taps, which spoils reconstruction, or the lattice, which does not."),
    "prototype": (click.Choice(PROTOTYPES), "How the prototype is designed."),
    "alpha": (float, "The traditional prototype's weight on its stopband, against distortion; 0.5 by default."),
    "error": (float, "How far each reconstruction condition may miss, for a near-perfect bank."),
    "solution": (int, "1 has minimum phase and 2 is its reverse; 8 taps and more have further ones."),
    "linear_phase": (bool, "Symmetric filters in place of orthogonal ones."),
    "perfect": (bool, "Reconstruct exactly, or trade that for attenuation."),
    "leak_free": (bool, "Keep all of a constant in the lowpass channel."),
    "objective": (click.Choice(OBJECTIVES), "Most coding gain, or the emptiest stopband."),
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
_OPPOSITES = {
    "linear_phase": "--orthogonal",
    "perfect": "--near-perfect",
    "leak_free": "--allow-leak",
    "round_taps": "--round-lattice",
}


def _flag(parameter: str) -> str:
    return "--" + parameter.replace("_", "-")


def option_for(parameter: inspect.Parameter) -> click.Option:
    kind, text = _OPTIONS[parameter.name]
    flag = _flag(parameter.name)
    if kind is bool:
        both = f"{flag}/{_OPPOSITES[parameter.name]}"
        return click.Option([both], default=parameter.default, show_default=True, help=text)
    metavar = {_numbers: "A,B,C", str: "NAME|FILE"}.get(kind)
    if parameter.default is parameter.empty:
        return click.Option([flag], type=kind, metavar=metavar, required=True, help=text)
    return click.Option([flag], type=kind, metavar=metavar, default=parameter.default, show_default=True, help=text)


def recipe(method: str, arguments: dict[str, Any]) -> str:
    """The command that designs this bank again."""
    words = ["sbc", "design", method]
    for key, value in arguments.items():
        if isinstance(value, bool):
            words.append(_flag(key) if value else _OPPOSITES[key])
        elif value is not None:
            words.append(f"{_flag(key)}={','.join(map(str, value)) if isinstance(value, tuple) else value}")
    return shlex.join(words)
