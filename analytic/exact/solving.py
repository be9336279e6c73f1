"""Finding the solver that fits each part of a scenario, and running it."""

from typing import Any

from ...policies import Policy
from ...policies.base import OpenRule, kind_of, traits_of
from ...scenarios import Scenario
from ...scenarios.chain import key_of
from ...values.errors import InputError
from .answer import Answer, answer
from .chains import BaseStockChain
from .continuous import LostSales, NormalBuyer
from .finite import check_floor, check_holding, free_shortages, makes_to_order
from .floors import Floor
from .poisson import PoissonBuyer
from .shipments import UnequalShipments
from .steady import Idle, OrderQuantity
from .system import SCENARIO_KEYS, NoSolver, Solver, Subsystem, unlisted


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
    floor, policy, chain = floor or Floor(), crisp.policy, crisp.chain
    rules = policy.rules if policy else {}
    if policy and not policy.is_open:
        rules = {name: kept for name, rule in rules.items() if (kept := _constraint(rule))}
        crisp = crisp.model_copy(update={"policy": Policy.of(rules) if rules else None})
    check_holding(crisp, chain)
    check_floor(crisp, chain, floor)
    for buyer in crisp.buyers:
        bounded = floor or buyer.prices_shortages or buyer.safety_factor is not None
        if buyer.demand.is_random and not bounded and not getattr(buyer, "costs", None):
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
    return given if all(given.values()) else solver.best()


def _solvers(crisp: Scenario, rules: dict[str, Any], floor: Floor) -> list[Solver]:
    for key in unlisted(crisp, SCENARIO_KEYS):
        raise NoSolver.because(key, "is not modelled by the exact solvers")
    chain = crisp.chain
    systems = [Subsystem(crisp, chain, chain.at_and_below(top), rules, floor) for top in chain.tops]
    return [_solver_for(system)(system) for system in systems]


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
    system.require_numbers(buyer.name, ("lead_time", "holding_cost"), "an exact solver")
    if top == "vendor" and len(below) == 1 and steady and demand.mean_rate:
        return OrderQuantity if makes_to_order(system.scenario) else UnequalShipments
    if below:
        return BaseStockChain
    if steady:
        return OrderQuantity if demand.mean_rate else Idle
    if buyer.lost_fraction:
        return LostSales
    return NormalBuyer if _nearly_normal(system) else PoissonBuyer


def _nearly_normal(system: Subsystem) -> bool:
    """Whether the normal formulas apply.

    Only normal demand comes in equal sales that are no unit of stock. Where they are fewer than one
    in a lead time, or larger than an order, they are better counted one by one.
    """
    buyer, rule = system.party(name := system.names[0]), system.given(name)
    demand, size = buyer.demand, buyer.demand.customer_size
    if not size or demand.size_step or system.period(name):
        return False
    if buyer.pack or buyer.minimum_order or buyer.safety_factor is not None:
        return True
    order = 2 * (buyer.order_cost + buyer.lot_order_cost) * demand.mean_rate
    large = rule.order(rule.threshold, 1, 0) if rule else order > buyer.holding_cost * size**2
    return bool(large) and not 0 < demand.customer_rate * buyer.lead_time < 1
