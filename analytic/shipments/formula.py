"""Turns a formula over crisp `ShipmentInputs` into one that takes any scenario, fuzzy or not."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import get_args

from ...policies import Policy
from ...scenarios import Scenario
from ...scenarios.costs import BUYER_COSTS, VENDOR_COSTS
from ...scenarios.formula import FormulaFile
from ...scenarios.keys import join_key
from ...scenarios.library import bundled
from ...values.errors import InputError, NoSteadyState, nearest, quoted
from ...values.expressions import Expression
from ...values.fuzzy import Fuzzy, Number, Shape
from ..model import Decision, PolicyWriter
from ..omissions import Feature, omissions, published_only
from .system import EqualShipments, ShipmentInputs, parties, rates

Amounts = dict[str, float]
"""What each cost is charged on in a year, under ``vendor.kind`` or ``buyer.kind``."""


@dataclass(frozen=True)
class ShipmentFormula:
    """Every cost is a price times an amount, so `amounts` is the whole cost formula."""

    amounts: Callable[[ShipmentInputs, EqualShipments], Amounts]
    choose: Callable[[Scenario, Decision], EqualShipments]
    handles: Collection[Feature]
    counts: Collection[str]
    """The keys of `amounts`."""
    chooses_safety_factor: bool = False

    def optimize(self, scenario: Scenario, /, decision: Decision = "joint") -> Policy:
        if decision not in get_args(Decision):
            hint = nearest(decision, get_args(Decision))
            raise InputError(f"unknown decision {quoted(decision)}; {hint}", "decision")
        system = ShipmentInputs.of(scenario)
        system.check()
        plan = self.choose(scenario, decision)
        try:
            return plan.policy(system.name)
        except InputError as error:
            cause = f"the optimum is out of range ({error}); state the inputs in other units"
            raise InputError(cause, "model") from None

    def price(self, scenario: Scenario, policy: Policy, /) -> dict[str, Number]:
        vendor, buyer = parties(scenario)
        plan = EqualShipments.of(policy, buyer.name)
        shape, systems = corners(scenario)
        cuts = {alpha: [self.amounts(at, plan) for at in own] for alpha, own in systems.items()}
        if any(at["buyer.holding"] < 0 for own in cuts.values() for at in own):
            raise InputError(
                "is so low that the published formula gives a negative stock; "
                "the corrected one prices a backlog",
                join_key("policy", "buyers", buyer.name, "reorder_point"),
            )
        payers = {
            "vendor": ("vendor", vendor, VENDOR_COSTS),
            "buyer": (buyer.name, buyer, BUYER_COSTS),
        }
        costs: dict[str, Number] = {}
        for name in cuts[1][0]:
            amount = shape.around({alpha: [at[name] for at in own] for alpha, own in cuts.items()})
            role, kind = name.split(".")
            payer, party, kinds = payers[role]
            if price := getattr(party, kinds[kind][0]):
                costs[f"{payer}.{kind}"] = price * amount
        return costs

    def omissions(self, scenario: Scenario) -> list[str]:
        vendor, buyer = (
            [name.removeprefix(role) for name in self.counts if name.startswith(role)]
            for role in ("vendor.", "buyer.")
        )
        return omissions(scenario, handles=self.handles, vendor_costs=vendor, buyer_costs=buyer)


def stated_amounts(example: str, **symbols: float) -> Amounts:
    """The terms of a bundled formula file. Each symbol that is not given is a price, and is 1."""
    return {
        name.replace("shop.", "buyer."): term.number(dict.fromkeys(term.names, 1.0) | symbols)
        for name, term in _terms_of(example).items()
    }


@cache
def _terms_of(example: str) -> Mapping[str, Expression]:
    return FormulaFile.read(bundled()[example].table).claim.terms


def corners(scenario: Scenario) -> tuple[Shape, dict[float, list[ShipmentInputs]]]:
    """The shape of the fuzzy rates, and at each of its cuts the systems at the corners.

    The function principle takes a result's ends from these. A rate has one value in each, however
    often a formula uses it.
    """
    system = ShipmentInputs.of(scenario)
    system.check()
    fuzzy = {key: rate for key, rate in rates(scenario).items() if isinstance(rate, Fuzzy)}
    shape = Shape.common(fuzzy.values())
    systems = {
        alpha: [
            replace(system, **dict(zip(fuzzy, ends, strict=True)))
            for ends in product(*(rate.cut(alpha) for rate in fuzzy.values()))
        ]
        for alpha in shape.alphas
    }
    try:
        for corner in systems[0]:
            corner.check()
    except NoSteadyState as error:
        raise NoSteadyState(f"at one end of the fuzzy inputs, {error}") from None
    except InputError as error:
        raise InputError(f"at one end of the fuzzy inputs, {error.cause}", error.key) from None
    return shape, systems


def policy_near(
    decisions: Callable[[Scenario, Policy], Mapping[str, float]],
    crisp: Scenario,
    best: Mapping[str, float],
) -> PolicyWriter:
    """Policies with the safety factor k of the `best` decisions, or else their safety stock."""
    system, k = ShipmentInputs.of(crisp), best.get("k")
    plan = system.plan(1, best["Q"])._replace(reorder_point=best["r"])
    safety = system.safety_stock(plan, plan.notice)

    def write(counts: Sequence[int], quantity: float) -> Policy:
        policy = system.plan(counts[0], quantity, safety).policy(system.name)
        # Each model has its own spread for k to multiply, but safety stock is in proportion to k.
        if k and (found := decisions(crisp, policy).get("k")):
            return system.plan(counts[0], quantity, safety * k / found).policy(system.name)
        return policy

    return write


def left_out(
    published: ShipmentFormula, corrected: ShipmentFormula, scenario: Scenario
) -> list[str]:
    """What both formulas ignore, then what only the published one does."""
    both = corrected.omissions(scenario)
    system = ShipmentInputs.of(scenario)
    if "normal demand" in corrected.handles and system.sd and system.screening < math.inf:
        both.append(
            "Random shortages that last while a shipment is screened at the screening_rate are "
            "left out, so shortages are understated."
        )
    elif system.screening < math.inf and not system.defective:
        both.append(
            "The screening_rate does not change the optimum, because no defective units are "
            "shipped and no shortage is planned."
        )
    if system.backorder_cost:
        both.append("No backlog is planned, though at this backorder_cost one may be cheaper.")
    if "normal demand" not in corrected.handles or not system.spread(1 / system.production):
        unused = {"shortage_cost": system.shortage_cost}
        if "safety factor" in corrected.handles:
            unused["safety_factor"] = system.safety_factor is not None
        both += [
            f"The {key} does not change the optimum, because the model sees nothing random in the "
            "demand while an order is on its way."
            for key, given in unused.items()
            if given
        ]
    elif system.safety_factor is None and not corrected.chooses_safety_factor:
        both.append("No safety stock is planned; for some, give the buyer a safety_factor.")
    return both + published_only(published.omissions(scenario), both)
