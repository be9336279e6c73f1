"""A vendor that buys in lots and one buyer; trapezoidal demand and two decay rates.

The paper's symbols: a rate, b1 growth, b2 decline, u1 rise_until, u2 fall_from, A_v setup_cost,
A_b order_cost, C_v and C_b the unit costs, C_v I_v and C_b I_b the holding costs, theta_v and
theta_b the deterioration rates.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ...policies import Policy, Timetable
from ...scenarios import Scenario
from ...scenarios.keys import join_key
from ...values.errors import InputError
from ...values.fuzzy import Number
from ..model import Decision, Model, PolicyWriter
from ..timetables import checks
from ..timetables.checks import AS_PLANNED, ROUNDING
from ..timetables.costs import fuzzy_rates, left_out_by, priced, spread
from ..timetables.growth import Array, phi1
from . import formulas
from .search import best
from .system import TrapezoidInputs

_RATES = ("demand.rate", "growth", "decline", "vendor.deterioration_rate", "deterioration_rate")


@dataclass(frozen=True)
class _Formula:
    amounts: formulas.Amounts
    replayed: Callable[[TrapezoidInputs, Policy], dict[str, Array]] | None = None
    """The amounts under levels other than the plan's, for a formula that can give them."""

    def optimize(self, scenario: Scenario, /, decision: Decision = "joint") -> Policy:
        checks.check_decision(decision)
        with np.errstate(all="ignore"):
            return timetable(scenario, *best(TrapezoidInputs.of(scenario), self.amounts, decision))

    def price(self, scenario: Scenario, policy: Policy, /) -> dict[str, Number]:
        with np.errstate(all="ignore"):
            return priced(scenario, self._amounts(scenario, policy))

    def _amounts(self, scenario: Scenario, policy: Policy) -> Mapping[str, Number]:
        """With fuzzy rates n and T are held, and the quantities follow."""
        system, groups = TrapezoidInputs.of(scenario), fuzzy_rates(scenario, _RATES)
        count, cycle = _read(system, policy)
        planned = timetable(scenario, count, cycle)
        if self.replayed and not groups:
            return _floats(self.replayed(system, policy))
        what = "a cost with fuzzy rates" if self.replayed else "the published formula"
        _check_planned(system, policy, planned, what)
        return spread(
            scenario,
            groups,
            lambda corner: _floats(
                self.amounts(TrapezoidInputs.of(corner), count, np.array(cycle))
            ),
        )


def timetable(scenario: Scenario, count: int, cycle: float) -> Policy:
    """The policy of `count` deliveries in a cycle, each of which just lasts until the next.

    Parameters
    ----------
    scenario : Scenario
    count : int
        The number of deliveries from one lot, n.
    cycle : float
        The years between two lots, T.

    Returns
    -------
    Policy

    Examples
    --------
    >>> from lotsim.analytic.trapezoidal_demand import timetable
    >>> timetable(lotsim.load("trapezoidal-demand"), 2, 0.5).buyers["shop"].times
    (0.0, 0.25)
    """
    system, span = TrapezoidInputs.of(scenario), np.array(cycle)
    sizes, held = system.deliveries(count, span)
    waited = formulas.waiting(system, count, span, sizes)
    lot = float(count * sizes.mean() + system.vendor_decay * waited)
    if not np.isfinite(lot):
        raise checks.overflow()
    checks.check_rates(scenario.crisp(), [count * (sizes - system.decay * held).mean() / cycle])
    rule = Timetable(
        cycle=cycle,
        times=tuple(index * (cycle / count) for index in range(count)),
        levels=tuple(np.broadcast_to(sizes, count).tolist()),
    )
    vendor = Timetable(cycle=cycle, levels=(lot,)) if system.has_vendor else None
    return Policy(vendor=vendor, buyers={system.name: rule})


