"""A formula's cost around its optimum."""

from functools import partial

import numpy as np

from ...experiments import Solution
from ...experiments.solve.curves import cost_curves, varied
from . import membership
from .canvas import Canvas, Chart
from .style import INK, legend, line, number, numbered, steady_limits

_ACROSS = {"Q": "Shipment size Q (units)", "T": "Cycle T (years)"}
_HELD = {"k": "the safety factor", "T4": "each buyer's share of time in stock"}


def charts(result: Solution) -> dict[str, Chart]:
    found = {}
    if symbol := varied(result):
        across = "shipment size" if symbol == "Q" else "cycle"
        text = (
            f"The {result.formula} formula's cost against the {across} {symbol}, for numbers of "
            f"shipments n near the {result.decision} optimum"
        )
        symbols = {name.partition("[")[0] for name in result.decisions}
        text += (
            "".join(f", with {what} held" for key, what in _HELD.items() if key in symbols) + "."
        )
        if result.decision == "independent":
            text += " Parties that decide alone need not reach the lowest total."
        elif result.formula == "published":
            text += " The optimum is by the paper's own rule, which may miss the lowest point."
        found["cost"] = Chart(partial(_curves, result, symbol), text)
    return found | membership.solution_charts(result)


def _curves(result: Solution, symbol: str, canvas: Canvas) -> None:
    ax, curves = canvas.panel(), cost_curves(result)
    best, cost = result.decisions[symbol], result.cost.total
    own = next(curve.costs for curve in curves if curve.optimal)
    lows = [np.nanmin(curve.costs) for curve in curves]
    # High enough to show the optimum in its bowl, and the lowest points of most other curves.
    top = max((min(lows) + np.nanmax(own)) / 2, cost, np.median(lows))
    top += 0.15 * (top - min(lows))
    others = iter(range(1, len(curves)))
    for curve in (curve for curve, low in zip(curves, lows, strict=True) if low <= top):
        look = line(0) | {"linewidth": 2.2, "zorder": 3} if curve.optimal else line(next(others))
        ax.plot(curve.values, curve.costs, label=curve.label, **look)
    ax.plot(best, cost, "o", color=INK, markerfacecolor="white", mew=1.5, zorder=4)
    title = f"Optimum: {symbol} = {number(best)}, at {number(cost, 6)} a year"
    ax.set_title(title, loc="left", fontsize="medium")
    ax.set_ylim(steady_limits(min(lows), top))
    ax.margins(x=0)
    numbered(ax.xaxis, _ACROSS[symbol], 7)
    numbered(ax.yaxis, "Total cost (money a year)", 6)
    legend(ax)
