"""The optimal policy by a formula, and its predicted cost."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any, cast

from ...analytic.closed_forms import closed_forms
from ...analytic.coordination import coordinate
from ...analytic.model import Decision, FormulaName, PaperFormula
from ...measuring.costs import predicted_cost
from ...measuring.experiment import Experiment, experiment
from ...measuring.formulas import (
    at_minimum,
    claimed_cost,
    decision_of,
    exact_answer,
    formula_of,
    is_typed,
    model_of,
    refuse_model_options,
    simplifications,
    with_claim,
)
from ...policies import Policy
from ...scenarios import Fuzzy, InputError, NoSteadyState, Scenario
from ...scenarios.reading import Source
from ...values import units
from ...values.errors import located
from ..optimize.curve import read_floors, solved_curve
from .solution import Solution

__all__ = ["Solution", "solve"]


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
    """Find the optimal policy by a formula, without simulating.

    A formula file's claim is minimised over its `[decisions]`. Otherwise the scenario's `model`
    is optimised. With neither, the exact solver that fits the scenario is used.

    Parameters
    ----------
    scenario : Scenario, table of keys, path or name of an example
    formula : {"corrected", "published"}
        Which formula of a built-in model to use.
    decision : {"joint", "independent"}
        Whether the parties of a built-in model decide together.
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
        del this.options["seed"]
        typed, named = is_typed(this.scenario), this.scenario.model is not None
        if not (typed or named) and formula == "corrected" and decision == "joint":
            for name in ("formula", "decision", "share", "interest"):
                this.options.pop(name, None)
            return _exactly(this, fill_rate, cycle_service)
        if (typed or named) and (fill_rate is not None or cycle_service is not None):
            raise InputError(
                "is for the exact solvers, but this scenario has a formula, which takes no floor; "
                "use optimize instead",
                "--cycle-service" if fill_rate is None else "--fill-rate",
            )
        if typed:
            refuse_model_options(None if formula == "corrected" else formula, decision)
            return _by_claim(this)
        return _by_model(this, formula, decision, share, interest)


def _exactly(this: Experiment, fill_rate: Any, cycle_service: Any) -> Any:
    if len(floors := read_floors(fill_rate, cycle_service)) > 1:
        return solved_curve(this, floors)
    answer = exact_answer(this.scenario, floors[0], warn=this.warn)
    if this.scenario.fuzzy_inputs():
        this.warn(["The fuzzy inputs are defuzzified here; `lotsim fuzzy` gives the fuzzy cost."])
    return Solution(
        model=None,
        formula="exact",
        decision="joint",
        policy=answer.policy,
        decisions=answer.decisions,
        cost=predicted_cost(answer.costs),
        fuzzy_cost=None,
        defuzzified_cost=None,
        coordination=None,
        left_out=(),
        run=this.run(),
        warnings=this.warnings,
        answer=answer,
    )


def _by_claim(this: Experiment) -> Solution:
    this.options.clear()
    decided, minimum = at_minimum(this.scenario, this.warn)
    file, cost = decided.formula, claimed_cost(with_claim(decided))
    assert file and cost and decided.policy
    fuzzy = None
    if file.fuzzy_parameters():
        fuzzy = _fuzzy(this, lambda: file.fuzzy(file.claim.cost))
    return Solution(
        model=None,
        formula="claim",
        decision="joint",
        policy=decided.policy,
        decisions=minimum.decisions,
        cost=cost,
        fuzzy_cost=fuzzy,
        defuzzified_cost=None if fuzzy is None else fuzzy.defuzzify(decided.defuzzify),
        coordination=None,
        left_out=(),
        run=this.run(),
        warnings=this.warnings,
        closed_forms=closed_forms(file, minimum),
    )


def _by_model(
    this: Experiment, formula: FormulaName, decision: Decision, share: float, interest: float | None
) -> Solution:
    given, model = this.scenario, model_of(this.scenario)
    solver = _remembering(formula_of(model, formula), given)
    policy = solver.optimize(given, decision_of(decision))
    this.warn(simplifications(given, formula == "published"))
    fuzzy = coordination = None
    if given.fuzzy_inputs():
        fuzzy = _fuzzy(this, lambda: _fuzzy_price(solver, given, policy))
    try:
        coordination = coordinate(solver, given, share, interest)
    except (InputError, NoSteadyState) as error:
        this.warn([f"Independent and joint decisions cannot be compared: {error}."])
    return Solution(
        model=model.name,
        formula=formula,
        decision=decision,
        policy=policy,
        decisions=model.decisions(given.crisp(), policy),
        cost=predicted_cost(solver.price(given.crisp(), policy)),
        fuzzy_cost=fuzzy,
        defuzzified_cost=None if fuzzy is None else fuzzy.defuzzify(given.defuzzify),
        coordination=coordination,
        left_out=tuple(model.left_out(given)),
        run=this.run(),
        warnings=this.warnings,
    )


def _fuzzy(this: Experiment, cost: Callable[[], Fuzzy]) -> Fuzzy | None:
    try:
        return cost()
    except (InputError, NoSteadyState) as error:
        this.warn([f"There is no fuzzy cost: {error}."])
        return None


def _fuzzy_price(solver: PaperFormula, given: Scenario, policy: Policy) -> Fuzzy:
    """A model knows fuzzy keys, but not fuzzy parameters, which may stand in several keys."""

    def price(scenario: Scenario) -> Fuzzy:
        return Fuzzy.of(sum(solver.price(scenario, policy).values()))

    if not (file := given.formula) or not (names := file.fuzzy_parameters()):
        return price(given)
    return file.fuzzy(lambda values: price(given.at({name: values[name] for name in names})))


def _remembering(formula: PaperFormula, scenario: Scenario) -> PaperFormula:
    """A formula that finds each of this scenario's optima once."""
    optimum = cache(lambda decision: formula.optimize(scenario, decision))
    solver = SimpleNamespace(optimize=lambda _, decision: optimum(decision), price=formula.price)
    return cast(PaperFormula, solver)
