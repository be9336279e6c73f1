"""The reports of `optimize`, and of a curve of cost against service."""

from ... import experiments as results
from ...analytic.exact.floors import WORDS
from ...experiments.optimize.curve import rule_numbers
from ..document import Document, Section, Table
from ..rerun import policy_lines
from ..tables import (
    amount,
    cost_table,
    number,
    policy_table,
    service_table,
    setting,
    settings,
    share,
)
from .frame import document, report_of


@document.register
def _optimization(result: results.Optimization) -> Document:
    start = result.start if result.start and result.start.policy != result.policy else None
    both = {name: one for name, one in (("start", start), ("best", result.best)) if one}
    titles = {"start": "Starting policy", "best": "Best policy"}
    sections = [
        Section(titles[name], [policy_table(one.policy), service_table(one)], detail=name != "best")
        for name, one in both.items()
    ]
    if result.decisions:
        rows = [(name, setting(value)) for name, value in result.decisions.items()]
        sections.insert(0, Section("Best decisions", [Table(("decision", "value"), "lr", rows)]))
    report = report_of(
        result.run,
        result.finding,
        *sections,
        policy_lines(result.policy),
        Section("Cost", [cost_table({name: one.cost for name, one in both.items()})]),
        parts=both.values(),
    )
    if not result.evaluations:
        return report
    tried = f"The search tried {result.evaluations:,} policies. These figures are from a new run."
    return report._replace(method=f"{tried} {report.method}")


@document.register
def _curve(result: results.ServiceCurve) -> Document:
    least, rows = result.points[0].cost.mean, []
    for point in result.points:
        numbers = {k: v for k, v in rule_numbers(point.policy).items() if not k.endswith(".kind")}
        rows.append(
            (
                number(point.floor, ".2%" if round(point.floor, 4) == point.floor else ".4%"),
                share(point.service),
                amount(point.cost),
                number((point.cost.mean - least) / abs(least) if least else None, "+.1%"),
                settings(point.decisions or numbers),
            )
        )
    header = "floor", f"lowest {WORDS[result.measure]}", "cost per year", "increase", "policy"
    table = Table(header, "rrrrl", rows, name="Curve")
    return report_of(result.run, result.finding, Section("Cost against service", [table]))
