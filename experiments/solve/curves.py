"""A formula's cost around its optimum, by its own `price`."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...analytic import multi_buyer, trapezoidal_demand
from ...analytic.shipments.system import Plan, System
from ...measuring.costs import predicted_cost
from ...measuring.formulas import formula_of, model_of
from ...policies import Policy
from ...scenarios import InputError, NoSteadyState, Scenario
from ...scenarios.distributions import Floats
from .solution import Solution

Writer = Callable[[Sequence[int], float], Policy]
"""The policy with these numbers of shipments, and this Q or T."""

_FACTORS = 2 ** (np.arange(-24, 25) / 32)  # from 0.59 to 1.68, and exactly 1 in the middle
_FINE = 2 ** (np.arange(-96, 97) / 96)  # from a half to twice, and close enough to show a step


class Curve(NamedTuple):
    """The cost at each of the `values` of Q or T; NaN where the formula gives none."""

    label: str
    optimal: bool
    values: Floats
    costs: Floats


def varied(solution: Solution) -> str | None:
    """The symbol that `cost_curves` varies: Q, T, or None if buyers share no cycle."""
    return next((symbol for symbol in ("Q", "T") if symbol in solution.decisions), None)


def cost_curves(solution: Solution) -> list[Curve]:
    """A curve for each n near the optimum, at the defuzzified inputs.

    The safety factor, and each buyer's share of time in stock, stay as they are at the optimum.
    """
    if not (symbol := varied(solution)):
        return []
    crisp, decisions = solution.run.scenario.crisp(), solution.decisions
    price = formula_of(model_of(crisp), solution.formula).price
    writer = _shipments if symbol == "Q" else _one_timetable if "n" in decisions else _timetables
    write, values = writer(crisp, solution), decisions[symbol] * _FACTORS
    best = [int(n) for name, n in decisions.items() if name.partition("[")[0] == "n"]

    def cost(counts: Sequence[int], value: float) -> float:
        try:
            return predicted_cost(price(crisp, write(counts, value))).total
        except (InputError, NoSteadyState):
            return np.nan

    stride = max(min(best) // 10, 1)  # next to a large n, the curves would lie on one another
    shifts = range(-2 * stride, 3 * stride, stride) if crisp.vendor else [0]
    curves = [
        Curve(_label(counts, shift), not shift, values, np.array([cost(counts, x) for x in values]))
        for shift in shifts
        if min(counts := [n + shift for n in best]) > 0
    ]
    return [curve for curve in curves if np.isfinite(curve.costs).any()]


def claim_curves(solution: Solution) -> tuple[str, list[Curve]] | None:
    """A typed claim against one decision, a real one if there is any, with the others held.

    There is a curve for each value of the first whole decision near its optimum.
    """
    if not (file := solution.run.scenario.formula) or not file.free:
        return None
    at = {name: solution.decisions[name] for name in file.free}
    across, *others = sorted(
        (name for name in file.decisions if name in at), key=lambda n: file.decisions[n].discrete
    )
    decision, best, values = file.decisions[across], at[across], file.values(at)
    if decision.discrete:
        options = decision.options(values)
        place, stride = options.index(best), max(int(abs(best)) // 20 * decision.whole, 1)  # type: ignore
        points = np.array(
            options[place % stride :: stride][max(place // stride - 8, 0) :][:17], float
        )
    else:
        low, high = decision.bounds(values)
        points = (
            np.unique(np.clip(best * _FINE, low, high)) if best else np.linspace(low, high, 193)
        )

    def cost(given: dict[str, float]) -> float:
        try:
            file.check(moved := file.values(at | given))
            return file.claim.cost(moved)
        except InputError:
            return np.nan

    changes: list[dict[str, float]] = [{}]
    if count := next((name for name in others if file.decisions[name].whole), None):
        stride = max(int(at[count]) // 10, 1)
        changes = [{count: at[count] + stride * shift} for shift in range(-2, 3)]
    curves = [
        Curve(
            "".join(f"{name} = {value:g}" for name, value in change.items()) or "the formula",
            at | change == at,
            points,
            np.array([cost(change | {across: x}) for x in points]),
        )
        for change in changes
    ]
    return across, [curve for curve in curves if np.isfinite(curve.costs).any()]


def _label(counts: Sequence[int], shift: int) -> str:
    if len(counts) <= 3:
        return "n = " + ", ".join(map(str, counts))
    return f"each n {shift:+}" if shift else "optimal n"


def _shipments(crisp: Scenario, solution: Solution) -> Writer:
    system, decisions = System.of(crisp), model_of(crisp).decisions
    best = Plan.of(solution.policy, system.name)
    safety, k = system.safety_stock(best, best.notice), solution.decisions.get("k")

    def write(counts: Sequence[int], quantity: float) -> Policy:
        policy = system.plan(counts[0], quantity, safety).policy(system.name)
        # Each model has its own spread for k to multiply, but safety stock is in proportion to k.
        if k and (found := decisions(crisp, policy).get("k")):
            return system.plan(counts[0], quantity, safety * k / found).policy(system.name)
        return policy

    return write


def _one_timetable(crisp: Scenario, solution: Solution) -> Writer:
    return lambda counts, cycle: trapezoidal_demand.timetable(crisp, counts[0], cycle)


def _timetables(crisp: Scenario, solution: Solution) -> Writer:
    at = solution.decisions
    shares = [min(at[f"T4[{b.name}]"] * at[f"n[{b.name}]"] / at["T"], 1.0) for b in crisp.buyers]
    return lambda counts, cycle: multi_buyer.timetable(crisp, cycle, counts, shares)
