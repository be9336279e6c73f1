"""The report of `stress`."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ... import experiments as results
from ...experiments.stress import Point
from ...measuring.estimates import Series
from ...measuring.grids import spelled
from ...measuring.measured import Measured
from ...measuring.ranks import highest
from ...values.errors import listed
from ..document import Document, Number, Section, Table, Worst
from ..tables import amount, number, percentage_points, policy_table, settings, share
from ..wording import interval, per, percent, service
from .frame import document, report_of, words


@document.register
def _stress(result: results.Stress) -> Document:
    points, resolved = (result.base, *result.points), "resolve" in result.run.options
    title = "The policy for the scenario as given" if resolved else "The policy that is held fixed"
    sections = [Section(title, [policy_table(result.policy)], detail=True)]
    sections.append(
        Section("Variations", [_points(result), *(_cause(p) for p in points if p.cause)])
    )
    if result.ranking:
        sections.append(_ranking(result))
    return report_of(result.run, result.finding, *sections, parts=(p.performance for p in points))


def _points(result: results.Stress) -> Table:
    points, goal = (result.base, *result.points), result.objective
    where: dict[str, Callable[[Point], str]] = {
        key: lambda p, key=key: _value(p.values[key]) if p.values else "as given"
        for key in result.run.options.get("vary", ())
    } or {"factor": lambda p: p.factor or "", "level": lambda p: p.label}
    columns = where | {
        "policy": lambda p: settings(p.decisions or {}),
        "predicted": lambda p: amount(p.predicted and goal.sign * p.predicted),
        goal.name: lambda p: (
            amount(goal.shown(p.performance.cost.total)) if p.performance else p.status
        ),
        "change": lambda p: (
            amount(goal.shown(p.change), True) if p.change and p is not result.base else ""
        ),
        "fill rate": lambda p: share(p.performance and p.performance.fill_rate),
    }
    shown = {name: cell for name, cell in columns.items() if any(map(cell, points))}
    scores = [p.performance.cost.total.mean if p.performance else math.inf for p in points]
    return Table(
        list(shown),
        "".join("l" if name in (*where, "policy") else "r" for name in shown),
        [[cell(point) for cell in shown.values()] for point in points],
        totals=frozenset([0]),
        worst=Worst(f"the {goal.worst} {goal.name}", scores),
    )


def _value(value: Any) -> str:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return Number(spelled(value), value) if is_number else spelled(value)


def _ranking(result: results.Stress) -> Section:
    goal, harms = result.objective, result.ranking
    rows = [
        (
            number(harm.cost_rank, "d"),
            harm.factor,
            amount(harm.cost and goal.shown(harm.cost), True),
            percentage_points(harm.fill_rate),
            number(harm.service_rank, "d"),
        )
        for harm in harms
    ]
    header = "rank", "factor", goal.name, "fill rate (points)", "rank by fill rate"
    notes = [
        f"The factor {harm.factor} ranks first, because one of its levels has no steady state."
        for harm in harms
        if harm.unstable
    ]
    stable = [(harm.cost_rank, harm.service_rank) for harm in harms if not harm.unstable]
    if any(len(set(column)) < len(column) for column in zip(*stable, strict=True)):
        notes.append("Factors share a rank where this run cannot put them all in order.")
    return Section(
        "The worst change that each factor causes", [Table(header, "rlrrr", rows), *notes]
    )


def _cause(point: Point) -> str:
    return f"{point.name}: {point.cause}."


@words.register
def _finding(result: results.Stress) -> str:
    goal, parts = result.objective, []
    if base := result.base.performance:
        total = interval(goal.shown(base.cost.total))
        parts.append(f"For the scenario as given, the {goal.name} is {total} {per()}.")
    if ran := {i: point.measured for i, point in enumerate(result.points) if point.measured}:
        parts += [_worst_cost(result, ran), _worst_service(result, ran)]
    if unstable := [point.name for point in result.points if point.status == "no steady state"]:
        parts.append(f"There is no steady state at {listed(unstable)}.")
    return " ".join(filter(None, parts))


def _worst_cost(result: results.Stress, ran: Mapping[int, Measured]) -> str:
    totals = {index: one.total() for index, one in ran.items()}
    goal, worst = result.objective, highest(totals)
    point, base = result.points[worst[0]], result.base.performance
    text = interval(goal.shown(totals[worst[0]].estimate()))
    if base and point.change:
        sign = "+" if goal.shown(point.change).mean >= 0 else "-"
        text += f" ({sign}{percent(point.change.mean, base.cost.total.mean)})"
    return _extreme(result, goal.name, goal.worst, text, worst, totals)


def _worst_service(result: results.Stress, ran: Mapping[int, Measured]) -> str:
    shortfalls = {index: one.fill_rate() * -1 for index, one in ran.items()}
    worst = highest(shortfalls)
    own = result.points[worst[0]].performance
    if not own or own.fill_rate.mean >= 1 - 1e-9:
        return ""
    return _extreme(result, "fill rate", "lowest", service(own.fill_rate), worst, shortfalls)


def _extreme(
    result: results.Stress,
    what: str,
    end: str,
    value: str,
    tied: Sequence[int],
    figures: Mapping[int, Series],
) -> str:
    """A point is singled out only if it differs from all the others by more than chance."""
    first, *others = (result.points[index].name for index in tied)
    if len(figures) == 1:
        return f"At {first}, the {what} is {value}."
    if all(math.isclose(one.mean, figures[tied[0]].mean) for one in figures.values()):
        return f"All {len(figures)} points have the same {what}."
    if len(tied) == len(figures):
        return f"This run cannot rank the {len(tied)} points by {what}, because of chance."
    text = f"The {what} is {end} at {first}, where it is {value}"
    return text + (f", but this run cannot tell that from {listed(others)}." if others else ".")
