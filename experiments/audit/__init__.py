"""Checking a typed formula over its whole domain, term by term, and repairing what is wrong."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Unpack

from ...measuring.experiment import Experiment, experiment
from ...measuring.settings import Options, fewer, share, whole
from ...measuring.shell import flag, inline, shell_word
from ...measuring.wording import listed
from ...scenarios import Scenario
from ...scenarios.formula import FormulaFile
from ...scenarios.reading import Source
from ...values.errors import InputError, located
from ...values.expressions import expression, is_expression
from ...values.limits import check_limit
from ...values.record import described
from .best import optimum, start
from .chance import RandomStudy
from .domain import Domain
from .exact import ExactStudy
from .region import region
from .result import Audit
from .terms import Term, WorstCase
from .trials import Claimed, Study, Trial, claimed_terms
from .verdicts import FEWEST, Reading, verdict

__all__ = ["Audit", "audit"]


def audit(
    scenario: Source,
    *,
    points: int | None = None,
    tolerance: float | None = None,
    no_repair: bool = False,
    **options: Unpack[Options],
) -> Audit:
    """Check each term of a formula file over its whole domain, and repair those that are wrong.

    Parameters and decisions are sampled over their ranges and bounds, edges included, and the
    system is simulated at each point. The formula's optimum is checked too.

    Parameters
    ----------
    scenario : Scenario, table of keys, path or name of an example
        It needs a `[claim]`.
    points : int, optional
        How many points to simulate: by default 80, or 20 if there is chance.
    tolerance : float, optional
        The share of its own size within which a term holds: by default 1e-7, or 0.01 if there
        is chance.
    no_repair : bool
        Whether to skip the search for repairs.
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
    own = {"points": points, "tolerance": tolerance, "no_repair": no_repair or None}
    with experiment("audit", scenario, fewer(options), **own) as this:
        file = _claiming(this.scenario)
        first = start(this.scenario, file, this.runner)
        exact = first.measured.method == "exact"
        kind = ExactStudy if exact else RandomStudy
        domain = Domain(this.scenario, first.symbols, kind.HEADROOM)
        study = kind(domain, this.runner, tolerance or kind.TOLERANCE)
        study.sample(first.measured, points or kind.POINTS)
        claimed = claimed_terms(file, study.trials)
        terms = {
            name: _term(name, claimed[name], readings, study, this, repair=not no_repair)
            for name, readings in study.judge(claimed).items()
        }
        this.warn([*first.measured.warnings, *(first.minimum.warnings if first.minimum else ())])
        this.warn(_warnings(study, terms, points or kind.POINTS))
        rows = [trial.place.symbols for trial in study.trials]
        columns = {name: [row[name] for row in rows] for name in domain.names}
        return Audit(
            terms=terms,
            optimum=optimum(first, study, terms),
            points=rows,
            varied={name: (min(column), max(column)) for name, column in columns.items()},
            tolerance=study.tolerance,
            exact=exact,
            run=this.run(first.measured),
            warnings=this.warnings,
        )


def _claiming(scenario: Scenario) -> FormulaFile:
    file = scenario.formula
    if not (file and file.claim.terms):
        raise InputError(
            "audit needs a formula that is typed in, with [parameters] and a [claim]; "
            "`lotsim examples equal-shipments` prints one to start from. To check a built-in "
            "model or a claim in plain numbers, use validate",
            "claim",
        )
    if "policy" not in file.table:
        raise InputError("is required, to say what the formula is the cost of", "policy")
    return file


def _term(
    name: str,
    claimed: Claimed,
    readings: Sequence[Reading],
    study: Study,
    this: Experiment,
    *,
    repair: bool,
) -> Term:
    found, where, repaired = verdict(readings, study.fewest), None, None
    if found == "fails":
        settled = [
            (trial.place.symbols, reading.outcome == "fails")
            for trial, reading in zip(study.trials, readings, strict=True)
            if reading.outcome in ("holds", "fails")
        ]
        written = [one.tree for _, one in study.domain.written]
        where = region([row for row, _ in settled], [fails for _, fails in settled], written)
        repaired = study.repair(claimed, where) if repair else None
    worst = _worst_case(*study.worst(claimed, readings), study.domain, this)
    return Term(name, claimed.expression, found, readings, worst, where, repaired)


def _worst_case(trial: Trial, reading: Reading, domain: Domain, this: Experiment) -> WorstCase:
    values = {
        name: int(value) if value.is_integer() else value
        for name, value in trial.place.values.items()
    }
    changes = {
        domain.file.symbols.key(name): value
        for name, value in values.items()
        if name in domain.file.free or value != domain.centre[name]
    }
    given = this.runner.settings
    settings: dict[str, Any] = {k: v for k, v in (given.set or {}).items() if k not in changes}
    settings |= changes
    sets = [word for key, value in settings.items() for word in ("--set", f"{key}={_typed(value)}")]
    options = {"encoding": given.encoding, "horizon": given.horizon, "warmup": given.warmup}
    flags = [
        word
        for pair in (options | {**trial.options}).items()
        if pair[1] is not None
        for word in flag(*pair)
    ]
    command = ["lotsim", "validate", this.name or "FILE", *sets, *flags]
    lines = (" ".join(map(shell_word, words)) for words in (sets, command))
    return WorstCase(values, reading, settings, *lines)


def _typed(value: object) -> str:
    """A value as `--set` takes it. An expression needs no quotes of its own."""
    return value if is_expression(value) else inline(described(value))


def _warnings(study: Study, terms: Mapping[str, Term], wanted: int) -> Iterator[str]:
    """What the audit did not cover."""
    domain, count = study.domain, len(study.trials)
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
    if count < wanted and domain.names:
        yield f"Only {count} of {wanted} points were found at which the formula applies."
    if undefined := [term for term in terms.values() if term.count("undefined")]:
        trials = zip(study.trials, undefined[0].readings, strict=True)
        place = next(trial.place for trial, one in trials if one.outcome == "undefined")
        edge = expression.listed({name: place.values[name] for name in place.edge})
        names = listed(term.name for term in undefined)
        yield f"{names} cannot be evaluated on some edges of the domain, such as {edge}."
