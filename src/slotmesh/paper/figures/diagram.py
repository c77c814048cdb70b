"""Labelled circles, and arrows that end at their rims."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from slotmesh import style

Point = tuple[float, float]


@dataclass(frozen=True)
class Mark:
    centre: Point
    diameter_pt: float


def blank(axes: Axes, x: Point, y: Point, equal: bool = True) -> Axes:
    """Turn axes into a canvas without scales."""
    axes.set(xlim=x, ylim=y, aspect="equal" if equal else "auto")
    axes.set_axis_off()
    return axes


def circle(
    axes: Axes,
    centre: Point,
    text: str,
    diameter_pt: float = 16,
    fill: str = "white",
    ink: str = style.INK,
    **look: Any,
) -> Mark:
    look = {"edgecolors": style.INK if fill == style.INK else ink, "linewidths": 0.8, **look}
    axes.scatter(*centre, s=diameter_pt**2, facecolors=fill, zorder=3, clip_on=False, **look)
    axes.text(*centre, text, ha="center", va="center_baseline", color=ink, zorder=4)
    return Mark(centre, diameter_pt)


def arrow(axes: Axes, start: Mark, end: Mark, bend: float = 0.0, **look: Any) -> None:
    """A positive `bend` bows the arrow out to its right."""
    look = {"arrowstyle": "-|>", "color": style.INK, "linewidth": 0.9, "zorder": 2, **look}
    patch = FancyArrowPatch(
        start.centre,
        end.centre,
        connectionstyle=f"arc3,rad={bend}",
        shrinkA=start.diameter_pt / 2,
        shrinkB=end.diameter_pt / 2,
        mutation_scale=9,
        **look,
    )
    axes.add_patch(patch)


def caption(
    axes: Axes, start: Mark, end: Mark, text: str, along: float, bend: float = 0.0, **look: Any
) -> None:
    """Write on an arrow, the share `along` of its way. The axes' scales must be equal if it is bent."""
    one, other = np.array(start.centre), np.array(end.centre)
    dx, dy = other - one
    x, y = one + along * (other - one) + 2 * along * (1 - along) * bend * np.array([dy, -dx])
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    axes.text(x, y, text, ha="center", va="center", fontsize=7, bbox=box, zorder=5, **look)
