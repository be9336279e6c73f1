"""Problems that have no best policy, and floors that cannot be met, told from the inputs alone."""

from typing import Any

from ...policies.base import traits_of
from ...scenarios import Scenario
from ...scenarios.chain import Chain, key_of
from ...scenarios.parties import Party
from ...values.errors import InputError
from .floors import Floor


def check_holding(scenario: Scenario, chain: Chain) -> None:
    """Refuse a scenario in which more stock is always better, because it costs nothing."""
    for one in scenario.materials:
        if (one.order_cost or one.setup_cost) and not _costs_to_hold(one):
            cause = "must be above 0, or larger orders are always cheaper, and there is no finite"
            raise InputError(f"{cause} optimum", scenario.key_of(one.name, "holding_cost"))
    if scenario.shelf_life:
        return
    for name, party in chain.parties.items():
        if _costs_to_hold(party):
            continue
        if name == "vendor" and makes_to_order(scenario):
            continue
        below = [chain.parties[one].own_demand for one in chain.at_and_below(name)]
        if not any(demand.mean_rate for demand in below):
            continue
        fixed = any(fixed_cost(chain, one) for one in (name, *chain.above(name)))
        if fixed or (party.lead_time and any(demand.is_random for demand in below)):
            better = "larger orders are" if fixed else "more stock is"
            cause = f"must be above 0, or {better} always cheaper, and there is no finite optimum"
            raise InputError(cause, key_of(name, "holding_cost"))


def _costs_to_hold(party: Party) -> bool:
    """Whether a large stock costs it something."""
    rooms = party.holding_cost or party.as_buyer.overflow_holding_cost
    return bool(rooms or party.decay_rates or party.costs)


def check_floor(scenario: Scenario, chain: Chain, floor: Floor) -> None:
    """Refuse a floor of 100% where random demand can exceed any stock."""
    rules = scenario.policy.rules if scenario.policy else {}
    for buyer in scenario.buyers if floor.level == 1 else ():
        waits = any(
            chain.parties[name].lead_time or traits_of(rules.get(name)).review_period
            for name in (buyer.name, *chain.above(buyer.name))
        )
        if buyer.demand.poisson_stream and (waits or not buyer.demand.size_step):
            raise InputError(
                f"100% cannot be met, because the random demand at {buyer.name} can exceed any "
                "stock; ask for less, such as 99.9%",
                floor.option,
            )


def free_shortages(name: str, lost: object = False) -> InputError:
    """The error for a buyer whose shortages have neither a price nor a floor."""
    other = "" if lost else " or a shortage_cost"
    return InputError(
        "shortages cost nothing, so keeping no stock is cheapest and there is no finite optimum; "
        f"give this key{other}, or a floor such as --fill-rate 95%",
        key_of(name, "lost_sale_cost" if lost else "backorder_cost"),
    )


def never_order(name: str, key: str) -> InputError:
    """The error for a price of shortages that is too low to pay for any stock."""
    return InputError(
        "is so low that never ordering is cheapest, so there is no finite optimum; raise it, "
        "or give a floor such as --fill-rate 95%",
        key_of(name, key),
    )


def makes_to_order(scenario: Scenario) -> bool:
    """Whether this is the EPQ's vendor: by its rule, or because its buyer's shipments are free."""
    if rule := scenario.policy and scenario.policy.vendor:
        return traits_of(rule).direct
    buyer, *others = scenario.buyers
    has_line = bool(scenario.vendor and scenario.vendor.production_rate)
    waits = buyer.lead_time or buyer.demand.customer_rate
    return has_line and not (others or buyer.order_cost or waits)


def fixed_cost(chain: Chain, name: str) -> float:
    """What one order or lot of this party costs, whoever pays it."""
    party: Any = chain.parties[name]
    own = party.setup_cost if name == "vendor" else party.order_cost
    outside = [name] if name != "vendor" and not chain.supplier[name] else []
    payers: list[Any] = [chain.parties[one] for one in (*outside, *chain.buyers_of[name])]
    return float(own + sum(payer.lot_order_cost for payer in payers))
