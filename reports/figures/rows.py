"""Figures with a labelled row for each thing, and columns of text at the right."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...experiments import Estimate
from .canvas import Canvas
from .style import BLUE, INK, PALE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def ruled(canvas: Canvas, labels: Sequence[str], height: float = 0.22) -> "Axes":
    """Axes with a row at y = 0, 1, ... for each label, top down. An empty one is for a heading."""
    ax = canvas.panel(height * len(labels) + 0.2)
    named = {row: label for row, label in enumerate(labels) if label}
    ax.set_yticks(list(named), list(named.values()), fontsize="small")
    ax.set_ylim(len(labels) - 0.4, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", color=PALE, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def heading(ax: "Axes", row: float, text: str) -> None:
    """The title of the rows that follow."""
    ax.axhspan(row - 0.5, row + 0.5, color="white", linewidth=0, zorder=3)
    cell(ax, row, text, 3, 0, fontweight="bold", zorder=4, in_layout=False)


def cell(ax: "Axes", row: float, text: str, offset: float = 6, x: float = 1, **look: Any) -> None:
    """Text in a row, `offset` points beyond the right of the axes (or beyond the share `x`)."""
    look = {"va": "center_baseline", "fontsize": "small", "color": INK} | look
    ax.annotate(
        text,
        (x, row),
        (offset, 0),
        xycoords=ax.get_yaxis_transform(),
        textcoords="offset points",
        annotation_clip=False,
        **look,
    )


def dot(ax: "Axes", row: float, value: Estimate, **look: Any) -> None:
    """A mean, and its interval if it has one."""
    look = {"marker": "o", "color": BLUE, "markersize": 5, "linewidth": 1.2} | look
    ax.errorbar(value.mean, row, xerr=value.half_width or None, linestyle="", capsize=2, **look)


def reach(values: Sequence[Estimate]) -> tuple[float, float]:
    """The least and the greatest end of the intervals."""
    ends = [one.mean + side * (one.half_width or 0) for one in values for side in (-1, 1)]
    return min(ends, default=0.0), max(ends, default=0.0)


def in_percent(share: Estimate) -> Estimate:
    """A share, out of 100."""
    return Estimate(100 * share.mean, share.half_width and 100 * share.half_width)
