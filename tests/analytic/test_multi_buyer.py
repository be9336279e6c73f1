import math

import numpy as np
import pytest
from scipy.integrate import quad

from lotsim.analytic.multi_buyer import MODEL, timetable
from lotsim.analytic.multi_buyer.chain import Chain
from lotsim.analytic.multi_buyer.corrected import Corrected
from lotsim.analytic.multi_buyer.search import best_plan_with
from lotsim.policies import ReorderPoint, Timetable
from lotsim.scenarios import Fuzzy, InputError, NoSteadyState, load

FUZZY = load("multi-buyer")
CRISP = FUZZY.crisp()
PLAIN = CRISP.with_values({"discount_rate": 0})
BOTH = pytest.mark.parametrize(
    "formula", [MODEL.published, MODEL.corrected], ids=["published", "corrected"]
)


def total(formula, scenario, policy):
    return Fuzzy.of(sum(formula.price(scenario, policy).values())).defuzzify()


def with_decay(scenario, rate):
    keys = ("vendor", "buyers.first", "buyers.second")
    return scenario.with_values({f"{key}.deterioration_rate": rate for key in keys})


@pytest.mark.parametrize(
    ("scenario", "cycle", "cover", "cost"),
    [(CRISP, 0.99545, 0.30161, 15398.74), (FUZZY, 0.98334, 0.29782, 15589.15)],
    ids=["graded means", "function principle"],
)
def test_published_optimum(scenario, cycle, cover, cost):
    policy = MODEL.published.optimize(scenario)
    found = MODEL.decisions(scenario, policy)
    assert (found["n[first]"], found["n[second]"]) == (3, 3)
    times = found["T"], found["T4[first]"], found["T4[second]"]
    assert times == pytest.approx((cycle, cover, cover), abs=5e-6)
    assert total(MODEL.published, scenario, policy) == pytest.approx(cost, abs=0.005)
    assert total(MODEL.corrected, CRISP, policy) < 0.9 * cost


def test_corrected_optimum():
    policy = MODEL.corrected.optimize(PLAIN)
    found = MODEL.decisions(PLAIN, policy)
    assert (found["n[first]"], found["n[second]"]) == (1, 1)
    assert found["T"] == pytest.approx(0.91020, abs=5e-6)
    assert found["T4[first]"] / found["T"] == pytest.approx(0.90648, abs=5e-6)
    assert total(MODEL.corrected, PLAIN, policy) == pytest.approx(12788.87, abs=0.005)


def test_corrected_cost_of_other_counts():
    plan = best_plan_with(Corrected(Chain.of(PLAIN)), (1, 2))
    policy = timetable(PLAIN, plan.cycle.item(), (1, 2), plan.cover / plan.gap)
    assert plan.cycle.item() == pytest.approx(0.96938, abs=5e-6)
    assert total(MODEL.corrected, PLAIN, policy) == pytest.approx(12921.37, abs=0.005)
    starred = timetable(PLAIN, 1.0847, (3, 3))
    assert total(MODEL.corrected, PLAIN, starred) == pytest.approx(14030.51, abs=0.005)


def stepped(scenario, policy, run):
    """The present worth of the costs, from the stock curves and by quadrature."""
    vendor, cycle, rate = scenario.vendor, policy.vendor.cycle, scenario.discount_rate
    times = sorted({run, *(t for rule in policy.buyers.values() for t in rule.times)})

    def worth(curve, kinks):
        area = quad(lambda t: curve(t) * math.exp(-rate * t), 0, cycle, points=kinks, limit=200)
        return area[0] / cycle

    costs, shipments = {"vendor.setup": vendor.setup_cost / cycle}, []
    for buyer in scenario.buyers:
        rule, demand, decay = policy.buyers[buyer.name], buyer.demand.rate, buyer.deterioration_rate
        gap, level = cycle / len(rule.times), rule.levels[0]
        lasts = math.log1p(decay * level / demand) / decay

        def net(age, demand=demand, decay=decay, lasts=lasts):
            left = lasts - age
            return demand * (math.expm1(decay * left) / decay if left > 0 else left)

        def curve(t, net=net, rule=rule, gap=gap):
            return net((t - rule.times[0]) % gap)

        kinks = [*rule.times, *((t + lasts) % cycle for t in rule.times)]
        held = worth(lambda t, curve=curve: max(curve(t), 0), kinks)
        owed = worth(lambda t, curve=curve: max(-curve(t), 0), kinks)
        orders = sum(math.exp(-rate * t) for t in rule.times) / cycle
        shipments += [(t, level - net(gap)) for t in rule.times]
        costs |= {
            f"{buyer.name}.order": buyer.order_cost * orders,
            f"{buyer.name}.holding": buyer.holding_cost * held,
            f"{buyer.name}.deterioration": buyer.deterioration_cost * decay * held,
            f"{buyer.name}.backorder": buyer.backorder_cost * owed,
        }
    decay, line = vendor.deterioration_rate, vendor.production_rate
    opening = policy.vendor.levels[0] - line * run

    def stock(t):
        made = line * math.expm1(decay * min(t, run)) / decay
        gone = sum(size * math.exp(decay * at) for at, size in shipments if at <= t)
        return (opening + made - gone) * math.exp(-decay * t)

    assert stock(cycle) == pytest.approx(opening, abs=1e-6)  # so `run` is the steady one
    assert min(map(stock, times)) > -1e-6
    held = worth(stock, times)
    costs["vendor.holding"] = vendor.holding_cost * held
    costs["vendor.deterioration"] = vendor.deterioration_cost * decay * held
    return costs


