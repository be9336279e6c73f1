"""The stock points to plan: each product at each store and warehouse, with its demand."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from ...policies.base import traits_of
from ...sales.columns import DAY, Floats, Indices, Mask
from ...sales.matrix import SalesMatrix
from ...sales.names import name_key
from ...sales.options import PERIOD_DAYS
from ...scenarios import Buyer, Scenario
from ...scenarios.chain import key_of
from ...scenarios.costs import yearly_costs
from ...scenarios.distributions import mean_of, sd_of
from ...values.errors import InputError, listed, located, nearest, quoted
from ...values.expressions import Function
from .items import Details, Items, label, share

DEFAULT_FILL_RATE = 0.95
BUYER_KEYS = "lead_time", "unit_cost", "holding_cost", "order_cost", "pack", "minimum_order"
# In a chain, a row that names no buyer gives these for the warehouse, and not for the stores.
_OF_PURCHASE = {"lead_time", "order_cost", "pack", "minimum_order"}
_OF_PURCHASE |= {"on_hand", "on_order", "backorders"}
_OF_PRODUCT = {"price", "unit_cost", "holding_cost"}  # and these for both
_SCENARIO_KEYS = (
    "title",
    "model",
    "defuzzify",
    "interest_rate",
    "shelf_life",
    "buyers",
    "policy",
    "claim",
)
_LEAST_IN_STOCK = 0.5  # the share of a period from which its sales are scaled up to the whole


@dataclass(frozen=True)
class StockPoint:
    """One product at one place. `party` has the scenario's keys, changed by the `given` ones."""

    name: str
    product: str
    party: Buyer
    given: Details
    review_period: float
    """0 for continuous review."""
    target: float
    """The fill rate to plan for."""


@dataclass(frozen=True)
class Terms:
    """What holds for every product, unless a column says otherwise."""

    fill_rate: float | None = None
    holding_rate: float | None = None
    review_period: float | None = None


@dataclass(frozen=True)
class Catalogue:
    """The stores' points come first, in the order of the rows of `sales`, and then warehouses."""

    scenario: Scenario
    sales: SalesMatrix
    points: list[StockPoint]
    suppliers: Indices
    """The point that supplies each, or -1."""
    demand: Floats
    """The stores' sales, with an estimate for the periods that were out of stock."""
    known: Mask
    """The periods that tell of demand: in stock, and not before the first sale."""

    @property
    def periods(self) -> int:
        return self.demand.shape[1]

    @property
    def per_year(self) -> float:
        """How many periods a year has."""
        return 365 / PERIOD_DAYS[self.sales.period]

    @cached_property
    def days(self) -> Indices:
        """The days from the start of the record to each edge of a period."""
        return (self.sales.edges - self.sales.edges[0]) // DAY

    @cached_property
    def is_store(self) -> Mask:
        return np.arange(len(self.points)) < len(self.demand)

    @cached_property
    def systems(self) -> list[list[int]]:
        """The points that must be replayed together, each warehouse before its stores."""
        found = {int(top): [int(top)] for top in np.flatnonzero(self.suppliers < 0)}
        for point in np.flatnonzero(self.suppliers >= 0).tolist():
            found[self.suppliers[point]].append(point)
        return list(found.values())

    def each(self, key: str) -> Floats:
        """The mean of a buyer's key at each point; 0 where it has no value."""
        return self._table[key]

    @cached_property
    def _table(self) -> dict[str, Floats]:
        keys = *BUYER_KEYS, "lost_fraction", "partial", "deterioration_rate", "deterioration_cost"
        keys += "backorder_cost", "shortage_cost", "lost_sale_cost", "transit_holding_cost"
        table = {
            key: [mean_of(getattr(one.party, key) or 0) for one in self.points] for key in keys
        }
        times = [point.party.lead_time for point in self.points]
        table["lead_variance"] = [sd_of(time) ** 2 for time in times]
        table["review_period"] = [point.review_period for point in self.points]
        table["target"] = [point.target for point in self.points]
        # Where each point stands in its order cycle when a replay opens. It depends on the name
        # alone, so that a product which is added later moves no other.
        names = (name_key(f"{one.product} {one.party.name}").encode() for one in self.points)
        digests = (hashlib.sha256(name).digest()[:4] for name in names)
        table["phase"] = [int.from_bytes(digest) / 2**32 for digest in digests]
        return {key: np.array(values, float) for key, values in table.items()}

    def sourcing_time(self) -> Floats:
        """The years from the outside supplier to each point."""
        lead = self.each("lead_time")
        return lead + np.where(self.suppliers >= 0, lead[self.suppliers], 0)

    def with_warehouses(self, stores: Any) -> Any:
        """A figure of each store, and then its sum over the stores of each warehouse."""
        if len(self.points) == len(stores):
            return stores
        total = np.zeros((len(self.points), *stores.shape[1:]))
        total[: len(stores)] = stores
        supplied = self.suppliers[: len(stores)] >= 0
        np.add.at(total, self.suppliers[: len(stores)][supplied], stores[supplied])
        return total


