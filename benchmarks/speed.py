"""Speed against one event a customer, and what each mechanism adds. Times are processor times."""

from functools import partial
from time import process_time

import baseline
from workloads import one_run, race, report, seasonal, shops

from lotsim.scenarios import Scenario


def against_baseline(case: str, goal: float, count: int, system: tuple, years: float) -> None:
    lean = baseline.one_shop if count == 1 else partial(baseline.vendor_and_shops, count)
    ours = partial(one_run, shops(count, *system), years)
    (slow, expected), (fast, cost) = race(
        partial(lean, *system, years), ours, rounds=3, clock=process_time
    )
    if abs(cost / expected - 1) > 0.01:
        raise SystemExit(f"{case}: the costs disagree, {cost:.1f} against {expected:.1f}")
    ratio = slow / fast
    report(case, f"{ratio:.2f} times the baseline", f"at least {goal:.2g}", ratio >= goal)


def feature(case: str, plain: Scenario, added: Scenario, years: float, goal: float = 2) -> None:
    runs = (partial(one_run, scenario, years) for scenario in (plain, added))
    (without, _), (having, _) = race(*runs, clock=process_time)
    ratio = having / without
    report(case, f"{ratio:.2f} times as long", f"at most {goal}", ratio <= goal)


def main() -> None:
    against_baseline("1,000 a year, (45, 100)", 12, 1, (1000, 45, 100), 2000)
    against_baseline("40,000 a year, (1700, 8000)", 70, 1, (40_000, 1700, 8000), 100)
    against_baseline("a vendor and 10 buyers", 3, 10, (1000, 45, 100), 300)
    against_baseline("base stock", 0.4, 1, (1000, 48, 1), 100)
    for case, like, rate, cycle, years in (
        ("1,000 a year", shops, 1000, 0.1, 1000),
        ("40,000 a year", partial(shops, 1, 40_000, 1700, 8000), 40_000, 0.2, 200),
        ("a vendor and 10 buyers", partial(shops, 10), 1000, 0.1, 100),
    ):
        plain = like()
        decay, defects = {"deterioration_rate": 0.1}, {"defect_rate": 0.1}
        decaying = like(vendor=decay if plain.vendor else None, **decay)
        screening = like(vendor=defects if plain.vendor else None, screening_rate=5 * rate)
        # At these lives, some units expire in many cycles.
        life = (2.2 if plain.vendor else 1.02) * cycle
        feature(f"{case}, with decay", plain, decaying, years)
        feature(f"{case}, with screening", plain, screening, years)
        feature(f"{case}, with a shelf life", plain, plain.replace(shelf_life=life), years, 3)
        feature(f"{case}, with seasons", plain, like(demand=seasonal(rate)), years, 3)
    flow = partial(shops, 1, 1000, 0, 100, demand=1000, lead_time=0.01)
    line = {"production_rate": 3000}
    for case, plain, added in (
        ("decay by age", flow(), flow(deterioration_rate="=0.2*age")),
        ("holding by time", flow(), flow(holding_cost="=2 + 5*t")),
        ("demand by time", flow(), flow(demand={"kind": "flow", "rate": "=1000 + 300*t"})),
        ("demand by stock", flow(), flow(demand={"kind": "flow", "rate": "=1000 + 0.3*stock"})),
        ("a line's rate by time", flow(line), flow({"production_rate": "=3000 + 900*t"})),
        ("Weibull decay of shape 1.5", flow(), flow(deterioration_rate="=0.2*age^0.5")),
    ):
        feature(f"a flow, with {case}", plain, added, 20, 30)


if __name__ == "__main__":
    main()
