"""The command `fuzzy`."""

from functools import partial
from typing import Any, Unpack

from ...analytic.model import Decision, FormulaName
from ...analytic.predictors import formula_of, needs_policy, predicted_total
from ...measuring.experiment import Experiment, experiment
from ...measuring.settings import Options, fewer, whole
from ...policies import Policy
from ...scenarios import InputError, NoSteadyState
from ...scenarios.reading import Source
from ...values.errors import located
from ...values.extension import FuzzyValue
from ...values.fuzzy import Principle
from .cuts import CutSearch, Range
from .policies import fuzzy_policies
from .predicted import fuzzy_cost_of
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
        formula = formula if policy else this.formula_for_objective()
        is_solved = needs_policy(this.scenario) and not policy and decision != "independent"
        given = this.pin_policy(policy)
        assert given.policy
        this.allow_for_short_runs(given, options)
        if not (inputs := given.fuzzy_inputs()):
            raise InputError("has no fuzzy input: give a cost or a rate as three to eight numbers")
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
        arithmetic = _by_function_principle(this, formula)
        principle, by_formula, by_extension = _analytic_cuts(this, space, analytic, arithmetic)
        own = formula_of(given, formula)
        policies = (
            fuzzy_policies(this, given, is_optimum=is_solved) if own and own.reads_claim else ()
        )
        one, other = (space.defuzzify(ranges) for ranges in (by_formula, by_simulation))
        return FuzzyCost(
            given.policy,
            str(given.defuzzify),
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
            {"function": arithmetic and arithmetic.defuzzified, "extension": by_extension},
            arithmetic.cuts if arithmetic and principle == "extension" else (),
            policies,
        )


def _by_function_principle(this: Experiment, formula: FormulaName | None) -> FuzzyValue | None:
    scenario = this.scenario.without_points()
    predictor = formula_of(scenario, formula)
    if not predictor or not all(predictor.follows([key]) for key in scenario.fuzzy_inputs()):
        return None
    return fuzzy_cost_of(this, predictor, scenario, "function")


def _analytic_cuts(
    this: Experiment, space: FuzzyInputs, search: CutSearch, arithmetic: FuzzyValue | None
) -> tuple[Principle | None, list[Any], float | None]:
    """Their principle, the cuts, and the defuzzified cost by the extension principle.

    They are by that principle, as the simulation's are, unless the scenario asks for the other.
    Where the formula cannot price the fixed policy all over a cut, its paper's way may serve.
    """
    is_asked = this.scenario.fuzzy_principle == "function"
    try:
        ranges = search.ranges()
        by_extension = (found := space.defuzzify(ranges)) and found.mean
        if not (is_asked and arithmetic):
            return "extension", ranges, by_extension
    except InputError as why:
        by_extension = None
        if not arithmetic:
            this.warn([f"There are no analytic cuts: {why}."])
            return None, [None] * len(space.alphas), None
        this.warn(
            [
                "The analytic cuts are by the function principle, which lets a timetable's "
                "quantities follow the rates, while the simulation holds its levels; expect them "
                f"to differ. The formula cannot price those levels throughout: {why.cause}."
            ]
        )
    cuts = [Range(*map(exactly, arithmetic.number.cut(alpha))) for alpha in space.alphas]
    return "function", cuts, by_extension


def _cut(alpha: float, analytic: object, simulated: Range | NoSteadyState) -> Cut:
    by_formula = (analytic.low.mean, analytic.high.mean) if isinstance(analytic, Range) else None
    if isinstance(simulated, NoSteadyState):
        return Cut(alpha, None, None, str(simulated))
    return Cut(alpha, by_formula, (simulated.low.estimate(), simulated.high.estimate()), "")
