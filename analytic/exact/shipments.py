"""The solver for shipments from a vendor to one buyer, under steady demand."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ...policies import Policy
from ...policies.base import kind_of
from ...scenarios.formula.shipments import Shipments
from ...scenarios.formula.timing import policy_of
from ...values.errors import InputError
from .finite import fixed_cost
from .hill import HillModel
from .lattice import Rates
from .steady import NEVER_SHORT, STEADY, free_orders, load_of
from .system import (
    BUYER_KEYS,
    VENDOR_KEYS,
    NoSolver,
    Priced,
    Rules,
    Solver,
    quantities,
    rule_key,
)


class UnequalShipments(Solver):
    """A vendor and one buyer: the best sizes of a lot's shipments, or the best equal ones."""

    title = "the solver for one vendor and one buyer"

    def keys(self, name: str) -> set[str]:
        return VENDOR_KEYS | {"production_rate"} if name == "vendor" else BUYER_KEYS

    def read(self) -> None:
        system, solver = self.system, self.title
        self.vendor, self.buyer = vendor, buyer = [system.party(name) for name in system.names]
        kinds = (
            self.kind_of("vendor", "timetable", "lot"),
            self.kind_of(buyer.name, "timetable", "reorder-point"),
        )
        self.equal = "lot" in kinds or "reorder-point" in kinds
        if system.period(buyer.name) or (self.equal and "timetable" in kinds):
            raise NoSolver.because(rule_key(buyer.name), f"is not a rule that {solver} knows")
        demand, setup = float(buyer.demand.mean_rate), fixed_cost(system.chain, "vendor")
        holding = vendor.holding_cost, buyer.holding_cost
        self.line = HillModel(demand, load_of(vendor, demand), setup, buyer.order_cost, *holding)
        self.name = "equal shipments (Lu 1995)" if self.equal else "unequal shipments (Hill 1999)"
        self.assumptions = [STEADY, NEVER_SHORT, "Every lot is shipped in the same way."]
        self.rivals = (
            f"policies{' with equal shipments' if self.equal else ''} that never run short"
        )
        self.proven = not (system.floor.on_fill_rate and system.floor.level < 1)

    def best(self) -> Rules:
        line = self.line
        for name in filter(self.system.given, self.system.names):
            raise NoSolver.because(rule_key(name), "cannot be kept while the other rule is solved")
        if not line.shipment and (line.load or not line.setup or not line.ships_when_made):
            raise free_orders(self.buyer.name)
        if self.equal or not line.load:
            return self._rules(Shipments(sizes=line.best_equal_sizes()))
        dispatch = "when-made" if line.ships_when_made else "when-needed"
        return self._rules(Shipments(sizes=line.best_sizes(), dispatch=dispatch))

    def price(self, rules: Rules) -> Priced:
        for shipments in self._readings(rules):
            if _same(self._rules(shipments), rules):
                break
        else:
            raise NoSolver.because("policy", "does not deliver just in time, as this solver's do")
        sizes, demand = shipments.sizes, self.line.demand
        lots = demand / math.fsum(sizes)
        held = self.line.stocks(sizes, shipments.dispatch == "when-made")
        rates = Rates(lots * len(sizes), held[1], 0.0, 0.0, 0.0)
        amounts = {
            "vendor": {"lots": lots, "made": demand, "held": held[0]},
            self.buyer.name: quantities(self.buyer, demand, rates, lots),
        }
        decisions = {"n": len(sizes), "lot": math.fsum(sizes)}
        shown = enumerate(sizes if len(sizes) <= 12 else sizes[:1], 1)
        decisions |= {"q": sizes[0]} if len(set(sizes)) == 1 else {f"q{n}": q for n, q in shown}
        return Priced(decisions, amounts, {self.buyer.name: rates})

    def _rules(self, shipments: Shipments) -> Rules:
        """Nothing if the line would have to start early for these shipments."""
        try:
            policy, notes = policy_of(self.system.scenario, shipments)
        except InputError:
            return {}
        return {} if notes else policy.rules

    def _readings(self, rules: Rules) -> Iterator[Shipments]:
        """The shipments that these rules might stand for."""
        vendor, rule, line = rules["vendor"], rules[self.buyer.name], self.line
        if kind_of(vendor) == "lot" and kind_of(rule) == "reorder-point":
            yield Shipments(sizes=[rule.quantity] * max(round(vendor.quantity / rule.quantity), 1))
        elif kind_of(rule) == "timetable":
            gaps = [b - a for a, b in pairwise((*rule.times, rule.times[0] + rule.cycle))]
            for first in np.argsort(gaps).tolist():
                sizes = [line.demand * gap for gap in gaps[first:] + gaps[:first]]
                yield Shipments(sizes=sizes)
                later = [size / line.load for size in sizes[:-1]] if line.load else []
                if later and (rest := line.demand * rule.cycle - math.fsum(later)) > 0:
                    yield Shipments(sizes=[rest, *later], dispatch="when-made")


def _same(rules: Rules, others: Rules) -> bool:
    """Whether two policies differ by rounding at most."""

    def numbers(table: Rules) -> Any:
        each = (value for rule in Policy.of(table).rules.values() for _, value in rule)
        return np.hstack([value for value in each if isinstance(value, float | tuple)])

    if not rules or len(one := numbers(rules)) != len(other := numbers(others)):
        return False
    return bool(np.allclose(one, other, rtol=1e-7, atol=1e-9 * np.abs(other).max()))
