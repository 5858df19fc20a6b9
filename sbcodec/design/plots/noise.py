"""The error of each synthesis against the subbands' noise, as in figure 3 of Delopoulos and Kollias."""

import numpy as np

from sbcodec.design.noise_study import FORMS, Trial
from sbcodec.design.plots.figures import literal, new_figure, to_png

_STYLES = ("ko-", "C0s-", "C3^--", "C2v:")


def plot_noise_study(title: str, trials: list[Trial]) -> bytes:
    """A PNG: the errors themselves, and beside them the gain over perfect reconstruction, which is easier to see."""
    figure = new_figure(11, 4.8)
    error_axes, gain_axes = figure.subplots(1, 2)
    levels = [trial.levels for trial in trials]
    errors = np.maximum([trial.errors for trial in trials], 1e-12).T
    for form, style, own in zip(FORMS, _STYLES, errors, strict=True):
        error_axes.loglog(levels, own, style, label=form, markersize=4)
        gain_axes.semilogx(levels, 10 * np.log10(errors[0] / own), style, markersize=4)
    for axes, label in ((error_axes, "mean squared error"), (gain_axes, "gain over perfect reconstruction (dB)")):
        axes.set_xticks(levels, [f"{trial.levels}\n{float(f'{trial.noise:.3g}'):g}" for trial in trials])
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
        axes.set(xlabel="quantiser levels, and the noise power that they give", ylabel=label)
        axes.grid(alpha=0.3)
    error_axes.legend()
    figure.suptitle(literal(title))
    return to_png(figure)
