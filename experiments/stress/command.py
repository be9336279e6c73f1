"""The command `stress`."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

from ...analytic.model import Decision, FormulaName
from ...analytic.predictors import predicted_total, predictor_of
from ...measuring.experiment import Experiment, experiment
from ...measuring.grids import Vary, grid, held, hidden_from_claim, label, read_vary
from ...measuring.measured import Measured
from ...measuring.performance import performance
from ...measuring.settings import Options, fewer
from ...policies import Policy
from ...scenarios import InputError, NoSteadyState, Scenario
from ...scenarios.keys import split_key
from ...scenarios.reading import Source
from ...values.errors import listed
from .factors import Variation, standard_variations
from .result import Point, Stress, ranking


def stress(
    scenario: Source,
    vary: Vary | None = None,
    *,
    policy: Policy | None = None,
    resolve: bool = False,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    fill_rate: float | None = None,
    cycle_service: float | None = None,
    **options: Unpack[Options],
) -> Stress:
    """Hold a policy fixed while the scenario varies, and measure what each change costs.

    Parameters
    ----------
    scenario : Scenario, path, name of an example, or dict
    vary : dict, optional
        Dotted keys, each with a list of values. Every combination is run. Without it, the standard
        test adds one factor at a time, such as decay or a supplier's outages, and ranks them.
    policy : Policy, optional
        By default the scenario's own, or else the optimum of its model.
    resolve : bool
        Solve the model or the formula file again at each point, as a sensitivity table does.
    formula : {"published", "corrected"}, optional
    decision : {"joint", "independent"}, optional
        Which optimum of the model to use.
    fill_rate, cycle_service : float, optional
        Use the exact solver's optimum under this floor, such as 0.98.
    **options
        The options of every experiment, such as `seed`, `replications`, `set` and `workers`.

    Returns
    -------
    Stress

    Examples
    --------
    >>> vary = {"vendor.setup_cost": [100, 900]}
    >>> result = lotsim.stress("screening-rework", vary, resolve=True)
    >>> [point.decisions["n"] for point in result.points]
    [2, 7]
    """
    vary = read_vary(vary)
    asked, options = options, options if vary else fewer(options)
    own = {"vary": vary or None, "resolve": resolve or None}
    own |= {"fill_rate": fill_rate, "cycle_service": cycle_service}
    with experiment("stress", scenario, options, **own, formula=formula, decision=decision) as this:
        if resolve:
            this.scenario = _unsolved(this.scenario, policy, vary, options.get("set") or ())
        given, pinned = this.scenario, this.pin_policy(policy)
        assert pinned.policy
        this.allow_for_short_runs(pinned, asked)
        if vary:
            variations = [Variation("", 0.0, label(values), values) for values in grid(vary)]
            this.warn(hidden := hidden_from_claim(pinned, vary))
            start = given if resolve else held(pinned, vary)
            # A value that the user gave is checked at once, and a standard one in its own row.
            varied = [start.with_values(one.changes) for one in variations]
            ready = [_ready(this, one, {}) for one in varied]
        else:
            this.runner.length, this.runner.against_first = 0.7, True
            variations, notes = standard_variations(this.runner.measure(pinned.crisp()))
            this.warn(notes)
            start, hidden = given if resolve else held(pinned, ()), None
            ready = [_ready(this, start.crisp(), one.changes) for one in variations]
            varied = [one for one in ready if isinstance(one, Scenario)]
        as_given = Variation("", 0.0, "as given", {})
        first, *points = _points(this, [as_given, *variations], [pinned.crisp(), *ready])
        predictor = predictor_of(pinned)
        if not predictor.follows(vary) or (hidden and predictor.reads_claim):
            points = [replace(point, predicted=None) for point in points]
        if not resolve:
            this.warn(_moved_rules(pinned.crisp(), vary, points))
        this.varies(varied, [(p.values, p.measured) for p in points if vary], solves=resolve)
        measured = [point.measured for point in (first, *points) if point.measured]
        run = this.run(min(measured, key=lambda one: one.exact, default=None))
        return Stress(pinned.policy, first, tuple(points), ranking(points), run, this.warnings)


def _unsolved(
    scenario: Scenario, policy: Policy | None, vary: Collection[str], changed: Iterable[str]
) -> Scenario:
    """The scenario as `resolve` needs it, with nothing decided yet."""
    if policy:
        raise InputError("cannot be given with resolve, which sets the policy", "policy")
    predictor = predictor_of(scenario)
    if not predictor.follows(vary):
        raise InputError(
            "needs --vary parameters.NAME=A,B for a formula file, because its claim changes "
            "only with its symbols",
            "--resolve",
        )
    for key in (*vary, *changed):
        if predictor.model and split_key(key)[0] == "policy":
            raise InputError("cannot be changed with --resolve, which sets the policy", key)
    return predictor.reopened(scenario)


def _moved_rules(pinned: Scenario, vary: Collection[str], points: list[Point]) -> list[str]:
    """A warning if a formula file's rules followed its parameters."""
    if not pinned.formula or any(split_key(key)[0] in ("policy", "decisions") for key in vary):
        return []
    if all(point.performance.policy == pinned.policy for point in points if point.performance):
        return []
    return [
        "The decisions are held fixed, but the rules are written in the parameters, and so change "
        "with them. To hold the rules too, vary a key of the scenario, such as buyers.*.demand."
    ]


