"""Cost and fill rate as the world varies: curves over a grid, or the standard test's tornado."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...experiments import Estimate, Stress
from ...experiments.stress import Point
from ...measuring.grids import spelled
from ...measuring.ranks import Objective
from ...values import units
from ...values.errors import InputError
from ..wording import per
from . import tornado
from .canvas import Canvas, Chart, charts_of
from .lettering import literal, literals
from .rows import in_percent, reach
from .style import COLOURS, GREY, INK, MARKERS, PALE, entry, legend, numbered, steady_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 6  # curves
_UNITS = {
    "defect_rate": "share of units",
    "deterioration_rate": "share per year",
    "discount_rate": "per year",
    **dict.fromkeys(("production_rate", "screening_rate", "demand"), "units per year"),
    "demand.rate": "per year",
    **dict.fromkeys(("lead_time", "lead_time.mean", "lead_time.sd"), "years"),
    **dict.fromkeys(("notice", "cycle", "review_period"), "years"),
    **dict.fromkeys(("quantity", "reorder_point", "level", "start_below"), "units"),
    **dict.fromkeys(("holding_cost", "backorder_cost"), "money per unit per year"),
    "_cost": "money",
}


@charts_of.register
def charts(result: Stress) -> dict[str, Chart]:
    if result.ranking:
        return tornado.charts(result)
    if not result.points:
        return {}
    tail = " at each point of the grid. Where chance plays a part, bars show 95% intervals."
    if not result.passed:
        tail += " Marks in the grey strip are points with no result."
    return {
        "cost": Chart(
            partial(_curves, result, "cost"), f"The simulated {result.objective.name}{tail}"
        ),
        "fill-rate": Chart(
            partial(_curves, result, "fill-rate"), f"The share of demand served at once{tail}"
        ),
    }


def _curves(result: Stress, kind: str, canvas: Canvas) -> None:
    ax, points, goal = canvas.panel(3.4), result.points, result.objective
    values = {
        key: {_spelled(p.values[key]): _number(p.values[key]) for p in points}
        for key in points[0].values
    }
    key = max(values, key=lambda k: (len(values[k]) > 1, _numeric(values[k]), len(values[k])))
    numeric, others = _numeric(values[key]), [other for other in values if other != key]
    places = values[key] if numeric else {text: x for x, text in enumerate(values[key])}
    curves: dict[str, list[Point]] = {}
    for point in sorted(points, key=lambda point: places[_spelled(point.values[key])]):
        curves.setdefault("; ".join(_spelled(point.values[k]) for k in others), []).append(point)
    named = np.unique(np.linspace(0, len(curves) - 1, _MOST_NAMED).round().astype(int)).tolist()
    seen, missing = list[Estimate](), 0
    for index, (label, own) in enumerate(zip(literals(curves, 40), curves.values(), strict=True)):
        x = np.array([places[_spelled(point.values[key])] for point in own], float)
        x += 0 if numeric else (index - (len(curves) - 1) / 2) * 0.5 / len(curves)
        look: dict[str, Any] = {"color": "#BBBBBB", "marker": ".", "linewidth": 0.6, "zorder": 1}
        if index in named:
            rank, label = named.index(index), entry(label) or "simulated"
            look = {"color": COLOURS[rank], "marker": MARKERS[rank], "label": label}
        seen += _curve(ax, x, own, goal if kind == "cost" else None, numeric, look)
        if any(point.status != "ok" for point in own):
            _missing(ax, x, own, 0.97 - min(0.04, 0.25 / len(curves)) * missing, look)
            missing += 1
    low, high = reach(seen)
    low, high = steady_limits(*((low, high) if kind == "cost" else (max(low, 0), min(high, 100))))
    strip = missing and 0.03 + min(0.04, 0.25 / len(curves)) * missing
    ax.set_ylim(low, top := low + (high - low) / (1 - strip))
    numbered(ax.yaxis, f"Total {goal.name} {per()}" if kind == "cost" else "Fill rate (%)", 6)
    last = high if kind == "cost" else min(high, 100 + 1e-9)
    ax.set_yticks([y for y in ax.get_yticks() if seen and low <= y <= last])
    if missing:
        ax.axhspan(high, top, color=PALE, linewidth=0, zorder=0)
    _across(ax, key, list(places), numeric)
    _key(ax, points, kind, literal("; ".join(others), 80) or None)


def _spelled(value: Any) -> str:
    """A table, such as a distribution, without the marks of its syntax."""
    text = spelled(value)
    return text if isinstance(value, str) else re.sub(r'"kind": |[{}":]', "", text)


def _number(value: Any) -> Any:
    """A duration or a rate in words, as years or a year's; anything else as it is."""
    for read in (units.duration, units.rate) if isinstance(value, str) else ():
        with suppress(InputError):
            return read(value)
    return value


