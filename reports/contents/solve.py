"""The report of `solve`."""

from collections.abc import Iterator

from ... import experiments as results
from ...analytic.coordination import Coordination
from ...analytic.exact import Answer
from ...measuring.costs import Cost, predicted_cost
from ...measuring.performance import Performance
from ..document import Document, Number, Section, Table, Worst
from ..tables import (
    amount,
    cost_table,
    policy_table,
    setting,
    share,
)
from ..wording import figure, interval, method_name, per, percent
from .frame import document, equation, report_of, words
from .fuzzy_objectives import points, policy_sections


@words.register
def _finding(result: results.Solution) -> str:
    if result.model:
        return _finding_of_model(result)
    profit, file = result.profit, result.run.scenario.formula
    word, best = ("cost", "lowest") if profit is None else ("profit", "highest")
    size = f"{figure(result.cost.total if profit is None else profit, 7)} {per()}"
    if result.answer:
        return _finding_of_solver(result, result.answer)
    where = ", ".join(f"{name} = {value:.6g}" for name, value in result.decisions.items())
    if not (file and file.free):
        return f"The formula predicts a {word} of {size}" + (f" at {where}." if where else ".")
    text = f"The formula's {best} {word} is {size}, at {where}."
    scenario = result.run.scenario
    if result.decision == "independent":
        text = f"If each party decides for itself, the {word} is {size}, at {where}."
    elif (fuzzy := result.fuzzy_value) and scenario.fuzzy_objective == "cost":
        least = figure(fuzzy.defuzzified * (1 if profit is None else -1), 7)
        text = (
            f"By the {fuzzy.principle} principle, the {method_name(scenario.defuzzify)} of the "
            f"fuzzy {word} is {best} at {where}, where it is {least}."
        )
    return " ".join([text, *(check.sentence for check in result.closed_forms)]) + _saving(result)


def _finding_of_solver(result: results.Solution, answer: Answer) -> str:
    total = figure(result.cost.total, 7)
    if result.simulated and not answer.exact:
        total = interval(result.simulated.cost.total)
    text = f"The {'best ' if answer.proven else ''}policy has a cost of {total} {per()}."
    if near := answer.approximation:
        text += f" By the {near.model}, it would be {figure(near.total, 7)}."
    return f"{text} {answer.guarantee}"


def _finding_of_model(result: results.Solution) -> str:
    text = (
        f"The {result.formula} {result.model} formula predicts a cost of "
        f"{figure(result.cost.total)} {per()} at its {result.decision} optimum."
    )
    return text + _saving(result)


def _saving(result: results.Solution) -> str:
    if not (both := result.coordination) or both.saving <= 0:
        return ""
    part = percent(both.saving, both.independent.total)
    return f" Deciding jointly saves {figure(both.saving)} {per()} ({part})."


@document.register
def _solution(result: results.Solution) -> Document:
    costs: list[Table | str] = [cost_table(_costs(result))]
    scenario, fuzzy = result.run.scenario, result.fuzzy_value
    if scenario.formula and scenario.formula.is_defuzzified and not result.model:
        costs.append("The claim is typed in the points of fuzzy numbers, so it is defuzzified.")
    elif fuzzy:
        costs.append(
            f"These are at the defuzzified inputs. By the {fuzzy.principle} principle, the fuzzy "
            f"total is {points(fuzzy.number)}, and its {method_name(scenario.defuzzify)} is "
            f"{figure(fuzzy.defuzzified, 7)}."
        )
    chosen = [(name, setting(value)) for name, value in result.decisions.items()]
    decisions = [Table(("decision", "value"), "lr", chosen, name="Decisions")] if chosen else []
    rules = [policy_table(result.policy)] if result.run.scenario.buyers else []
    sections = [Section("Policy", [*decisions, *rules]), Section("Cost", costs)]
    sections += policy_sections(result.fuzzy_policies, scenario)
    if result.formula == "claim" and (file := result.run.scenario.formula):
        terms = file.claim.terms.items()
        if equations := [equation(name, term) for name, term in terms if term.plain == term.text]:
            sections.append(Section("The formula", equations, detail=True))
    if answer := result.answer:
        sections += [
            Section("Service", [_service(answer, result.simulated)]),
            Section(f"Solver: {answer.solver}", answer.assumptions),
        ]
    if result.coordination and (result.policy.vendor or not result.model):
        sections.append(Section("Coordination", list(_coordination(result.coordination))))
    return report_of(result.run, result.finding, *sections)


def _costs(result: results.Solution) -> dict[str, Cost]:
    answer = result.answer
    if not (answer and answer.approximation):
        return {"predicted": result.cost}
    simulated = None if answer.exact else result.simulated
    real = {"simulated": simulated.cost} if simulated else {"predicted": result.cost}
    return real | {answer.approximation.model: predicted_cost(answer.approximation.costs)}


def _service(answer: Answer, simulated: Performance | None) -> Table:
    """A figure that no formula gives is simulated, or else left out."""
    headings = {"fill_rate": "fill rate", "cycle_service_level": "cycle service"}
    columns = {}
    for measure, heading in headings.items():
        figures = [own[measure] for own in answer.service.values()]
        if simulated and not (answer.exact and measure == "fill_rate"):
            figures = [getattr(simulated.service[name], measure) for name in answer.service]
            heading = f"simulated {heading}"
        columns[heading] = figures
        if near := answer.approximation:
            columns[f"{headings[measure]}, {near.model}"] = [
                own[measure] for own in near.service.values()
            ]
    columns = {name: own for name, own in columns.items() if any(x is not None for x in own)}
    cells = zip(answer.service, *columns.values(), strict=True)
    rows = [(name, *map(share, figures)) for name, *figures in cells]
    worst = Worst("the lowest fill rates", [-own["fill_rate"] for own in answer.service.values()])
    return Table(("buyer", *columns), "l" + "r" * len(columns), rows, worst=worst)


def _coordination(both: Coordination) -> Iterator[Table | str]:
    alone, joint = both.independent, both.joint
    lines = [
        (party, cost, joint.costs[party], both.split[party]) for party, cost in alone.costs.items()
    ]
    lines.append(("total", alone.total, joint.total, both.saving))
    rows = [(party, *(Number(figure(cost, 8), cost) for cost in costs)) for party, *costs in lines]
    header = f"cost {per()}", "independent", "joint", "share of saving"
    yield Table(header, "lrrr", rows, frozenset([len(rows) - 1]))
    if alone.decisions and joint.decisions:
        chosen = [(n, setting(x), setting(joint.decisions[n])) for n, x in alone.decisions.items()]
        yield Table(("decision", "independent", "joint"), "lrr", chosen, name="Both decisions")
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
