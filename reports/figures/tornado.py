"""The standard stress test: its tornado chart, and the levels of its factors one by one."""

from functools import partial

from ...experiments import Estimate, Stress
from ...experiments.stress import Point
from ..wording import interval, per
from .canvas import Canvas, Chart
from .rows import cell, dot, heading, in_percent, reach, ruled
from .style import INK, RED, SKY, numbered, steady_limits

MISSING = {"no steady state": "x", "not run": "+"}


def charts(result: Stress) -> dict[str, Chart]:
    goal = result.objective.name
    tornado = (
        f"How far each factor changes the {goal} from that of the scenario as given. The most "
        "harmful factor is at the top. Each tick marks one level of the factor, and the text names "
        "the worst level that has a steady state."
    )
    levels = "The change in {} at each level of each factor, with its 95% interval."
    return {
        "tornado": Chart(partial(_tornado, result), tornado),
        "cost": Chart(partial(_levels, result, "cost"), levels.format(goal)),
        "fill-rate": Chart(partial(_levels, result, "fill-rate"), levels.format("fill rate")),
    }


def _axis(result: Stress, kind: str) -> str:
    if kind == "cost":
        return f"Change in {result.objective.name} {per()}"
    return "Change in fill rate (percentage points)"


def _tornado(result: Stress, canvas: Canvas) -> None:
    ax, shown = (
        ruled(canvas, [harm.factor for harm in result.ranking], 0.48),
        result.objective.shown,
    )
    for row, harm in enumerate(result.ranking):
        own = [point for point in result.points if point.factor == harm.factor]
        changes = {point.label: point.change.mean for point in own if point.change}
        notes = []
        if harm.cost:
            ticks, worst = (
                [result.objective.sign * gap for gap in changes.values()],
                shown(harm.cost),
            )
            low, high = min(0, *ticks), max(0, *ticks)
            ax.barh(row, high - low, 0.6, low, color=SKY)
            ax.plot(ticks, [row] * len(ticks), "|", color=INK, markersize=14)
            ax.errorbar(worst.mean, row, xerr=worst.half_width or 0, color=INK, lw=1)
            notes += [_signed(worst, result), f"at {max(changes, key=changes.__getitem__)}"]
        for status in MISSING:
            if first := next((point for point in own if point.status == status), None):
                notes.append(f"{status} at {first.label}")
        cell(
            ax, row, "\n".join(notes), va="center", fontweight="bold" if harm.unstable else "normal"
        )
    ax.axvline(0, color=INK, linewidth=0.7)
    changes = [Estimate(0, 0), *(harm.cost for harm in result.ranking if harm.cost)]
    changes += [Estimate(point.change.mean, 0) for point in result.points if point.change]
    ax.set_xlim(steady_limits(*reach(list(map(shown, changes))), _rounding(result)))
    numbered(ax.xaxis, _axis(result, "cost"), 4)


def _levels(result: Stress, kind: str, canvas: Canvas) -> None:
    rows: list[str | Point] = []
    for harm in sorted(
        result.ranking, key=lambda h: h.cost_rank if kind == "cost" else h.service_rank
    ):
        rows += [harm.factor, *(point for point in result.points if point.factor == harm.factor)]
    ax = ruled(canvas, ["" if isinstance(row, str) else row.label for row in rows], 0.19)
    seen = [Estimate(0, 0)]
    for row, point in enumerate(rows):
        if isinstance(point, str):
            heading(ax, row, point.capitalize())
        elif point.change and point.fill_rate_change:
            change = result.objective.shown(point.change)
            seen.append(change if kind == "cost" else in_percent(point.fill_rate_change))
            dot(ax, row, seen[-1])
            cell(ax, row, _signed(seen[-1], result))
        else:
            where = ax.get_yaxis_transform()
            ax.plot(0.98, row, MISSING[point.status], color=RED, mew=1.5, transform=where)
            cell(ax, row, point.status, fontweight="bold")
    ax.axvline(0, color=INK, linewidth=0.7)
    ax.set_xlim(steady_limits(*reach(seen), _rounding(result) if kind == "cost" else 1e-4))
    numbered(ax.xaxis, _axis(result, kind))


def _rounding(result: Stress) -> float:
    base = result.base.performance
    return 1e-6 * abs(base.cost.total.mean) if base else 0.0


def _signed(change: Estimate, result: Stress) -> str:
    noise = abs(change.mean) + (change.half_width or 0) <= max(1e-3 * _rounding(result), 1e-9)
    return "0" if noise else interval(change, signed=True)
