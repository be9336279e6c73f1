"""Tables 1, 5 and 8 of the trapezoidal-demand paper. Our scan has no figures for the others."""

import math
from typing import NamedTuple

from ...scenarios import Scenario
from ...scenarios.costs import party_of
from ..model import Decision
from ..printed import Figure, example
from ..trapezoidal_demand import MODEL, formulas, timetable
from ..trapezoidal_demand.search import best
from ..trapezoidal_demand.system import TrapezoidInputs

# n, Tb, T, Kb, Kv and K.
TABLE_1: dict[Decision, tuple[float, ...]] = {
    "independent": (3, 0.143044678, 0.429134035, 409026, 254143, 663169),
    "joint": (2, 0.193808209, 0.387616417, 409400, 253467, 662867),
}
# KNJ, KJ, PJCR and M in days; by A_b, and by C_v.
TABLE_5 = {
    360: (661851, 661591, 0.039299204, 5.433600508),
    480: (662410, 662239, 0.025821493, 3.462024325),
    600: (663169, 662867, 0.045559667, 5.936896912),
    720: (664001, 663478, 0.07882703, 10.00125441),
    840: (664857, 664072, 0.118210074, 14.62485998),
}
TABLE_8 = {
    3.6: (564308, 564461, -0.0271055, -2.69597802),
    4.8: (613738, 613694, 0.007169697, 0.821269973),
    6.0: (663169, 662867, 0.045559667, 5.936896912),
    7.2: (712599, 711988, 0.085816053, 12.59142021),
    8.4: (762030, 761064, 0.126927565, 20.79023594),
}
_VENDOR_CHARGE, _BUYERS_SHARE = 0.1, 0.5
_READING = "u1 = 10 days and u2 = 25 days; purchases are the opening stocks of eqs. (3) and (4)"
_HELD = f"{_READING}; n is held at Table 1's 3 and 2"
_ROUNDED = "to within 1 in the saving, which the paper takes from rounded costs"
_PROSE = "the text disagrees with Table 1, which ours matches"


class _Solution(NamedTuple):
    """One column of Table 1."""

    n: int
    Tb: float
    T: float
    Kb: float
    Kv: float
    K: float


def figures() -> list[Figure]:
    scenario = example(MODEL.name)
    alone, joint = solutions = [_solve(scenario, decision) for decision in TABLE_1]
    found = [
        Figure("Table 1", row, decision, value, mine, margin, _READING)
        for (decision, printed), ours in zip(TABLE_1.items(), solutions, strict=True)
        for row, value, mine, margin in zip(
            ours._fields, printed, ours, (0, 5e-6, 5e-6, 1, 1, 1), strict=True
        )
    ]
    gains = _gains(scenario, alone, joint, _READING)
    found += [
        Figure("Table 1", row, "joint", value, *gains[row])
        for row, value in zip(("PJCR", "M (days)"), TABLE_5[600][2:], strict=True)
    ]
    found += [
        Figure("Text under Table 1", row, "joint", *cell, reason=_PROSE)
        for row, cell in {
            "vendor's gain": (684, alone.Kv - joint.Kv, 1, _READING),
            "buyer's loss": (352, joint.Kb - alone.Kb, 1, _READING),
            "PJCR": (0.050075188, *gains["PJCR"]),
            "M (days)": (6.45, *gains["M (days)"]),
        }.items()
    ]
    cases = [
        ("Table 5", f"Ab = {cost}", {"buyers.shop.order_cost": float(cost)}, printed)
        for cost, printed in TABLE_5.items()
    ]
    for cost, printed in TABLE_8.items():
        changes = {"vendor.unit_cost": cost, "vendor.holding_cost": _VENDOR_CHARGE * cost}
        cases.append(("Table 8", f"Cv = {cost:g}", changes, printed))
    for table, column, changes, printed in cases:
        varied = scenario.with_values(changes)
        pair = _solve(varied, "independent", alone.n), _solve(varied, "joint", joint.n)
        cells = {"KNJ": (pair[0].K, 1.0, _HELD), "KJ": (pair[1].K, 1.0, _HELD)}
        cells |= _gains(varied, *pair, _HELD)
        for (row, cell), value in zip(cells.items(), printed, strict=True):
            found.append(Figure(table, row, column, value, *cell))
    return found


def _solve(scenario: Scenario, decision: Decision, held: int | None = None) -> _Solution:
    count, cycle = best(TrapezoidInputs.of(scenario), formulas.published, decision, held)
    costs = MODEL.published.price(scenario, timetable(scenario, count, cycle))
    vendor = sum(float(cost) for name, cost in costs.items() if party_of(name) == "vendor")
    total = sum(map(float, costs.values()))
    return _Solution(count, cycle / count, cycle, total - vendor, vendor, total)


def _gains(
    scenario: Scenario, alone: _Solution, joint: _Solution, reading: str
) -> dict[str, tuple[float, float, str]]:
    """PJCR and the M of eq. (12), each with its margin and its reading."""
    sold = float(TrapezoidInputs.of(scenario).demand.stock(0.0, 0.0, joint.T)[0])
    bill, saving = float(scenario.buyers[0].unit_cost) * sold, alone.K - joint.K
    interest = scenario.interest_rate or math.nan

    def days(saving: float) -> float:
        return -365 * math.log1p(-_BUYERS_SHARE * saving / bill) / interest

    return {
        "PJCR": (100 * saving / joint.K, 100 / joint.K, f"{reading}; {_ROUNDED}"),
        "M (days)": (
            days(saving),
            days(saving + 1) - days(saving),
            f"{reading}; R(t) is the demand over one joint cycle; {_ROUNDED}",
        ),
    }
