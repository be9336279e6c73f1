"""The report of `audit`."""

from collections.abc import Iterable, Iterator
from math import isfinite

from ...experiments.audit.result import Audit, Optimum, Term
from ...experiments.audit.verdicts import Comparison
from ...measuring.readings import Reading
from ...scenarios.formula.claim import TIME
from ..document import Block, Code, Document, Number, Section, Table
from ..tables import amount, negated, number, setting, settings
from ..wording import error_size, per, shown
from .audit_sentences import condition, where
from .frame import document, equation, report_of
from .fuzzy_objectives import audit_sections


@document.register
def _audit(result: Audit) -> Document:
    groups = {
        "Quantities": (result.own_point, result.quantities),
        "Terms": (f"{per()}, {result.own_point}", result.terms),
    }
    sections = [
        Section(title, [_verdicts(heading, terms.values(), result)])
        for title, (heading, terms) in groups.items()
        if terms
    ]
    if result.reading:
        sections.append(Section("Under the reading", [*_reading(result, result.reading)]))
    if result.cases:
        sections.append(Section("Cases", [_cases(result)]))
    for term in result.crisp_failures:
        if term.diagnosis == "slip":
            title = f"{term.name}, and its {'repair' if term.repair else 'worst case'}"
            sections.append(Section(title, [*_forms(term, "repaired"), *_worst_case(term)]))
        elif term.diagnosis == "approximation" and term.repair:
            title = f"{term.name}, and its exact form"
            sections.append(Section(title, [*_forms(term, "exact")], detail=True))
    if result.optimum:
        sections.append(Section("Optimum", [_optimum(result.optimum)]))
    # In a short report, the fuzzy tables must not crowd out a repair.
    has_repair = any(term.repair for term in result.steps)
    fuzzy = audit_sections(result.fuzzy, result.run.scenario)
    sections += [section._replace(detail=has_repair) for section in fuzzy]
    typed = [equation(term.name, term.expression) for term in result.steps if term.expression]
    if typed:
        sections.append(Section("The formula as it was typed", typed, detail=True))
    if result.varied:
        sections.append(Section("What was varied", [_varied(result)], detail=True))
    return report_of(result.run, result.finding, *sections)._replace(method=_method(result))


def _verdicts(heading: str, terms: Iterable[Term], result: Audit) -> Table:
    """Only a slip shows its worst error. That of a series, at a far corner, would mislead."""
    rows = []
    for term in terms:
        own = term.as_written
        shows_error = term.diagnosis == "slip" or not (result.exact or term.diagnosis)
        rows.append(
            (
                f"{term.name}, at t = {own.point[TIME]:.3g}" if term.curve and own else term.name,
                *_figures(term.as_written, term.missing),
                _error(term.worst.comparison.error) if shows_error and term.worst else "",
                "missing" if term.missing and term.verdict == "fails" else term.verdict,
                _remark(term) if term.worst or not term.diagnosis else "with spreads",
            )
        )
    return Table((heading, "predicted", "simulated", "worst error", "verdict", ""), "lrrrll", rows)


def _figures(own: Comparison | None, missing: bool = False) -> tuple[str, str]:
    if not own:
        return "", ""
    has_value = not missing and isfinite(own.predicted)
    return amount(own.predicted) if has_value else "", amount(own.simulated)


def _remark(term: Term) -> str:
    if term.approximation:
        return f"a series in {term.approximation.quantity}"
    if term.diagnosis == "reading":
        return "but not under the reading"
    return where(term) if term.diagnosis and term.expression else ""


def _error(error: float) -> str:
    return Number("+-"[error < 0] + error_size(error), error) if isfinite(error) else "no bound"


def _reading(result: Audit, reading: Reading) -> Iterator[Block]:
    yield f"If {condition(reading)}:"
    yield Code(reading.set_line)
    rows = [(one.name, *_figures(one.at_optimum), one.verdict) for one in result.under_reading]
    yield Table((result.own_point, "predicted", "simulated", "verdict"), "lrrl", rows)


def _cases(result: Audit) -> Table:
    rows = [
        (name, case.condition.plain.lstrip("= "), number(case.points), case.verdict)
        for name, case in result.cases.items()
    ]
    return Table(("case", "condition", "points", "verdict"), "llrl", rows)


def _forms(term: Term, repaired: str) -> Iterator[Block]:
    if term.expression:
        yield equation("typed", term.expression)
    if term.repair:
        yield equation(repaired, term.repair)
    made = [one.sentence for one in term.changes] if term.diagnosis == "slip" else []
    if made[1:]:
        yield f"That is, make these {len(made)} changes:"
        yield from (f"{place}. {text[0].upper()}{text[1:]}." for place, text in enumerate(made, 1))
    elif made:
        yield f"That is, {made[0]}."


def _worst_case(term: Term) -> Iterator[Block]:
    if term.worst:
        yield "This command shows the worst case:"
        yield Code(term.worst.command)


def _optimum(optimum: Optimum) -> Table:
    choices = {"the formula's optimum": optimum.claimed}
    if optimum.found_by != "formula":
        choices[f"best, by the {optimum.found_by}"] = optimum.best
    sign = negated if optimum.is_profit else lambda value: value
    rows = [
        (label, settings(one.decisions), amount(sign(one.predicted)), amount(sign(one.simulated)))
        for label, one in choices.items()
        if one
    ]
    with shown(optimum):
        title = f"{'profit' if optimum.is_profit else 'cost'} {per()}"
    return Table((title, "decisions", "predicted", "simulated"), "llrr", rows)


def _varied(result: Audit) -> Table:
    rows = [
        (name, setting(result.points[0][name]), number(low), number(high))
        for name, (low, high) in result.varied.items()
    ]
    return Table(("symbol", "its own value", "least", "greatest"), "lrrr", rows)


def _method(result: Audit) -> str:
    if not result.steps:
        return f"{len(result.points)} points were drawn with seed {result.run.seed}."
    points = f"{len(result.points)} points were drawn with seed {result.run.seed}, edges included."
    if not result.exact:
        return (
            f"{points} The intervals hold together at 95%, over all points and terms. A term fails "
            "only if a second, longer run on other random numbers confirms it."
        )
    text = f"{points} Nothing is random, so a term must hold to {result.tolerance:g} of its size."
    repaired = any(term.repair for term in result.terms.values())
    return text + " A repair holds to 1e-07 on these points and on fresh ones." * repaired
