"""What the solvers of a scenario's systems found, put together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...policies import Policy
from ...policies.base import traits_of
from ...scenarios import Scenario
from ...scenarios.costs import charges
from ...values.record import Json, Record
from .floors import Floor
from .system import Priced, Rules, Solver

Service = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Approximation(Record):
    """What a model that only approximates the simulated world says of the same policy."""

    model: str
    costs: Mapping[str, float]
    service: Service
    fill_rate: float

    json = Json("total")

    @property
    def total(self) -> float:
        return math.fsum(self.costs.values())


@dataclass(frozen=True)
class Answer(Record):
    """A policy, with its costs per year and its service, from an exact solver.

    Attributes
    ----------
    solver : str
        The name of the solver, or of each one if independent buyers need different ones.
    policy : Policy
    decisions : mapping
        The policy in the field's symbols, such as r and Q.
    costs : mapping
        Every cost that has a price, under its name ``party.kind``.
    service : mapping
        The `fill_rate` and `cycle_service_level` of each buyer with demand. In a chain the second
        is an estimate, or None if it `needs_simulation`.
    fill_rate : float
        Over all demand.
    exact : bool
        Whether the costs and the fill rates are exact.
    proven : bool
        Whether none of the `rivals` is better.
    rivals : str
        The policies that the solver chooses among.
    guarantee : str
        The same in a sentence.
    approximation : Approximation or None
        The figures of a model that is only near the simulated world, such as normal demand.
    needs_simulation : bool
        Whether the figures are only bounds, or the floor is on one that no formula gives.

    Examples
    --------
    >>> from lotsim.analytic.exact import exact_optimum
    >>> exact_optimum(lotsim.load("poisson-shop")).solver
    '(r, Q) under Poisson demand'
    """

    solver: str
    policy: Policy
    decisions: Mapping[str, float]
    costs: Mapping[str, float]
    service: Service
    fill_rate: float
    exact: bool
    proven: bool
    rivals: str
    guarantee: str
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    approximation: Approximation | None = None
    needs_simulation: bool = False

    json = Json(omit=["policy", "decisions", "costs", "warnings", "needs_simulation"])

    @property
    def total(self) -> float:
        """The cost per year."""
        return math.fsum(self.costs.values())


def answer(
    crisp: Scenario, solved: Sequence[tuple[Solver, Rules]], floor: Floor, optimal: bool
) -> Answer:
    """Price each system's rules. They are `optimal` if its solver chose them."""
    solvers = [solver for solver, _ in solved]
    priced = [solver.price(rules) for solver, rules in solved]
    rules = {name: rule for _, own in solved for name, rule in own.items()}
    decisions = {
        symbol
        if len(solved) == 1 or "[" in symbol
        else f"{symbol}[{solver.system.names[0]}]": value
        for solver, one in zip(solvers, priced, strict=True)
        for symbol, value in one.decisions.items()
    }
    costs, service, fill_rate = _figures(crisp, priced)
    approximation = None
    if any(one.if_normal for one in priced):
        normal = [one.if_normal or one for one in priced]
        approximation = Approximation("normal model", *_figures(crisp, normal))
    floored = {name: own[floor.measure] for name, own in service.items()} if floor else {}
    missed = [name for name, own in floored.items() if own is not None and own < floor.level - 1e-7]
    exact = all(one.exact for one in priced)
    known = None not in floored.values()
    proven = optimal and exact and known and not missed and all(one.proven for one in solvers)
    rivals, names = _rivals(solvers, floor), ("vendor", *(buyer.name for buyer in crisp.buyers))
    return Answer(
        "; ".join(dict.fromkeys(solver.name for solver in solvers)),
        Policy.of({name: rules[name] for name in names if name in rules}),
        decisions,
        costs,
        service,
        fill_rate,
        exact,
        proven,
        rivals,
        _guarantee(rivals, exact, proven) if optimal else _price_is(exact),
        tuple(dict.fromkeys(text for solver in solvers for text in solver.assumptions)),
        (
            *(text for one in priced for text in one.warnings),
            *(f"The rule that is given for {name} does not reach {floor}." for name in missed),
        ),
        approximation,
        any(one.bounds for one in priced) or not known,
    )


def _figures(crisp: Scenario, priced: Sequence[Priced]) -> tuple[dict[str, float], Service, float]:
    """The costs, each buyer's service, and the fill rate over all demand."""
    amounts = {name: own for one in priced for name, own in one.quantities.items()}
    rates = {name: own for one in priced for name, own in one.service.items()}
    costs = {
        name: float(price) * amounts[party].get(quantity, 0.0)
        for name, (price, party, quantity) in charges(crisp).items()
    }
    service = {
        buyer.name: {
            "fill_rate": 1 - own.unserved,
            "cycle_service_level": None if math.isnan(own.stockouts) else 1 - own.stockouts,
        }
        for buyer in crisp.buyers
        if (own := rates.get(buyer.name))
    }
    demands = {buyer.name: float(buyer.demand.mean_rate) for buyer in crisp.buyers}
    unserved = math.fsum(demands[name] * own.unserved for name, own in rates.items())
    return costs, service, 1 - unserved / (math.fsum(demands.values()) or 1)


def _price_is(exact: bool) -> str:
    return "The cost is exact." if exact else "The cost is an approximation."


def _rivals(solvers: Sequence[Solver], floor: Floor) -> str:
    rivals = (
        ", or ".join(dict.fromkeys(solver.rivals for solver in solvers if solver.rivals))
        or "policies"
    )
    steady = floor.level == 1 and "never" in rivals
    rivals += f" that give {floor}" if floor and not steady else ""
    given = (solver.system.given(name) for solver in solvers for name in solver.system.names)
    kept = any(rule and not traits_of(rule).direct for rule in given)
    return f"{rivals}, with the given rules kept" if kept else rivals


def _guarantee(rivals: str, exact: bool, proven: bool) -> str:
    if proven:
        return f"The cost is exact, and the policy is proven to be the best of all {rivals}."
    return (
        f"{_price_is(exact)} The policy is the best that the formulas find among {rivals}, but "
        "that is not a proof; `lotsim optimize` may improve it by simulation."
    )
