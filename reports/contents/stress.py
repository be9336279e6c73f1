"""The report of `stress`."""

import math
from collections.abc import Callable
from typing import Any

from ... import experiments as results
from ...experiments.stress import Point
from ...measuring.grids import spelled
from ..document import Document, Number, Section, Table, Worst
from ..tables import amount, number, percentage_points, policy_table, settings, share
from .frame import document, report_of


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
