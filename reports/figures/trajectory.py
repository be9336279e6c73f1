"""Stock over time: a panel for each party, or a strip for each of many buyers."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...experiments import Trajectory
from ...scenarios.distributions import Floats
from ...values.units import PER_YEAR
from .canvas import Canvas, Chart, charts_of
from .lettering import literals
from .levels import Curves, backlog, fill, levels, net_stock, scale, summed
from .style import BLUE, GREY, PALE, RED, entry, legend, line, number, numbered

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Clock = Callable[[Curves], Floats]

_MOST_PANELS, _MOST_STRIPS, _MOST_WAREHOUSES = 6, 60, 3  # of buyers
_MOST_MATERIALS = 4
_HATCHES = {"outage": "///", "breakdown": "xxx", "setup": "..."}


@charts_of.register
def charts(result: Trajectory) -> dict[str, Chart]:
    unit, buyers = _unit(result), len(result.policy.buyers)
    text = (
        f"Stock over {number((result.end - result.start) * PER_YEAR[unit], 3)} {unit}s of one run, "
        f"from year {number(result.start)}. Stock on hand is drawn above 0. A backlog, and orders "
        "that are overdue, are drawn below 0. The position also counts what is on order."
    )
    if buyers > _MOST_PANELS:
        text += " Each strip is one buyer's stock minus its backlog, scaled to its own range."
    if (count := len(result.policy.materials)) > _MOST_MATERIALS:
        text += f" Of the {count:,} materials, the first {_MOST_MATERIALS} are drawn."
    return {"trajectory": Chart(partial(_trajectory, result), text)}


def _unit(result: Trajectory) -> str:
    span = result.end - result.start
    least = {"year": 3, "month": 9, "day": 3, "hour": 3, "minute": 3}
    return next((unit for unit, count in least.items() if span * PER_YEAR[unit] >= count), "second")


def _trajectory(result: Trajectory, canvas: Canvas) -> None:
    unit, day, scenario = _unit(result), result.first_date, result.run.scenario
    chain = scenario.chain

    def clock(curves: Curves) -> Floats:
        return _on_axis(result, curves["time"])

    names = sorted((buyer.name for buyer in scenario.buyers), key=chain.depth.__getitem__)
    buyers = {name: result.curves[name] for name in names}
    makers = [one.name for one in scenario.materials[:_MOST_MATERIALS]]
    parties = {name: result.curves[name] for name in makers + ["vendor"] * bool(scenario.vendor)}
    if many := len(buyers) > _MOST_PANELS:
        tops = [name for name in names if chain.buyers_of[name]]
        parties |= {name: buyers.pop(name) for name in tops if len(tops) <= _MOST_WAREHOUSES}
        parties[f"all {len(buyers):,} {'other ' * (len(buyers) < len(names))}buyers"] = summed(
            [*buyers.values()]
        )
    else:
        parties |= buyers
    if scenario.returns:
        parties["returns"] = result.curves["returns"]
    heights = [max(3.6 / len(parties), 1.15) if len(parties) > 1 else 2.6] * len(parties)
    if many:
        heights = [1.3] * len(parties) + [1.2 + 0.06 * min(len(buyers), _MOST_STRIPS)]
    axes = canvas.panels(heights)
    if len(axes) < len(parties):
        _together(axes[0], parties, clock)
    else:
        for ax, title, name in zip(axes, literals(parties, 44), parties, strict=False):
            levels(ax, clock(parties[name]), parties[name], _marks(result, name))
            _shade_stoppages(ax, result, name)
            ax.set_title(title, loc="left", fontsize="medium", pad=5)
    if len(axes) > len(parties):
        _strips(axes[-1], buyers, clock)
    for ax in axes:
        ax.set_xlim(*_on_axis(result, np.array([result.start, result.end])))
        if day:
            _dates(ax, "Date" if ax is axes[-1] else "")
        else:
            numbered(ax.xaxis, f"Time ({unit}s)" if ax is axes[-1] else "", 8)
    legend(axes[0], axes[::-1])


def _marks(result: Trajectory, name: str) -> Mapping[str, float]:
    """The levels of a party's rule. Those of the returns are about another party's position."""
    is_own = name in result.run.scenario.stock_points
    return getattr(result.policy.rules[name], "marks", {}) if is_own else {}


def _on_axis(result: Trajectory, years: Floats) -> Floats:
    """Matplotlib's number for each date, or else the time since the start."""
    if day := result.first_date:
        from matplotlib.dates import date2num

        return date2num(day) + years * PER_YEAR["day"]
    return (years - result.start) * PER_YEAR[_unit(result)]


def _dates(ax: "Axes", label: str) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    ax.xaxis.set_major_locator(locator := AutoDateLocator(maxticks=9))
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    ax.set_xlabel(label)


def _shade_stoppages(ax: "Axes", result: Trajectory, party: str) -> None:
    for kind, hatch in _HATCHES.items():
        own = [one[2:] for one in result.stoppages if (one.party, one.kind) == (party, kind)]
        if own:
            edges = _on_axis(result, np.array(own))
            look = {"facecolor": PALE, "edgecolor": GREY, "hatch": hatch, "linewidth": 0}
            spans = [(start, end - start) for start, end in edges.tolist()]
            place = {"transform": ax.get_xaxis_transform(), "zorder": 0}
            ax.broken_barh(spans, (0, 1), label=kind, alpha=0.6, **look, **place)


def _together(ax: "Axes", parties: Mapping[str, Curves], clock: Clock) -> None:
    """Each party's stock minus its backlog, for a user who has room for one panel."""
    nets = [net_stock(curves) for curves in parties.values()]
    low, high = min(net.min() for net in nets), max(net.max() for net in nets)
    for index, (label, curves) in enumerate(
        zip(literals(parties, 18), parties.values(), strict=True)
    ):
        ax.plot(clock(curves), nets[index], label=entry(label), **line(index))
    for curves, net in zip(parties.values(), nets, strict=True):
        if net.min() < -1e-7 * high:
            backlog(ax, clock(curves), np.maximum(-net, 0))
    scale(ax, low if low < -1e-7 * high else 0.0, high, "Stock minus backlog (units)", magnify=True)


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
