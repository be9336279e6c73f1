"""Colours, marks, numbers and legends."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# From Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, RED, GREEN, PINK, ORANGE, SKY = (
    *("#0072B2", "#D55E00", "#009E73"),
    *("#CC79A7", "#E69F00", "#56B4E9"),
)
INK, GREY, PALE = "#222222", "#777777", "#E6E6E6"
COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, INK, SKY)
MARKERS = "os^DvP*"
DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 3)))


def line(index: int) -> dict[str, Any]:
    """The look of one of several curves, which differ in more than colour."""
    return {"color": COLOURS[index], "linestyle": DASHES[index], "linewidth": 1.4}


def number(value: float, digits: int = 4) -> str:
    """A label of about `digits` significant digits, or else a whole number."""
    if not value or not 1e-4 <= abs(value) < 1e10:
        return f"{value + 0.0:.{digits}g}"
    text = f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def numbered(axis: "Axis", label: str, bins: int = 5, whole: bool = False) -> None:
    """Label an axis of numbers, which are written in full, with no offset to add."""
    from matplotlib.ticker import MaxNLocator

    axis.set_label_text(label)
    axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10], integer=whole))
    axis.set_major_formatter(lambda value, _: number(value, 10).replace("-", "\N{MINUS SIGN}"))


def steady_limits(low: float, high: float, floor: float = 0.0) -> tuple[float, float]:
    """Limits with a margin, wide enough that rounding does not look like a difference."""
    margin = max(0.06 * (high - low), 1e-4 * max(abs(low), abs(high)), floor) or 1.0
    return low - margin, high + margin


def legend(ax: "Axes", of: "Sequence[Axes]" = (), title: str | None = None) -> None:
    """Above `ax`, where it covers no data: one entry for each label on it, or on the axes `of`."""
    from matplotlib.axis import Axis
    from matplotlib.transforms import ScaledTranslation

    entries: dict[str, Any] = {}
    for one in of or [ax]:
        for artist in (*one.get_children(), *one.containers):
            label = "" if isinstance(artist, Axis) else str(artist.get_label() or "")
            if label and not label.startswith("_"):
                entries.setdefault(label, artist)
    if not entries:
        return
    lift = ScaledTranslation(0, 0.25 if ax.get_title("left") else 0.03, ax.figure.dpi_scale_trans)
    ax.legend(
        entries.values(),
        entries.keys(),
        title=title,
        ncols=_columns([*entries], 73 * ax.bbox.width / ax.figure.dpi),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        bbox_transform=ax.transAxes + lift,
        alignment="left",
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        borderaxespad=0,
        borderpad=0.2,
        columnspacing=1.2,
        handlelength=2.4,
        handletextpad=0.5,
    )


def _columns(labels: Sequence[str], room: float) -> int:
    """As many as fit in `room` points, by the usual widths of a letter and of a handle."""
    for rows in range(1, len(labels)):
        columns = np.array_split([len(label) for label in labels], math.ceil(len(labels) / rows))
        if sum(4.4 * column.max() + 34 for column in columns) <= room:
            return len(columns)
    return 1


def entry(label: str) -> str:
    """A user's text as a legend's label. Matplotlib would hide one that starts with `_`."""
    return f" {label}" if label.startswith("_") else label
