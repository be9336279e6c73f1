import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from lotsim.analytic.coordination import coordinate
from lotsim.analytic.multi_buyer import MODEL, timetable
from lotsim.analytic.multi_buyer.chain import Chain, summed
from lotsim.analytic.multi_buyer.corrected import Corrected
from lotsim.analytic.multi_buyer.published import Published
from lotsim.analytic.multi_buyer.search import best_plan
from lotsim.analytic.multi_buyer.tuning import Trials, tune
from lotsim.scenarios import InputError, NoSteadyState, limits, load

CRISP = load("multi-buyer").crisp()
PLAIN = CRISP.replace(discount_rate=0)


def unlike(seed, count, decay=0.2, discount=0.0):
    random = np.random.default_rng(seed)

    def spread(middle):
        return middle * math.exp(random.uniform(-1, 1))

    typical = {"demand": 3000, "order_cost": 250, "holding_cost": 2, "backorder_cost": 8}
    typical |= {"deterioration_rate": decay, "deterioration_cost": 4}
    buyers = [
        {"name": f"b{index}"} | {key: spread(value) for key, value in typical.items()}
        for index in range(count)
    ]
    vendor = {"setup_cost": 600 * count, "holding_cost": 1, "deterioration_cost": 3}
    vendor |= {"deterioration_rate": decay / 2, "unit_cost": 1}
    vendor["production_rate"] = 5 * sum(buyer["demand"] for buyer in buyers)
    vendor = {key: spread(value) for key, value in vendor.items()}
    return load({"vendor": vendor, "buyers": buyers, "discount_rate": discount})


def total(formula, scenario, policy):
    return sum(formula.price(scenario, policy).values())


@pytest.mark.parametrize("decision", ["joint", "independent"])
@pytest.mark.parametrize("published", [True, False], ids=["published", "corrected"])
@pytest.mark.parametrize(
    ("seed", "count", "discount"), [(0, 1, 0.06), (1, 2, 0), (2, 3, 0.06), (3, 4, 0)]
)
def test_the_search_finds_what_brute_force_does(seed, count, discount, published, decision):
    scenario = unlike(seed, count, discount=discount)
    objective = Published.of(scenario) if published else Corrected(Chain.of(scenario))
    plan, most = best_plan(objective, decision), {1: 30, 2: 12, 3: 7, 4: 5}[count]
    counts = np.array(list(product(range(1, most + 1), repeat=count)), float)
    ones = np.ones((len(counts), 1))
    with np.errstate(all="ignore"):
        best = tune(objective, Trials(ones / 2, counts, 0.8 + 0 * counts, ones, ones), decision, 9)
    assert best.counts.max() < most
    assert plan.counts.tolist() == best.counts[0].tolist()
    costs = objective.costs(plan, tuple(map(summed, objective.draws(plan))))
    assert costs.total == pytest.approx(best.total[0], rel=1e-11)


def test_a_general_optimiser_finds_no_better_cycle_or_backlogs():
    scenario = unlike(5, 2, discount=0.1).with_values({"buyers.b0.shortage_cost": 0.1})
    policy = MODEL.corrected.optimize(scenario)
    counts = [len(rule.times) for rule in policy.buyers.values()]
    found = minimize(
        lambda x: total(MODEL.corrected, scenario, timetable(scenario, x[0], counts, x[1:])),
        [0.5, 0.7, 0.7],
        method="SLSQP",
        bounds=[(0.1, 2), (0, 1), (0, 1)],
        options={"ftol": 1e-8},
    )
    assert found.success
    assert total(MODEL.corrected, scenario, policy) == pytest.approx(found.fun, rel=1e-10)


def test_fifty_buyers_with_no_decay_get_the_exact_optimum():
    """The cost is then `(S + sum A n)/T + T (c + sum b/n)`, and every switch of an n is known."""
    scenario = unlike(7, 50, decay=0)
    vendor, buyers = scenario.vendor, scenario.buyers
    d, a, h, s = np.array(
        [(b.demand.rate, b.order_cost, b.holding_cost, b.backorder_cost) for b in buyers]
    ).T
    load_ = d.sum() / vendor.production_rate
    b = d / 2 * (h * s / (h + s) + vendor.holding_cost * (2 * load_ - 1))
    c = vendor.holding_cost * d.sum() * (1 - load_) / 2
    steps = np.arange(1, 60)[:, None]
    switches = np.where(b > 0, np.sqrt(steps * (steps + 1) * a / np.abs(b)), np.inf)
    cycles = np.append(0, switches[np.isfinite(switches)])
    n = 1 + (switches <= cycles[:, None, None]).sum(axis=1)
    least = np.min(2 * np.sqrt((vendor.setup_cost + n @ a) * (c + (b / n).sum(axis=1))))
    policy = MODEL.corrected.optimize(scenario)
    assert len({len(rule.times) for rule in policy.buyers.values()}) > 3
    cost = total(MODEL.corrected, scenario, policy) - vendor.unit_cost * d.sum()
    assert cost == pytest.approx(least, rel=1e-11)


