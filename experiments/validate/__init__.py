"""Predicted against simulated, cost by cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from ...analytic.model import Decision, Formula, FormulaName
from ...measuring.costs import Cost, predicted_cost
from ...measuring.estimates import Estimate, Series
from ...measuring.experiment import experiment
from ...measuring.formulas import formula_of, model_of, simplifications, solved
from ...measuring.measured import Measured
from ...measuring.performance import columns, performance, tidy
from ...measuring.records import Run
from ...measuring.result import Result, frame
from ...measuring.runner import steady
from ...measuring.settings import Options, share
from ...policies import Policy
from ...scenarios import InputError, Scenario
from ...scenarios.costs import BUYER_COSTS, VENDOR_COSTS, charges
from ...scenarios.reading import Source
from ...values import units
from ...values.errors import located, nearest, quoted
from ...values.fuzzy import defuzzify
from .verdicts import Check, judge

if TYPE_CHECKING:
    import pandas as pd

_FIRST, _MOST = 8, 200  # replications, when the user asks for no number and no precision


@dataclass(frozen=True)
class Validation(Result):
    """A check for each formula. `tolerance` is a share of the simulated total."""

    checks: tuple[Check, ...]
    tolerance: float
    left_out: tuple[str, ...]
    run: Run
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether every formula agrees."""
        return all(check.verdict == "agrees" for check in self.checks)

    @property
    def finding(self) -> str:
        return "\n".join(check.sentence for check in self.checks)

    def to_dict(self) -> dict[str, Any]:
        return {
            "checks": [check.to_dict() for check in self.checks],
            "tolerance": self.tolerance,
            "left_out": list(self.left_out),
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

    def to_frame(self, replications: bool = False) -> "pd.DataFrame":
        if replications:
            return frame(
                {"formula": check.formula} | row
                for check in self.checks
                for row in tidy(check.performance, replications)
            )
        return frame(
            {"formula": check.formula, "party": party, "measure": kind, "predicted": line.predicted}
            | columns("simulated", line.simulated)
            | {"difference": line.difference.mean, "verdict": line.verdict}
            for check in self.checks
            for name, line in {"all.total": check.total, **check.components}.items()
            for party, _, kind in [name.rpartition(".")]
        )


class _Prediction(NamedTuple):
    formula: str
    crisp: Scenario
    cost: Cost[float]


def validate(
    scenario: Source,
    formula: FormulaName | Formula | None = None,
    *,
    decision: Decision | None = None,
    at_policy: bool = False,
    tolerance: float = 0.005,
    **options: Unpack[Options],
) -> Validation:
    """Check the model's formulas, each at its own optimum, and the scenario's claim if it has one.

    `formula` picks one of the two, or is a `Formula` of your own. With `at_policy`, formulas price
    the scenario's policy instead. Unless told how long to run, this replicates until every interval
    is under half the tolerance.
    """
    with located("--tolerance"):
        tolerance = share(tolerance)
    if options.get("replications") is None and options.get("precision") is None:
        most = options.get("max_replications") or _MOST
        options = options | {"replications": min(_FIRST, most), "max_replications": most}
        options["precision"] = tolerance / 2
    own = {"formula": formula, "decision": decision, "at_policy": at_policy or None}
    with experiment("validate", scenario, options, **own, tolerance=tolerance) as this:
        given = this.scenario
        predictions = list(_predictions(given, formula, decision, at_policy))
        papers = any(one.formula != "claim" for one in predictions)
        left_out = tuple(model_of(given).left_out(given) if papers else ())
        this.warn(simplifications(given, formula != "corrected") if papers else ())
        if given.policy and not any(one.crisp.policy == given.policy for one in predictions):
            this.warn(["The [policy] was not replayed: give it a [claim], or use --at-policy."])
        outcomes = this.runner.measure_all([one.crisp for one in predictions], _every_cost)
        found = list(map(steady, outcomes))
        this.warn(warning for measured in found for warning in measured.warnings)
        checks = tuple(_check(*pair, tolerance) for pair in zip(predictions, found, strict=True))
        this.warn(text for check in checks if (text := check.caveat))
        if tolerance >= 0.1:
            this.warn([f"The tolerance is {tolerance:.0%}; for {tolerance:g}%, write the sign."])
        return Validation(checks, tolerance, left_out, this.run(found[-1]), this.warnings)


def _predictions(
    scenario: Scenario, formula: object, decision: object, at_policy: bool
) -> Iterator[_Prediction]:
    crisp = scenario.crisp()
    if (at_policy or scenario.claim) and not scenario.policy:
        raise InputError(f"is required {'by --at-policy' if at_policy else 'by [claim]'}", "policy")
    if not isinstance(formula, str | None):
        yield _own_formula(crisp, formula, at_policy)
        return
    if formula or scenario.model or not scenario.claim:
        model = model_of(scenario, "" if formula else "a [claim] for the [policy]")
        for name in [formula] if formula else ["published", "corrected"]:
            pinned = crisp if at_policy else solved(scenario, name, decision).crisp()
            assert pinned.policy
            costs = formula_of(model, name).price(pinned, pinned.policy)
            yield _Prediction(name, pinned, _whole(pinned, costs))
    if (claim := scenario.claim) and not formula:
        with located("claim.components"):
            cost = predicted_cost(_known(crisp, dict(claim.components)))
        if claim.total is None and (missing := charges(crisp).keys() - cost.components.keys()):
            cause = f"is required, as the components leave out {min(missing)}"
            raise InputError(cause, "claim.total")
        yield _Prediction("claim", crisp, cost if claim.total is None else _with(cost, claim.total))


def _own_formula(crisp: Scenario, formula: object, at_policy: bool) -> _Prediction:
    if not isinstance(formula, Formula):
        raise InputError("must be a name, or an object with optimize() and price()", "formula")
    with located("formula.optimize()"):
        policy = Policy.read(crisp.policy if at_policy else formula.optimize(crisp))
    pinned = crisp.replace(policy=policy)
    price = formula.price(pinned, policy)
    with located("formula.price()"):
        if isinstance(price, Mapping):
            return _Prediction("claim", pinned, _whole(pinned, _known(pinned, price)))
        total = units.number(defuzzify(price, crisp.defuzzify))
    return _Prediction("claim", pinned, _with(predicted_cost({}), total))


def _known(scenario: Scenario, costs: Mapping[str, Any]) -> dict[str, float]:
    names = [f"vendor.{kind}" for kind in VENDOR_COSTS if scenario.vendor]
    names += [f"{buyer.name}.{kind}" for buyer in scenario.buyers for kind in BUYER_COSTS]
    if unknown := costs.keys() - set(names):
        name = min(unknown, key=str)
        raise InputError(f"no cost is named {quoted(name)}; {nearest(name, names)}")
    return {name: units.number(defuzzify(costs[name], scenario.defuzzify)) for name in costs}


def _whole(scenario: Scenario, costs: Mapping[str, Any]) -> Cost[float]:
    """A formula that leaves a cost out predicts that it is 0."""
    return predicted_cost(dict.fromkeys(charges(scenario), 0.0) | dict(costs))


def _with(cost: Cost[float], total: float) -> Cost[float]:
    """A claim may give a total and only some components, which then say nothing of parties."""
    purchases = cost.total - cost.without_purchases
    return replace(cost, total=total, parties={}, without_purchases=total - purchases)


def _every_cost(found: list[Measured]) -> list[Series]:
    return [cost for one in found for cost in (one.total(), *one.costs().values())]


def _check(prediction: _Prediction, measured: Measured, tolerance: float) -> Check:
    formula, crisp, cost = prediction
    assert crisp.policy
    result = performance(measured)
    margin, simulated = tolerance * abs(result.cost.total.mean), result.cost.components
    try:
        decisions = {} if formula == "claim" else model_of(crisp).decisions(crisp, crisp.policy)
    except InputError:
        decisions = {}
    lines = {
        name: judge(predicted, simulated.get(name, Estimate(0.0, 0.0)), margin, measured.settled)
        for name, predicted in cost.components.items()
    }
    total = judge(cost.total, result.cost.total, margin, measured.settled)
    return Check(formula, decisions, cost, result, margin, total, lines)
