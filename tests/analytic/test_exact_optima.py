"""The exact solvers against known optima, against brute force, and at extreme sizes."""

import math
from itertools import product

import brute
import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import HUB, SERIAL, SHOPS, one_shop, pair, poisson, tree
from scipy.optimize import minimize

from lotsim.analytic.exact import Floor, exact_optimum, exact_price

DRAWN = settings(derandomize=True, deadline=None, max_examples=20, phases=["generate"])
WEEKLY = {"kind": "order-up-to", "review_period": 1 / 52}
EPQ = {"speed": 1700, "setup": 8, "shipment": 0, "vendor": 0, "buyer": 0.225, "demand": 1300}
EQUAL = {"vendor": {"kind": "lot"}, "buyers": {"shop": {"kind": "reorder-point"}}}
floors = st.sampled_from([{}, {}, {"fill_rate": 0.8}, {"fill_rate": 0.97}, {"cycle_service": 0.9}])


@pytest.mark.parametrize(
    ("scenario", "decisions", "cost"),
    [
        (one_shop(poisson(1.5), 2, 100, 20, 150), [3, 5], 107.923581),
        (one_shop(poisson(1000), 0.04, 50, 10, 100), [30, 107], 973.786235),
        (one_shop(poisson(40, [0.6, 0.3, 0, 0.1]), 0.1, 50, 10, 100), [4, 32], 265.424954),
        (one_shop(poisson(200), 0.04, 50, 10, 100, WEEKLY), [5, 51], 438.498826),
        (one_shop(1000, 0.1, 50, 10), [100, 100], 1000),
        (tree(SERIAL), [11, 6, 9], 42.046741),
        (tree(HUB), [25, 3, 8, 2], 115.424554),
        (pair(), [4, 557.7996, 23.6356, 75.6338, 229.2651, 229.2651], 1792.7585),
        (pair(buyer=7), None, 1938.9654),
        (pair(policy=EQUAL), [5, 551.6773, 110.3355], 1903.2866),
        (pair(buyer=7, policy=EQUAL), None, 2008.3160),
        (pair(**EPQ, backorder_cost=5), [640.7565, -6.49233, 6.49233], 32.461629),
        (pair(**EPQ), None, math.sqrt(2 * 8 * 1300 * 0.225 * (1 - 13 / 17))),
    ],
)
def test_the_reference_optima(scenario, decisions, cost):
    found = exact_optimum(scenario)
    assert found.total == pytest.approx(cost, rel=5e-8)
    assert found.proven
    assert decisions is None or list(found.decisions.values()) == pytest.approx(decisions, rel=1e-6)
    assert exact_price(scenario.replace(policy=found.policy)).costs == pytest.approx(found.costs)


def test_the_reference_prices():
    shops = {
        name: {"kind": "order-up-to", "level": n} for name, n in zip("xyz", (3, 8, 2), strict=True)
    }
    for hub, cost in [
        ({"kind": "order-up-to", "level": 18}, 184.151591),
        ({"kind": "reorder-point", "reorder_point": 10, "quantity": 25}, 196.141655),
    ]:
        assert exact_price(tree(HUB, shops | {"hub": hub})).total == pytest.approx(cost)
    rule = {"kind": "reorder-point", "reorder_point": 8, "quantity": 30}
    lost = exact_price(
        one_shop(poisson(200), 0.04, 20, 10, 0, rule, lost_fraction=1, lost_sale_cost=5)
    )
    assert (lost.total, lost.fill_rate) == pytest.approx((324.639260, 0.964113))
    slow = exact_optimum(one_shop(poisson(2), 0.5, 150, 100), Floor.read(0.95))
    assert (slow.decisions, slow.total) == ({"r": 2, "Q": 3}, pytest.approx(400.945821))
    assert slow.fill_rate == pytest.approx(0.965684)


