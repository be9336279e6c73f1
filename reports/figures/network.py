"""The chain as a diagram: boxes and arrows if it is small, and otherwise an indented tree."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import count
from math import inf
from typing import TYPE_CHECKING, Any

from ...experiments import Network, Simulation
from ...measuring.estimates import Estimate
from ...scenarios.distributions import Distribution, mean_of
from ...values.units import PER_YEAR
from ..wording import interval, per, service
from .canvas import Canvas, Chart, charts_of
from .lettering import literals
from .outline import MOST_ROWS, Branch, outline
from .style import BLUE, GREY, INK, PALE, RED, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Places = dict[str, tuple[int, float]]
"""Each party's column and height."""
Neighbours = Mapping[Any, list[str]]

_MOST_COLUMNS, _MOST_BOXES_HIGH = 4, 9
_SELLS, _SUPPLIES = "#DCEBF5", "#F2F2F2"


@charts_of.register
def charts(result: Network) -> dict[str, Chart]:
    return network_chart(result) | charts_of.dispatch(Simulation)(result)


def network_chart(result: Simulation) -> dict[str, Chart]:
    """The figure of kind `network`."""
    chain, rows = result.run.scenario.chain, outline(result)
    text = (
        f"Who supplies whom, with each party's simulated cost {per()} and its service. The fill "
        "rate is the share of its customers' demand that it serves at once. The delay is the mean "
        "time for which the orders that it owes wait for stock."
    )
    places = _places(result, rows) if all(row.named for row in rows) else {}
    columns, heights = zip(*places.values(), strict=True) if places else ((inf,), (inf,))
    if max(columns) < _MOST_COLUMNS and max(heights) - min(heights) < _MOST_BOXES_HIGH:
        text += " Each arrow gives the lead time."
        text += " The dashed one gives the share that comes back." * bool(result.returns)
        return {"network": Chart(partial(_boxes, result, rows, places), text)}
    if result.run.scenario.feeds:
        text += " An arrow leads from a material or the returns to the party that takes them."
    if len(chain.parties) > MOST_ROWS:
        text += (
            f" Of the {len(chain.parties):,} parties, those with the lowest fill rates and the "
            "branches that cost most are named. The others are added up under their suppliers, "
            "with the lowest fill rate among them."
        )
    return {"network": Chart(partial(_tree, result, rows), text)}


def _places(result: Simulation, rows: list[Branch]) -> Places:
    """A column for each level, with materials before their line, and the returns at the bottom.

    A party stands midway between the first and the last of its buyers, or of its materials.
    """
    scenario, places = result.run.scenario, Places()

    def lay_out(name: str, column: int, step: int, after: Neighbours, ends: Iterator[int]) -> float:
        heights = [lay_out(one, column + step, step, after, ends) for one in after[name][::-1]]
        places[name] = column, (min(heights) + max(heights)) / 2 if heights else next(ends)
        return places[name][1]

    buyers, materials = defaultdict(list), defaultdict(list)
    for row in rows:
        if not row.feeds:
            buyers[row.supplier].append(row.parties[0])
    ends = count()
    for top in buyers[None][::-1]:
        lay_out(top, 0, 1, buyers, ends)
    if scenario.materials:
        for material in scenario.materials:
            materials[material.used_by].append(material.name)
        chain, places = places, Places()
        rise = chain["vendor"][1] - lay_out("vendor", 0, -1, materials, count())
        places = {name: (x, y + rise) for name, (x, y) in places.items()} | chain
    if scenario.returns:
        lowest = min(y for x, y in places.values() if x >= 0)
        places["returns"] = places[scenario.feeds["returns"]][0], lowest - 1.4
    first = min(x for x, _ in places.values())
    return {name: (x - first, y) for name, (x, y) in places.items()}


