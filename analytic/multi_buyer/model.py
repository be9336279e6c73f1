"""One vendor and any number of buyers; decay, planned backorders, inflation and fuzzy inputs.

The paper's symbols: p production_rate, d_i demand, c_v setup_cost, c_b order_cost, h_v and h_b the
holding costs, d_v and d_b the deterioration costs, s_b backorder_cost, theta deterioration_rate,
r discount_rate.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import cast

import numpy as np

from ...policies import Policy
from ...scenarios import Scenario
from ...scenarios.keys import join_key
from ...values.errors import InputError
from ...values.fuzzy import Number
from ...values.limits import in_force
from ..model import PUBLISHED_ONLY, Decision, Model, PolicyWriter
from ..omissions import buyers_in_words
from ..timetables.checks import AS_PLANNED, check_decision, lot_rule
from ..timetables.costs import fuzzy_rates, left_out_by, priced, spread
from . import corrected, published
from .chain import Chain, DeliveryCycle, parts, summed
from .corrected import Schedule
from .objective import Objective
from .search import best_plan, joint_optimum
from .timetable import feasible_schedule, read_plan, read_schedule, write
from .tuning import Trials

_RATES = ("demand.rate", "production_rate", "vendor.deterioration_rate", "deterioration_rate")


@dataclass(frozen=True)
class _Formula:
    objective: Callable[[Scenario], Objective]
    amounts: Callable[[Scenario, Policy], Mapping[str, Number]]

    def optimize(self, scenario: Scenario, /, decision: Decision = "joint") -> Policy:
        check_decision(decision)
        key = cast(Hashable, scenario.replace(policy=None))
        rates = tuple(buyer.demand.mean_rate for buyer in scenario.buyers)
        found = _joint(self.objective, key, rates, in_force()["deliveries"])
        return _policy(scenario, ((one.chain, best_plan(one, decision, at)) for one, at in found))

    def price(self, scenario: Scenario, policy: Policy, /) -> dict[str, Number]:
        amounts: dict[str, Number] = {}
        with np.errstate(all="ignore"):
            for part in parts(scenario):
                amounts |= self.amounts(part, policy)
        return priced(scenario, amounts)


@lru_cache(maxsize=1)
def _joint(
    objective: Callable[[Scenario], Objective], scenario: Scenario, *also_depends_on: object
) -> list[tuple[Objective, Trials]]:
    """Kept, because `solve` goes on to the independent decision, whose search starts here."""
    return [(each, joint_optimum(each)) for each in map(objective, parts(scenario))]


def timetable(
    scenario: Scenario, cycle: float, counts: Sequence[int], shares: Sequence[float] | None = None
) -> Policy:
    """The policy with this cycle and these numbers of deliveries.

    Parameters
    ----------
    scenario : Scenario
    cycle : float
        The years between two lots, T.
    counts : sequence of int
        Each buyer's deliveries in a cycle, in the order of the buyers.
    shares : sequence of float, optional
        The share of the time for which each buyer has stock. By default nobody runs short.

    Returns
    -------
    Policy

    Examples
    --------
    >>> from lotsim.analytic.multi_buyer import timetable
    >>> policy = timetable(lotsim.load("multi-buyer"), 1.0, [2, 3])
    >>> [len(rule.times) for rule in policy.buyers.values()]
    [2, 3]
    """
    if not scenario.vendor:
        raise InputError("is required: the cycle is that of a vendor's lots", "vendor")
    chain = Chain.of(scenario)
    count, share = (
        np.array(counts, float),
        np.array([1] * len(counts) if shares is None else shares),
    )
    if not 0 < cycle < np.inf:
        raise InputError(f"must be above 0 and finite, not {cycle}", "cycle")
    if count.shape != chain.demand.shape or not np.all((count >= 1) & (count == count.round())):
        raise InputError("needs a whole number, 1 or more, for each buyer", "counts")
    if share.shape != count.shape or not np.all((share >= 0) & (share <= 1)):
        raise InputError("needs a number from 0 to 1 for each buyer", "shares")
    return _policy(
        scenario, [(chain, DeliveryCycle(np.array([cycle]), count, share * (cycle / count)))]
    )


def _policy(scenario: Scenario, plans: Iterable[tuple[Chain, DeliveryCycle]]) -> Policy:
    vendor, buyers = None, {}
    for chain, plan in plans:
        with np.errstate(all="ignore"):
            vendor, rules = write(chain, plan)
        buyers |= rules
    return Policy(vendor=vendor if scenario.vendor else None, buyers=buyers)


def _published_amounts(scenario: Scenario, policy: Policy) -> Mapping[str, Number]:
    chain = Chain.of(scenario)
    plan = read_plan(scenario, chain, policy)
    _check_planned(scenario, chain, plan, policy, "the published formula")
    return published.amounts(scenario, chain, plan)


def _corrected_amounts(scenario: Scenario, policy: Policy) -> Mapping[str, Number]:
    """With fuzzy rates the plan's times are held and its quantities follow, as in the paper."""
    chain = Chain.of(scenario)
    plan = read_plan(scenario, chain, policy)
    times = read_schedule(scenario, chain, plan, policy)
    if not (groups := fuzzy_rates(scenario, (*_RATES, "discount_rate"))):
        return _named(chain, plan, times)
    _check_planned(scenario, chain, plan, policy, "a cost with fuzzy rates")
    if np.abs(times.phase - feasible_schedule(chain, plan).phase).max() > AS_PLANNED * plan.cycle:
        cause = "a cost with fuzzy rates needs all first deliveries to leave as soon as they can"
        raise InputError(cause, "policy.buyers")

    def at_corner(corner: Scenario) -> dict[str, float]:
        chain = Chain.of(corner)
        return _named(chain, plan, feasible_schedule(chain, plan))

    return spread(scenario, groups, at_corner)


