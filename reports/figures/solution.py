"""A formula's cost around its optimum."""

from functools import partial

import numpy as np

from ...experiments import Solution
from ...experiments.solve.curves import Curve, claim_curves, cost_curves, varied
from . import membership
from .canvas import Canvas, Chart, charts_of
from .style import INK, legend, line, number, numbered, steady_limits

_ACROSS = {"Q": "Shipment size Q (units)", "T": "Cycle T (years)"}
_HELD = {"k": "the safety factor", "T4": "each buyer's share of time in stock"}


@charts_of.register
def charts(result: Solution) -> dict[str, Chart]:
    found = {}
    if result.formula == "claim" and (file := result.run.scenario.formula) and file.free:
        word = "cost" if result.profit is None else "profit"
        text = f"The formula's {word} near its optimum, with the other decisions held."
        found["cost"] = Chart(partial(_claim, result), text)
    elif result.model and (symbol := varied(result)):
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


def _claim(result: Solution, canvas: Canvas) -> None:
    if found := claim_curves(result):
        _draw(result, found[0], f"Decision {found[0]}", found[1], canvas)


def _curves(result: Solution, symbol: str, canvas: Canvas) -> None:
    _draw(result, symbol, _ACROSS[symbol], cost_curves(result), canvas)


def _draw(result: Solution, symbol: str, label: str, curves: list[Curve], canvas: Canvas) -> None:
    ax, sign = canvas.panel(), 1 if result.profit is None else -1
    best, cost = result.decisions[symbol], result.cost.total
    own = next(curve.costs for curve in curves if curve.optimal)
    lows = [np.nanmin(curve.costs) for curve in curves]
    # High enough to show the optimum in its bowl, and the lowest points of most other curves.
    top = max((min(lows) + np.nanmax(own)) / 2, cost, np.median(lows))
    top += 0.15 * (top - min(lows))
    others = iter(range(1, len(curves)))
    for curve in (curve for curve, low in zip(curves, lows, strict=True) if low <= top):
        look = line(0) | {"linewidth": 2.2, "zorder": 3} if curve.optimal else line(next(others))
        look |= {"marker": "."} if len(curve.values) < 20 else {}
        ax.plot(curve.values, sign * curve.costs, label=curve.label, **look)
    ax.plot(best, sign * cost, "o", color=INK, markerfacecolor="white", mew=1.5, zorder=4)
    title = f"Optimum: {symbol} = {number(best)}, at {number(sign * cost, 6)} per year"
    ax.set_title(title, loc="left", fontsize="medium")
    ax.set_ylim(steady_limits(*sorted((sign * min(lows), sign * top))))
    ax.margins(x=0)
    numbered(ax.xaxis, label, 7)
    numbered(ax.yaxis, "Total cost per year" if sign > 0 else "Profit per year", 6)
    legend(ax)