def _read(system: TrapezoidInputs, policy: Policy) -> tuple[int, float]:
    """n and T."""
    rule = checks.delivery_rule(policy, system.name)
    if system.has_vendor and rule.times[0] != checks.lot_rule(policy).times[0]:
        key = join_key("policy", "buyers", system.name, "times")
        raise InputError("must start with the vendor's lot in this model", key)
    return len(rule.times), rule.cycle


def _replayed(system: TrapezoidInputs, policy: Policy) -> dict[str, Array]:
    """The corrected amounts under any levels that last. What is left over is kept, and decays."""
    count, span = _read(system, policy)
    cycle, gap = np.array(span), span / count
    key = join_key("policy", "buyers", system.name, "levels")
    levels = np.array(checks.delivery_rule(policy, system.name).levels)
    needs, held = system.deliveries(count, cycle)
    spare = _spare(levels, needs, key)
    sizes = levels - np.roll(spare, 1) * np.exp(-system.decay * gap)
    if sizes.min() <= ROUNDING * levels.max():
        raise InputError(
            "leave a delivery with nothing to bring, which this model cannot price", key
        )
    held = (held + spare * gap * phi1(-system.decay * gap)).sum()
    waited = formulas.waiting(system, count, cycle, sizes)
    if system.has_vendor:
        level, decay = np.array(checks.lot_rule(policy).levels), system.vendor_decay
        spare = _spare(level, sizes.sum() + decay * waited, "policy.vendor.levels")
        waited = waited + spare[0] * cycle * phi1(-decay * cycle)
    return formulas.flows(system, count, cycle, sizes.sum(), held, waited)


def _spare(levels: Array, needs: Array, key: str) -> Array:
    spare = levels - needs
    if np.any(spare < -ROUNDING * needs):
        short = np.max(-spare / needs)
        raise InputError(
            f"fall {short:.3g} of the need short at these rates, and this model prices no shortage",
            key,
        )
    return np.where(spare > 1e-13 * needs, spare, 0.0)


def _check_planned(system: TrapezoidInputs, policy: Policy, planned: Policy, what: str) -> None:
    """Refuse levels that n and T do not describe."""
    key, both = join_key("policy", "buyers", system.name), (policy, planned)
    rules = {key: [checks.delivery_rule(each, system.name) for each in both]}
    if system.has_vendor:
        rules["policy.vendor"] = [checks.lot_rule(each) for each in both]
    for key, (given, wanted) in rules.items():
        levels = wanted.levels
        if not np.allclose(given.levels, levels, rtol=AS_PLANNED, atol=0):
            cause = (
                f"{what} needs levels that just last: the first is {levels[0]:.9g} at these rates"
            )
            raise InputError(cause, f"{key}.levels")


def _floats(amounts: dict[str, Array]) -> dict[str, float]:
    return {name: float(amount) for name, amount in amounts.items()}


def _left_out(scenario: Scenario) -> list[str]:
    handles = ("trapezoidal demand", "decay")
    return left_out_by(scenario, handles, formulas.PUBLISHED, formulas.CORRECTED) + [
        f"No shortage is planned, so the {key} does not change the optimum."
        for key in ("shortage_cost", "backorder_cost")
        if getattr(scenario.buyers[0], key)
    ]


def _decisions(scenario: Scenario, policy: Policy) -> dict[str, float]:
    count, cycle = _read(TrapezoidInputs.of(scenario), policy)
    return {"n": count, "T": cycle, "Tb": cycle / count}


def _policy_near(crisp: Scenario, best: Mapping[str, float]) -> PolicyWriter:
    return lambda counts, cycle: timetable(crisp, counts[0], cycle)


MODEL = Model(
    name="trapezoidal-demand",
    citation="N.H. Shah and D.B. Shah, Joint Optimal Policy for Variable Deteriorating Inventory "
    "System of Vendor-Buyer Ordering with Trapezoidal Demand, British Journal of Applied Science "
    "& Technology 3(1), 160-173, 2013",
    published=_Formula(formulas.published),
    corrected=_Formula(formulas.corrected, _replayed),
    left_out=_left_out,
    decisions=_decisions,
    policy_near=_policy_near,
)
