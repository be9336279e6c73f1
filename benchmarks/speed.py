"""Speed against one event a customer, and what decay and screening add."""

from functools import partial

import baseline
from workloads import one_run, race, report, shops


def against_baseline(case: str, goal: float, count: int, system: tuple, years: float) -> None:
    lean = baseline.one_shop if count == 1 else partial(baseline.vendor_and_shops, count)
    ours = partial(one_run, shops(count, *system), years)
    (slow, expected), (fast, cost) = race(partial(lean, *system, years), ours, rounds=3)
    if abs(cost / expected - 1) > 0.01:
        raise SystemExit(f"{case}: the costs disagree, {cost:.1f} against {expected:.1f}")
    ratio = slow / fast
    report(case, f"{ratio:.2f} times the baseline", f"at least {goal:.2g}", ratio >= goal)


def feature(case: str, plain: dict, added: dict, years: float) -> None:
    runs = (partial(one_run, shops(**keys), years) for keys in (plain, plain | added))
    (without, _), (having, _) = race(*runs)
    report(case, f"{having / without:.2f} times as long", "at most 2", having <= 2 * without)


def main() -> None:
    against_baseline("1,000 a year, (45, 100)", 4, 1, (1000, 45, 100), 2000)
    against_baseline("40,000 a year, (1700, 8000)", 25, 1, (40_000, 1700, 8000), 100)
    against_baseline("a vendor and 10 buyers", 3, 10, (1000, 45, 100), 300)
    against_baseline("base stock", 1 / 3, 1, (1000, 48, 1), 100)
    large = {"rate": 40_000, "point": 1700, "quantity": 8000}
    for name, keys, rate, years in (("1,000", {}, 1000, 1000), ("40,000", large, 40_000, 200)):
        feature(f"{name} a year, with decay", keys, {"deterioration_rate": 0.1}, years)
        feature(f"{name} a year, with screening", keys, {"screening_rate": 5 * rate}, years)
    defects = {"vendor": {"defect_rate": 0.1}, "screening_rate": 5000}
    feature("a vendor and 10 buyers, screening defects", {"count": 10}, defects, 150)
    decay = {"vendor": {"deterioration_rate": 0.1}, "deterioration_rate": 0.1}
    feature("a vendor and 10 buyers, with decay", {"count": 10}, decay, 150)


if __name__ == "__main__":
    main()
