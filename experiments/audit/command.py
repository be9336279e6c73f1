"""The command `audit`: the verdicts first, then the repairs, and last the optimum."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from ...analytic.convexity import convexities
from ...measuring.experiment import Experiment, experiment
from ...measuring.readings import Reading
from ...measuring.settings import Options, fewer, share, whole
from ...measuring.shell import flag, setting_words, shell_word
from ...scenarios import Scenario
from ...scenarios.reading import Source
from ...values.errors import InputError, listed, located
from ...values.expressions import expression
from ...values.limits import check_limit, in_force
from .cases import case_verdicts, gap, overlaps
from .chance import RandomStudy
from .exact import ROUGH, ExactStudy
from .findings import Findings, study_of
from .formula_only import audit_formula
from .fuzzy_objective import with_fuzzy_objective
from .laboratory import Repair, Tell, Workshop
from .optimum import checked_forms, optimum
from .quantities import check_quantities
from .readings import Explanation, explain
from .result import Audit, Curve, Recheck, Term, Verdicts, WorstCase
from .verdicts import FEWEST
from .without_chance import repairs_with_chance

_DRAWN = 400  # times at which a stock curve is drawn


def audit(
    scenario: Source,
    *,
    points: int | None = None,
    tolerance: float | None = None,
    no_repair: bool = False,
    tell: Tell | None = None,
    **options: Unpack[Options],
) -> Audit:
    """Check each term of a formula file over its whole domain, and tell why one fails.

    Parameters and decisions are sampled over their ranges and bounds, edges included, and the
    system is simulated at each point. The formula's optimum is checked too. A term that fails
    may be right under another convention, or be a series that is cut short, or have a slip. For the
    last two, a repair is sought.

    Parameters
    ----------
    scenario : Scenario, table of keys, path or name of an example
        It needs a `[claim]`, or else a `model`, whose published formula is then audited.
    points : int, optional
        How many points to draw: by default 80, or 20 if there is chance, or as few as 16 if a
        cycle is slow to simulate. The borders of branches and steps get more.
    tolerance : float, optional
        The share of its own size within which a term holds: by default 1e-7, or 0.01 if there
        is chance.
    no_repair : bool
        Whether to skip the search for repairs.
    tell : callable, optional
        Called with the verdicts before any repair is sought, and then as each search goes on. It
        is given a record that has a `sentence`.
    **options
        Those of every experiment, such as `set` and `seed`. The seed also chooses the points.

    Returns
    -------
    Audit

    Examples
    --------
    >>> result = lotsim.audit("screening-rework-published", points=30)
    >>> result.terms["vendor.screening"].repair.text
    '=a*R'
    """
    with located("--points"):
        points = None if points is None else whole(FEWEST)(points)
        check_limit("grid_points", points or 0, f"{points} points are asked for")
    with located("--tolerance"):
        tolerance = None if tolerance is None else share(tolerance)
    own: dict[str, Any] = {"points": points, "tolerance": tolerance, "no_repair": no_repair or None}
    with experiment("audit", scenario, fewer(options), **own) as this:
        if _is_built_in(this.scenario):
            this.read_model_as_file("published")
        if not this.scenario.buyers:
            return audit_formula(this, points)
        _check_claim(this.scenario)

        def examine(scenario: Scenario) -> Findings:
            return Findings(study_of(scenario, this.runner, points, tolerance))

        written = examine(this.scenario.without_points())
        explanation = explain(written, examine)
        result = _verdicts(written, explanation, this)
        study, final = written.study, explanation.findings
        sought = [] if no_repair or final.study.is_spent else final.failing
        if tell and sought:
            tell(Verdicts(result.steps, in_force()["repair_steps"]))
        repairs = _repairs(final, sought, tell, this)
        forms = checked_forms(study.domain, study.start.minimum, result.points, this.warn)
        result = _with_repairs(result, written, final, repairs)
        found = optimum(final, {k: x.expression for k, x in repairs.items() if x.expression}, forms)
        this.warn([*_warnings(written, points), *final.study.notes])
        result = with_fuzzy_objective(this, replace(result, optimum=found), final)
        return replace(result, warnings=this.warnings)


def _is_built_in(scenario: Scenario) -> bool:
    """Whether the only formula that it has is that of its `model`."""
    file = scenario.formula
    return bool(scenario.model) and not (file and (file.claim.terms or file.claim.quantities))


def _check_claim(scenario: Scenario) -> None:
    file = scenario.formula
    if not (file and (file.claim.terms or file.claim.quantities)):
        raise InputError(
            "audit needs a formula that is typed in, with [parameters] and a [claim]; "
            "`lotsim examples equal-shipments` prints one to start from. To check a "
            "claim in plain numbers, use validate",
            "claim",
        )
    if "policy" not in file.table:
        raise InputError("is required, to say what the formula is the cost of", "policy")
    check_quantities(scenario)


def _verdicts(written: Findings, explanation: Explanation, this: Experiment) -> Audit:
    """The audit without its repairs and its optimum."""
    study, reading, final = written.study, explanation.reading, explanation.findings
    rows = [trial.place.symbols for trial in study.trials]
    found = {key: _term(key, written, explanation, this) for key in written.terms}
    terms, quantities = (
        {one.name: found[key] for key, one in written.terms.items() if one.is_quantity == wanted}
        for wanted in (False, True)
    )
    rechecks = (
        Recheck(term.name, final.verdicts[key], final.at_own_point(key))
        for key, term in final.terms.items()
    )
    return Audit(
        terms=terms,
        optimum=None,
        points=rows,
        varied=study.domain.extent(rows),
        tolerance=study.tolerance,
        exact=isinstance(study, ExactStudy),
        run=this.run(study.start.measured),
        warnings=this.warnings,
        quantities=quantities,
        reading=reading or None,
        under_reading=tuple(rechecks) if reading else (),
        cases=case_verdicts(written, terms),
        gap=gap(written),
        overlaps=overlaps(written),
        convexity=convexities(study.domain.file, rows),
        is_solved=bool(study.start.minimum and not study.start.cause),
    )


def _term(key: str, written: Findings, explanation: Explanation, this: Experiment) -> Term:
    reading, final, rests_on, conflicts = explanation
    claimed, verdict = written.terms[key], written.verdicts[key]
    there = final.counterpart(claimed)
    still_fails = verdict == "fails" and there in final.failing
    findings, own = (final, there) if still_fails and there else (written, key)
    term = Term(
        claimed.name,
        claimed.expression,
        verdict,
        findings.comparisons[own],
        findings.at_own_point(own),
        written.at_own_point(key),
        _worst_case(findings, own, reading if still_fails else Reading(), this),
        claimed.case,
        findings.region(own) if verdict == "fails" else None,
        curve=_curve(final, key) if claimed.is_curve else None,
    )
    if verdict != "fails":
        return term
    if not still_fails:
        return replace(term, diagnosis="reading", reading=reading.settings)
    if series := final.approximation(own):
        return replace(term, diagnosis="approximation", approximation=series)
    return replace(
        term,
        diagnosis="slip",
        right_to=findings.series(own),
        rests_on=tuple(rests_on.get(own, ())),
        conflict=conflicts.get(own),
        stock_below=findings.stock_below(own),
    )


def _curve(findings: Findings, key: str) -> Curve:
    term, own = findings.terms[key], findings.study.trials[0]
    times = own.quantities.times(term.name, [(index + 0.5) / _DRAWN for index in range(_DRAWN)])
    predicted = [term.at(own.place.at_time(time)) for time in times]
    return Curve(times, predicted, own.quantities.curve(term.name, times))


def _worst_case(
    findings: Findings, key: str, reading: Reading, this: Experiment
) -> WorstCase | None:
    if not findings.comparisons[key]:
        return None
    domain, term = findings.study.domain, findings.terms[key]
    trial, comparison = findings.study.worst(term, findings.comparisons[key])
    values = {name: int(x) if x.is_integer() else x for name, x in trial.place.values.items()}
    changes = {
        domain.file.symbols.key(name): values[name]
        for name in domain.names
        if name in domain.file.free or values[name] != domain.centre[name]
    }
    given = this.runner.settings
    settings: dict[str, Any] = {k: v for k, v in (given.set or {}).items() if k not in changes}
    settings |= reading.settings
    # A decision that the reading adds keeps its table, and then gets its value.
    settings |= {
        f"{k}.fixed" if isinstance(settings.get(k), dict) else k: x for k, x in changes.items()
    }
    options = {"encoding": given.encoding, "horizon": given.horizon, "warmup": given.warmup}
    options |= {**trial.options, "no_repair": term.is_quantity or None}
    flags = [word for name, x in options.items() if x is not None for word in flag(name, x)]
    sets, name = setting_words(settings), "audit" if term.is_quantity else "validate"
    command = ["lotsim", name, this.name or "FILE", *sets, *flags]
    lines = (" ".join(map(shell_word, words)) for words in (sets, command))
    return WorstCase(values, comparison, settings, *lines)


def _repairs(
    findings: Findings, sought: Sequence[str], tell: Tell | None, this: Experiment
) -> dict[str, Repair]:
    study, found = findings.study, dict[str, Repair]()
    if sought and isinstance(study, RandomStudy):
        found = repairs_with_chance(study, [findings.terms[key] for key in sought], tell)
    elif sought and isinstance(study, ExactStudy):
        terms = [(findings.terms[key], findings.region(key)) for key in sought]
        has_slip = not all(map(findings.approximation, sought))
        found = Workshop(study, tell).repair_all(terms, budgets=2 if has_slip else 1)
    this.warn(
        f"The repair of {findings.terms[key].name} holds over the ranges that were audited, but "
        "not far outside them. It may be a close approximation, or the formula of only one case."
        for key, repair in found.items()
        if repair.cause == "only approximate"
    )
    return found


def _with_repairs(
    result: Audit, written: Findings, final: Findings, repairs: Mapping[str, Repair]
) -> Audit:
    terms, quantities = dict(result.terms), dict(result.quantities)
    for claimed in (written.terms[key] for key in written.failing):
        if (key := final.counterpart(claimed)) in repairs and key:
            table = quantities if claimed.is_quantity else terms
            repair, cause = repairs[key]
            table[claimed.name] = replace(
                table[claimed.name], repair=repair, repair_sought=True, repair_cause=cause
            )
    return replace(result, terms=terms, quantities=quantities)


def _warnings(findings: Findings, points: int | None) -> Iterator[str]:
    """What the audit did not cover."""
    study, domain, first = findings.study, findings.study.domain, findings.study.start
    count, wanted = len(study.trials), points or study.usual_points
    yield from (*first.measured.warnings, *(first.minimum.warnings if first.minimum else ()))
    yield from (*study.notes, *domain.ranges.notes)
    fixed = [
        name for name, one in domain.file.decisions.items() if one.fixed and not one.fixed.names
    ]
    if fixed:
        values = expression.listed({name: domain.centre[name] for name in fixed})
        yield f"The verdicts and repairs are only for {values}, as that is fixed."
    if domain.obstacle:
        yield (
            "The system cannot run at some points that the bounds and claim.where allow, and those "
            f"were left out. For example, {domain.obstacle}."
        )
    if study.unmeasured:
        yield (
            f"Points that could not be measured were left out, {len(study.unmeasured)} in all. "
            f"For example, {study.unmeasured[0]}."
        )
    rough = sum(not trial.measured.exact for trial in study.trials)
    if rough and isinstance(study, ExactStudy):
        yield (
            f"At {rough} of the {count} points the system does not repeat itself. Long runs "
            f"measured those, and there a term must hold only to {ROUGH:.0%}."
        )
    elif count < wanted and domain.names:
        yield f"Only {count} of {wanted} points were found at which the formula applies."
    undefined = {
        term.name: places[0]
        for key, term in findings.terms.items()
        if (places := [t.place for t, one in findings.checks(key) if one.outcome == "undefined"])
    }
    for place in list(undefined.values())[:1]:
        edge = expression.listed({name: place.values[name] for name in place.edge})
        names = listed(undefined)
        yield f"{names} cannot be evaluated on some edges of the domain, such as {edge}."
