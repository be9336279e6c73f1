"""What a formula's optimum really costs, and whether the paper's closed forms give it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from math import fsum, isclose

from ...analytic.closed_forms import ClosedForm, closed_forms, forms_by_case
from ...analytic.minimum import Minimum, Objective, decisions_at, minimise
from ...analytic.prediction import Warn
from ...measuring.estimates import Estimate
from ...scenarios.costs import is_profit
from ...scenarios.formula import FormulaFile, Values
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import Expression
from .domain import Domain
from .findings import Findings
from .result import CheckedForm, Choice, Finder, Miss, Optimum
from .study import Study
from .trials import Trial

_SETTINGS = 24  # of the parameters, at which the closed forms are checked
_SEARCHED = 3  # of those, at which the minimum is sought everywhere even if a nearby one agrees


def optimum(
    findings: Findings, repairs: Mapping[str, Expression], forms: tuple[CheckedForm, ...]
) -> Optimum | None:
    """The claim's optimum against the best: by a right formula, or else by simulation."""
    study, first = findings.study, findings.study.start
    file, own = study.domain.file, study.trials[0]
    if not (file.free and file.claim.terms):
        return None
    right = {
        key: term.expression if findings.verdicts[key] == "holds" else repairs.get(key)
        for key, term in findings.terms.items()
        if not term.is_quantity
    }
    finder: Finder = "formula"
    best, true_cost, repaired_forms = own, _true_cost(findings, right), ()
    if first.cause or any(findings.verdicts[key] != "holds" for key in right):
        found, repaired_forms = _by_formula(study, true_cost, right)
        finder, best = ("repaired formula", found) if found else ("simulation", study.cheapest())
    cost, least, excess = study.compared(own, best)
    if excess.mean < 0 and not first.cause:  # chance misled the search
        best, least = own, cost
    by_formula = true_cost(best.place.symbols) if true_cost and finder != "simulation" else None
    minimum = first.minimum
    return Optimum(
        minimum and Choice(minimum.decisions, minimum.cost, None if first.cause else cost),
        Choice(decisions_at(file, best.place.symbols), by_formula, least),
        finder,
        None if first.cause else excess if best is not own else Estimate(0.0, 0.0),
        forms,
        repaired_forms,
        is_profit([*file.claim.terms, *own.costs]),
        first.cause,
        study.domain.scenario.cost_per,
    )


def _true_cost(findings: Findings, right: Mapping[str, Expression | None]) -> Objective | None:
    """The total by terms that hold or were repaired, if those make up the whole."""
    claim, terms = findings.study.domain.file.claim, findings.terms
    wholes = [key for key in right if terms[key].names in (("total",), ("profit",))]
    parts = [(terms[key].case, part) for key in wholes or right if (part := right[key])]
    if len(parts) < len(wholes or right):
        return None
    sign = -1 if "profit" in claim.terms else 1

    def cost(values: Values) -> float:
        applying = "", claim.case_at(values).name
        return sign * fsum(part.number(values) for case, part in parts if case in applying)

    return cost


def _by_formula(
    study: Study, true_cost: Objective | None, right: Mapping[str, Expression | None]
) -> tuple[Trial | None, tuple[ClosedForm, ...]]:
    """The optimum of the repaired formula, and the closed forms held against it."""
    file = study.domain.file
    if true_cost:
        with suppress(InputError, NoSteadyState):
            minimum = minimise(file, true_cost, written=[one.tree for one in right.values() if one])
            return study.attempt(minimum.values), closed_forms(file, minimum, true_cost)
    return None, ()


def checked_forms(
    domain: Domain, own: Minimum | None, rows: Sequence[Values], warn: Warn
) -> tuple[CheckedForm, ...]:
    """Each closed form against the formula's own minimum, over the parameters' ranges.

    `own` is the minimum at the file's own parameters, which are those of the first of the `rows`.
    """
    file = domain.file
    names = [(case.name, name) for case, forms in forms_by_case(file) for name in forms]
    if not (own and names):
        return ()
    checks = [(own.values, form) for form in closed_forms(file, own)]
    checks += _elsewhere(domain, own, rows)
    found = []
    for case, name in names:
        if its := [pair for pair in checks if (pair[1].case, pair[1].decision) == (case, name)]:
            found.append(summed_up(domain, own, its))
        else:
            form = f"The closed form for {name} in the case {case}"
            warn([f"{form} was not checked, as the optimum never lay inside that case."])
    return tuple(found)


def _elsewhere(
    domain: Domain, own: Minimum, rows: Sequence[Values]
) -> Iterator[tuple[Values, ClosedForm]]:
    """At the parameters of other rows: the last, which lie beside borders, and the first."""
    file, varied = domain.file, domain.ranges.ends
    settings = dict.fromkeys(tuple(row[name] for name in varied) for row in rows)
    others = list(settings)[1:]
    chosen = dict.fromkeys([*others[: 3 * _SETTINGS // 4], *others[-_SETTINGS // 4 :]])
    needless = 0  # searches everywhere that found nothing below the nearby minimum
    for index, setting in enumerate(chosen):
        given = dict(zip(varied, setting, strict=True))
        with suppress(InputError, NoSteadyState):
            minimum = minimise(file, given=given, start=own.values if index >= _SEARCHED else None)
            is_doubted = index >= _SEARCHED and needless < _SEARCHED
            if is_doubted and not all(form.agrees for form in closed_forms(file, minimum)):
                nearby, minimum = minimum, minimise(file, given=given)
                needless = needless + 1 if isclose(nearby.cost, minimum.cost) else -_SETTINGS
            for form in closed_forms(file, minimum):
                if form.agrees or is_a_miss(file, minimum, form):
                    yield minimum.values, form


def is_a_miss(file: FormulaFile, minimum: Minimum, form: ClosedForm) -> bool:
    """A closed form knows no bound and no constraint, so it says nothing where one binds."""
    values, decisions = minimum.values, [file.decisions[name] for name in file.free]
    shares = [one.share(values[one.name], values) for one in decisions if not one.discrete]
    margins = [margin for one in file.claim.where for margin, equal in one.margins() if not equal]
    if any(min(x, 1 - x) < 1e-7 for x in shares) or any(m.number(values) < 1e-7 for m in margins):
        return False
    return form.value is None or (form.excess or 0.0) > 1e-9 * abs(minimum.cost)


def summed_up(domain: Domain, own: Minimum, checks: list[tuple[Values, ClosedForm]]) -> CheckedForm:
    """`checks` start with that at the file's own parameters, if it applies there."""
    point, first = checks[0]
    misses = [(values, form) for values, form in checks if not form.agrees]
    moving = domain.file.symbols.following(domain.file.free)
    rows = [{n: x for n, x in values.items() if n not in moving} for values, _ in checks]
    worst = None
    if misses:
        values, form = max(misses, key=lambda pair: pair[1].excess or 0.0)
        worst = Miss({name: values[name] for name in domain.ranges.ends}, form)
    return CheckedForm(
        **asdict(replace(first, agrees=not misses)),
        at_own_values=first if point is own.values else None,
        points=len(checks),
        failing_points=len(misses),
        region=domain.region(rows, [not form.agrees for _, form in checks]),
        worst=worst,
    )