def test_the_order_of_the_buyers_changes_nothing():
    scenario = unlike(9, 5, discount=0.06)
    costs = [
        MODEL.corrected.price(each, MODEL.corrected.optimize(each))
        for each in (scenario, scenario.replace(buyers=scenario.buyers[::-1]))
    ]
    assert costs[0] == pytest.approx(costs[1], rel=1e-6)


def test_deciding_alone_is_better_for_the_buyers_and_worse_in_all():
    found = coordinate(MODEL.corrected, PLAIN)
    assert found.saving == pytest.approx(13778.38 - 12788.87, abs=0.01)
    assert sum(credit.loss for credit in found.credits.values()) > 0


def test_the_published_optimum_stays_within_what_the_line_can_make():
    scenario = PLAIN.with_values({"vendor.production_rate": 10500})
    policy = MODEL.published.optimize(scenario)
    found = MODEL.decisions(scenario, policy)
    assert 1 - 1e-7 < found["T1"] / found["T"] < 1
    assert math.isfinite(total(MODEL.corrected, scenario, policy))


@pytest.mark.parametrize(
    "changes",
    [
        {"buyers.first.demand": 1e-6, "vendor.production_rate": 1e9},
        {"vendor.setup_cost": 0},
        {"vendor.holding_cost": 1e9, "discount_rate": 0},
        {"buyers.first.deterioration_rate": 1e9},
    ],
    ids=str,
)
def test_at_extremes_no_nearby_cycle_is_cheaper(changes):
    scenario = CRISP.with_values(changes)
    policy = MODEL.corrected.optimize(scenario)
    found, names = MODEL.decisions(scenario, policy), list(policy.buyers)
    counts = [found[f"n[{name}]"] for name in names]
    shares = [min(found[f"T4[{name}]"] * found[f"n[{name}]"] / found["T"], 1) for name in names]
    for factor in (0.999, 1.001):
        other = timetable(scenario, factor * found["T"], counts, shares)
        assert total(MODEL.corrected, scenario, policy) < total(MODEL.corrected, scenario, other)


def everywhere(value, *keys):
    return {f"buyers.{name}.{key}": value for name in ("first", "second") for key in keys}


FREE_STOCK = {"vendor.holding_cost": 0, "vendor.deterioration_rate": 0}


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"buyers.second.demand": 0}, "buyers.second.demand"),
        ({"buyers.second.order_cost": 0}, "buyers.second.order_cost"),
        ({"vendor.setup_cost": 0} | everywhere(0, "order_cost"), "buyers.first.order_cost"),
        (FREE_STOCK, "vendor.holding_cost"),
        (
            FREE_STOCK | everywhere(0, "holding_cost", "deterioration_cost"),
            "buyers.first.holding_cost",
        ),
        ({"vendor.production_rate": 10300}, "vendor.production_rate"),
        ({"discount_rate": 1e9}, "discount_rate"),
        (
            {
                "discount_rate": 0.06,
                "vendor.unit_cost": 1000,
                "vendor.deterioration_rate": 0,
                "buyers.first.deterioration_rate": 0,
                "buyers.second.deterioration_rate": 0,
                "vendor.production_rate": 12000,
            },
            "discount_rate",
        ),
    ],
)
def test_with_no_optimum_the_cause_is_named(changes, key):
    with limits(deliveries=20000), pytest.raises(InputError) as error:
        MODEL.corrected.optimize(PLAIN.with_values(changes))
    assert error.value.key == key


@pytest.mark.parametrize("formula", [MODEL.published, MODEL.corrected])
def test_a_line_no_faster_than_demand_has_no_steady_state(formula):
    with pytest.raises(NoSteadyState, match="10250"):
        formula.optimize(CRISP.with_values({"vendor.production_rate": 10250}))
    with pytest.raises(InputError, match="did you mean 'joint'"):
        formula.optimize(CRISP, "jiont")


def test_buyers_who_would_only_chase_the_discount_are_refused():
    scenario = CRISP.with_values(everywhere(10, "unit_cost") | {"discount_rate": 0.1})
    MODEL.corrected.optimize(scenario)  # the joint optimum exists
    with pytest.raises(InputError, match="deciding alone"):
        MODEL.corrected.optimize(scenario, "independent")
