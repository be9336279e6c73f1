"""A party's levels over time, on one panel."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...scenarios.distributions import Floats
from .style import BLUE, GREEN, GREY, INK, PINK, RED, numbered

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curves = Mapping[str, Floats]

# Middling, pale and dark, so that they differ in greyscale too.
_LAYERS = {"stock": "#8FC1DF", "unscreened": "#FDEFC8", "defective": "#8A8A8A"}
_VECTOR_POINTS = 5000  # a fill with more is an image, or its file would take megabytes


def levels(ax: "Axes", time: Floats, curves: Curves, marks: Mapping[str, float]) -> None:
    """What is on hand is stacked above 0, and the backlog hangs below."""
    noise = 1e-7 * max(np.abs(curve).max() for name, curve in curves.items() if name != "time")
    has = {name for name, curve in curves.items() if np.abs(curve).max() > noise} | {"stock"}
    top, net = np.zeros_like(time), net_stock(curves)
    for name, colour in _LAYERS.items():
        if name in has:
            fill(ax, time, top, top := top + curves[name], label=name, facecolor=colour)
    if "overflow" in has:  # it is a part of the stock, and of no other layer
        look = {"facecolor": BLUE, "alpha": 0.75, "label": "overflow"}
        fill(ax, time, curves["stock"] - curves["overflow"], curves["stock"], **look)
    if has & {"unscreened", "defective"}:
        ax.plot(time, top, color=GREY, linewidth=0.6)
    ax.plot(time, curves["stock"], color=BLUE, linewidth=1.1)
    if "backlog" in has:
        backlog(ax, time, curves["backlog"])
    owed = curves.get("backlog", 0 * time)
    if "overdue" in has:
        fill(ax, time, -owed, -(owed := owed + curves["overdue"]), facecolor=PINK, label="overdue")
    low, high = -owed.max() if has & {"backlog", "overdue"} else 0.0, top.max()
    if "position" in has and np.abs(curves["position"] - net).max() > 100 * noise:
        ax.plot(time, curves["position"], "--", color=INK, linewidth=0.8, label="position")
        low, high = min(low, curves["position"].min()), max(high, curves["position"].max())
    for label, level in marks.items():
        ax.axhline(level, color=GREEN, ls=":", linewidth=1.5, label=label)
        low, high = min(low, level), max(high, level)
    scale(ax, low if low < -noise else 0.0, high, "Units", magnify="backlog" in has)


def net_stock(curves: Curves) -> Floats:
    """Stock that can be sold, minus the backlog."""
    return curves["stock"] - curves.get("backlog", 0.0)


def fill(ax: "Axes", time: Floats, low: Any, high: Any, **look: Any) -> None:
    """Shade between two curves."""
    look = {"linewidth": 0, "rasterized": len(time) > _VECTOR_POINTS} | look
    ax.fill_between(time, low, high, **look)


def backlog(ax: "Axes", time: Floats, owed: Floats) -> None:
    """With an outline, so that the briefest stock-out leaves a mark."""
    fill(ax, time, 0, -owed, facecolor=RED, label="backlog")
    short = np.convolve(owed > 1e-6 * owed.max(), np.ones(3))[1:-1] > 0
    ax.plot(time, np.where(short, -owed, np.nan), color=RED, linewidth=0.9)


def scale(ax: "Axes", low: float, high: float, label: str, magnify: bool) -> None:
    """The y axis. Below 0 it is stretched, and says so, if a backlog would be too small to see."""
    high = 1.06 * high or 1.0
    numbered(ax.yaxis, label, 4)
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.set_ylim(low - 0.03 * high if low else 0, high)
    if not (magnify and 0 < -low < 0.04 * high):
        return
    factor, ticks = _round(0.25 * high / -low), [y for y in ax.get_yticks() if 0 <= y <= high]
    ax.set_yscale("function", functions=(partial(_stretch, factor), partial(_stretch, 1 / factor)))
    numbered(ax.yaxis, f"{label}\n(\N{MULTIPLICATION SIGN}{factor:,.0f} below 0)")
    ax.set_yticks([-_round(0.28 * high / factor), *ticks])
    ax.set_ylim(-0.28 * high / factor, high)


def summed(parties: Sequence[Curves]) -> dict[str, Floats]:
    """The levels of several parties together, with every jump still upright."""
    times = np.unique(np.concatenate([curves["time"] for curves in parties]))
    total = {name: np.zeros((len(times), 2)) for one in parties for name in one if name != "time"}
    for curves in parties:
        own = curves["time"]
        first, after = own.searchsorted(times), own.searchsorted(times, "right")
        shared = first < after
        for name in curves.keys() - {"time"}:
            sides = np.interp(times, own, curves[name])[:, None].repeat(2, axis=1)
            sides[shared] = curves[name][np.column_stack([first, after - 1])[shared]]
            total[name] += sides
    return {"time": times.repeat(2)} | {name: both.ravel() for name, both in total.items()}


def _stretch(factor: float, levels: Any) -> Any:
    return np.where(levels < 0, factor * levels, levels)


def _round(value: float) -> float:
    """Down to 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= value)
