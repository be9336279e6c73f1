"""Each model of the library solves to a figure that was worked out apart from lotsim."""

import library_page
import pytest
from library_page import checked

import lotsim
from lotsim.sim.world import is_random

REFERENCES = {
    "lot-for-lot": ({"q": 368.7818}, 2304.8861),
    "shipments-after-lot": ({"n": 2, "q": 197.8141}, 2274.8626),
    "equal-shipments": ({"n": 5, "q": 110.3355}, 1903.2866),
    "geometric-shipments": ({"n": 3, "q": 36.1835}, 1818.2192),
    "growing-shipments": ({"n": 4, "q": 30.8435, "f": 2.15823}, 1814.4087),
    "small-then-equal": ({"n": 4, "q": 52.1846}, 1807.8042),
    "growing-then-equal": ({}, 1792.7585),
    "consignment": ({"n": 4, "q": 122.8590}, 2034.8526),
    "consignment-two-buyers": ({"n1": 1, "n2": 3, "T": 0.4254138}, 2585.7180),
    "production-with-backorders": ({"Q": 640.7565, "B": 6.49233}, 32.461629),
    "imperfect-quality": ({"y": 1434.476}, -1_212_274.30),
    "imperfect-quality-approximate": ({"y": 1434.62}, -1_212_235.04),
    "defective-shipments-approximate": ({"n": 7, "Q": 780.2684}, None),
    "shifting-line": ({"Q": 374.5812}, 606.2683),
    "shift-per-unit": ({"Q": 104.7567}, 1921.3516),
    "crashed-lead-time": ({"m": 4, "L": 6, "Q": 132.0397}, 2114.3316),
    "crashed-with-shortages": ({"m": 3, "L": 4, "Q": 143.7157, "k": 1.3058}, 6660.3724),
    "lead-time-of-size": ({"n": 5, "Q": 115.2236, "k": 2.52644}, 2007.1287),
    "exponential-decay": ({}, 901.06930),
    "decaying-shipments": ({"n": 8, "T": 0.0813033}, 2_851_534.33),
    "weibull-decay": ({"T": 11.642097}, 365 * 2.8590227),
    "delayed-decay": ({"t1": 1.033385, "T": 1.168657}, 415.22351),
    "partial-backlog": ({"t1": 1.067136, "T": 1.202072}, 414.41225),
    "stock-dependent-demand": ({"s": 3.39913, "S": 20.66977}, -6.457187),
    "linear-trend": ({"t1": 0.230053, "t6": 0.896233}, 125.260410),
    "rework-after-run": ({"Q": 43.057317}, 696.745682),
    "scrap-shipments": ({"n": 3, "Q": 2651.7758}, 512_046.77),
    "raw-material": ({"k": 1, "m": 1, "n": 5, "q": 119.8005}, 2253.746880),
    "recovery": ({"R": 3, "Qp": 219.7769}, 1164.817582),
    "two-warehouses": ({"Q": 443.14466}, 1194.235274),
    "trade-credit": ({"T": 0.204939}, 724.69508),
    "all-units-discount": ({"Q": 500}, 472_900),
    "incremental-discount": ({"Q": 1481.8907}, 222_762.8137),
    "truckloads": ({"Q": 300}, 1333.3333),
    "carbon-tax": ({"Q": 270.8013}, 11_624.8077),
    "carbon-cap": ({"Q": 300}, 933.3333),
    "joint-replenishment": ({"m1": 1, "m2": 3, "m3": 1, "T": 3.1031645}, 837.8544),
}


@pytest.mark.parametrize("name", library_page.NAMES)
def test_a_model_has_its_figures_and_its_row(name):
    """With chance, a short run. benchmarks/long_checks.py has the page's own, longer one."""
    has_chance = is_random(lotsim.load(name).crisp())
    short = {"replications": 8, "horizon": 20, "workers": 1}
    check = lotsim.validate(name, **short).checks[0] if has_chance else checked(name)
    decisions, cost = REFERENCES.get(name, ({}, None))
    assert {key: check.decisions[key] for key in decisions} == pytest.approx(decisions, rel=1e-5)
    assert cost is None or check.total.predicted == pytest.approx(cost, rel=1e-7)
    library_page.assert_agrees(name, check)
    row = f"| `{name}` |" if has_chance else library_page.row(name)
    assert row in library_page.PAGE.read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("equal-shipments", 2008.3160),
        ("geometric-shipments", 2088.9748),
        ("growing-shipments", 1972.2185),
        ("small-then-equal", 1942.1027),
        ("growing-then-equal", 1938.9654),
    ],
)
def test_the_shipment_policies_where_the_buyer_holds_dearly(name, cost):
    [check] = lotsim.validate(name, set={"parameters.hb": 7}, tolerance=1e-9).checks
    assert check.term_verdict == "agrees"
    assert check.total.predicted == pytest.approx(cost, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "values", "cost"),
    [
        ("rates-of-the-cycle", {"T": 0.7, "t1": 0.5, "l": 4}, 3173.624373),
        ("three-levels", {"r": 0.3}, 2549.062373),
        ("trend-with-inflation", {"n": 5}, 147.365781),
    ],
)
def test_a_claim_at_a_given_point(name, values, cost):
    components = lotsim.load(name).at(values).claim.components
    assert sum(value for _, value in components) == pytest.approx(cost, rel=1e-8)


def test_a_fixed_share_of_defectives_makes_the_quality_models_exact():
    fixed = {"parameters.a": 0.02, "parameters.b": 0.02, "vendor.defect_rate": 0.02}
    decided = {"decisions.n": 7, "decisions.Q": 780.2684}
    [check] = lotsim.validate("defective-shipments", set=fixed | decided, tolerance=1e-8).checks
    assert check.term_verdict == "agrees"
    assert check.total.simulated.mean == pytest.approx(66_865.5691, abs=1e-4)
    costs = lotsim.simulate("imperfect-quality", set=fixed | {"decisions.y": 1434.476}).cost
    kinds = "order", "holding", "defective_holding"
    found = sum(costs.components[f"shop.{kind}"].mean for kind in kinds)
    assert found == pytest.approx(7112.9678, abs=1e-3)


def test_fixed_screening_errors_cost_what_one_cycle_adds_up_to():
    """Of 1,000 units, 900 are good: 45 of those are rejected, and 20 of the other 100 accepted."""
    errors = {"buyers.shop.false_reject": 0.05, "buyers.shop.false_accept": 0.2}
    changes = errors | {"vendor.defect_rate": 0.1, "decisions.y": 1000}
    costs = lotsim.simulate("screening-errors", set=changes).cost.components
    cycle, screening = 855 / 50_000, 1000 / 175_200
    held = 875 * cycle / 2 + 125 * screening / 2
    expected = {"false_reject": 4500, "false_accept": 10_000, "salvage": -20 * 145}
    for kind, cost in (expected | {"holding": 5 * held}).items():
        assert costs[f"shop.{kind}"].mean == pytest.approx(cost / cycle, rel=1e-9)


def test_the_amounts_of_one_cycle_of_late_decay():
    result = lotsim.simulate("delayed-decay")
    own, cycle = result.service["shop"], result.policy.buyers["shop"].cycle
    found = [cycle * one.mean for one in (own.mean_stock, own.mean_backlog, own.decayed, own.lost)]
    assert found == pytest.approx([341.00951, 4.66480, 22.95183, 9.32961], rel=1e-5)
