"""A record of sales, and the rate that was fitted to it."""

from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from ...experiments import Fit
from ...experiments.fit import BuyerFit
from .canvas import Canvas, Chart, charts_of
from .lettering import literal
from .style import BLUE, INK, RED, SKY, legend, number, numbered

_MOST_PANELS = 6
_SMOOTHED = {"day": 28, "week": 13, "month": 12}  # periods in a moving mean


@charts_of.register
def charts(result: Fit) -> dict[str, Chart]:
    text = f"Units sold each {result.period}, net of returns, and the steady rate fitted to them."
    if len(result.products) > 1:
        ranked = sorted(result.products, key=lambda product: -product.rate)[:_MOST_PANELS]
        panels = {product.name: product.buyers for product in ranked}
        if len(ranked) < len(result.products):
            text += f" These are the {len(ranked)} best sellers of {len(result.products):,}."
    elif len(result.buyers) > _MOST_PANELS:
        panels = {f"all {len(result.buyers):,} buyers": result.buyers}
        text += f" The {len(result.buyers):,} buyers are added up."
    else:
        panels = {buyer.name: (buyer,) for buyer in result.buyers}
    return {"sales": Chart(partial(_sales, result, panels), text)}


def _sales(result: Fit, panels: dict[str, tuple[BuyerFit, ...]], canvas: Canvas) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    buyers, period = result.buyers, result.period
    axes = canvas.panels([1.4 if len(panels) > 1 else 2.6] * len(panels))
    if len(axes) < len(panels):  # the caller gave one Axes
        panels = {"all products" if len(result.products) > 1 else "all buyers": buyers}
    edges: Any = np.array([*buyers[0].dates, result.end + timedelta(1)], "datetime64[D]")
    for ax, (name, group) in zip(axes, panels.items(), strict=True):
        sold, window = np.sum([buyer.sales for buyer in group], axis=0), _SMOOTHED[period]
        dense = len(sold) >= 4 * window
        look = {"color": SKY, "linewidth": 0.6} if dense else {"color": BLUE, "linewidth": 1.2}
        ax.step(edges, [*sold, sold[-1]], where="post", label="sold", **look)
        if dense:
            means = np.convolve(sold, np.full(window, 1 / window), "valid")
            middles = edges[window // 2 :][: len(means)]
            ax.plot(middles, means, color=INK, linewidth=1.1, label=f"{window}-{period} mean")
        ax.axhline(sum(buyer.mean for buyer in group), color=RED, ls="--", label="fitted rate")
        rate = number(sum(buyer.rate for buyer in group))
        ax.set_title(f"{literal(name, 40)}: {rate} units per year", loc="left", fontsize="medium")
        ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.05 * sold.max() or 1))
        numbered(ax.yaxis, f"Units per {period}", 4)
        ax.xaxis.set_major_locator(dates := AutoDateLocator(minticks=3, maxticks=8))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(dates))
    axes[-1].set_xlabel("Date")
    legend(axes[0])
