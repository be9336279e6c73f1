"""A record of sales, and the rate that was fitted to it."""

from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from ...experiments import Fit
from .canvas import Canvas, Chart
from .lettering import literal
from .style import BLUE, INK, RED, SKY, legend, number, numbered

_MOST_PANELS = 6
_SMOOTHED = {"day": 28, "week": 13, "month": 12}  # periods in a moving mean


def charts(result: Fit) -> dict[str, Chart]:
    text = f"Units sold each {result.period}, net of returns, and the steady rate fitted to them."
    if len(result.buyers) > _MOST_PANELS:
        text += f" The {len(result.buyers):,} buyers are added up."
    return {"sales": Chart(partial(_sales, result), text)}


def _sales(result: Fit, canvas: Canvas) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    buyers, period = result.buyers, result.period
    count = len(buyers) if len(buyers) <= _MOST_PANELS else 1
    axes = canvas.panels([1.4 if count > 1 else 2.6] * count)
    groups = [[buyer] for buyer in buyers] if axes[1:] else [buyers]
    edges: Any = np.array([*buyers[0].dates, result.end + timedelta(1)], "datetime64[D]")
    for ax, group in zip(axes, groups, strict=True):
        sold, window = np.sum([buyer.sales for buyer in group], axis=0), _SMOOTHED[period]
        dense = len(sold) >= 4 * window
        look = {"color": SKY, "linewidth": 0.6} if dense else {"color": BLUE, "linewidth": 1.2}
        ax.step(edges, [*sold, sold[-1]], where="post", label="sold", **look)
        if dense:
            means = np.convolve(sold, np.full(window, 1 / window), "valid")
            middles = edges[window // 2 :][: len(means)]
            ax.plot(middles, means, color=INK, linewidth=1.1, label=f"{window}-{period} mean")
        ax.axhline(sum(buyer.mean for buyer in group), color=RED, ls="--", label="fitted rate")
        name = f"all {len(group):,} buyers" if group[1:] else literal(group[0].name, 40)
        rate = number(sum(buyer.rate for buyer in group))
        ax.set_title(f"{name}: {rate} units a year", loc="left", fontsize="medium")
        ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.05 * sold.max() or 1))
        numbered(ax.yaxis, f"Units a {period}", 4)
        ax.xaxis.set_major_locator(dates := AutoDateLocator(minticks=3, maxticks=8))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(dates))
    axes[-1].set_xlabel("Date")
    legend(axes[0])
