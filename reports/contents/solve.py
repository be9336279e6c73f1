"""The report of `solve`."""

from collections.abc import Iterator, Mapping

from ... import experiments as results
from ...analytic.coordination import Coordination
from ...measuring.wording import figure
from ...values.expressions import to_latex
from ..document import Document, Equation, Number, Section, Table, Worst
from ..tables import (
    amount,
    cost_table,
    policy_table,
    setting,
    share,
)
from .frame import document, report_of


@document.register
def _solution(result: results.Solution) -> Document:
    costs: list[Table | str] = [cost_table({"predicted": result.cost})]
    if result.fuzzy_cost and result.defuzzified_cost is not None:
        points = ", ".join(f"{point:.7g}" for point in result.fuzzy_cost.points)
        how = result.run.scenario.defuzzify.replace("-", " ")
        costs.append(
            f"These are at the defuzzified inputs. The fuzzy total is ({points}), and its "
            f"{how} is {figure(result.defuzzified_cost, 7)}."
        )
    chosen = [(name, setting(value)) for name, value in result.decisions.items()]
    decisions = [Table(("decision", "value"), "lr", chosen, name="Decisions")] * bool(chosen)
    sections = [
        Section("Policy", [*decisions, policy_table(result.policy)]),
        Section("Cost", costs),
    ]
    if result.formula == "claim" and (file := result.run.scenario.formula):
        terms = file.claim.terms.items()
        equations = [Equation(name, term.text, to_latex(term.tree)) for name, term in terms]
        sections.append(Section("The formula", equations, detail=True))
    if answer := result.answer:
        sections += [
            Section("Service", [_service(answer.service)]),
            Section(f"Solver: {answer.solver}", answer.assumptions),
        ]
    if result.coordination and result.policy.vendor:
        sections.append(Section("Coordination", list(_coordination(result.coordination))))
    return report_of(result.run, result.finding, *sections)


def _service(service: Mapping[str, Mapping[str, float]]) -> Table:
    rows = [
        (name, share(own["fill_rate"]), share(own["cycle_service_level"]))
        for name, own in service.items()
    ]
    worst = Worst("the lowest fill rates", [-own["fill_rate"] for own in service.values()])
    return Table(("buyer", "fill rate", "cycle service"), "lrr", rows, worst=worst)


def _coordination(both: Coordination) -> Iterator[Table | str]:
    alone, joint = both.independent, both.joint
    lines = [
        (party, cost, joint.costs[party], both.split[party]) for party, cost in alone.costs.items()
    ]
    lines.append(("total", alone.total, joint.total, both.saving))
    rows = [(party, *(Number(figure(cost, 8), cost) for cost in costs)) for party, *costs in lines]
    header = "cost per year", "independent", "joint", "share of saving"
    yield Table(header, "lrrr", rows, frozenset([len(rows) - 1]))
    credit = [
        (
            name,
            *(
                amount(None if years is None else 365 * years)
                for years in (c.period, c.covering_period)
            ),
        )
        for name, c in both.credits.items()
        if c.period is not None
    ]
    if credit:
        title = f"days of credit at {100 * both.interest:g}% per year"
        yield Table((title, "for its share", "for its share and its loss"), "lrr", credit)
    for reason in dict.fromkeys(c.reason for c in both.credits.values() if c.reason):
        yield f"No credit period: {reason}."