@pytest.mark.parametrize("discount", [0, 0.4])
@pytest.mark.parametrize(
    ("line", "cycle", "counts", "changes"),
    [
        pytest.param(200000, 1.0, (2, 3), {}, id="fast line"),
        pytest.param(11000, 1.0, (1, 7), {}, id="deliveries pass the next lot's start"),
        pytest.param(16000, 20.0, (9, 7), {}, id="long run"),
        pytest.param(30000, 1.0, (2, 3), {"buyers.first.demand": 2500}, id="stock left over"),
        pytest.param(30000, 1.0, (2, 3), {"vendor.deterioration_rate": 0.02}, id="lot left over"),
    ],
)
def test_corrected_cost_is_the_area_under_the_stock_curves(discount, line, cycle, counts, changes):
    planned = CRISP.with_values({"discount_rate": discount, "vendor.production_rate": line})
    policy, scenario = timetable(planned, cycle, counts, (0.8, 0.6)), planned.with_values(changes)
    expected = stepped(scenario, policy, MODEL.decisions(scenario, policy)["T1"])
    assert MODEL.corrected.price(scenario, policy) == pytest.approx(expected, rel=1e-9)


@BOTH
@pytest.mark.parametrize("discount", [0, 0.06])
def test_tiny_decay_costs_what_none_does(formula, discount):
    none, tiny = (with_decay(CRISP.replace(discount_rate=discount), rate) for rate in (0, 1e-12))
    costs = [formula.price(s, timetable(s, 1.0, (2, 3), (0.9, 0.5))) for s in (none, tiny)]
    assert costs[1] == pytest.approx(costs[0], rel=1e-11, abs=1e-7)


@BOTH
def test_tiny_inflation_costs_what_none_does(formula):
    policy, tiny = timetable(PLAIN, 1.0, (2, 3), (0.9, 0.5)), CRISP.replace(discount_rate=1e-13)
    assert formula.price(tiny, policy) == pytest.approx(formula.price(PLAIN, policy), rel=1e-12)


@BOTH
@pytest.mark.parametrize("backorder", [0, 1e-3, 12, 1e9])
@pytest.mark.parametrize("demand", [1e-6, 1e9])
def test_one_buyer_with_no_decay_orders_the_eoq(formula, backorder, demand):
    keys = {"demand": demand, "order_cost": 50, "holding_cost": 4, "backorder_cost": backorder}
    scenario = load({"buyers": [{"name": "shop", **keys}]})
    share = backorder / (backorder + 4) if backorder else 1
    policy, quantity = formula.optimize(scenario), math.sqrt(2 * 50 * demand / (4 * share))
    assert policy.vendor is None
    assert policy.buyers["shop"].cycle * demand == pytest.approx(quantity, rel=1e-6)
    assert policy.buyers["shop"].levels[0] == pytest.approx(share * quantity, rel=1e-6)
    assert total(formula, scenario, policy) == pytest.approx(4 * share * quantity, rel=1e-12)


def test_with_no_decay_the_vendor_has_the_classic_stock():
    vendor = {"production_rate": 3200, "setup_cost": 400, "holding_cost": 20}
    buyer = {"name": "shop", "demand": 800, "order_cost": 25, "holding_cost": 32}
    scenario = load({"vendor": vendor, "buyers": [buyer]})
    classic = min(
        math.sqrt(2 * 800 * (400 / n + 25) * (32 + 20 * (n * 0.75 - 0.5))) for n in range(1, 30)
    )
    policy = MODEL.corrected.optimize(scenario)
    assert total(MODEL.corrected, scenario, policy) == pytest.approx(classic, rel=1e-12)


def test_with_no_vendor_each_buyer_has_its_own_cycle():
    scenario = CRISP.replace(vendor=None)
    first, second = MODEL.corrected.optimize(scenario).buyers.values()
    assert first.times == second.times == (0,)
    assert first.cycle > 1.2 * second.cycle


