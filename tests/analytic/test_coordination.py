import math

import pytest
from pytest import approx
from scipy.integrate import quad

from lotsim.analytic import MODELS
from lotsim.analytic.coordination import coordinate, credit_period
from lotsim.policies import Policy, Timetable
from lotsim.scenarios import InputError, load

MODEL = MODELS["screening-rework"]
PRICED = load("screening-rework", {"buyers.shop.unit_cost": 16, "interest_rate": 0.06})


class Quoted:
    """A formula that is only a table of costs, under each decision."""

    def __init__(self, independent, joint):
        self.costs = {1: independent, 2: joint}

    def optimize(self, scenario, /, decision="joint"):
        rule = Timetable(cycle=2 if decision == "joint" else 1, times=[0, 0.5], levels=[1, 1])
        return Policy(buyers={buyer.name: rule for buyer in scenario.buyers})

    def price(self, scenario, policy, /):
        return self.costs[policy.buyers[scenario.buyers[0].name].cycle]


def buyers(**demands):
    tables = [{"name": name, "demand": rate, "unit_cost": 10} for name, rate in demands.items()]
    return load({"buyers": tables, "interest_rate": 0.1})


def test_joint_decisions_move_cost_from_the_vendor_to_the_buyer():
    found = coordinate(MODEL.corrected, PRICED, share=0.25)
    assert found.joint.policy == MODEL.corrected.optimize(PRICED)
    assert found.independent.costs["shop"] == approx(16 * 800 + math.sqrt(2 * 800 * 25 * 32))
    assert found.joint.total == approx(16 * 800 + 6516.83, abs=5e-3)
    assert found.saving == approx(17.25, abs=5e-3)
    assert found.credits["shop"].loss == approx(15.07, abs=5e-3)
    assert found.split == approx({"vendor": 0.75 * found.saving, "shop": 0.25 * found.saving})


def test_the_periods_are_worth_the_share_and_the_share_with_the_loss():
    credit = coordinate(MODEL.corrected, PRICED).credits["shop"]
    worth = [16 * 800 * (1 - math.exp(-0.06 * m)) for m in (credit.period, credit.covering_period)]
    assert worth == approx([credit.share, credit.share + credit.loss])
    assert not credit.reason


def test_credit_period_is_eq_12_of_the_trapezoidal_demand_paper():
    assert 365 * credit_period(302 / 2, 10 * 15480, 0.06) == approx(5.9369, abs=5e-4)


def test_interest_is_the_argument_then_the_interest_rate_then_the_discount_rate():
    both = PRICED.replace(discount_rate=[0.1, 0.2, 0.3])
    assert coordinate(MODEL.corrected, both, interest=0.5).interest == 0.5
    assert coordinate(MODEL.corrected, both).interest == 0.06
    assert coordinate(MODEL.corrected, both.replace(interest_rate=None)).interest == approx(0.2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"buyers.shop.unit_cost": 0}, "no unit_cost"),
        ({"interest_rate": 0}, "no interest"),
        ({"buyers.shop.unit_cost": 1e-6}, "a year's purchases"),
    ],
)
def test_where_there_is_no_period_there_is_a_reason(changes, words):
    credit = coordinate(MODEL.corrected, PRICED.with_values(changes)).credits["shop"]
    assert (credit.period, credit.covering_period) == (None, None)
    assert words in credit.reason


@pytest.mark.parametrize(
    ("key", "value"), [("share", 1.5), ("share", -1), ("share", math.nan), ("interest", -0.1)]
)
def test_a_bad_share_or_interest_is_refused(key, value):
    with pytest.raises(InputError) as error:
        coordinate(MODEL.corrected, PRICED, **{key: value})
    assert error.value.key == key


def test_buyers_divide_their_share_by_demand_and_one_that_gains_needs_no_cover():
    alone = {"vendor.setup": 100, "a.holding": 30, "b.c.holding": 20}
    joint = {"vendor.setup": 60, "a.holding": 10, "b.c.holding": 40}
    found = coordinate(Quoted(alone, joint), buyers(a=100, **{"b.c": 300}))
    assert found.split == approx({"vendor": 20, "a": 5, "b.c": 15})
    assert found.credits["a"].covering_period == 0
    assert found.credits["b.c"].covering_period == approx(10 * math.log(3000 / (3000 - 35)))


@pytest.mark.parametrize(("restart", "spans"), [("delivery", [0.5, 1.5]), ("cycle", [2])])
def test_a_years_demand_follows_the_pattern_under_the_joint_policy(restart, spans):
    pattern = {"growth": 1, "decline": 2, "rise_until": 0.6, "fall_from": 1, "restart": restart}
    scenario = buyers(a={"kind": "trapezoidal", "rate": 100} | pattern)

    def rate(t):
        return 100 * (1 + min(t, 0.6)) * math.exp(-2 * max(t - 1, 0))

    yearly = sum(quad(rate, 0, span, points=[0.6, 1])[0] for span in spans) / 2
    found = coordinate(Quoted({"vendor.setup": 50}, {"vendor.setup": 30}), scenario)
    assert found.credits["a"].period == approx(-10 * math.log(1 - 10 / (10 * yearly)))


def test_a_published_procedure_that_misses_its_optimum_shows_a_negative_saving():
    scenario = load("imperfect-production", {"buyers.shop.unit_cost": 25, "interest_rate": 0.06})
    found = coordinate(MODELS["imperfect-production"].published, scenario)
    assert found.saving == approx(-13.81, abs=5e-3)
    assert found.credits["shop"].period is None
    assert "nothing is saved" in found.credits["shop"].reason


@pytest.mark.parametrize("name", MODELS)
def test_corrected_joint_decisions_never_cost_more(name):
    found = coordinate(MODELS[name].corrected, load(name))
    assert found.saving >= 0
    assert sum(found.split.values()) == approx(found.saving)


def test_a_warehouse_shares_by_the_demand_that_passes_through_it():
    shops = [{"name": name, "supplier": "hub", "demand": d} for name, d in (("a", 100), ("b", 300))]
    chain = load({"buyers": [*shops, {"name": "hub", "unit_cost": 10}], "interest_rate": 0.1})
    found = coordinate(Quoted({"hub.order": 260}, {"hub.order": 100}), chain, share=1)
    assert found.split == approx({"vendor": 0, "a": 20, "b": 60, "hub": 80})
    assert found.credits["hub"].period == approx(-math.log(1 - 80 / (10 * 400)) / 0.1)
