"""Finding the solver that fits each part of a scenario, and running it."""

import math
from typing import Any

from ...policies import Policy
from ...policies.base import OpenRule, kind_of, traits_of
from ...scenarios import Scenario
from ...scenarios.chain import Chain, key_of
from ...values.errors import InputError
from ..scope import other_keys
from .answer import Answer, answer
from .chains import BaseStockChain
from .continuous import LostNormalSales, LostSales, NormalBuyer
from .finite import check_floor, check_holding, free_shortages, makes_to_order
from .floors import Floor
from .poisson import PoissonBuyer
from .shipments import UnequalShipments
from .steady import Idle, OrderQuantity, ProductionQuantity
from .system import (
    ANY_SOLVERS_KEYS,
    RULE_KEYS,
    SCENARIO_KEYS,
    NoSolver,
    Solver,
    Subsystem,
    accept,
    prices_of,
    rule_key,
)

_COUNTED = 500  # sales in an order


def exact_optimum(crisp: Scenario, floor: Floor | None = None) -> Answer:
    """Find the best policy with the exact solver that fits.

    Parameters
    ----------
    crisp : Scenario
        With no fuzzy numbers. If its policy has rules with no numbers, the answer has rules of
        those kinds, and keeps the others. Of a complete policy, only the review periods are kept.
    floor : Floor, optional
        The least service of every buyer.

    Returns
    -------
    Answer
        The policy, its costs, and how good it is known to be.

    Raises
    ------
    NoSolver
        If no solver fits. It names the key that is in the way.

    Examples
    --------
    >>> from lotsim.analytic.exact import exact_optimum
    >>> exact_optimum(lotsim.load("poisson-shop")).decisions
    {'r': 30.0, 'Q': 107.0}
    """
    _refuse_unmodelled_keys(crisp)
    floor, policy, chain = floor or Floor(), crisp.policy, crisp.chain
    rules = policy.rules if policy else {}
    if policy and not policy.is_open:
        rules = {name: kept for name, rule in rules.items() if (kept := _constraint(rule))}
        crisp = crisp.model_copy(update={"policy": Policy.of(rules) if rules else None})
    check_holding(crisp, chain)
    check_floor(crisp, chain, floor)
    for buyer in crisp.buyers:
        bounded = floor or buyer.prices_shortages or buyer.safety_factor is not None
        if buyer.demand.is_random and not bounded:
            raise free_shortages(buyer.name, buyer.lost_fraction == 1)
    solvers = _solvers(crisp, rules, floor)
    return answer(crisp, [(solver, _best(solver)) for solver in solvers], floor, optimal=True)


def exact_price(crisp: Scenario) -> Answer:
    """Price a scenario's policy, cost by cost, with the exact solver that fits.

    Parameters
    ----------
    crisp : Scenario
        With no fuzzy numbers, and with a complete policy.

    Returns
    -------
    Answer
        The policy's costs and service.

    Examples
    --------
    >>> from lotsim.analytic.exact import exact_price
    >>> round(exact_price(lotsim.load("poisson-shop")).costs["shop.order"])
    500
    """
    if not crisp.policy or crisp.policy.is_open:
        raise InputError("needs a rule with its numbers for every party", "policy")
    _refuse_unmodelled_keys(crisp)
    rules = crisp.policy.rules
    solvers = _solvers(crisp, rules, Floor())
    own = [(solver, {name: rules[name] for name in solver.system.names}) for solver in solvers]
    return answer(crisp, own, Floor(), optimal=False)


def _constraint(rule: Any) -> Any:
    """What a complete rule says about how its party can work at all."""
    if period := traits_of(rule).review_period:
        return OpenRule(kind=kind_of(rule) or "order-up-to", review_period=period)
    return rule if traits_of(rule).direct else None


def _best(solver: Solver) -> dict[str, Any]:
    given = {name: solver.system.given(name) for name in solver.system.names}
    if all(given.values()):
        return given
    shop = solver.system.party(solver.system.names[0]).as_buyer
    if len(given) == 1 and shop.demand.is_random and not shop.holding_cost:
        cause = "must be above 0, or more stock is never dearer, and no one policy is the best"
        raise InputError(cause, key_of(shop.name, "holding_cost"))
    return solver.best()