def _ready(
    this: Experiment, scenario: Scenario, changes: Mapping[str, Any]
) -> Scenario | Exception:
    """A point's crisp scenario, or why it cannot be run."""
    try:
        scenario = scenario.with_values(changes)
        if (options := this.options).get("resolve"):
            predictor = predictor_of(scenario, options.get("formula"), options.get("decision"))
            scenario = predictor.with_floor(this.floor).decide(scenario, this.warn)
        this.runner.check(scenario.crisp())
    except (InputError, NoSteadyState) as error:
        return error
    return scenario.crisp()


def _points(
    this: Experiment, variations: list[Variation], ready: list[Scenario | Exception]
) -> list[Point]:
    try:
        outcomes = _measured(this, ready)
    except InputError as error:
        if error.key.startswith("--"):  # a fault of the run, and not of one point
            raise
        this.runner.measure_all([one for one in ready[:1] if isinstance(one, Scenario)])
        outcomes = _measured(this, [ready[0], *(_unless_refused(this, one) for one in ready[1:])])
    base = outcomes[0] if isinstance(outcomes[0], Measured) else None
    points = [_point(*pair, base, this.options) for pair in zip(variations, outcomes, strict=True)]
    warned: dict[str, list[str]] = {}
    for point, outcome in zip(points, outcomes, strict=True):
        for warning in outcome.warnings if isinstance(outcome, Measured) else ():
            warned.setdefault(warning, []).append(point.name)
    this.warn(
        text if len(at) == len(points) else f"{text[:-1]} ({listed(at)})."
        for text, at in warned.items()
    )
    return points


def _measured(this: Experiment, ready: list[Scenario | Exception]) -> list[Measured | Exception]:
    measured = iter(this.runner.measure_all([one for one in ready if isinstance(one, Scenario)]))
    return [next(measured) if isinstance(one, Scenario) else one for one in ready]


def _unless_refused(this: Experiment, one: Scenario | Exception) -> Scenario | Exception:
    """Some faults show only while a scenario runs. One such point must not end the whole test."""
    try:
        _measured(this, [one])
    except InputError as error:
        return error
    return one


def _point(
    variation: Variation,
    outcome: Measured | Exception,
    base: Measured | None,
    options: Mapping[str, Any],
) -> Point:
    where = variation.changes, variation.label, variation.factor or None, variation.level or None
    if not isinstance(outcome, Measured):
        status = "no steady state" if isinstance(outcome, NoSteadyState) else "not run"
        return Point(*where, status, str(outcome))
    crisp = outcome.scenario
    assert crisp.policy
    return Point(
        *where,
        performance=performance(outcome),
        change=base and (outcome.total() - base.total()).estimate(),
        fill_rate_change=base and (outcome.fill_rate() - base.fill_rate()).estimate(),
        predicted=predicted_total(crisp, options.get("formula")),
        decisions=predictor_of(crisp).decisions(crisp) if "resolve" in options else None,
    )
