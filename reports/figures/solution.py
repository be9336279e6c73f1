"""A formula's cost around its optimum."""

from functools import partial

import numpy as np

from ...experiments import Solution
from ...experiments.curves import cost_curves, varied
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
        elif result.formula == "published" and result.fuzzy_cost:
            text += " The paper's fuzzy optimum need not be lowest at these, the defuzzified inputs."
        found["cost"] = Chart(partial(_curves, result, symbol), text)
    return found | membership.solution_charts(result)


def _curves(result: Solution, symbol: str, canvas: Canvas) -> None:
    ax, curves = canvas.panel(), cost_curves(result)
    best, cost = result.decisions[symbol], result.cost.total
    others = iter(range(1, len(curves)))
    for curve in curves:
        look = line(0) | {"linewidth": 2.2, "zorder": 3} if curve.optimal else line(next(others))
        ax.plot(curve.values, curve.costs, label=curve.label, **look)
    label = f"{symbol} = {number(best)}, at {number(cost, 6)} a year"
    ax.plot(best, cost, "o", color=INK, markerfacecolor="white", mew=1.5, zorder=4)
    ax.set_title(f"Optimum: {label}", loc="left", fontsize="medium")
    own = next(curve.costs for curve in curves if curve.optimal)
    lows = [np.nanmin(curve.costs) for curve in curves]
    top = max(min(lows) + 0.5 * (np.nanmax(own) - min(lows)), cost + 0.2 * (cost - min(lows)))
    ax.set_ylim(steady_limits(min(lows), max(top, np.median(lows) + 0.1 * (top - min(lows)))))
    ax.margins(x=0)
    numbered(ax.xaxis, _ACROSS[symbol], 7)
    numbered(ax.yaxis, "Total cost (money a year)", 6)
    legend(ax)
