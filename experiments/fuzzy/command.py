"""The command `fuzzy`."""

from contextlib import suppress
from functools import partial
from typing import Any, Unpack

from ...analytic.model import Decision, FormulaName
from ...analytic.predictors import predicted_total, predictor_of
from ...measuring.experiment import Experiment, experiment
from ...measuring.settings import Options, fewer, whole
from ...policies import Policy
from ...scenarios import InputError, NoSteadyState
from ...scenarios.reading import Source
from ...values.errors import located
from .cuts import CutSearch, Range
from .result import Cut, FuzzyCost
from .space import FuzzyInputs, exactly


def fuzzy(
    scenario: Source,
    policy: Policy | None = None,
    *,
    cuts: int = 5,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    **options: Unpack[Options],
) -> FuzzyCost:
    """Find the fuzzy cost of one fixed policy, by formula and by simulation.

    Parameters
    ----------
    scenario
        A file, the name of an example, a table of keys, or a `Scenario`, with fuzzy inputs.
    policy
        The policy to hold fixed. By default it is the one that `simulate` would replay.
    cuts
        The number of alpha-cuts, which must be odd.
    formula, decision
        Which of the model's optima is the policy, as in `simulate`.
    **options
        The `Options` of every experiment, such as `seed` and `replications`.

    Returns
    -------
    FuzzyCost
        The least and the greatest cost in each cut, and the defuzzified cost.

    Examples
    --------
    >>> result = lotsim.fuzzy("screening-rework", cuts=3)
    >>> [cut.alpha for cut in result.cuts]
    [0.0, 0.5, 1.0]
    >>> low, high = result.cuts[0].simulated
    >>> low.mean < result.defuzzified_simulated.mean < high.mean
    True
    """
    with located("--cuts"):
        if whole(3)(cuts) % 2 == 0:
            raise InputError(f"must be odd, for Simpson's rule, but is {cuts}")
    with experiment(
        "fuzzy", scenario, fewer(options), cuts=cuts, formula=formula, decision=decision
    ) as this:
        given = this.pin_policy(policy)
        assert given.policy
        if not (inputs := given.fuzzy_inputs()):
            raise InputError("has no fuzzy input: give a cost or a rate as three or four numbers")
        space, this.runner.length = FuzzyInputs(given, cuts), 0.5
        centre = this.runner.measure(given.crisp())
        this.warn(centre.warnings)
        simulated = CutSearch(
            space.rates,
            space.alphas,
            partial(space.simulate, this, centre),
            partial(space.glance, this, centre),
        )
        by_simulation = simulated.ranges()
        analytic = CutSearch(space.rates, space.alphas, partial(space.predict, formula))
        try:
            principle, by_formula = "extension", analytic.ranges()
        except InputError as error:
            principle, by_formula = _by_function_principle(this, space.alphas, error)
        one, other = (space.defuzzify(ranges) for ranges in (by_formula, by_simulation))
        return FuzzyCost(
            given.policy,
            given.defuzzify,
            inputs,
            tuple(map(_cut, space.alphas, by_formula, by_simulation)),
            principle,
            centre.total().estimate(),
            predicted_total(centre.scenario, formula),
            one and one.mean,
            other and other.estimate(),
            tuple(key for key in inputs if key in analytic.turning | simulated.turning),
            this.run(centre),
            this.warnings,
        )


def _by_function_principle(
    this: Experiment, alphas: list[float], why: InputError
) -> tuple[str | None, list[Any]]:
    """Where the formula cannot price the fixed policy all over a cut, its paper's way may serve."""
    predictor, cost = predictor_of(this.scenario, this.options.get("formula")), None
    if predictor.model:
        with suppress(InputError, NoSteadyState):
            cost = predictor.fuzzy_cost(this.scenario)
    if cost is None:
        this.warn([f"There are no analytic cuts: {why}."])
        return None, [None] * len(alphas)
    this.warn(
        [
            "The analytic cuts are by the function principle, which lets a timetable's quantities "
            "follow the rates, while the simulation holds its levels; expect them to differ. The "
            f"formula cannot price those levels throughout: {why.cause}."
        ]
    )
    return "function", [Range(*map(exactly, cost.cut(alpha))) for alpha in alphas]


def _cut(alpha: float, analytic: object, simulated: Range | NoSteadyState) -> Cut:
    by_formula = (analytic.low.mean, analytic.high.mean) if isinstance(analytic, Range) else None
    if isinstance(simulated, NoSteadyState):
        return Cut(alpha, None, None, str(simulated))
    return Cut(alpha, by_formula, (simulated.low.estimate(), simulated.high.estimate()), "")