def _boxes(result: Simulation, rows: list[Branch], places: Places, canvas: Canvas) -> None:
    from matplotlib.patches import Rectangle

    parties, worst = result.run.scenario.stock_points, _worst(rows)
    columns = 1 + max(x for x, _ in places.values())
    low, high = (pick(y for _, y in places.values()) for pick in (min, max))
    figures = [_figures(row) for row in rows]
    tall = 0.2 + 0.135 * (1 + max(map(len, figures)))  # inches from one box to the next
    ax = _blank(canvas, result, max(tall * (high - low + 1) - 0.65, 0.3))
    size, wide = (7, 0.68) if columns == _MOST_COLUMNS else (8, 0.2 * columns + 0.04)
    names = literals([row.parties[0] for row in rows], 16 if columns == _MOST_COLUMNS else 18)
    for row, name, lines in zip(rows, names, figures, strict=True):
        column, y = places[party := row.parties[0]]
        x = column + 1 - wide
        look = {"facecolor": _SELLS if row.fill_rate else _SUPPLIES, "linewidth": 0.8}
        ax.add_patch(Rectangle((x, y - 0.43), wide, 0.86, edgecolor=GREY, **look))
        step = min(0.76 / (1 + len(lines)), 0.19)
        for index, line in enumerate([name, *lines]):
            colour = RED if index and row is worst and line.startswith("fill") else INK
            font: Any = {"size": size, "color": colour, "weight": "normal" if index else "bold"}
            ax.text(x + wide / 2, y + step * (len(lines) / 2 - index), line, **font, **_CENTRED)
        if party not in parties:
            _return_arrows(ax, result, rows, places, wide, size)
            continue
        sources = [
            one.parties[0] for one in rows if one.feeds == party and one.parties[0] in parties
        ]
        bend = column + 0.12 * (1 - wide)
        for source in [row.supplier] if row.supplier else sources:
            start = places[source][1]
            ax.plot([column, bend, bend], [start, start, y], color=GREY, linewidth=0.8)
        ax.annotate("", (x, y), (bend, y), arrowprops=_ARROW, size=9)
        lead_time = _lead_time(parties[party].lead_time)
        ax.text((bend + x) / 2, y + 0.06, lead_time, size=size - 1.5, ha="center", va="bottom")
        if not (row.supplier or sources):
            ax.text((bend + x) / 2, y - 0.07, "from\noutside", size=size - 1.5, **_HANGING)
    ax.set(xlim=(0, columns + 0.01), ylim=(low - 0.5, high + 0.5))


def _return_arrows(
    ax: "Axes", result: Simulation, rows: list[Branch], places: Places, wide: float, size: int
) -> None:
    """Down from the lowest party that sells, and up into the stock that recovered units join."""
    scenario, (column, y) = result.run.scenario, places["returns"]
    assert scenario.returns
    middle, joined = column + 1 - wide / 2, places[scenario.feeds["returns"]][1]
    ax.annotate(
        "",
        (middle - wide / 4, joined - 0.43),
        (middle - wide / 4, y + 0.43),
        arrowprops=_ARROW,
        size=9,
    )
    sellers = [places[row.parties[0]] for row in rows if row.fill_rate] or [(column, joined)]
    seller, height = min(sellers, key=lambda place: place[1])
    x, dashed = seller + 1 - wide / 2, _ARROW | {"linestyle": "--"}
    if seller == column:
        ax.annotate("", (x, y + 0.43), (x, height - 0.43), arrowprops=dashed, size=9)
    else:
        ax.plot([x, x], [height - 0.43, y], "--", color=GREY, linewidth=0.8)
        ax.annotate("", (column + 1, y), (x, y), arrowprops=dashed, size=9)
    share, delay = float(scenario.crisp().returns.fraction), scenario.returns.delay  # pyright: ignore
    text = f"{number(100 * share, 3)}%" + f" after\n{_days(delay)}" * bool(delay)
    ax.text(x + 0.02, y + 0.7, text, size=size - 1.5, va="center")


