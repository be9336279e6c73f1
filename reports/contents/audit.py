"""The report of `audit`."""

from collections.abc import Iterator
from math import isfinite

from ... import experiments as results
from ...experiments.audit.optimum import Optimum
from ...experiments.audit.terms import Term
from ...experiments.audit.verdicts import error_size
from ...values.expressions import Expression, to_latex
from ..document import Block, Code, Document, Equation, Number, Section, Table
from ..tables import amount, negated, number, setting, settings
from .frame import document, report_of


@document.register
def _audit(result: results.Audit) -> Document:
    sections = [Section("Terms", [_verdicts(result)])]
    sections += [
        Section(
            f"{term.name}, and {'its repair' if term.repair else 'its worst case'}",
            [*_failure(term)],
        )
        for term in result.with_verdict("fails")
    ]
    if result.optimum:
        sections.append(Section("Optimum", [_optimum(result.optimum)]))
    typed = [_equation(name, t.expression) for name, t in result.terms.items() if t.expression]
    sections.append(Section("The formula as it was typed", typed, detail=True))
    if result.varied:
        sections.append(Section("What was varied", [_varied(result)], detail=True))
    return report_of(result.run, result.finding, *sections)._replace(method=_method(result))


def _verdicts(result: results.Audit) -> Table:
    rows = []
    for term in result.terms.values():
        own, fails = term.readings[0], term.verdict == "fails"
        rows.append(
            (
                term.name,
                amount(own.predicted) if term.expression and isfinite(own.predicted) else "",
                amount(own.simulated),
                _error(term.worst.reading.error) if fails or not result.exact else "",
                term.verdict if term.expression or not fails else "missing",
                term.where if fails and term.expression else "",
            )
        )
    return Table(
        (f"per year, {result.own_point}", "predicted", "simulated", "worst error", "verdict", ""),
        "lrrrll",
        rows,
    )


def _error(error: float) -> str:
    return Number("+-"[error < 0] + error_size(error), error) if isfinite(error) else "no bound"


def _failure(term: Term) -> Iterator[Block]:
    if term.expression:
        yield _equation("typed", term.expression)
    if term.repair:
        yield _equation("repaired", term.repair)
    if term.change:
        yield f"That is, {term.change}."
    yield "This command shows the worst case:"
    yield Code(term.worst.command)


def _equation(name: str, expression: Expression) -> Equation:
    return Equation(name, expression.text, to_latex(expression.tree))


def _optimum(optimum: Optimum) -> Table:
    shown = negated if optimum.is_profit else lambda value: value
    rows = [
        (label, settings(one.decisions), amount(shown(one.predicted)), amount(shown(one.simulated)))
        for label, one in optimum.policies.items()
    ]
    title = f"{'profit' if optimum.is_profit else 'cost'} per year"
    return Table((title, "decisions", "predicted", "simulated"), "llrr", rows)


def _varied(result: results.Audit) -> Table:
    rows = [
        (name, setting(result.points[0][name]), number(low), number(high))
        for name, (low, high) in result.varied.items()
    ]
    return Table(("symbol", "its own value", "least", "greatest"), "lrrr", rows)


def _method(result: results.Audit) -> str:
    points = f"{len(result.points)} points were drawn with seed {result.run.seed}, edges included."
    if not result.exact:
        return (
            f"{points} The intervals hold together at 95%, over all points and terms. A term fails "
            "only if a second, longer run on other random numbers confirms it."
        )
    text = f"{points} Nothing is random, so a term must hold to {result.tolerance:g} of its size."
    repaired = any(term.repair for term in result.terms.values())
    return text + " A repair holds to 1e-07 on these points and on fresh ones." * repaired