def _refuse_unmodelled_keys(crisp: Scenario) -> None:
    """This comes first, so that nothing here reads a scenario that has more than it knows of."""
    solvers, refusal = "the exact solvers", "is not modelled by the exact solvers"
    for key in other_keys(crisp, SCENARIO_KEYS):
        raise NoSolver.because(key, refusal)
    for name, party in crisp.chain.parties.items():
        accept(name, party, ANY_SOLVERS_KEYS, solvers)
    if policy := crisp.policy:
        for key in other_keys(policy, ("vendor", "buyers")):
            raise NoSolver.because(f"policy.{key}", refusal)
        for name, rule in policy.rules.items():
            for key in other_keys(rule, RULE_KEYS) if kind_of(rule) else ():
                raise NoSolver.because(rule_key(name, key), refusal)


def _solvers(crisp: Scenario, rules: dict[str, Any], floor: Floor) -> list[Solver]:
    """One for each chain, and one for each shop that sells nothing and so is no part of its own."""
    whole = crisp.chain
    idle = [
        buyer.name
        for buyer in crisp.buyers
        if not (buyer.demand.mean_rate or whole.buyers_of[buyer.name])
        and any(whole.parties[one].own_demand.mean_rate for one in _siblings(whole, buyer.name))
    ]
    chain = Chain(crisp.vendor, tuple(one for one in crisp.buyers if one.name not in idle))
    systems = [Subsystem(crisp, chain, chain.at_and_below(top), rules, floor) for top in chain.tops]
    systems += [Subsystem(crisp, whole, [name], rules, floor) for name in idle]
    return [_solver_for(system)(system) for system in systems]


def _siblings(chain: Chain, name: str) -> list[str]:
    supplier = chain.supplier[name]
    return list(chain.buyers_of[supplier]) if supplier else []


def _solver_for(system: Subsystem) -> type[Solver]:
    """The solver that comes nearest. It checks the details itself."""
    top, *below = system.names
    buyer = system.party(system.names[-1])
    demand = buyer.demand
    steady = demand.is_steady and not demand.customer_rate
    if not (steady or demand.poisson_stream):
        cause = "must be constant, poisson with a constant rate, or normal for an exact solver"
        raise NoSolver.because(key_of(buyer.name, "demand"), cause)
    # These are read to choose a solver, and by some solvers before they check the other keys.
    if top == "vendor" and len(below) == 1 and steady and demand.mean_rate:
        return ProductionQuantity if makes_to_order(system.scenario) else UnequalShipments
    if below:
        return BaseStockChain
    if steady:
        return OrderQuantity if demand.mean_rate else Idle
    if buyer.lost_fraction:
        counted = demand.size_step or kind_of(system.rules.get(buyer.name)) == "order-up-to"
        return LostSales if counted else LostNormalSales
    return NormalBuyer if _any_quantity(system) else PoissonBuyer


def _any_quantity(system: Subsystem) -> bool:
    """Whether demand is normal, and the orders need not be whole numbers of its sales.

    An order-up-to rule keeps the position a whole number of sales below its level, and so is
    better counted sale by sale, unless they are very many. It is the best rule for small orders.
    """
    buyer, rule = system.party(name := system.names[0]), system.given(name)
    demand, size, kind = buyer.demand, buyer.demand.customer_size, kind_of(system.rules.get(name))
    if not size or demand.size_step:
        return False
    if kind == "reorder-point" or buyer.pack or buyer.minimum_order:
        return True
    if system.period(name):
        return False
    eoq = math.sqrt(
        2 * prices_of(buyer).order * demand.mean_rate / (buyer.holding_cost or math.inf)
    )
    sales = (rule.order(rule.threshold, 1, 0) if rule else eoq) / size
    return buyer.safety_factor is not None or sales > (_COUNTED if kind else 1)
