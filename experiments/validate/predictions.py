"""What is to be checked: a model's formulas, a scenario's claim, or a user's own formula."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ...analytic.exact import NoSolver
from ...analytic.model import Formula
from ...measuring.costs import Cost, predicted_cost
from ...measuring.formulas import (
    Warn,
    exact_answer,
    formula_of,
    is_typed,
    model_of,
    refuse_model_options,
    solved,
)
from ...policies import Policy
from ...scenarios import InputError, Scenario
from ...scenarios.costs import charges, cost_names
from ...values import units
from ...values.errors import located, nearest, quoted
from ...values.fuzzy import defuzzify


class Prediction(NamedTuple):
    """A cost, and the crisp scenario and policy for which it is predicted."""

    formula: str
    crisp: Scenario
    cost: Cost[float]
    omitted: frozenset[str] = frozenset()
    """The costs that have a price but no term, and so are predicted to be 0."""


def predictions(
    scenario: Scenario, formula: object, decision: object, at_policy: bool, warn: Warn
) -> Iterator[Prediction]:
    crisp = scenario.crisp()
    if (at_policy or scenario.claim) and not scenario.policy:
        raise InputError(f"is required {'by --at-policy' if at_policy else 'by [claim]'}", "policy")
    if not isinstance(formula, str | None):
        yield _own_formula(crisp, formula, at_policy)
        return
    if is_typed(scenario):
        refuse_model_options(formula, decision)
    elif not (formula or scenario.model or scenario.claim):
        try:
            answer = exact_answer(scenario, at_policy=at_policy, warn=warn)
        except NoSolver as error:
            advice = "give a [claim] or a model to check, or use `lotsim simulate`"
            raise error.advising(advice) from None
        yield _whole("exact", crisp.replace(policy=answer.policy), answer.costs)
    elif formula or scenario.model:
        model = model_of(scenario, "" if formula else "a [claim] for the [policy]")
        for name in [formula] if formula else ["published", "corrected"]:
            pinned = crisp if at_policy else solved(scenario, name, decision).crisp()
            assert pinned.policy
            costs = formula_of(model, name).price(pinned, pinned.policy)
            yield _whole(name, pinned, costs)
    if (claim := crisp.claim) and not formula:
        with located("claim.components"):
            costs = _known(crisp, dict(claim.components))
        rest = 0.0 if claim.total is None else claim.total - math.fsum(costs.values())
        # If the terms make up the whole total, but for rounding, then no other cost is claimed.
        if costs and abs(rest) <= 1e-5 * abs(claim.total or 0.0):
            prediction = _whole("claim", crisp, costs)
        else:
            prediction = Prediction("claim", crisp, predicted_cost(costs))
        if claim.total is not None:
            prediction = prediction._replace(cost=_with(prediction.cost, claim.total))
        yield prediction


def _own_formula(crisp: Scenario, formula: object, at_policy: bool) -> Prediction:
    if not isinstance(formula, Formula):
        raise InputError("must be a name, or an object with optimize() and price()", "formula")
    with located("formula.optimize()"):
        policy = Policy.read(crisp.policy if at_policy else formula.optimize(crisp))
    pinned = crisp.replace(policy=policy)
    price = formula.price(pinned, policy)
    with located("formula.price()"):
        if isinstance(price, Mapping):
            return _whole("claim", pinned, _known(pinned, price))
        total = units.number(defuzzify(price, crisp.defuzzify))
    return Prediction("claim", pinned, _with(predicted_cost({}), total))


def _known(scenario: Scenario, costs: Mapping[str, Any]) -> dict[str, float]:
    names = cost_names(scenario)
    if unknown := costs.keys() - set(names):
        name = min(unknown, key=str)
        raise InputError(f"no cost is named {quoted(name)}; {nearest(name, names)}")
    return {name: units.number(defuzzify(costs[name], scenario.defuzzify)) for name in costs}


def _whole(formula: str, scenario: Scenario, costs: Mapping[str, Any]) -> Prediction:
    """A formula that leaves a cost out predicts that it is 0."""
    zeros = dict.fromkeys(charges(scenario), 0.0)
    return Prediction(
        formula,
        scenario,
        predicted_cost(zeros | dict(costs)),
        frozenset(zeros.keys() - costs.keys()),
    )


def _with(cost: Cost[float], total: float) -> Cost[float]:
    """A claim may give a total and only some components, which then say nothing of parties."""
    purchases = cost.total - cost.without_purchases
    return replace(cost, total=total, parties={}, without_purchases=total - purchases)