def catalogue(
    scenario: Scenario, sales: SalesMatrix, tables: Sequence[Items], terms: Terms
) -> Catalogue:
    """A later table's details replace those of an earlier one."""
    chain, several = scenario.chain, len({buyer for _, buyer in sales.keys}) > 1
    shops = {name_key(name): name for name in chain.parties if not chain.buyers_of[name]}
    _check(scenario)
    buyers = {buyer.name: buyer for buyer in scenario.buyers}

    def point(product: str, role: str, name: str, given: Details) -> StockPoint:
        shown = label(product, name * (several or chain.has_suppliers)) or name
        with located(quoted(shown)):
            rule = scenario.policy.buyers.get(role) if scenario.policy else None
            review = terms.review_period or traits_of(rule).review_period or 0.0
            return _point(shown, product, buyers[role], name, given, review, terms)

    stores, warehouses, suppliers = [], [], []
    for product, keys in groupby(sales.keys, lambda key: key[0]):
        own: dict[str, int] = {}
        for _, buyer in keys:
            role = _role(buyer, shops, scenario)
            above = chain.supplier[role]
            name = buyer if several and name_key(buyer) not in shops else role
            name = f"{name} (buyer)" if name == "vendor" else name
            given = _given(tables, product, {buyer, name}, "store" if above else None)
            stores.append(point(product, role, name, given))
            if above and above not in own:
                prices = {
                    key: value for key, value in given.items() if key in ("price", "unit_cost")
                }
                own[above] = len(sales.keys) + len(warehouses)
                given = prices | _given(tables, product, {above}, "warehouse")
                warehouses.append(point(product, above, above, given))
            suppliers.append(own[above] if above else -1)
    demand, known = _demand(sales)
    links = np.array(suppliers + [-1] * len(warehouses))
    return Catalogue(scenario, sales, stores + warehouses, links, demand, known)


def unused_rows(table: Items, points: Sequence[StockPoint], sales: SalesMatrix) -> list[str]:
    """The names in a table that the sales lack."""
    if any(name not in (None, "*") for name in (sales.source.product, sales.source.buyer)):
        return []
    pairs = [*sales.keys, *((point.product, point.party.name) for point in points)]
    used = {key for pair in pairs for key in table.keys_for(*pair)}
    return [name for key, name in table.names.items() if key not in used]


def _check(scenario: Scenario) -> None:
    chain = scenario.chain
    if scenario.vendor:
        raise InputError(
            "a plan is for buyers; write the vendor as one that supplies others", "vendor"
        )
    for key, value in scenario:
        if key not in _SCENARIO_KEYS and value != Scenario.model_fields[key].default:
            raise InputError("cannot be used in a plan", key)
    for name in yearly_costs(scenario):
        raise InputError("must be a number for a plan", name)
    for name, party in chain.parties.items():
        if chain.depth[name] > 1:
            cause = "a plan is for stores and their warehouse, and not for a longer chain"
            raise InputError(cause, key_of(name, "supplier"))
        for key, value in party:
            if isinstance(value, Function):
                raise InputError("must be a number for a plan", key_of(name, key))


