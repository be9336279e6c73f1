"""The cost of service."""

from functools import partial

from ...analytic.exact.floors import WORDS
from ...experiments import ServiceCurve
from ..wording import per
from .canvas import Canvas, Chart, charts_of
from .style import BLUE, numbered, steady_limits


@charts_of.register
def charts(result: ServiceCurve) -> dict[str, Chart]:
    text = f"The cost of the best policy at each floor on the {WORDS[result.measure]}."
    if any(point.cost.half_width for point in result.points):
        text += " The bars are 95% intervals."
    if not result.passed:
        text += " A hollow mark is a floor that is not confirmed to be met."
    return {"curve": Chart(partial(_curve, result), text)}


def _curve(result: ServiceCurve, canvas: Canvas) -> None:
    ax, points = canvas.panel(), result.points
    floors, costs = [100 * point.floor for point in points], [point.cost.mean for point in points]
    widths = [point.cost.half_width or 0.0 for point in points]
    ax.errorbar(floors, costs, widths if any(widths) else None, color=BLUE, capsize=2.5)
    for floor, cost, point in zip(floors, costs, points, strict=True):
        ax.plot(floor, cost, "o", color=BLUE, markerfacecolor=BLUE if point.met else "white")
    ax.set_ylim(steady_limits(min(costs) - max(widths), max(costs) + max(widths)))
    numbered(ax.xaxis, f"Least {WORDS[result.measure]} (%)", 7)
    numbered(ax.yaxis, f"Cost {per()}", 6)