def _numeric(values: dict[str, Any]) -> bool:
    return all(type(value) in (int, float) for value in values.values())


def _curve(
    ax: "Axes",
    x: Any,
    points: Sequence[Point],
    goal: Objective | None,
    joined: bool,
    look: dict[str, Any],
) -> list[Estimate]:
    """Draws the simulated and the predicted `goal`, or else the fill rate, and returns them."""
    ran = [point.performance for point in points]
    found = [
        one and (goal.shown(one.cost.total) if goal else in_percent(one.fill_rate)) for one in ran
    ]
    means = [one.mean if one else np.nan for one in found]
    halves = [(one and one.half_width) or 0 for one in found]
    dashes, bars = "-" if joined else "", halves if any(halves) else None
    look = {"linewidth": 1.2, "markersize": 4.5} | look
    ax.errorbar(x, means, bars, ls=dashes, **look)
    predicted = [goal and point.predicted and goal.sign * point.predicted for point in points]
    if "label" in look and any(cost is not None for cost in predicted):
        hollow = look | {"label": "_predicted", "markersize": 9, "linewidth": 1, "mew": 0.7}
        ax.plot(x, np.array(predicted, float), ls=":" if joined else "", mfc="none", **hollow)
    return [*filter(None, found), *(Estimate(cost, 0) for cost in predicted if cost is not None)]


def _missing(
    ax: "Axes", x: Any, points: Sequence[Point], height: float, look: dict[str, Any]
) -> None:
    """A row of marks in the strip, with the mark of its curve beside it."""
    colour = look["color"]
    ax.plot(
        1.015, height, look["marker"], color=colour, ms=4.5, transform=ax.transAxes, clip_on=False
    )
    for status, marker in tornado.MISSING.items():
        if at := [place for place, point in zip(x, points, strict=True) if point.status == status]:
            where = ax.get_xaxis_transform()
            ax.plot(at, [height] * len(at), marker, color=colour, mew=1.5, transform=where)
            ax.update_datalim([(place, 0) for place in at], updatey=False)


def _across(ax: "Axes", key: str, labels: list[str], numeric: bool) -> None:
    if numeric:
        unit = next((f" ({unit})" for end, unit in _UNITS.items() if key.endswith(end)), "")
        numbered(ax.xaxis, literal(key, 50) + unit, 7)
        ax.autoscale(axis="x")
        return
    texts = literals(labels, 34)
    slanted = len(texts) * max(map(len, texts)) > 75 * ax.bbox.width / ax.figure.dpi / 5
    look = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    ax.set_xticks(range(len(texts)), texts, fontsize="small", **look)
    ax.set(xlim=(-0.5, len(texts) - 0.5), xlabel=literal(key))


def _key(ax: "Axes", points: Sequence[Point], kind: str, title: str | None) -> None:
    """The legend, with the marks that all the curves share."""
    if kind == "cost" and any(point.predicted is not None for point in points):
        colour = GREY if title else COLOURS[0]
        ax.errorbar([], [], fmt="o:", color=colour, mfc="none", ms=8, lw=1, label="predicted")
    for status, marker in tornado.MISSING.items():
        if any(point.status == status for point in points):
            colour = INK if title else COLOURS[0]
            ax.errorbar([], [], fmt=marker, color=colour, mew=1.5, label=status)
    legend(ax, title=title)
