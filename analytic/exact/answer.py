"""What the solvers of a scenario's systems found, put together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...policies import Policy
from ...policies.base import traits_of
from ...scenarios import Scenario
from ...scenarios.costs import charges
from ...values.record import Json, Record
from .floors import Floor
from .system import Rules, Solver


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
        The `fill_rate` and `cycle_service_level` of each buyer with demand.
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
    service: Mapping[str, Mapping[str, float]]
    fill_rate: float
    exact: bool
    proven: bool
    rivals: str
    guarantee: str
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    json = Json(omit=["policy", "decisions", "costs", "rivals", "warnings"])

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
    amounts = {name: own for one in priced for name, own in one.quantities.items()}
    rates = {name: own for one in priced for name, own in one.service.items()}
    decisions = {
        symbol
        if len(solved) == 1 or "[" in symbol
        else f"{symbol}[{solver.system.names[0]}]": value
        for solver, one in zip(solvers, priced, strict=True)
        for symbol, value in one.decisions.items()
    }
    service = {
        buyer.name: {"fill_rate": 1 - own.unserved, "cycle_service_level": 1 - own.stockouts}
        for buyer in crisp.buyers
        if (own := rates.get(buyer.name))
    }
    demands = {buyer.name: float(buyer.demand.mean_rate) for buyer in crisp.buyers}
    unserved = math.fsum(demands[name] * own.unserved for name, own in rates.items())
    exact = all(one.exact for one in priced)
    proven = optimal and exact and all(solver.proven for solver in solvers)
    missed = [name for name, own in service.items() if own[floor.measure] < floor.level - 1e-7]
    return Answer(
        "; ".join(dict.fromkeys(solver.name for solver in solvers)),
        Policy.of({name: rules[name] for name in ("vendor", *demands) if name in rules}),
        decisions,
        {
            name: float(price) * amounts[party].get(quantity, 0.0)
            for name, (price, party, quantity) in charges(crisp).items()
        },
        service,
        1 - unserved / (math.fsum(demands.values()) or 1),
        exact,
        proven and not missed,
        rivals := _rivals(solvers, floor),
        _guarantee(rivals, exact, proven) if optimal else _price_is(exact),
        tuple(dict.fromkeys(text for solver in solvers for text in solver.assumptions)),
        (
            *(text for one in priced for text in one.warnings),
            *(f"The rule that is given for {name} does not reach {floor}." for name in missed),
        ),
    )


def _price_is(exact: bool) -> str:
    return "The cost is exact." if exact else "The cost is an approximation."


def _rivals(solvers: Sequence[Solver], floor: Floor) -> str:
    rivals = ", or ".join(dict.fromkeys(solver.rivals for solver in solvers))
    steady = floor.level == 1 and "never" in rivals
    rivals += f" that give {floor}" if floor and not steady else ""
    given = (solver.system.given(name) for solver in solvers for name in solver.system.names)
    kept = any(rule and not traits_of(rule).direct for rule in given)
    return rivals + ", with the given rules kept" * kept


def _guarantee(rivals: str, exact: bool, proven: bool) -> str:
    if proven:
        return f"The cost is exact, and the policy is proven to be the best of all {rivals}."
    return (
        f"{_price_is(exact)} The policy is the best that the formulas find among {rivals}, but "
        "that is not a proof; `lotsim optimize` may improve it by simulation."
    )
