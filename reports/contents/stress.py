"""The report of `stress`."""

from collections.abc import Callable

from ... import experiments as results
from ...experiments.stress import Point
from ...measuring.grids import spelled
from ...measuring.wording import service
from ..document import Document, Section, Table
from ..tables import (
    amount,
    percentage_points,
    policy_table,
    settings,
)
from .frame import document, report_of


@document.register
def _stress(result: results.Stress) -> Document:
    points = result.base, *result.points
    where: dict[str, Callable[[Point], str]] = {
        key: lambda p, key=key: spelled(p.values[key]) if p.values else "as given"
        for key in result.run.options.get("vary", ())
    } or {"factor": lambda p: p.factor or "", "point": lambda p: p.label}
    columns = where | {
        "policy": lambda p: settings(p.decisions or {}),
        "predicted": lambda p: amount(p.predicted),
        "cost": lambda p: amount(p.performance.cost.total) if p.performance else p.status,
        "change": lambda p: amount(p.change, True) if p is not result.base else "",
        "fill rate": lambda p: service(p.performance.fill_rate) if p.performance else "",
    }
    shown = {name: cell for name, cell in columns.items() if any(map(cell, points))}
    align = "".join("l" if name in (*where, "policy") else "r" for name in shown)
    table = Table(
        list(shown), align, [[cell(point) for cell in shown.values()] for point in points]
    )
    title = "Policy as given" if result.base.decisions else "Policy, held fixed"
    sections = [Section(title, [policy_table(result.policy)])]
    sections.append(Section("Points", [table, *(_cause(p) for p in points if p.cause)]))
    if result.ranking:
        rows = [
            (
                f"{harm.cost_rank}. {harm.factor}" + " (can be unstable)" * harm.unstable,
                amount(harm.cost, True),
                percentage_points(harm.fill_rate),
                str(harm.service_rank),
            )
            for harm in result.ranking
        ]
        header = "factor", "cost", "fill rate, points", "rank for service"
        sections.append(Section("Worst change, by harm to cost", [Table(header, "lrrr", rows)]))
    return report_of(result.run, result.finding, *sections, parts=(p.performance for p in points))


def _cause(point: Point) -> str:
    return f"{point.factor or ''} {point.label}: {point.cause}.".strip()
