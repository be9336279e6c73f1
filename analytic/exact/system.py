"""One independent part of a scenario, and what every solver has in common."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...policies.base import is_open, kind_of, traits_of
from ...scenarios import Buyer, Scenario
from ...scenarios.chain import Chain, key_of
from ...scenarios.keys import join_key
from ...scenarios.plain_scenario import FUZZY_KEYS
from ...values.errors import InputError
from ...values.expressions import constant_of
from ...values.limits import in_force
from ...values.value import Value
from ..scope import other_keys
from .floors import Floor
from .lattice import Prices, Rates

# Each solver lists the keys that it models, and all others are refused before it reads any. So a
# key that is added to scenarios is refused until a solver lists it. A price is listed too if what
# it is charged on cannot happen without another key.
SCENARIO_KEYS = {"format", "title", "model", *FUZZY_KEYS, "interest_rate", "claim"}
SCENARIO_KEYS |= {"vendor", "buyers", "policy"}
RULE_KEYS = {"kind", "review_period", "position", "reorder_point", "quantity", "level"}
RULE_KEYS |= {"start_below", "notice", "cycle", "times", "levels"}
_PARTY_KEYS = {"lead_time", "overtaking", "unit_cost", "holding_cost", "deterioration_cost"}
_PARTY_KEYS |= {"initial_stock", "partial"}
VENDOR_KEYS = _PARTY_KEYS | {"setup_cost", "warranty_cost", "rework_cost", "reworks"}
BUYER_KEYS = _PARTY_KEYS | {"name", "supplier", "order_cost", "lot_order_cost", "lost_sale_cost"}
BUYER_KEYS |= {"transit_holding_cost", "defective_holding_cost"}
SHORTAGE_KEYS = {"backorder_cost", "shortage_cost"}
QUANTITY_KEYS = {"pack", "minimum_order", "safety_factor"}
ANY_SOLVERS_KEYS = VENDOR_KEYS | BUYER_KEYS | SHORTAGE_KEYS | QUANTITY_KEYS
ANY_SOLVERS_KEYS |= {"production_rate", "lost_fraction"}

Rules = dict[str, Any]


_ADVICE = "`lotsim optimize` searches for the best policy by simulation"


class NoSolver(InputError):
    """No exact solver models this key. The scenario itself is sound."""

    reason = ""
    """The cause without the advice."""

    @classmethod
    def because(cls, key: str, reason: str, advice: str = _ADVICE) -> "NoSolver":
        error = cls(f"{reason}; {advice}", key)
        error.reason = reason
        return error

    def advising(self, advice: str) -> "NoSolver":
        """The same fault, for a user who wanted something else than a policy."""
        return self.because(self.key, self.reason, advice) if self.reason else self


@dataclass(frozen=True)
class Subsystem:
    """The parties `names`, from the top down, and the rule that each has or asks for."""

    scenario: Scenario
    chain: Chain
    names: list[str]
    rules: Mapping[str, Any]
    floor: Floor

    def party(self, name: str) -> Any:
        return self.chain.parties[name]

    def period(self, name: str) -> float | None:
        return traits_of(self.rules.get(name)).review_period

    def given(self, name: str) -> Any:
        """A party's rule if it has its numbers, and else None."""
        return None if is_open(rule := self.rules.get(name)) else rule


class Priced(NamedTuple):
    """What a system does under its rules."""

    decisions: dict[str, float]
    quantities: dict[str, dict[str, float]]
    """For each party, the physical amounts per year on which costs are charged."""
    service: dict[str, Rates]
    exact: bool = True
    warnings: tuple[str, ...] = ()
    bounds: bool = False
    """Whether the figures are only bounds or rough, so that it takes a simulation to know them."""
    if_normal: "Priced | None" = None
    """What the same rules would do if demand were truly normal."""