def _named(chain: Chain, plan: DeliveryCycle, times: Schedule) -> dict[str, float]:
    each, line = corrected.vendor_stock(chain, plan, times)
    vendor = corrected.vendor_amounts(chain, plan, times, np.maximum(summed(each) + line, 0.0))
    return {f"vendor.{kind}": amount.item() for kind, amount in vendor.items()} | {
        f"{name}.{kind}": amount
        for kind, amounts in corrected.buyer_amounts(chain, plan, times.phase).items()
        for name, amount in zip(chain.names, amounts.tolist(), strict=True)
    }


def _check_planned(
    scenario: Scenario, chain: Chain, plan: DeliveryCycle, policy: Policy, what: str
) -> None:
    """Refuse levels that the plan's times do not describe."""
    for name, over in zip(chain.names, plan.cover / plan.gap - 1, strict=True):
        if over > AS_PLANNED:
            key = join_key("policy", "buyers", name, "levels")
            raise InputError(f"last past the next delivery, which {what} does not allow", key)
    if scenario.vendor:
        times = feasible_schedule(chain, plan)
        level = times.lot.item() + times.carried.sum()
        if abs(lot_rule(policy).levels[0] - level) > AS_PLANNED * level:
            cause = f"{what} needs a lot that is just enough: a level of {level:.9g} at these rates"
            raise InputError(cause, "policy.vendor.levels")


def _left_out(scenario: Scenario) -> list[str]:
    handles = ("production time", "decay", "discounting")
    found = left_out_by(scenario, handles, published.COUNTED, corrected.COUNTED)
    if free := [buyer.name for buyer in scenario.buyers if not buyer.backorder_cost]:
        found.append(
            f"No backlog is planned at {buyers_in_words(free)}, where there is no backorder_cost. "
            "A shortage_cost alone has no effect."
        )
    if fuzzy_rates(scenario, ("deterioration_rate", "discount_rate")):
        found.append(PUBLISHED_ONLY + "decay and discount rates are defuzzified.")
    return found


def _decisions(scenario: Scenario, policy: Policy) -> dict[str, float]:
    """T, and the lot's run time T1; for each buyer n, its delivery Q and its time in stock T4."""
    found: dict[str, float] = {}
    for part in parts(scenario):
        chain = Chain.of(part)
        with np.errstate(all="ignore"):
            plan = read_plan(part, chain, policy)
            run = read_schedule(part, chain, plan, policy).lot.item() / chain.production
        if part.vendor:
            found |= {"T": plan.cycle.item(), "T1": run}
        rows = zip(chain.names, plan.counts, chain.quantity(plan), plan.cover, strict=True)
        for name, count, quantity, cover in rows:
            found |= (
                {f"n[{name}]": int(count)} if part.vendor else {f"T[{name}]": plan.cycle.item()}
            )
            found |= {f"Q[{name}]": float(quantity), f"T4[{name}]": float(cover)}
    return found


def _policy_near(crisp: Scenario, best: Mapping[str, float]) -> PolicyWriter:
    """Each buyer keeps its share of the time in stock."""
    names = [buyer.name for buyer in crisp.buyers]
    shares = [min(best[f"T4[{name}]"] * best[f"n[{name}]"] / best["T"], 1.0) for name in names]
    return lambda counts, cycle: timetable(crisp, cycle, counts, shares)


MODEL = Model(
    name="multi-buyer",
    citation="C. Singh and S.R. Singh, Vendor-Buyers Relationship Model for Deteriorating Items "
    "with Shortages, Fuzzy Trapezoidal Costs and Inflation, Yugoslav Journal of Operations "
    "Research 23(1), 73-85, 2013",
    published=_Formula(published.Published.of, _published_amounts),
    corrected=_Formula(
        lambda scenario: corrected.Corrected(Chain.of(scenario)), _corrected_amounts
    ),
    left_out=_left_out,
    decisions=_decisions,
    policy_near=_policy_near,
)
