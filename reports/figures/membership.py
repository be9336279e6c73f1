"""The membership function of a fuzzy cost."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from ...experiments import Estimate, FuzzyCost, Solution
from ..wording import method_name, per
from .canvas import Canvas, Chart, charts_of
from .rows import reach
from .style import BLUE, GREY, INK, RED, legend, number, numbered, steady_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")


@charts_of.register
def charts(result: FuzzyCost) -> dict[str, Chart]:
    text = (
        "The least and the greatest cost at each level of membership, with 95% intervals where "
        "chance plays a part. Vertical lines mark the single figures that stand for the fuzzy cost."
    )
    if not result.passed:
        text += " The hatched cuts reach a system with no steady state, and have no upper bound."
    return {"membership": Chart(partial(_cuts, result), text)}


def solution_charts(result: Solution) -> dict[str, Chart]:
    if not (fuzzy := result.fuzzy_value):
        return {}

    def draw(canvas: Canvas) -> None:
        ax, (alphas, costs), total = canvas.panel(), _outline(fuzzy.cuts), result.cost.total
        ax.plot(costs, alphas, color=BLUE, label=f"fuzzy cost, {fuzzy.principle} principle")
        ax.fill(costs, alphas, color=BLUE, alpha=0.1, linewidth=0)
        _mark(ax, method_name(result.run.scenario.defuzzify), fuzzy.defuzzified, BLUE, "--")
        _mark(ax, "at the defuzzified inputs", total, INK, ":")
        _frame(ax, min(*costs, total), max(*costs, total))

    text = (
        f"The fuzzy cost of the optimum by the {fuzzy.principle} principle, and its defuzzified "
        "value."
    )
    return {"membership": Chart(draw, text)}


def _cuts(result: FuzzyCost, canvas: Canvas) -> None:
    ax, centre = canvas.panel(), result.at_defuzzified_inputs
    alphas, costs = _outline([(cut.alpha, cut.analytic) for cut in result.cuts])
    if costs:
        ax.plot(costs, alphas, color=BLUE, label=f"by formula, {result.principle} principle")
    if result.other_cuts:
        levels, ends = _outline(result.other_cuts)
        ax.plot(ends, levels, color=GREY, linewidth=1.1, label="function principle")
        costs = costs + ends
    alphas, found = _outline([(cut.alpha, cut.simulated) for cut in result.cuts])
    if found:
        means, halves = [one.mean for one in found], [one.half_width or 0 for one in found]
        look = {"fmt": "o" if costs else "o-", "color": RED, "markersize": 5, "mfc": "white"}
        ax.errorbar(means, alphas, xerr=halves if any(halves) else None, label="simulated", **look)
    if unstable := [cut.alpha for cut in result.cuts if cut.cause]:
        look = {"facecolor": "none", "edgecolor": GREY, "hatch": "///", "linewidth": 0}
        ax.axhspan(-0.03, max(unstable) + 0.03, label="no steady state", **look)
    method = method_name(result.method)
    if result.defuzzified_analytic is not None:
        _mark(ax, f"{method}, {result.principle}", result.defuzzified_analytic, BLUE, "--")
    if result.other_cuts and (single := result.by_principle["function"]) is not None:
        _mark(ax, f"{method}, function", single, GREY, "--")
    if result.defuzzified_simulated:
        _mark(ax, f"{method}, simulated", result.defuzzified_simulated.mean, RED, "-.")
    _mark(ax, "at the defuzzified inputs", centre.mean, INK, ":")
    _frame(ax, *reach([centre, *found, *(Estimate(cost, 0) for cost in costs)]))


def _outline(cuts: Sequence[tuple[float, tuple[T, T] | None]]) -> tuple[list[float], list[T]]:
    """Up the low ends, and down the high ones."""
    known = [(alpha, ends) for alpha, ends in cuts if ends]
    path = [(a, ends[0]) for a, ends in known] + [(a, ends[1]) for a, ends in reversed(known)]
    return [alpha for alpha, _ in path], [end for _, end in path]


def _mark(ax: "Axes", name: str, cost: float, colour: str, dashes: str) -> None:
    ax.axvline(cost, color=colour, ls=dashes, linewidth=1.1, label=f"{name}: {number(cost, 5)}")


def _frame(ax: "Axes", low: float, high: float) -> None:
    ax.set(xlim=steady_limits(low, high), ylim=(-0.03, 1.04))
    numbered(ax.xaxis, f"Total cost {per()}", 6)
    numbered(ax.yaxis, "Membership (alpha)", 5)
    legend(ax)