class Solver(ABC):
    """The solver of one system."""

    title: str
    """What a refusal calls it."""
    name: str
    assumptions: list[str]
    rivals: str
    """The policies that `best` chooses among."""
    proven = True
    """Whether `best` rules out every other one of those."""

    def __init__(self, system: Subsystem) -> None:
        self.system = system
        for name in system.names:
            accept(name, system.party(name), self.keys(name), self.title)
        self.read()

    @abstractmethod
    def keys(self, name: str) -> Collection[str]:
        """The keys of this party that it models. They must be among `ANY_SOLVERS_KEYS`."""

    def kind_of(self, name: str, *kinds: str) -> str | None:
        """The kind of a party's rule, which must be one of `kinds`; None if it is free."""
        if (rule := self.system.rules.get(name)) is not None and kind_of(rule) not in kinds:
            raise NoSolver.because(rule_key(name), f"must be {' or '.join(kinds)} for {self.title}")
        return kind_of(rule)

    def refuse_periodic_review(self, name: str) -> None:
        if self.system.period(name):
            key = rule_key(name, "review_period")
            raise NoSolver.because(key, f"is not modelled by {self.title}")

    @abstractmethod
    def read(self) -> None:
        """Take the system's numbers, or raise `NoSolver` if it does not fit."""

    @abstractmethod
    def best(self) -> Rules:
        """The cheapest rules that meet the system's floor."""

    @abstractmethod
    def price(self, rules: Rules) -> Priced:
        """What any rules of the kinds that this solver knows will do."""


def accept(name: str, party: Value, keys: Collection[str], solver: str) -> None:
    """Refuse a party that uses any other key, or more than a plain number for one of these."""
    for key in other_keys(party, {*keys, "demand"}):
        raise NoSolver.because(key_of(name, key), f"is not modelled by {solver}")
    for key, value in party:
        if key in keys and not isinstance(value, float | int | str | None):
            raise NoSolver.because(key_of(name, key), f"must be a fixed number for {solver}")


def check_positions(name: str, count: float) -> None:
    """Refuse a demand for which the tables would need so many inventory positions."""
    if count > (limit := in_force()["positions"]):
        raise NoSolver.because(
            key_of(name, "demand"),
            f"comes in such small sales that the exact solver needs {count:,.0f} inventory "
            f"positions, over the limit of {limit:,.0f} (lift it with --limit positions=N)",
        )


def rule_key(name: str, *keys: str) -> str:
    """The dotted key of a party's rule."""
    return join_key("policy", *(("vendor",) if name == "vendor" else ("buyers", name)), *keys)


def prices_of(buyer: Buyer) -> Prices:
    """Of a buyer that buys from outside. A lost sale saves its purchase and its transit."""
    order, holding = (
        float(buyer.order_cost + buyer.lot_order_cost),
        float(constant_of(buyer.holding_cost)),
    )
    if not buyer.lost_fraction:
        return Prices(order, holding, float(buyer.backorder_cost), float(buyer.shortage_cost))
    lead_time: Any = buyer.lead_time
    saved = buyer.unit_cost + buyer.transit_holding_cost * lead_time
    return Prices(order, holding, 0.0, float(buyer.lost_sale_cost - saved))


def quantities(
    party: Any, flow: float, rates: Rates, lots: float | None = None
) -> dict[str, float]:
    """The amounts of a party that is asked for `flow` units a year. `lots` are its supplier's."""
    sells = bool(party.own_demand.mean_rate)
    unserved = flow * rates.unserved * sells
    lost = unserved if getattr(party, "lost_fraction", 0) else 0.0
    return {
        **dict.fromkeys(("orders", "shipments"), rates.orders),
        **dict.fromkeys(("bought", "made"), flow - lost),
        "lots": rates.orders if lots is None else lots,
        "sold": (flow - lost) * sells,
        "in_transit": (flow - lost) * party.lead_time,
        "held": rates.stock,
        "owed": rates.backlog * sells,
        "short": unserved - lost,
        "lost": lost,
    }


def whole(value: float, unit: float, key: str) -> int:
    """`value` in `unit`s, of which it must be a whole number."""
    if abs(value / unit - (count := round(value / unit))) > 1e-9 * max(count, 1):
        cause = f"must be a whole multiple of {unit:g}, as sales are, for an exact solver"
        raise NoSolver.because(key, cause)
    return count
