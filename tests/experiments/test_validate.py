import math

import pytest
from systems import rq, shop

from lotsim.experiments import Estimate, simulate, solve, validate
from lotsim.experiments.validate.verdicts import judge
from lotsim.policies import Policy, ReorderPoint
from lotsim.scenarios import InputError

EXACT = {"shop.order": 500, "shop.holding": 500, "shop.backorder": 0}


def verdicts(result):
    return {
        check.formula: (
            check.verdict,
            [name for name, line in check.components.items() if line.verdict != "agrees"],
        )
        for check in result.checks
    }


@pytest.mark.parametrize(
    ("example", "wrong"),
    [
        ("screening-rework", ["vendor.screening", "vendor.rework"]),
        ("adjustable-rate", []),
        ("imperfect-production", ["vendor.setup"]),
        ("multi-buyer", ["vendor.holding", "vendor.deterioration"]),
    ],
)
def test_a_published_slip_shows_in_its_own_component(example, wrong):
    result = validate(example, replications=8, workers=1)
    assert verdicts(result) == {
        "published": ("differs" if wrong else "agrees", wrong),
        "corrected": ("agrees", []),
    }
    assert result.passed == (not wrong)
    assert all(name in result.finding for name in wrong[:1])


def test_a_slip_that_purchases_hide_shows_under_a_finer_tolerance():
    coarse = validate("trapezoidal-demand")
    assert coarse.passed
    assert "published cost is off by 1.6% of the rest" in coarse.warnings[-1]
    published, corrected = validate("trapezoidal-demand", tolerance=1e-4).checks
    assert (published.verdict, corrected.verdict) == ("differs", "agrees")
    assert published.total.difference.mean == pytest.approx(662596.00 - 662867.16, abs=0.02)


@pytest.mark.parametrize(
    ("simulated", "verdict"),
    [
        (Estimate(103, 2), "agrees"),
        (Estimate(100, 6), "undecided"),
        (Estimate(106, 2), "undecided"),
        (Estimate(100, None), "undecided"),
        (Estimate(108, 2), "differs"),
        (Estimate(94, 0), "differs"),
    ],
)
def test_a_verdict_is_an_equivalence_test(simulated, verdict):
    assert judge(100, simulated, margin=5).verdict == verdict


def claimed(**claim):
    [check] = validate(shop(rq(40, 100), demand=1000, top={"claim": claim})).checks
    assert check.formula == "claim"
    return check


def test_a_claim_is_checked():
    assert claimed(total=1004).verdict == "agrees"
    assert claimed(total=1006).verdict == "differs"
    assert claimed(components=EXACT).verdict == "agrees"


def test_errors_that_cancel_still_differ():
    check = claimed(total=1000, components={"shop.order": 450, "shop.holding": 550})
    assert (check.total.verdict, check.verdict) == ("agrees", "differs")


def test_a_claim_must_name_real_costs():
    with pytest.raises(InputError, match=r"claim.components.*shop.holding"):
        claimed(total=1, components={"shop.holdng": 1})


class Wilson:
    def __init__(self, holding_share):
        self.holding_share = holding_share

    def optimize(self, scenario):
        [buyer] = scenario.buyers
        quantity = math.sqrt(2 * buyer.order_cost * buyer.demand.rate / buyer.holding_cost)
        return Policy(buyers={"shop": ReorderPoint(reorder_point=40, quantity=quantity)})

    def price(self, scenario, policy):
        quantity = policy.buyers["shop"].quantity
        return {"shop.order": 50_000 / quantity, "shop.holding": 10 * quantity * self.holding_share}


def test_a_formula_of_the_users_own_is_checked():
    system = shop(rq(0, 7), demand=1000)
    assert verdicts(validate(system, Wilson(0.5))) == {"claim": ("agrees", [])}
    assert verdicts(validate(system, Wilson(1))) == {"claim": ("differs", ["shop.holding"])}


def test_at_policy_prices_the_scenarios_own_policy():
    policy = solve("screening-rework", formula="published").policy
    result = validate("screening-rework", "corrected", at_policy=True, set={"policy": policy})
    [check] = result.checks
    assert (check.policy, check.verdict) == (policy, "agrees")
    assert check.total.predicted == pytest.approx(6564.35, abs=0.01)


class Alternating:
    threshold = 40.0

    def __init__(self):
        self.orders = 0

    def order(self, position, good_share, time):
        self.orders += 1
        return 50 if self.orders % 2 else 150


def test_a_rule_of_the_users_own_is_replayed_and_left_untouched():
    rule = Alternating()
    total = simulate(shop(demand=1000), Policy(buyers={"shop": rule})).cost.total
    assert total.mean == pytest.approx(500 + 10 * (50**2 + 150**2) / 2 / 200, rel=1e-3)
    assert rule.orders == 0


def test_a_model_says_what_it_left_out():
    rough = {"buyers.shop.demand": {"kind": "poisson", "rate": 800}, "vendor.deterioration_rate": 1}
    result = solve("screening-rework", set=rough)
    assert result.policy == solve("screening-rework").policy
    assert len(result.left_out) == len(result.warnings) == 2
    assert all(text.startswith("The formula simplifies") for text in result.warnings)


def test_simulate_replays_either_decision():
    both = solve("trapezoidal-demand").coordination
    for decision in ("independent", "joint"):
        parties = simulate("trapezoidal-demand", decision=decision).cost.parties
        simulated = {party: cost.mean for party, cost in parties.items()}
        assert simulated == pytest.approx(dict(getattr(both, decision).costs), rel=1e-9)


def test_a_dear_shortage_that_was_never_seen_leaves_the_verdict_open():
    def verdict(total, price):
        system = shop(
            rq(68, 100), backorder_cost=0, shortage_cost=price, top={"claim": {"total": total}}
        )
        return validate(system, replications=4, workers=1).checks[0].verdict

    assert verdict(1285, price=1) == "agrees"
    assert verdict(1285, price=1e5) == verdict(1329.16, price=1e5) == "undecided"


def test_with_no_formula_and_no_solver_it_asks_for_a_claim():
    with pytest.raises(InputError, match=r"shelf_life: is not modelled .* give a \[claim\]"):
        validate(shop(), set={"shelf_life": 0.5})
