"""The command `solve`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...analytic.model import Decision, FormulaName
from ...analytic.prediction import Prediction
from ...analytic.predictors import predictor_of
from ...measuring.costs import predicted_cost
from ...measuring.experiment import Experiment, experiment
from ...measuring.performance import Performance
from ...policies import Policy
from ...scenarios import InputError, NoSteadyState
from ...scenarios.reading import Source
from ...values import units
from ...values.errors import located
from ..fuzzy.policies import fuzzy_policies
from ..fuzzy.predicted import fuzzy_cost_of
from ..optimize.curve import read_floors, solved_curve
from .result import Solution
from .simulating import real_optimum

_MODEL_OPTIONS = "formula", "decision", "share", "interest"


def solve(
    scenario: Source,
    *,
    formula: FormulaName = "corrected",
    decision: Decision = "joint",
    share: float = 0.5,
    interest: float | None = None,
    fill_rate: float | Sequence[float] | None = None,
    cycle_service: float | Sequence[float] | None = None,
    set: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> Solution:
    """Find the optimal policy by a formula.

    A formula file's claim is minimised over its `[decisions]`. Otherwise the scenario's `model`
    is optimised. With neither, the exact solver that fits the scenario is used. Its policy is
    simulated only if no formula gives what that policy really does.

    Parameters
    ----------
    scenario : Scenario, table of keys, path or name of an example
    formula : {"corrected", "published"}
        Which formula of a built-in model to use.
    decision : {"joint", "independent"}
        Whether the parties decide together. A formula file must say who decides what.
    share : float
        The buyers' share of what a joint decision saves.
    interest : float, optional
        The yearly rate at which that share is turned into a credit period. By default it is the
        scenario's `interest_rate`, or else its `discount_rate`.
    fill_rate, cycle_service : float, or list of float, optional
        For an exact solver, the least service of every buyer, such as 0.98. A list gives the
        cost of each level.
    set : mapping, optional
        Dotted keys to change, such as ``{"parameters.hb": 7, "decisions.n": 4}``.
    encoding : str, optional
        That of the scenario's file, if it cannot be detected.

    Returns
    -------
    Solution

    Examples
    --------
    >>> solution = lotsim.solve("equal-shipments", set={"parameters.hb": 7})
    >>> round(solution.cost.total, 3)
    2008.316
    """
    with located("--share"):
        units.fraction(share)
    with located("--interest"):
        units.rate(interest or 0)
    own = {"formula": formula, "decision": decision, "share": share, "interest": interest}
    own |= {"fill_rate": fill_rate, "cycle_service": cycle_service}
    with experiment("solve", scenario, {"set": set, "encoding": encoding}, **own) as this:
        formula = this.formula_for_objective()
        predictor = predictor_of(
            this.scenario, None if formula == "corrected" else formula, decision
        )
        floors = read_floors(fill_rate, cycle_service)
        optima = [real_optimum(this, predictor, floor) for floor in floors]
        decided, is_joint = optima[0][0].scenario, decision == "joint"
        policies = (
            fuzzy_policies(this, decided, is_optimum=is_joint) if predictor.reads_claim else ()
        )
        if not any([*(run for _, run in optima), *(one.simulated for one in policies)]):
            del this.options["seed"]
        file = this.scenario.formula
        read = _MODEL_OPTIONS[1:] if file and file.has_deciders else ()
        for unread in () if predictor.model else (key for key in _MODEL_OPTIONS if key not in read):
            this.options.pop(unread, None)
        if len(floors) > 1:
            answers = [(one.answer, simulated) for one, simulated in optima if one.answer]
            curve: Any = solved_curve(this, floors, answers)
            return curve
        solution = _solution(this, *optima[0], decision, share, interest)
        return replace(solution, fuzzy_policies=policies)


def _solution(
    this: Experiment,
    optimum: Prediction,
    simulated: Performance | None,
    decision: Decision,
    share: float,
    interest: float | None,
) -> Solution:
    given, predictor, policy = this.scenario, optimum.predictor, optimum.scenario.policy
    policy = policy or Policy()  # a formula with no system has no rules
    this.warn(predictor.simplifications(given))
    fuzzy, coordination = fuzzy_cost_of(this, predictor, optimum.scenario), None
    try:
        coordination = predictor.coordination(given, optimum, share, interest)
    except (InputError, NoSteadyState) as error:
        this.warn([f"Independent and joint decisions cannot be compared: {error}."])
    return Solution(
        model=predictor.model or None,
        formula=predictor.formula,
        decision=decision,
        policy=policy,
        decisions=optimum.decisions,
        cost=predicted_cost(optimum.costs, optimum.stated_total),
        fuzzy_cost=fuzzy and fuzzy.number,
        defuzzified_cost=fuzzy and fuzzy.defuzzified,
        coordination=coordination,
        left_out=tuple(predictor.left_out(given)),
        run=this.run(simulated and simulated._measured),
        warnings=this.warnings,
        closed_forms=optimum.closed_forms,
        answer=optimum.answer,
        simulated=simulated,
        fuzzy_value=fuzzy,
        _optimum=optimum,
    )
