"""The command `optimize`."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from ...analytic.exact import Floor
from ...analytic.exact.finite import free_shortages
from ...analytic.exact.floors import WORDS
from ...analytic.model import Decision, FormulaName
from ...analytic.predictors import predictor_of
from ...measuring.experiment import Experiment, experiment
from ...measuring.performance import performance
from ...measuring.run_warnings import unlike_discounting
from ...measuring.settings import Options, whole
from ...policies import Policy
from ...scenarios.reading import Source
from ...sim.time_scales import replayed_years
from ...sim.world import is_random
from ...values.errors import listed, located
from .confirm import Confirmed, confirm, unconfirmed
from .curve import read_floors, searched_curve
from .problem import Outcome, Problem
from .result import Guarantee, Optimization


def optimize(
    scenario: Source,
    policy: Policy | None = None,
    *,
    fill_rate: float | Sequence[float] | None = None,
    cycle_service: float | Sequence[float] | None = None,
    evaluations: int = 1000,
    other_kinds: bool = False,
    search_only: bool = False,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    **options: Unpack[Options],
) -> Any:
    """Find the best policy, by an exact solver if one proves it, and else by simulation.

    Parameters
    ----------
    scenario : Scenario, path, table or the name of an example
        It needs no policy. If it has free `[decisions]`, those are searched.
    policy : Policy, optional
        A policy to start from, in place of the scenario's. Its rules keep their kinds.
    fill_rate, cycle_service : float or list of float, optional
        The least service of every buyer. A list gives the curve of cost against service.
    evaluations : int
        The most policies to try.
    other_kinds : bool
        Also try other kinds of rule than those of the starting policy.
    search_only : bool
        Use no exact solver, not even for a start.
    formula, decision : str, optional
        Start from this optimum of the scenario's model.
    **options
        How to run: see `Options`. The length of the runs applies to the final measurement.

    Returns
    -------
    Optimization or ServiceCurve
        The curve if there are several floors.

    Examples
    --------
    >>> shop = {"name": "shop", "demand": 1000, "order_cost": 50, "holding_cost": 10}
    >>> round(lotsim.optimize({"buyers": [shop]}).best.cost.total.mean)
    1000
    """
    floors = read_floors(fill_rate, cycle_service)
    with located("--evaluations"):
        whole(1)(evaluations)
    levels = [floor.level for floor in floors] if floors[1:] else floors[0].level or None
    own = {"cycle_service" if floors[0].on_cycles else "fill_rate": levels}
    own |= {"evaluations": evaluations, "formula": formula, "decision": decision}
    own |= {"other_kinds": other_kinds or None, "search_only": search_only or None}
    with experiment("optimize", scenario, options, **own) as this:
        given, file = this.scenario, this.scenario.formula
        decides = bool(file and file.free and policy is None)
        solves = (
            bool(file and file.open and file.claim.terms) if decides else predictor_of(given).model
        )
        if policy or formula or decision or (solves and (not given.policy or given.policy.is_open)):
            this.pin_policy(policy)
        problem = Problem(this.scenario.crisp(), this.runner, evaluations, other_kinds, search_only)
        found = [_optimum(this, problem, floor, decides) for floor in floors]
        return searched_curve(this, floors, found) if floors[1:] else found[0]


def _optimum(this: Experiment, problem: Problem, floor: Floor, decides: bool) -> Optimization:
    shops = [buyer.name for buyer in problem.scenario.buyers if buyer.demand.mean_rate]
    floors = dict.fromkeys(shops, floor) if floor else {} if decides else _own_floors(this, problem)
    outcome = problem.by_decisions(floors) if decides else problem.by_rules(floors)
    measured = confirm(this.runner, outcome, floors)
    doubted = _warn(this, outcome, measured, floors)
    best, start, loss = measured
    return Optimization(
        performance(best),
        start and performance(start),
        loss,
        {buyer: one.level for buyer, one in floors.items()},
        outcome.evaluations,
        this.run(best),
        this.warnings,
        floor.measure,
        doubted,
        _guarantee(outcome),
        predictor_of(best.scenario).decisions(best.scenario) if decides else {},
    )


def _own_floors(this: Experiment, problem: Problem) -> dict[str, Floor]:
    """The floors of the buyers whose shortages cost nothing, when the user sets none."""
    scenario = problem.scenario
    free = [b for b in scenario.buyers if b.demand.mean_rate and not b.prices_shortages]
    if not free:
        return {}
    names = [buyer.name for buyer in free]
    if not problem.start:
        if any(buyer.demand.customer_rate for buyer in free) or is_random(scenario):
            raise free_shortages(names[0], free[0].lost_fraction == 1)
        this.warn([f"Shortages have no price at {listed(names)}, so none is allowed."])
        return dict.fromkeys(names, Floor(level=1.0))
    this.warn(
        [
            f"Shortages cost nothing at {listed(names)}, so keeping no stock would be cheapest. "
            "The fill rate is held at the starting policy's; --fill-rate sets another floor."
        ]
    )
    measured = this.runner.measure(scenario)
    rates = {name: measured.fill_rate(name).estimate() for name in names}
    lows = {name: rate.mean - 2 * (rate.half_width or 0) for name, rate in rates.items()}
    return {name: Floor(level=min(round(low, 9), 1.0)) for name, low in lows.items() if low > 0}


def _warn(
    this: Experiment, outcome: Outcome, measured: Confirmed, floors: Mapping[str, Floor]
) -> tuple[str, ...]:
    """Give the warnings, and return the buyers whose floor is not known to be met."""
    best = measured.best
    this.warn([*best.warnings, *unlike_discounting(best.scenario)])
    if outcome.exhausted:
        cap = this.options["evaluations"]
        this.warn([f"The search stopped at its cap of {cap:,} policies; raise --evaluations."])
    elif not all(found.settled for found in outcome.searches):
        this.warn(["The cost was still falling fast, so there may be no finite optimum."])
    if replayed_years(best.scenario):
        this.warn(["The policy is judged on the record that it was fitted to, which flatters it."])
    exact = {name: own for answer in outcome.proofs for name, own in answer.service.items()}
    doubted = []
    for buyer, found in unconfirmed(best, floors).items():
        floor = floors[buyer]
        text = f"On fresh random numbers, the {WORDS[floor.measure]} of {buyer} is {found.mean:.2%}"
        text += f" ± {100 * found.half_width:.2f}" if found.half_width else ""
        if buyer in exact:
            value = f"{100 * exact[buyer][floor.measure]:.6g}%"
            this.warn([f"{text}. That cannot confirm the floor, but the exact {value} meets it."])
            continue
        verdict = "is below" if found.high < floor.level else "does not confirm"
        this.warn([f"{text}, which {verdict} its floor of {100 * floor.level:.6g}%."])
        doubted.append(buyer)
    return tuple(doubted)


def _guarantee(outcome: Outcome) -> Guarantee:
    proofs = () if outcome.searches else outcome.proofs
    solvers = tuple(dict.fromkeys(answer.solver for answer in proofs))
    rivals = tuple(dict.fromkeys(answer.rivals for answer in proofs))
    return Guarantee(solvers, rivals, outcome.exhausted)