@settings(DRAWN, max_examples=30)
@given(
    st.tuples(st.floats(0.5, 4), st.sampled_from([0, 0.3, 0.7]), st.sampled_from([0, 2, 9])),
    st.sampled_from([(6, 0), (30, 4), (0, 25), (0, 0)]),
    st.sampled_from([None, [0.6, 0.4], [0.1, 0, 0.9], [0, 0.5, 0.5]]),
    st.sampled_from([None, 0.4]),
    st.sampled_from(["order-up-to", "reorder-point"]),
    floors,
)
def test_one_shop_equals_brute_force(data, shortage, sizes, period, kind, floor):
    (rate, lead, order), (back, short) = data, shortage
    floor = floor or ({} if back or short else {"fill_rate": 0.9})
    rule = {"kind": kind, "review_period": period}
    scenario = one_shop(poisson(rate, sizes), lead, order, 3, back, rule, shortage_cost=short)
    found = exact_optimum(scenario, Floor.read(**floor))
    oracle = brute.Shop(rate, lead, order, 3, back, short, sizes or [1], period)
    multiples, chosen = kind == "reorder-point", found.policy.buyers["shop"]
    point, span = int(chosen.threshold), int(chosen.order(chosen.threshold, 1, 0))
    own = oracle.price(point - (not span), span or 1, multiples)
    assert (found.total, *found.service["shop"].values()) == pytest.approx(own, abs=1e-8)
    least = oracle.least(range(-6, 26), range(1, 18), multiples, **floor)
    assert found.total == pytest.approx(least, abs=1e-8)


@DRAWN
@given(st.floats(0.5, 6), st.integers(1, 4), st.integers(0, 9), floors)
def test_packs_and_minimum_orders_equal_brute_force(rate, pack, least, floor):
    scenario = one_shop(poisson(rate), 0.5, 5, 3, 20, pack=pack, minimum_order=least)
    sizes = [size for size in range(pack, 17, pack) if size >= least]
    best = brute.Shop(rate, 0.5, 5, 3, 20, top=40).least(range(-4, 12), sizes, True, **floor)
    assert exact_optimum(scenario, Floor.read(**floor)).total == pytest.approx(best)


@settings(DRAWN, max_examples=12)
@given(
    st.sampled_from(["serial", "hub", "batches"]),
    st.lists(st.tuples(st.sampled_from([0, 0.2, 0.5]), st.floats(1, 6)), min_size=3, max_size=3),
    st.sampled_from([0, 0, 0.9]),
)
def test_chains_equal_brute_force(shape, nodes, fill_rate):
    a, b, c = [(name, *node) for name, node in zip("abc", nodes, strict=True)]
    last, order = (*c, (2, 25)), 2 * (shape == "batches")
    below = {"serial": [(*b, [last])], "hub": [(*b, (1, 12)), last], "batches": [last]}[shape]
    node, names = (*a, below), "ac" if order else "abc"
    prices = (
        (brute.tree_price(node, dict(zip(names, levels, strict=True)), size, 30), size)
        for levels in product(range(8), repeat=len(names))
        for size in range(1, 7 if order else 2)
    )
    best = min(c + order * 2 / q for (c, fills), q in prices if min(fills.values()) >= fill_rate)
    found = exact_optimum(tree(node, order_cost=order), Floor(level=fill_rate))
    assert found.total == pytest.approx(best, abs=1e-9)
    assert found.proven


def test_a_rule_with_numbers_is_kept_while_the_open_ones_are_solved():
    rules = {
        "hub": {"kind": "order-up-to", "level": 18},
    } | {n: {"kind": "order-up-to"} for n in "xyz"}
    found = exact_optimum(tree(HUB, rules))
    each = [
        min(
            range(15),
            key=lambda n: brute.tree_price(HUB, dict.fromkeys("xyz", 5) | {"hub": 18, shop[0]: n})[
                0
            ],
        )
        for shop in SHOPS
    ]
    assert list(found.decisions.values()) == [18, *each]


@settings(DRAWN, max_examples=8)
@given(st.floats(20, 150), st.floats(30, 200), st.sampled_from([(40, 0), (0, 9), (15, 3)]))
def test_normal_demand_equals_a_general_minimiser(sd, order, shortage):
    back, short = shortage
    demand = {"kind": "normal", "rate": 1000, "sd": sd}
    scenario = one_shop(demand, 0.09, order, 5, back, shortage_cost=short)
    found = exact_optimum(scenario)

    def price(x):
        return brute.normal_price(*(100 * x), 1000, 90, 0.3 * sd, order, 5, back, short)

    best = minimize(lambda x: price(x)[0] / 1e3, [1, 1.5], method="SLSQP", tol=1e-12)
    assert found.approximation.total == pytest.approx(1e3 * best.fun, rel=1e-6)
    assert not found.proven


