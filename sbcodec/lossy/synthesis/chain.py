"""What follows the bank's synthesis (spec/lossy.md, section 7): the optimal table, then the synthesis filter."""

from collections.abc import Callable
from functools import partial

from sbcodec.lossy.blocks import Indices
from sbcodec.lossy.colour import PixelView, planes_view
from sbcodec.lossy.synthesis import filtering, table
from sbcodec.lossy.synthesis.constants import REACH
from sbcodec.lossy.synthesis.filtering import BorderedPlanes
from sbcodec.lossy.synthesis.optimal import table as optimal_table
from sbcodec.lossy.synthesis.optimal.applying import LinearFilter
from sbcodec.lossy.synthesis.optimal.constants import RADIUS

# Fills the view from a part of `BorderedPlanes.inner` that starts at its corner.
Stage = Callable[[Indices, PixelView], None]


def stages(optimal_synthesis: bytes | None, synthesis_filter: bytes | None, planes: int, block: int) -> list[Stage]:
    found: list[Stage] = []
    if optimal_synthesis is not None:
        found.append(LinearFilter(optimal_table.unpack(optimal_synthesis, planes, block), planes).apply)
    if synthesis_filter is not None:
        found.append(partial(filtering.apply, table.unpack(synthesis_filter, planes)))
    return found


def reach(optimal_synthesis: bool, synthesis_filter: bool) -> int:
    """How far round a pixel its stages read."""
    return RADIUS * optimal_synthesis + REACH * synthesis_filter


def through(stage: Stage, planes: BorderedPlanes) -> BorderedPlanes:
    result = BorderedPlanes(*planes.inner.shape)
    stage(planes.inner, planes_view(result.inner))
    result.repeat_edges()
    return result


def finish(chain: list[Stage], planes: BorderedPlanes, top: int, left: int, view: PixelView) -> None:
    """Fill `view`, whose corner is at (`top`, `left`) in the planes, and at that of a block."""
    *earlier, last = chain or [LinearFilter(optimal_table.Table(1, []), len(planes.inner)).apply]
    for stage in earlier:
        planes = through(stage, planes)
    last(planes.inner[:, top:, left:], view)
