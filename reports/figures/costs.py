"""Cost by component, as bars; and the running mean of the total."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...experiments import Estimate, Optimization, Simulation
from ...measuring.performance import Performance, running_mean, summed
from ..wording import per
from .canvas import Canvas, Chart, charts_of
from .lettering import literals
from .network import network_chart
from .rows import cell, heading, reach, ruled
from .style import BLUE, INK, legend, line, number, numbered, steady_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Bars = Mapping[str, Mapping[str, Estimate]]
"""For each of one or two series, its cost under the label of each row."""

_MOST_BUYERS = 3
_LOOKS = ({"facecolor": BLUE}, {"facecolor": "white", "hatch": "/////"})


@charts_of.register
def simulation_charts(result: Simulation) -> dict[str, Chart]:
    if not result.cost.components:
        return {}

    def components(canvas: Canvas) -> None:
        bars(canvas, {"": {"simulated": simulated(result, grouped(result.cost.components))}})

    text = "The simulated cost by component, with 95% intervals where chance plays a part."
    charts = {"components": Chart(components, text)} | running_chart({"": (result, None)})
    return charts | (network_chart(result) if result.run.scenario.chain.has_warehouses else {})


@charts_of.register
def optimization_charts(result: Optimization) -> dict[str, Chart]:
    if not result.best.cost.components:
        return {}

    def components(canvas: Canvas) -> None:
        both = {"starting policy": result.start, "best policy": result.best}
        groups = grouped(result.best.cost.components)
        bars(canvas, {"": {name: simulated(one, groups) for name, one in both.items() if one}})

    text = "The cost of the best policy found, by component"
    text += ", beside that of the starting policy." if result.start else "."
    return {"components": Chart(components, text)}


def grouped(components: Iterable[str], many: str = "{} buyers") -> dict[str, list[str]]:
    """The costs in each row, under its label. Many buyers share a row for each kind of cost."""
    split = {name: name.rpartition(".")[::2] for name in components}
    parties = list(dict.fromkeys(party for party, _ in split.values()))
    labels = dict(zip(parties, literals(parties, 18), strict=True))
    if len(buyers := set(parties) - {"vendor", "returns"}) > _MOST_BUYERS:
        labels |= dict.fromkeys(buyers, many.format(len(buyers)))
    groups: dict[str, list[str]] = {}
    for name, (party, kind) in split.items():
        groups.setdefault(f"{labels[party]}: {kind.replace('_', ' ')}", []).append(name)
    return groups


def simulated(whole: Performance, groups: Mapping[str, list[str]]) -> dict[str, Estimate]:
    return {label: summed(whole, names) for label, names in groups.items()}


def bars(canvas: Canvas, blocks: Mapping[str, Bars]) -> None:
    """A block of rows under each heading. A few bars that dwarf the rest are cut short."""
    rows: list[tuple[str, dict[str, Estimate]]] = []
    for title, series in blocks.items():
        rows += [(title, {})] if title else []
        labels = next(iter(series.values()))
        rows += [(label, {name: own[label] for name, own in series.items()}) for label in labels]
    count = max((len(costs) for _, costs in rows), default=1)
    ax = ruled(canvas, [label if costs else "" for label, costs in rows], 0.1 + 0.13 * count)
    ends = [reach([*costs.values()]) for _, costs in rows if costs]
    end = _end([high for _, high in ends])
    for row, (label, costs) in enumerate(rows):
        if not costs:
            heading(ax, row, label)
        for index, (name, cost) in enumerate(costs.items()):
            y, look = row + (index - (count - 1) / 2) * 0.8 / count, _LOOKS[count - 1 - index]
            _bar(ax, y, cost, end, height=0.72 / count, label=name if count > 1 else "", **look)
    ax.set_xlim(min([0, *(low for low, _ in ends)]), 1.03 * end or 1)
    numbered(ax.xaxis, f"Cost {per()}")
    legend(ax)


def _end(lengths: Sequence[float]) -> float:
    """Where the axis ends: at the longest bar, or before a few that are five times the rest."""
    falling = sorted(lengths, reverse=True)
    few = range(1, min(len(falling) // 2, len(falling) - 2) + 1)
    cut = [1.3 * falling[n] for n in few if 0 < 5 * falling[n] < falling[n - 1]]
    return min(cut, default=max(lengths, default=0.0))


def _bar(ax: "Axes", y: float, cost: Estimate, end: float, label: str, **look: Any) -> None:
    ax.barh(y, min(cost.mean, end), edgecolor=BLUE, linewidth=0.7, label=label, **look)
    if cost.mean > end:
        ax.plot(0.93 * end, y, marker=(2, 0, -20), color="white", markersize=15, mew=4)
    elif cost.half_width:
        ax.errorbar(cost.mean, y, xerr=cost.half_width, color=INK, linewidth=1, capsize=2)
    cell(ax, y, number(cost.mean) + (" (cut)" if cost.mean > end else ""))


def running_chart(runs: Mapping[str, tuple[Performance, float | None]]) -> dict[str, Chart]:
    """For named runs, each with its prediction if it has one; none without several replications."""
    several = {name: run for name, run in runs.items() if run[0].replications > 2}
    text = "The mean total cost as replications are added, in its 95% interval"
    text += ", against the prediction." if any(p is not None for _, p in runs.values()) else "."
    return {"running-mean": Chart(partial(_running, several), text)} if several else {}


def _running(runs: Mapping[str, tuple[Performance, float | None]], canvas: Canvas) -> None:
    ax, seen, longest = canvas.panel(), list[Estimate](), 0
    for index, (name, (whole, predicted)) in enumerate(runs.items()):
        means, look, prefix = running_mean(whole), line(index), f"{name}: " if name else ""
        counts, middle = np.arange(1, len(means) + 1), np.array([one.mean for one in means])
        half = np.array([np.nan if one.half_width is None else one.half_width for one in means])
        ax.fill_between(
            counts, middle - half, middle + half, color=look["color"], alpha=0.18, linewidth=0
        )
        marks = {"marker": "os^"[index], "markersize": 4, "markevery": -(-len(means) // 20)}
        label = f"{prefix}mean, 95% interval"
        ax.plot(counts, middle, color=look["color"], label=label, **marks)
        if predicted is not None:
            dashes = line(index + 1)["linestyle"]
            ax.axhline(predicted, color=look["color"], ls=dashes, label=f"{prefix}predicted")
            seen.append(Estimate(predicted, 0))
        seen += _settled(means)
        longest = max(longest, len(means))
    ax.set(xlim=(1, longest), ylim=steady_limits(*reach(seen)))
    batches = any(whole.method == "batches" for whole, _ in runs.values())
    numbered(ax.xaxis, "Batches" if batches else "Replications", 8, whole=True)
    numbered(ax.yaxis, f"Total cost {per()}")
    legend(ax)


def _settled(means: Sequence[Estimate]) -> list[Estimate]:
    """Without the first intervals, which are so wide that they would flatten the rest."""
    return [Estimate(one.mean, 0) for one in means] + list(means[min(3, len(means) - 1) :])