@BOTH
def test_fuzzy_prices_scale_the_crisp_amounts(formula):
    policy = timetable(CRISP, 1.0, (2, 3), (0.9, 0.5))
    crisp = formula.price(CRISP, policy)
    fuzzy = formula.price(CRISP.with_values({"vendor.holding_cost": [0, 0.15, 0.6]}), policy)
    held = crisp.pop("vendor.holding")
    assert fuzzy.pop("vendor.holding").points == pytest.approx((0, held, 4 * held))
    assert fuzzy == crisp


def test_corrected_fuzzy_cost_holds_the_times_and_follows_the_rates():
    plan = 1.0, (2, 3), (0.9, 0.5)
    fuzzy = PLAIN.with_values({"buyers.first.demand": [3000, 4000, 5000]})
    costs = MODEL.corrected.price(fuzzy, timetable(fuzzy, *plan))
    ends = [PLAIN.with_values({"buyers.first.demand": rate}) for rate in (3000, 4000, 5000)]
    for name in ("vendor.holding", "first.backorder"):
        expected = [MODEL.corrected.price(end, timetable(end, *plan))[name] for end in ends]
        assert costs[name].points == pytest.approx(expected, rel=1e-12)


@BOTH
def test_a_fuzzy_line_that_may_be_too_slow_has_no_steady_state(formula):
    scenario = CRISP.with_values({"vendor.production_rate": [9000, 200000, 300000]})
    with pytest.raises(NoSteadyState, match="at one end of the fuzzy inputs"):
        formula.price(scenario, timetable(scenario, 1.0, (2, 3)))


@pytest.mark.parametrize(
    ("formula", "changes", "key"),
    [
        (MODEL.corrected, {"buyers.first.demand": 4001}, "policy.vendor"),
        (MODEL.corrected, {"vendor.production_rate": 199000}, "policy.vendor"),
        (MODEL.corrected, {"vendor.production_rate": 400000}, "policy.vendor"),  # decays for longer
        (MODEL.corrected, {"vendor.deterioration_rate": 0.11}, "policy.vendor"),
        (MODEL.corrected, {"vendor.production_rate": 10300}, "vendor.production_rate"),
        (MODEL.published, {"buyers.first.demand": 3000}, "policy.buyers.first.levels"),
        (MODEL.published, {"buyers.first.demand": 5000}, "policy.vendor.levels"),
    ],
)
def test_a_held_policy_that_the_formula_no_longer_describes_is_refused(formula, changes, key):
    with pytest.raises(InputError) as error:
        formula.price(CRISP.with_values(changes), timetable(CRISP, 1.0, (2, 3), (0.9, 0.5)))
    assert error.value.key == key


@BOTH
@pytest.mark.parametrize(
    ("rule", "key"),
    [
        (ReorderPoint(reorder_point=0, quantity=9), ""),
        (Timetable(cycle=1.0, times=(0.1, 0.5), levels=(9, 9)), ".times"),
        (Timetable(cycle=1.0, times=(0.1, 0.6), levels=(9, 8)), ".levels"),
        (Timetable(cycle=1.0, times=(0.1, 0.6), levels=(-9, -9)), ".levels"),
    ],
)
def test_a_policy_of_another_shape_is_refused(formula, rule, key):
    policy = timetable(CRISP, 1.0, (2, 3))
    with pytest.raises(InputError) as error:
        formula.price(CRISP, policy.replace(buyers={**policy.buyers, "first": rule}))
    assert error.value.key == f"policy.buyers.first{key}"


def test_a_timetable_is_made_up_to_the_limit_of_the_line_and_no_further():
    gaps, demands = 1.0 / np.array([2, 3]), np.array([4000, 6250])
    least = float(np.sum(demands * np.expm1(0.1 * gaps) / -np.expm1(-0.1 * gaps)))
    fast, slow = (
        PLAIN.with_values({"vendor.production_rate": least * k}) for k in (1 + 1e-9, 0.999)
    )
    assert MODEL.decisions(fast, timetable(fast, 1.0, (2, 3)))["T1"] == pytest.approx(1, rel=1e-8)
    with pytest.raises(InputError, match=f"at least {least:.9g}"):
        timetable(slow, 1.0, (2, 3))


def test_what_is_left_out_is_said():
    assert MODEL.left_out(FUZZY) == []
    changes = {"lead_time": 0.1, "backorder_cost": 0, "unit_cost": 2}
    said = MODEL.left_out(FUZZY.with_values({f"buyers.first.{k}": v for k, v in changes.items()}))
    assert len(said) == 3
    assert all(
        word in text for word, text in zip(("lead_time", "only", "backlog"), said, strict=True)
    )
