"""The reports of `optimize`, and of a curve of cost against service."""

from ... import experiments as results
from ...analytic.exact.floors import WORDS
from ...experiments.optimize.curve import CurveMethod, rule_numbers
from ...experiments.optimize.result import Guarantee
from ...measuring.estimates import Estimate
from ...values.errors import listed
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
from ..wording import interval, per, percent, service
from .frame import document, report_of, words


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
    header = "floor", f"lowest {WORDS[result.measure]}", f"cost {per()}", "increase", "policy"
    table = Table(header, "rrrrl", rows, name="Curve")
    return report_of(result.run, result.finding, Section("Cost against service", [table]))


@words.register
def _finding(result: results.Optimization) -> str:
    total = result.best.cost.total
    earns = result.best.cost.has_revenue
    worth = (
        f"earns {interval(Estimate(-total.mean, total.half_width))}"
        if earns
        else f"costs {interval(total)}"
    )
    rate = service(result.best.fill_rate)
    first = f"The best policy found {worth} {per()}, at a fill rate of {rate}."
    return " ".join(filter(None, [first, _floors(result), result.guarantee, _gain(result, earns)]))


def _floors(result: results.Optimization) -> str:
    what = f"the floor on the {WORDS[result.floor_measure]}"
    if result.unconfirmed:
        return f"It is not confirmed to meet {what} at {listed(result.unconfirmed)}."
    if not result.floors:
        return ""
    random = any(own.fill_rate.half_width for own in result.best.service.values())
    return f"It meets {what}{', with 95% confidence' * (random and not result.proven)}."


def _gain(result: results.Optimization, earns: bool) -> str:
    given = result.run.scenario.policy and not result.run.scenario.policy.is_open
    if not (result.start and result.loss):
        return "The starting policy has no steady state." if given else ""
    if result.start.policy == result.policy:
        return "It is the starting policy." if given else ""
    gap = Estimate(abs(result.loss.mean), result.loss.half_width)
    text = (
        f"The {'analytic ' * (not given)}starting policy {'earns' if earns else 'costs'} "
        f"{interval(gap)} ({percent(gap.mean, abs(result.best.cost.total.mean))}) "
        f"{'more' if (result.loss.mean > 0) != earns else 'less'}, at a fill rate of "
        f"{service(result.start.fill_rate)}"
    )
    return text + ("." if gap.excludes_zero else "; this run cannot tell the two apart.")


@words.register
def _guarantee(known: Guarantee) -> str:
    if known.out_of_budget:
        return "The search ran out of its budget, so a better policy may well exist."
    if not known.solvers:
        return "It was found by a local search, and is not proven to be the best."
    solvers, rivals = "; ".join(known.solvers), ", or ".join(known.rivals)
    return f"The exact solver for {solvers} proves that it is the best of all {rivals}."


@words.register
def _curve_finding(result: results.ServiceCurve) -> str:
    first, last = result.points[0], result.points[-1]
    text = (
        f"A {WORDS[result.measure]} of at least {100 * first.floor:.10g}% costs "
        f"{interval(first.cost)} {per()}, and one of at least {100 * last.floor:.10g}% costs "
        f"{interval(last.cost)}. {result.method}"
    )
    missed = ", ".join(f"{100 * one.floor:.10g}%" for one in result.points if not one.met)
    return f"{text} These floors are not confirmed to be met: {missed}." if missed else text


@words.register
def _curve_method(method: CurveMethod) -> str:
    how = "and was simulated on fresh random numbers"
    if method.solvers:
        how = f"by the solver for {'; '.join(method.solvers)}"
    if method.proven:
        return f"Each policy is proven to be the best of its kind, {how}."
    return f"Each policy is the best that was found, {how}; it is not proven to be the best."
