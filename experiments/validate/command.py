"""The command `validate`."""

from typing import Unpack

from ...analytic.exact import NoSolver
from ...analytic.model import Decision, Formula, FormulaName
from ...analytic.prediction import Prediction, Predictor
from ...analytic.predictors import TypedFormula, needs_policy, predictors_to_check, with_claim
from ...measuring.experiment import Experiment, experiment
from ...measuring.openings import opening_warnings
from ...measuring.settings import Options, share
from ...scenarios import InputError
from ...scenarios.reading import Source
from ...values import units
from ...values.errors import located
from ..fuzzy.policies import FuzzyPolicy, fuzzy_policies
from ..fuzzy.predicted import fuzzy_cost_of
from .checking import Checker
from .result import Validation

_FIRST, _MOST = 8, 200  # replications, when the user asks for no number and no precision
_FINEST = 100


def validate(
    scenario: Source,
    formula: FormulaName | Formula | None = None,
    *,
    decision: Decision | None = None,
    at_policy: bool = False,
    tolerance: float = 0.005,
    finer: float | None = None,
    stop_early: bool = False,
    **options: Unpack[Options],
) -> Validation:
    """Check predicted costs against the simulation, in total and term by term.

    Unless it is told how long to run, this replicates until every verdict is clear or every
    interval is under half the tolerance, and then while more replications can settle a term.

    Parameters
    ----------
    scenario
        A file, the name of an example, a table of keys, or a `Scenario`. Its model's formulas are
        checked, each at its own optimum, and so is its claim if it has one.
    formula
        "published" or "corrected" to check only that one, or a `Formula` of your own.
    decision
        "joint" (the default) or "independent": how the model's optimum is chosen.
    at_policy
        Whether the formulas price the scenario's policy instead of their own optima.
    tolerance
        The share within which costs agree: of the total for `verdict`, and of the cost itself
        for `term_verdict`.
    finer
        Also simulate the shortages under normal demand with so many times less skew in its lumps.
    stop_early
        Whether a run with a given `precision` also stops once every verdict is clear.
    **options
        The `Options` of every experiment, such as `seed` and `replications`.

    Returns
    -------
    Validation
        A check for each formula.

    Examples
    --------
    >>> published, corrected = lotsim.validate("screening-rework").checks
    >>> published.verdict, corrected.verdict
    ('differs', 'agrees')
    >>> published.components["vendor.rework"].term_verdict
    'differs'
    """
    with located("--tolerance"):
        tolerance = share(tolerance)
    with located("--finer"):
        if finer is not None and not 1 < (finer := units.amount(finer)) <= _FINEST:
            raise InputError(f"must be above 1 and at most {_FINEST}, but is {finer:g}")
    asked = options
    if options.get("replications") is None and options.get("precision") is None:
        most = options.get("max_replications") or _MOST
        options = options | {"replications": min(_FIRST, most), "max_replications": most}
        options["precision"], stop_early = tolerance / 2, True
    own = {"formula": formula, "decision": decision, "at_policy": at_policy or None, "finer": finer}
    own |= {"stop_early": stop_early or None}
    with experiment("validate", scenario, options, **own, tolerance=tolerance) as this:
        formula = formula if at_policy else this.formula_for_objective()
        is_solved = needs_policy(this.scenario) and decision != "independent"
        given = this.scenario = with_claim(this.scenario, this.warn, decision)
        # A saved plan may have been made for a floor, of which the solver now knows nothing.
        if this.was_reported and given.policy and not (formula or given.model or given.claim):
            at_policy = this.options["at_policy"] = True
        if (at_policy or given.claim) and not given.policy:
            cause = f"is required by {'--at-policy' if at_policy else '[claim]'}"
            raise InputError(cause, "policy")
        predictors = predictors_to_check(given, formula, decision)
        predicted = [_prediction(this, one, at_policy) for one in predictors]
        this.warn(text for one in predictors for text in one.simplifications(given))
        this.allow_for_short_runs(predicted[0].crisp, asked)
        left_out = tuple(predictors[0].left_out(given))
        if not needs_policy(given) and not any(
            one.crisp.policy in (given.policy, given.crisp().policy) for one in predicted
        ):
            this.warn(["The [policy] was not replayed: give it a [claim], or use --at-policy."])
        checker = Checker(this.runner, predicted, tolerance, finer, stop_early)
        checks = checker.run()
        found = [check.performance._measured for check in checks]
        this.warn(warning for measured in found for warning in measured.warnings)
        this.warn(opening_warnings(found[-1], this.runner))
        this.warn(text for check in checks if (text := check.caveat))
        if tolerance >= 0.1:
            meant = f"If you meant {tolerance:g}%, write the percent sign."
            this.warn([f"The tolerance is {tolerance:.0%}. {meant}"])
        policies = _fuzzy_policies(this, predictors[0], is_optimum=is_solved)
        run = this.run(found[-1])
        return Validation(checks, tolerance, left_out, run, this.warnings, policies)


def _fuzzy_policies(
    this: Experiment, predictor: Predictor, *, is_optimum: bool
) -> tuple[FuzzyPolicy, ...]:
    """The verdicts are at the defuzzified inputs, so the fuzzy cost is shown beside them."""
    given, file = this.scenario, this.scenario.formula
    if not (file and predictor.reads_claim):
        return ()
    if file.is_defuzzified:
        this.warn(["The verdicts are for the claim with no spreads; audit checks it with them."])
    fuzzy_cost_of(this, TypedFormula(), given)
    return fuzzy_policies(this, given, is_optimum=is_optimum, always=True)


def _prediction(this: Experiment, predictor: Predictor, at_policy: bool) -> Prediction:
    try:
        if at_policy:
            return predictor.price(this.scenario.crisp(), this.warn)
        return predictor.optimum(this.scenario, this.warn)
    except NoSolver as error:
        advice = "give a [claim] or a model to check, or use `lotsim simulate`"
        raise error.advising(advice) from None