def _role(buyer: str, shops: dict[str, str], scenario: Scenario) -> str:
    """The scenario's shop for a buyer of the sales. If it has only one, that stands for all."""
    if name_key(buyer) in shops:
        return shops[name_key(buyer)]
    if name_key(buyer) in map(name_key, scenario.chain.parties):
        raise InputError(
            "has sales of its own, and supplies others too; give those sales to a buyer that it "
            "supplies with no lead time",
            key_of(buyer),
        )
    if len(shops) == 1:
        return next(iter(shops.values()))
    if not buyer:
        raise InputError(f"has several shops ({listed(shops.values())}), but the sales name none")
    raise InputError(
        f"has no shop {quoted(buyer)}, as the sales do; {nearest(buyer, shops.values())}"
    )


def _given(tables: Sequence[Items], product: str, names: set[str], place: str | None) -> Details:
    found: Details = {}
    for table in tables:
        keys = {key: None for name in sorted(names) for key in table.keys_for(product, name)}
        for key in keys:
            row = table.rows[key]
            if place and key == (name_key(product), ""):
                of_warehouse = {k: row[k] for k in row.keys() & (_OF_PURCHASE | _OF_PRODUCT)}
                of_store = {k: row[k] for k in row.keys() - _OF_PURCHASE}
                row = of_warehouse if place == "warehouse" else of_store
            found |= row
    return found


def _point(
    shown: str, product: str, buyer: Buyer, name: str, given: Details, review: float, terms: Terms
) -> StockPoint:
    given = {k: v for k, v in given.items() if v > 0 or k not in ("price", "unit_cost", "pack")}
    if "price" in given:
        given.setdefault("unit_cost", given.pop("price"))
    if terms.holding_rate is not None and (price := given.get("unit_cost", buyer.unit_cost)):
        given.setdefault("holding_cost", terms.holding_rate * float(price))
    changes = {key: given[key] for key in BUYER_KEYS if key in given}
    party = buyer.model_copy(update=changes | {"name": name})
    if 0 < (review := given.get("review_period", review)) < 1 / 365 - 1e-12:
        raise InputError("must be a day or more", "review_period")
    target = terms.fill_rate or DEFAULT_FILL_RATE
    waiting, holding = float(party.backorder_cost), mean_of(party.holding_cost)
    if not terms.fill_rate and waiting and holding and not party.lost_fraction:
        target = waiting / (waiting + holding)  # the fill rate of the cheapest policy
    if "fill_rate" in given and "reorder_point" not in given and "level" not in given:
        with located("fill_rate"):
            target = share(given["fill_rate"])
    return StockPoint(shown, product, party, given, review, target)


def _demand(sales: SalesMatrix) -> tuple[Floats, Mask]:
    """A period that was out of stock repeats an earlier one, so it has the same kind of lumps.

    The first such period of a run takes the latest known one, the next the one before, and so on.
    """
    in_stock = sales.in_stock >= _LEAST_IN_STOCK
    demand = sales.sold / np.where(in_stock, sales.in_stock.round(9), 1)
    begun = np.logical_or.accumulate(sales.sold > 0, axis=1)
    # Until a product has sold in a period that was in stock, its sales are all that is known of it.
    in_stock |= ~np.logical_or.accumulate(in_stock & (sales.sold > 0), axis=1) & (sales.sold > 0)
    known = begun & in_stock
    most = round(91 / PERIOD_DAYS[sales.period])
    for row in np.flatnonzero((begun & ~in_stock).any(axis=1) & known.any(axis=1)):
        good, gaps = np.flatnonzero(known[row]), np.flatnonzero(begun[row] & ~in_stock[row])
        gaps = gaps[gaps > good[0]]
        before = good.searchsorted(gaps)
        back = (gaps - good[before - 1] - 1) % np.minimum(before, most)
        demand[row, gaps] = np.maximum(demand[row, gaps], demand[row, good[before - 1 - back]])
    return demand, known
