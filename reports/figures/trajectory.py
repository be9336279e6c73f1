"""Stock over time: a panel for each party, or a strip for each of many buyers."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...experiments import Trajectory
from ...policies import OrderUpTo, ReorderPoint
from ...scenarios.distributions import Floats
from ...values.units import PER_YEAR
from .canvas import Canvas, Chart
from .lettering import literals
from .levels import Curves, backlog, fill, levels, net_stock, scale, summed
from .style import BLUE, RED, entry, legend, line, number, numbered

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Clock = Callable[[Curves], Floats]

_MOST_PANELS, _MOST_STRIPS = 6, 60  # of buyers


def charts(result: Trajectory) -> dict[str, Chart]:
    unit, buyers = _unit(result), len(result.policy.buyers)
    text = (
        f"Stock over {number((result.end - result.start) * PER_YEAR[unit], 3)} {unit}s of one run, "
        f"from year {number(result.start)}. What is on hand is stacked above 0, and any backlog "
        "hangs below; the position also counts what is on order."
    )
    if buyers > _MOST_PANELS:
        text += " Each strip is one buyer's stock less backlog, scaled to its own range."
    return {"trajectory": Chart(partial(_trajectory, result), text)}


def _unit(result: Trajectory) -> str:
    span = result.end - result.start
    least = {"year": 3, "month": 9, "day": 3, "hour": 3, "minute": 3}
    return next((unit for unit, count in least.items() if span * PER_YEAR[unit] >= count), "second")


def _trajectory(result: Trajectory, canvas: Canvas) -> None:
    unit = _unit(result)

    def clock(curves: Curves) -> Floats:
        return (curves["time"] - result.start) * PER_YEAR[unit]

    buyers = {buyer.name: result.curves[buyer.name] for buyer in result.run.scenario.buyers}
    parties = {name: curves for name, curves in result.curves.items() if name == "vendor"}
    many = len(buyers) > _MOST_PANELS
    parties |= {f"all {len(buyers):,} buyers": summed([*buyers.values()])} if many else buyers
    heights = [max(3.6 / len(parties), 1.15) if len(parties) > 1 else 2.6] * len(parties)
    if many:
        heights = [1.3] * len(parties) + [1.2 + 0.06 * min(len(buyers), _MOST_STRIPS)]
    axes = canvas.panels(heights)
    if len(axes) < len(parties):
        _together(axes[0], parties, clock)
    else:
        for ax, title, name in zip(axes, literals(parties, 44), parties, strict=False):
            rule = result.policy.buyers.get(name)
            point = rule.reorder_point if isinstance(rule, ReorderPoint | OrderUpTo) else None
            levels(ax, clock(parties[name]), parties[name], point)
            ax.set_title(title, loc="left", fontsize="medium", pad=5)
    if len(axes) > len(parties):
        _strips(axes[-1], buyers, clock)
    for ax in axes:
        ax.set_xlim(0, (result.end - result.start) * PER_YEAR[unit])
        numbered(ax.xaxis, f"Time ({unit}s)" if ax is axes[-1] else "", 8)
    legend(axes[0], axes[::-1])


def _together(ax: "Axes", parties: Mapping[str, Curves], clock: Clock) -> None:
    """Each party's stock less backlog, for a user who has room for one panel."""
    nets = [net_stock(curves) for curves in parties.values()]
    low, high = min(net.min() for net in nets), max(net.max() for net in nets)
    for index, (label, curves) in enumerate(
        zip(literals(parties, 18), parties.values(), strict=True)
    ):
        ax.plot(clock(curves), nets[index], label=entry(label), **line(index))
    for curves, net in zip(parties.values(), nets, strict=True):
        if net.min() < -1e-7 * high:
            backlog(ax, clock(curves), np.maximum(-net, 0))
    scale(ax, low if low < -1e-7 * high else 0.0, high, "Stock less backlog (units)", magnify=True)


def _strips(ax: "Axes", buyers: Mapping[str, Curves], clock: Clock) -> None:
    names = list(buyers)[:_MOST_STRIPS]
    for row, name in enumerate(names):
        time, net = clock(buyers[name]), net_stock(buyers[name])
        net = 0.9 * net / (max(net.max(), 0) - min(net.min(), 0) or 1)
        look = {"rasterized": len(time) * len(names) > 5000}
        fill(ax, time, row, row - net.clip(min=0), facecolor=BLUE, alpha=0.5, **look)
        if net.min() < -1e-7:
            short = np.convolve(net < -1e-7, np.ones(3))[1:-1] > 0
            ax.plot(time, np.where(short, row - net.clip(max=0), np.nan), color=RED, linewidth=1)
    step = -(-len(names) // 25)
    ax.set_yticks(np.arange(len(names))[::step] - 0.3, literals(names, 14)[::step], size="x-small")
    ax.set_ylim(len(names) - 0.2, -1.1)
    which = "each buyer" if len(names) == len(buyers) else f"the first {len(names)} buyers"
    ax.set_title(f"{which}, scaled to fit", loc="left", fontsize="medium", pad=5)
