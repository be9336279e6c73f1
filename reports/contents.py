"""What the report of each result says."""

from collections.abc import Callable, Iterable, Iterator
from functools import singledispatch
from itertools import groupby

from .. import experiments as results
from ..analytic import MODELS
from ..analytic.coordination import Coordination
from ..experiments.grids import spelled
from ..experiments.performance import Performance
from ..experiments.running.estimates import Estimate
from ..experiments.running.records import Run
from ..experiments.stress import Point
from ..experiments.verdicts import Check
from ..experiments.wording import figure, service
from .document import Code, Document, Section, Table
from .rerun import policy_lines
from .tables import (
    amount,
    cost_lines,
    cost_table,
    method,
    policy_table,
    service_table,
    setting,
    settings,
)


@singledispatch
def document(result: object) -> Document:
    """The report of a result."""
    raise TypeError(f"{type(result).__name__} has no report")


def _report(
    run: Run, finding: str, *sections: Section, parts: Iterable[Performance | None] = ()
) -> Document:
    name = "" if run.command == "compare" else run.name or run.scenario.title
    return Document(f"lotsim {run.command} {name}".strip(), finding, sections, method(run, parts))


@document.register
def _examples(result: results.Examples) -> Document:
    rows = [(one["name"], one["title"]) for one in result.to_dict()["examples"]]
    table = Table(("name", "system"), "ll", rows)
    return Document("lotsim examples", result.finding, [Section("", [table])])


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
    sections = [
        Section(f"Policy: {settings(result.decisions)}", [policy_table(result.policy)]),
        Section("Cost", costs),
    ]
    if result.coordination and result.policy.vendor:
        sections.append(Section("Coordination", list(_coordination(result.coordination))))
    return _report(result.run, result.finding, *sections)


def _coordination(both: Coordination) -> Iterator[Table | str]:
    alone, joint = both.independent, both.joint
    lines = [
        (party, cost, joint.costs[party], both.split[party]) for party, cost in alone.costs.items()
    ]
    lines.append(("total", alone.total, joint.total, both.saving))
    rows = [(party, *(figure(cost, 8) for cost in costs)) for party, *costs in lines]
    header = "cost a year", "independent", "joint", "share of saving"
    yield Table(header, "lrrr", rows, frozenset([len(rows) - 1]))
    credit = [
        (
            name,
            *(
                "" if years is None else figure(365 * years)
                for years in (c.period, c.covering_period)
            ),
        )
        for name, c in both.credits.items()
        if c.period is not None
    ]
    if credit:
        title = f"days of credit at {100 * both.interest:g}% a year"
        yield Table((title, "for its share", "for its share and its loss"), "lrr", credit)
    for reason in dict.fromkeys(c.reason for c in both.credits.values() if c.reason):
        yield f"No credit period: {reason}."


@document.register
def _simulation(result: results.Simulation) -> Document:
    costs = [cost_table({"simulated": result.cost})]
    if quantiles := result.yearly_cost:
        header = "quantile", *(f"{share:.0%}" for share in quantiles)
        row = "one year's cost", *(figure(cost, 4) for cost in quantiles.values())
        costs.append(Table(header, "l" + "r" * len(quantiles), [row]))
    return _report(
        result.run,
        result.finding,
        Section("Policy", [policy_table(result.policy)]),
        Section("Cost", costs),
        Section("Service", [service_table(result)]),
    )


@document.register
def _validation(result: results.Validation) -> Document:
    sections = [
        Section(
            f"{check.formula.capitalize()}: {settings(check.decisions) or 'at its policy'}",
            [policy_table(check.policy), _check_table(check)],
        )
        for check in result.checks
    ]
    parts = [check.performance for check in result.checks]
    report = _report(result.run, result.finding, *sections, parts=parts)
    margin = figure(result.checks[-1].margin, 2)
    tolerance = f"A line agrees within {100 * result.tolerance:g}% of the total, about {margin}."
    return report._replace(method=f"{report.method} {tolerance}")


def _check_table(check: Check) -> Table:
    rows, strong = [], set()
    for label, is_sum, pick in cost_lines([check.simulated, check.predicted]):
        predicted, simulated = pick(check.predicted), pick(check.simulated) or Estimate(0.0, 0.0)
        line = check.components.get(label) or (check.total if label == "total" else None)
        if label == "without purchases" and not check.predicted.parties:
            predicted = None
        gap = None if predicted is None else simulated.mean - predicted
        # Rounding in the last digits of a float is no difference.
        shown = "" if gap is None else "0" if abs(gap) < 1e-6 * check.margin else f"{gap:+z,.2f}"
        if gap and shown[1:] == "0.00" and check.margin < 1:
            shown = f"{gap:+.2g}"
        strong |= {len(rows)} if is_sum else set()
        rows.append(
            (label, amount(predicted), amount(simulated), shown, line.verdict if line else "")
        )
    header = "cost a year", "predicted", "simulated", "difference", "verdict"
    return Table(header, "lrrrl", rows, frozenset(strong))