@DRAWN
@given(st.floats(5, 40), st.floats(20, 60), st.floats(8, 30), st.sampled_from([0, 0.99]))
def test_lost_sales_equal_brute_force(rate, order, lost, floor):
    scenario = one_shop(poisson(rate), 0.1, order, 2, lost_fraction=1, lost_sale_cost=lost)
    policies = ((r, q) for r in range(12) for q in range(r + 1, 60))
    prices = (brute.lost_sales_price(r, q, rate, 0.1, order, 2, lost) for r, q in policies)
    found = exact_optimum(scenario, Floor(level=floor))
    assert found.total == pytest.approx(min(cost for cost, fill in prices if fill >= floor))
    assert found.exact


@DRAWN
@given(
    st.floats(1, 100),
    st.sampled_from([0, 3, 40]),
    st.sampled_from([0, 0.1, 0.6, 2]),
    st.sampled_from([0.7, 0.95]),
)
def test_the_eoq_equals_brute_force(order, back, short, floor):
    sizes, shares = np.geomspace(5, 2000, 1500)[:, None], np.linspace(0, 1 - floor, 200)
    held = sizes * (4 * (1 - shares) ** 2 + back * shares**2) / 2
    best = (order * 500 / sizes + held + short * 500 * shares).min()
    found = exact_optimum(
        one_shop(500, 0.1, order, 4, back, shortage_cost=short), Floor(level=floor)
    )
    assert best * (1 - 1e-5) < found.total <= best * (1 + 1e-12)


@settings(DRAWN, max_examples=8)
@given(st.floats(1200, 6000), st.floats(50, 300), st.floats(30, 90), st.floats(4, 12))
def test_unequal_shipments_equal_a_general_minimiser(speed, setup, shipment, buyer):
    found = exact_optimum(pair(speed, setup, shipment, 4, buyer))
    counts = range(1, int(found.decisions["n"]) + 3)
    best = min(brute.best_shipments(n, 1000, speed, setup, shipment, 4, buyer) for n in counts)
    assert found.total == pytest.approx(best, rel=1e-7)


def _second_loss(level, mean):
    """The sum of the Poisson backlogs at all positions above `level`, to 50 digits."""
    mean = mpmath.mpf(mean)
    if level < 0:
        return ((mean - level) ** 2 + level) / 2
    mass = mpmath.exp(level * mpmath.log(mean) - mean - mpmath.loggamma(level + 1))
    above = mass * mean / (level + 1) * mpmath.hyp1f1(1, level + 2, mean, maxterms=10**6)
    return (((level - mean) ** 2 + level) * above - mean * (level - mean) * mass) / 2


@pytest.mark.parametrize("mean", [0.001, 0.1, 30, 1e4, 1e6])
def test_no_digit_is_lost_at_any_size(mean):
    def terms(point, size):
        with mpmath.workdps(50):
            backlog = (_second_loss(point, mean) - _second_loss(point + size, mean)) / size
            stock = point + mpmath.mpf(size + 1) / 2 - mpmath.mpf(mean) + backlog
            return [50 * mean / size, float(2 * stock), float(9000 * backlog)]

    found = exact_optimum(one_shop(poisson(mean), 1, 50, 2, 9000))
    point, size = map(int, found.decisions.values())
    assert list(found.costs.values()) == pytest.approx(terms(point, size), rel=1e-11)
    others = [(point + 1, size), (point - 1, size), (point, size + 1), (point, max(size - 1, 1))]
    assert found.total <= min(sum(terms(*other)) for other in others) * (1 + 1e-11)
    # Two stages that hold at the same cost are one stage, and so is a hub with one shop.
    single = exact_optimum(one_shop(poisson(mean), 1, 0, 2, 9000)).total
    chain = tree(("a", 0.5, 2, [("b", 0.5, 2, (mean, 9000))]))
    assert exact_optimum(chain).total == pytest.approx(single, rel=1e-9)


@pytest.mark.parametrize("mean", [0.001, 1e6])
def test_stock_minus_backlog_is_the_mean_position_minus_the_demand_at_any_size(mean):
    rule = {"kind": "reorder-point", "review_period": 0.002}
    found = exact_optimum(one_shop(poisson(mean, [0.5, 0.3, 0.2]), 1, 50, 2, 9000, rule))
    net = found.costs["shop.holding"] / 2 - found.costs["shop.backorder"] / 9000
    position = found.decisions["r"] + (found.decisions["Q"] + 1) / 2
    assert net == pytest.approx(position - 1.7 * mean * 1.001, rel=1e-9)
