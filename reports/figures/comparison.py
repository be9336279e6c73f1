"""Paired differences between alternatives."""

from functools import partial

from ...experiments import Comparison, Estimate
from ..wording import interval, per
from .canvas import Canvas, Chart, charts_of
from .lettering import literals
from .rows import cell, dot, in_percent, reach, ruled
from .style import BLUE, INK, numbered, steady_limits


@charts_of.register
def charts(result: Comparison) -> dict[str, Chart]:
    text = (
        "The {} of each alternative minus that of the alternative with the {} mean {}, on common "
        "random numbers. The intervals hold together at 95%. A hollow mark is a difference that "
        "chance can explain."
    )
    goal = result.objective
    return {
        kind: Chart(partial(_differences, result, kind), text.format(what, goal.best, goal.name))
        for kind, what in (("cost", goal.name), ("fill-rate", "fill rate"))
    }


def _differences(result: Comparison, kind: str, canvas: Canvas) -> None:
    best, goal, gaps = result.cheapest, result.objective, dict[str, Estimate]()
    for pair in result.differences:
        gap = goal.shown(pair.cost) if kind == "cost" else in_percent(pair.fill_rate)
        if pair.first == best:
            gaps[pair.second] = gap
        elif pair.second == best:
            gaps[pair.first] = Estimate(-gap.mean, gap.half_width)
    names = sorted(gaps, key=lambda name: result.alternatives[name].cost.total.mean)
    ax = ruled(canvas, literals([best, *names], 36), 0.28)
    ax.axvline(0, color=INK, linewidth=0.7)
    dot(ax, 0, Estimate(0, 0), marker="s", color=INK)
    cell(ax, 0, f"{goal.best} mean {goal.name}")
    for row, name in enumerate(names, 1):
        dot(ax, row, gaps[name], markerfacecolor=BLUE if gaps[name].excludes_zero else "white")
        cell(ax, row, interval(gaps[name], signed=True))
    rounding = 1e-6 * (abs(result.alternatives[best].cost.total.mean) if kind == "cost" else 100)
    ax.set_xlim(steady_limits(*reach([Estimate(0, 0), *gaps.values()]), rounding))
    if kind == "cost":
        numbered(ax.xaxis, f"Difference in {goal.name} {per()}")
    else:
        numbered(ax.xaxis, "Difference in fill rate (percentage points)")
