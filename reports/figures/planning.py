"""The fill rate that a plan promised and achieved: over time, and for each product."""

from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...experiments.planning import Backtest, Plan
from .canvas import Canvas, Chart, charts_of
from .style import BLUE, GREY, INK, RED, SKY, legend, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOOKS = {
    "kept": {"color": BLUE, "marker": "o"},
    "within chance": {"color": SKY, "marker": "s"},
    "missed": {"color": RED, "marker": "v"},
    "undecided": {"color": GREY, "marker": "v"},
    "no promise": {"color": GREY, "marker": "D"},
}


@charts_of.register
def charts(result: Backtest) -> dict[str, Chart]:
    text = "The share of demand that was served at once, {}."
    kinds = {"backtest": (_over_time, "month by month"), "products": (_each_product, "by product")}
    return {
        kind: Chart(partial(_fill_rates, draw, result), text.format(how))
        for kind, (draw, how) in kinds.items()
        if result.units
    }


@charts_of.register
def _of_plan(result: Plan) -> dict[str, Chart]:
    return charts(result.backtest) if result.backtest else {}


def _fill_rates(draw: Callable[[Backtest, "Axes"], None], result: Backtest, canvas: Canvas) -> None:
    draw(result, ax := canvas.panel(2.8))
    low = max(min(ax.get_ylim()[0], 0.9), -0.03)
    ax.set(ylabel="Fill rate", ylim=(low, 1 + 0.03 * (1 - low)))
    ax.yaxis.set_major_formatter(lambda share, _: f"{number(100 * share)}%")
    legend(ax)


def _over_time(result: Backtest, ax: "Axes") -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    edges: Any = [*(one.start for one in result.stretches), result.end + timedelta(1)]
    for key, colour, dashes in (("achieved", BLUE, "-"), ("promised", RED, "--")):
        shares = np.array([getattr(one, key) for one in result.stretches], float)
        if not np.isnan(shares).all():
            ax.step(edges, [*shares, shares[-1]], where="post", label=key, color=colour, ls=dashes)
    if (overall := result.achieved.fill_rate) is not None:
        ax.axhline(overall, color=INK, lw=1, ls=":", label="achieved over all units")
        if chance := result.chance:
            ax.axhspan(
                overall - chance,
                min(overall + chance, 1),
                color=SKY,
                alpha=0.25,
                lw=0,
                label="chance",
            )
    ax.xaxis.set_major_locator(dates := AutoDateLocator(minticks=3, maxticks=8))
    ax.xaxis.set_major_formatter(ConciseDateFormatter(dates))
    ax.set(xlim=(edges[0], edges[-1]), xlabel="Date")


def _each_product(result: Backtest, ax: "Axes") -> None:
    from matplotlib.ticker import NullFormatter

    served = [one for one in result.products if one.achieved.fill_rate is not None]
    size = 5 if len(served) < 60 else 2.5
    for verdict, look in _LOOKS.items():
        if spots := [
            (one.units, one.achieved.fill_rate) for one in served if one.verdict == verdict
        ]:
            look: Any = look | {"label": f"{verdict} ({len(spots):,})", "markersize": size}
            ax.plot(*zip(*spots, strict=True), ls="", **look)
    if (promised := result.promised.fill_rate) is not None:
        ax.axhline(promised, color=RED, ls="--", lw=1.2, label="promised")
    units = [one.units for one in served]
    ax.set(xscale="log", xlabel="Units of demand of each product")
    ax.set_xlim(
        10 ** np.floor(np.log10(min(units)) - 0.05), 10 ** np.ceil(np.log10(max(units)) + 0.05)
    )
    ax.xaxis.set_major_formatter(lambda value, _: number(value))
    ax.xaxis.set_minor_formatter(NullFormatter())