@document.register
def _reproduction(result: results.Reproduction) -> Document:
    sections = []
    for model, figures in result.figures.items():
        sections.append(Section(model, [MODELS[model].citation]))
        for title, cells in groupby(figures, key=lambda cell: cell.table):
            notes: dict[str, int] = {}
            rows = []
            for cell in cells:
                said = [f"Reading: {cell.reading}."] * bool(cell.reading)
                said += [f"Reason: {cell.reason}."] * (cell.status == "not reproducible")
                marks = ", ".join(str(notes.setdefault(text, len(notes) + 1)) for text in said)
                ours = "" if cell.ours is None else f"{cell.ours:.8g}"
                rows.append(
                    (cell.row, cell.column, f"{cell.printed:.10g}", ours, cell.status, marks)
                )
            table = Table(("row", "figure", "printed", "ours", "status", "notes"), "llrrll", rows)
            footnotes = [f"{number}. {text}" for text, number in notes.items()]
            sections.append(Section(f"{model}, {title}", [table, *footnotes]))
    return Document("lotsim reproduce", result.finding, sections)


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
                _points_of(harm.fill_rate),
                str(harm.service_rank),
            )
            for harm in result.ranking
        ]
        header = "factor", "cost", "fill rate, points", "rank for service"
        sections.append(Section("Worst change, by harm to cost", [Table(header, "lrrr", rows)]))
    return _report(result.run, result.finding, *sections, parts=(p.performance for p in points))


def _cause(point: Point) -> str:
    return f"{point.factor or ''} {point.label}: {point.cause}.".strip()


def _points_of(change: Estimate | None) -> str:
    if change is None:
        return ""
    half = f" ± {100 * change.half_width:.2f}" if change.half_width else ""
    return f"{100 * change.mean:+z.2f}{half}"


@document.register
def _comparison(result: results.Comparison) -> Document:
    each = result.alternatives
    own = [(name, amount(one.cost.total), service(one.fill_rate)) for name, one in each.items()]
    pairs = [
        (pair.first, pair.second, amount(pair.cost, True), _points_of(pair.fill_rate))
        for pair in result.differences
    ]
    differences: list[Table | str] = [
        Table(("from", "to", "cost", "fill rate, points"), "llrr", pairs)
    ]
    if len(pairs) > 1 and any(pair.cost.half_width for pair in result.differences):
        differences.append(
            f"The intervals in a column hold for all {len(pairs)} pairs at once (Bonferroni)."
        )
    return _report(
        result.run,
        result.finding,
        *(Section(name, [policy_table(one.policy)]) for name, one in each.items() if len(each) < 7),
        Section("Alternatives", [Table(("name", "cost a year", "fill rate"), "lrr", own)]),
        Section("Paired differences", differences),
        parts=each.values(),
    )


@document.register
def _optimization(result: results.Optimization) -> Document:
    both = {name: one for name, one in (("start", result.start), ("best", result.best)) if one}
    report = _report(
        result.run,
        result.finding,
        *(
            Section(f"{name.capitalize()} policy", [policy_table(one.policy), service_table(one)])
            for name, one in both.items()
        ),
        policy_lines(result.policy),
        Section("Cost", [cost_table({name: one.cost for name, one in both.items()})]),
        parts=both.values(),
    )
    tried = (
        f"The search tried {result.evaluations:,} policies, and these figures are from a new run."
    )
    return report._replace(method=f"{tried} {report.method}")


@document.register
def _fuzzy_cost(result: results.FuzzyCost) -> Document:
    cuts = [
        (
            f"{cut.alpha:g}",
            *map(amount, cut.analytic or (None, None)),
            *(map(amount, cut.simulated) if cut.simulated else ("", "no steady state")),
        )
        for cut in result.cuts
    ]
    header = "alpha", "analytic low", "analytic high", "simulated low", "simulated high"
    three = [
        (
            "at the defuzzified inputs",
            result.predicted_at_defuzzified_inputs,
            result.at_defuzzified_inputs,
        ),
        (
            f"defuzzified ({result.method})",
            result.defuzzified_analytic,
            result.defuzzified_simulated,
        ),
    ]
    rows = [(label, *(amount(one) or "none" for one in two)) for label, *two in three]
    inputs = [(key, setting(list(number.points))) for key, number in result.inputs.items()]
    return _report(
        result.run,
        result.finding,
        Section("Policy, held fixed", [policy_table(result.policy)]),
        Section("Inputs", [Table(("key", "fuzzy number"), "ll", inputs)]),
        Section("Cuts of the cost a year", [Table(header, "lrrrr", cuts)]),
        Section("Defuzzified", [Table(("cost a year", "analytic", "simulated"), "lrr", rows)]),
    )


@document.register
def _fit(result: results.Fit) -> Document:
    rows = [
        (
            buyer.name,
            amount(Estimate(buyer.rate, buyer.rate_half_width)),
            *map(amount, (buyer.mean, buyer.sd, buyer.dispersion)),
            {True: "fits", False: "does not fit", None: "untested"}[buyer.poisson_fits],
        )
        for buyer in result.buyers
    ]
    header = "buyer", "a year", f"a {result.period}", "sd", "variance/mean", "Poisson"
    sections = [Section("Demand", [Table(header, "lrrrrl", rows)])]
    sections.append(Section("Scenario lines", [Code(result.lines)]))
    return Document(f"lotsim fit {result.file}", result.finding, sections)


@document.register
def _trajectory(result: results.Trajectory) -> Document:
    return _report(result.run, result.finding, Section("Policy", [policy_table(result.policy)]))