_ARROW = {"arrowstyle": "-|>", "color": GREY, "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
_CENTRED: Any = {"ha": "center", "va": "center"}
_HANGING: Any = {"ha": "center", "va": "top", "color": GREY}


def _figures(row: Branch) -> list[str]:
    lines = [f"cost {_cost(row.cost)}", f"stock {number(row.stock, 3)}"]
    lines += [f"fill {service(row.fill_rate)}"] if row.fill_rate else []
    return lines + ([f"delay {_days(row.delay.mean)}"] if row.delay else [])


def _tree(result: Simulation, rows: list[Branch], canvas: Canvas) -> None:
    """A row for each party: its place in the tree, a bar for its cost, and its service."""
    ax, worst = _blank(canvas, result, max(0.145 * len(rows) - 0.4, 0.8)), _worst(rows)
    indent = min(0.025, 0.13 / max(1, *(row.depth for row in rows)))
    labels = [row.parties[0] if row.named else f"{len(row.parties):,} others" for row in rows]
    named = [
        " \N{RIGHTWARDS ARROW} ".join(filter(None, (row.parties[0], row.feeds)))
        for row in rows
        if row.named
    ]
    shown = iter(literals(named, 22))
    low, high = (pick(0.0, *(row.cost.mean for row in rows)) for pick in (min, max))
    per_unit = 0.17 / (high - low or 1)
    place = {row.parties[0]: index for index, row in enumerate(rows) if row.named}
    columns = {f"cost {per()}": 0.66, "stock": 0.745, "fill rate": 0.895, "delay": 1.0}
    for title, x in columns.items():
        ax.text(x, -1.1, title, size=7, weight="bold", ha="right", va="center")
    for y, (row, label) in enumerate(zip(rows, labels, strict=True)):
        x = 0.008 + indent * row.depth
        if y % 2 == 0:
            ax.axhspan(y - 0.5, y + 0.5, color=PALE, alpha=0.4, linewidth=0)
        if row.supplier is not None:
            elbow = [x - indent, x - indent, x], [place[row.supplier], y, y]
            ax.plot(*elbow, color=GREY, linewidth=0.7)
        marker = "o" if row.fill_rate and not row.delay else "s"
        ax.plot(x, y, marker, color=BLUE, mfc=BLUE if row.named else "white", ms=3.5, zorder=3)
        style = "normal" if row.named else "italic"
        ax.text(x + 0.012, y, next(shown) if row.named else label, size=7, style=style, va="center")
        bar: Any = {"left": 0.35 - low * per_unit, "alpha": 0.7 if row.named else 0.35}
        ax.barh(y, row.cost.mean * per_unit, 0.65, color=BLUE, **bar)
        fill = ("" if row.named else "≥ ") + service(row.fill_rate) if row.fill_rate else ""
        delay = _days(row.delay.mean) if row.delay else ""
        cells = _cost(row.cost), number(row.stock, 3), fill, delay
        for cell, right in zip(cells, columns.values(), strict=True):
            colour = RED if row is worst and cell is fill else INK
            ax.text(right, y, cell, size=7, color=colour, ha="right", va="center")
    ax.set(xlim=(0, 1.005), ylim=(len(rows) - 0.5, -1.7))


def _blank(canvas: Canvas, result: Simulation, height: float) -> "Axes":
    ax = canvas.panel(height)
    ax.set_axis_off()
    title = f"Total cost {per()} {_cost(result.cost.total)}, fill rate {service(result.fill_rate)}"
    ax.set_title(title, loc="left", fontsize="medium")
    return ax


def _worst(rows: list[Branch]) -> Branch | None:
    """The row whose customers are served worst, if there is a difference."""
    rates = {index: row.fill_rate.mean for index, row in enumerate(rows) if row.fill_rate}
    differ = rates and max(rates.values()) - min(rates.values()) > 1e-6
    return rows[min(rates, key=rates.__getitem__)] if differ else None


def _cost(cost: Estimate) -> str:
    return interval(cost) if cost.half_width else number(cost.mean, 5)


def _days(years: float) -> str:
    days = number(round(years * PER_YEAR["day"], 3), 3)
    return f"{days} day{'' if days == '1' else 's'}"


def _lead_time(lead_time: float | Distribution) -> str:
    mean = "mean\n" if isinstance(lead_time, Distribution) else ""
    return mean + _days(mean_of(lead_time)) if mean_of(lead_time) else ""
