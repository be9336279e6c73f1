"""The chain as a diagram: boxes and arrows if it is small, and otherwise an indented tree."""

from functools import partial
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

_MOST_COLUMNS, _MOST_BOXES_HIGH = 4, 9
_SELLS, _SUPPLIES = "#DCEBF5", "#F2F2F2"


@charts_of.register
def charts(result: Network) -> dict[str, Chart]:
    return network_chart(result) | charts_of.dispatch(Simulation)(result)


def network_chart(result: Simulation) -> dict[str, Chart]:
    """The figure of kind `network`."""
    chain = result.run.scenario.chain
    ends = sum(not buyers for buyers in chain.buyers_of.values())
    text = (
        f"Who supplies whom, with each party's simulated cost {per()} and its service. The fill "
        "rate is the share of its customers' demand that it serves at once. The delay is the mean "
        "time for which the orders that it owes wait for stock."
    )
    if ends <= _MOST_BOXES_HIGH and max(chain.depth.values()) < _MOST_COLUMNS:
        text += " Each arrow gives the lead time."
        return {"network": Chart(partial(_boxes, result), text)}
    if len(chain.parties) > MOST_ROWS:
        text += (
            f" Of the {len(chain.parties):,} parties, those with the lowest fill rates and the "
            "branches that cost most are named. The others are added up under their suppliers, "
            "with the lowest fill rate among them."
        )
    return {"network": Chart(partial(_tree, result), text)}


def _boxes(result: Simulation, canvas: Canvas) -> None:
    """A column for each level. A supplier stands midway between its first and its last buyer."""
    from matplotlib.patches import Rectangle

    rows, parties = outline(result), result.run.scenario.chain.parties
    heights: dict[str | None, float] = {}
    ends = 0
    for row in reversed(rows):
        below = [heights[other.parties[0]] for other in rows if other.supplier == row.parties[0]]
        heights[row.parties[0]] = (min(below) + max(below)) / 2 if below else ends
        ends += not below
    columns, worst = 1 + max(row.depth for row in rows), _worst(rows)
    figures = [_figures(row) for row in rows]
    tall = 0.2 + 0.135 * (1 + max(map(len, figures)))  # inches from one box to the next
    ax = _blank(canvas, result, max(tall * ends - 0.65, 0.3))
    size, wide = (7, 0.68) if columns == _MOST_COLUMNS else (8, 0.2 * columns + 0.04)
    names = literals([row.parties[0] for row in rows], 16 if columns == _MOST_COLUMNS else 18)
    for row, name, lines in zip(rows, names, figures, strict=True):
        x, y = row.depth + 1 - wide, heights[row.parties[0]]
        look = {"facecolor": _SELLS if row.fill_rate else _SUPPLIES, "linewidth": 0.8}
        ax.add_patch(Rectangle((x, y - 0.43), wide, 0.86, edgecolor=GREY, **look))
        step = min(0.76 / (1 + len(lines)), 0.19)
        for index, line in enumerate([name, *lines]):
            colour = RED if index and row is worst and line.startswith("fill") else INK
            font: Any = {"size": size, "color": colour, "weight": "normal" if index else "bold"}
            ax.text(x + wide / 2, y + step * (len(lines) / 2 - index), line, **font, **_CENTRED)
        bend = row.depth + 0.12 * (1 - wide)
        start = heights.get(row.supplier, y)
        ax.plot([row.depth, bend, bend], [start, start, y], color=GREY, linewidth=0.8)
        arrow = {"arrowstyle": "-|>", "color": GREY, "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (x, y), (bend, y), arrowprops=arrow, size=9)
        lead_time = _lead_time(parties[row.parties[0]].lead_time)
        ax.text((bend + x) / 2, y + 0.06, lead_time, size=size - 1.5, ha="center", va="bottom")
        if row.supplier is None:
            ax.text((bend + x) / 2, y - 0.07, "from\noutside", size=size - 1.5, **_HANGING)
    ax.set(xlim=(0, columns + 0.01), ylim=(-0.5, ends - 0.5))


_CENTRED: Any = {"ha": "center", "va": "center"}
_HANGING: Any = {"ha": "center", "va": "top", "color": GREY}


def _figures(row: Branch) -> list[str]:
    lines = [f"cost {_cost(row.cost)}", f"stock {number(row.stock, 3)}"]
    lines += [f"fill {service(row.fill_rate)}"] if row.fill_rate else []
    return lines + ([f"delay {_days(row.delay.mean)}"] if row.delay else [])


def _tree(result: Simulation, canvas: Canvas) -> None:
    """A row for each party: its place in the tree, a bar for its cost, and its service."""
    rows = outline(result)
    ax, worst = _blank(canvas, result, max(0.145 * len(rows) - 0.4, 0.8)), _worst(rows)
    indent = min(0.025, 0.13 / max(1, *(row.depth for row in rows)))
    labels = [row.parties[0] if row.named else f"{len(row.parties):,} others" for row in rows]
    shown = iter(literals([row.parties[0] for row in rows if row.named], 22))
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
