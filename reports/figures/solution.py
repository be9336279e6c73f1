"""A formula's cost around its optimum."""

from functools import partial

import numpy as np

from ...analytic.curves import Curve, Curves
from ...experiments import Solution
from ..wording import per
from . import membership
from .canvas import Canvas, Chart, charts_of
from .style import INK, legend, line, number, numbered, steady_limits

_ACROSS = {"Q": "Shipment size Q (units)", "T": "Cycle T (years)"}
_HELD = {"k": "the safety factor", "T4": "each buyer's share of time in stock"}


@charts_of.register
def charts(result: Solution) -> dict[str, Chart]:
    curves = result.curves
    found = (
        {"cost": Chart(partial(_draw, result, curves), _caption(result, curves))} if curves else {}
    )
    return found | membership.solution_charts(result)


def _caption(result: Solution, curves: Curves) -> str:
    if not result.model:
        word = "cost" if result.profit is None else "profit"
        return f"The formula's {word} near its optimum, with the other decisions held."
    across = "shipment size Q" if curves.decision == "Q" else "cycle T"
    symbols = {name.partition("[")[0] for name in result.decisions}
    held = "".join(f", with {what} held" for key, what in _HELD.items() if key in symbols)
    text = (
        f"The {result.formula} formula's cost against the {across}, for numbers of "
        f"shipments n near the {result.decision} optimum{held}."
    )
    if result.decision == "independent":
        return text + " Parties that decide alone need not reach the lowest total."
    if result.formula == "published":
        return text + " The optimum is by the paper's own rule, which may miss the lowest point."
    return text


def _label(curve: Curve) -> str:
    if not curve.counts:
        return "the formula"
    if len(curve.counts) > 3:
        return f"each n {curve.shift:+}" if curve.shift else "optimal n"
    symbol = next(iter(curve.counts)).partition("[")[0]
    return f"{symbol} = " + ", ".join(f"{count:g}" for count in curve.counts.values())


def _draw(result: Solution, around: Curves, canvas: Canvas) -> None:
    symbol, curves = around.decision, [one for one in around.curves if np.isfinite(one.costs).any()]
    label = _ACROSS[symbol] if result.model else f"Decision {symbol}"
    ax, sign = canvas.panel(), 1 if result.profit is None else -1
    best, cost = result.decisions[symbol], result.cost.total
    own = next(curve.costs for curve in curves if not curve.shift)
    lows = [np.nanmin(curve.costs) for curve in curves]
    # High enough to show the optimum in its bowl, and the lowest points of most other curves.
    top = max((min(lows) + np.nanmax(own)) / 2, cost, np.median(lows))
    top += 0.15 * (top - min(lows))
    others = iter(range(1, len(curves)))
    for curve in (curve for curve, low in zip(curves, lows, strict=True) if low <= top):
        look = line(next(others)) if curve.shift else line(0) | {"linewidth": 2.2, "zorder": 3}
        look |= {"marker": "."} if len(curve.values) < 20 else {}
        ax.plot(curve.values, sign * curve.costs, label=_label(curve), **look)
    ax.plot(best, sign * cost, "o", color=INK, markerfacecolor="white", mew=1.5, zorder=4)
    title = f"Optimum: {symbol} = {number(best)}, at {number(sign * cost, 6)} {per()}"
    ax.set_title(title, loc="left", fontsize="medium")
    ax.set_ylim(steady_limits(*sorted((sign * min(lows), sign * top))))
    ax.margins(x=0)
    numbered(ax.xaxis, label, 7)
    numbered(ax.yaxis, f"Total cost {per()}" if sign > 0 else f"Profit {per()}", 6)
    legend(ax)
