"""Pictures of banks and of comparisons, as PNG bytes. matplotlib is imported only when something is drawn."""

from sbcodec.design.plots.banks import plot_bank
from sbcodec.design.plots.comparison import plot_crops, plot_rate_distortion
from sbcodec.design.plots.figures import require_matplotlib

__all__ = ["plot_bank", "plot_crops", "plot_rate_distortion", "require_matplotlib"]
