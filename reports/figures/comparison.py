"""Paired differences between alternatives."""

from functools import partial

from ...experiments import Comparison, Estimate
from ...measuring.wording import interval
from .canvas import Canvas, Chart
from .lettering import literals
from .rows import cell, dot, in_percent, reach, ruled
from .style import BLUE, INK, numbered, steady_limits


def charts(result: Comparison) -> dict[str, Chart]:
    text = (
        "Each alternative's {} less that of the cheapest, on common random numbers. The intervals "
        "hold together at 95%, and a hollow mark is a difference that chance can explain."
    )
    return {
        kind: Chart(partial(_differences, result, kind), text.format(kind.replace("-", " ")))
        for kind in ("cost", "fill-rate")
    }


def _differences(result: Comparison, kind: str, canvas: Canvas) -> None:
    best, gaps = result.cheapest, dict[str, Estimate]()
    for pair in result.differences:
        gap = pair.cost if kind == "cost" else in_percent(pair.fill_rate)
        if pair.first == best:
            gaps[pair.second] = gap
        elif pair.second == best:
            gaps[pair.first] = Estimate(-gap.mean, gap.half_width)
    names = sorted(gaps, key=lambda name: result.alternatives[name].cost.total.mean)
    ax = ruled(canvas, literals([best, *names], 36), 0.28)
    ax.axvline(0, color=INK, linewidth=0.7)
    dot(ax, 0, Estimate(0, 0), marker="s", color=INK)
    cell(ax, 0, "cheapest")
    for row, name in enumerate(names, 1):
        dot(ax, row, gaps[name], markerfacecolor=BLUE if gaps[name].excludes_zero else "white")
        cell(ax, row, interval(gaps[name], signed=True))
    rounding = 1e-6 * (abs(result.alternatives[best].cost.total.mean) if kind == "cost" else 100)
    ax.set_xlim(steady_limits(*reach([Estimate(0, 0), *gaps.values()]), rounding))
    if kind == "cost":
        numbered(ax.xaxis, "Cost above the cheapest (money a year)")
    else:
        numbered(ax.xaxis, "Fill rate less the cheapest's (percentage points)")
