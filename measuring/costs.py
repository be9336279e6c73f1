"""A year's cost, by component and by party."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import fsum
from typing import Any, Generic, TypeVar

from ..scenarios.costs import is_profit, party_of
from ..values.record import Record
from .estimates import Estimate
from .measured import Measured

T = TypeVar("T", float, Estimate)
P = TypeVar("P")


@dataclass(frozen=True)
class Cost(Record, Generic[T]):
    """Numbers if a formula predicts them, and estimates if a simulation measured them."""

    total: T
    components: Mapping[str, T]
    """By ``party.kind``."""
    parties: Mapping[str, T]
    without_purchases: T
    """Purchases can be so much of the total that they hide what a policy changes."""

    @property
    def has_revenue(self) -> bool:
        """Whether goods are sold at a price, so that minus the total is a profit."""
        return is_profit(self.components)


def predicted_cost(components: Mapping[str, Any], total: float | None = None) -> Cost[float]:
    """From a formula's costs at crisp inputs.

    Beside a `total` there may be only some components, which then say nothing of the parties.
    """
    cost = _summed({name: float(cost) for name, cost in components.items()}, fsum)
    if total is None:
        return cost
    purchases = cost.total - cost.without_purchases
    return Cost(total, cost.components, {}, total - purchases)


def simulated_cost(measured: Measured) -> Cost[Estimate]:
    """Each sum is taken replication by replication, so its interval is its own."""
    return _summed(measured.costs(), lambda costs: measured.sum(costs).estimate())


def _summed(components: Mapping[str, P], add: Callable[[list[P]], T]) -> Cost[T]:
    by_party: dict[str, list[P]] = {}
    for name, cost in components.items():
        by_party.setdefault(party_of(name), []).append(cost)
    names = sorted(components)
    return Cost(
        add([components[name] for name in names]),
        {name: add([cost]) for name, cost in components.items()},
        {party: add(costs) for party, costs in by_party.items()},
        add([components[name] for name in names if not name.endswith(".purchase")]),
    )
