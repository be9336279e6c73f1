"""Each term against its own size, and the causes that a finding names."""

import numpy as np
import pytest
from systems import rq, shop

from lotsim.experiments import Estimate, validate
from lotsim.experiments.validate.verdicts import Judge, judge
from lotsim.measuring.estimates import Series
from lotsim.scenarios import InputError, load

STEADY = {"shop.order": 500, "shop.holding": 490.05}


def steady(**claim):
    """Each cycle is short of one unit, which costs 0.5 a year."""
    [check] = validate(shop(rq(39, 100), demand=1000, top={"claim": claim})).checks
    return check


def test_a_small_term_that_is_wrong_is_named_although_the_total_agrees():
    check = steady(components=STEADY | {"shop.backorder": 0.25})
    lines = check.to_dict()["components"]
    assert check.verdict == lines["shop.backorder"]["verdict"] == "agrees"
    assert [line["term_verdict"] for line in lines.values()] == ["agrees", "agrees", "differs"]
    assert "shop.backorder is 0.5000 against a predicted 0.2500" in check.sentence
    assert steady(components=STEADY | {"shop.backorder": 0.5}).term_verdict == "agrees"


@pytest.mark.parametrize("total", [{}, {"total": 990.05}])
def test_a_cost_with_no_term_is_missing(total):
    check = steady(components=STEADY, **total)
    assert [name for name, line in check.components.items() if line.missing] == ["shop.backorder"]
    assert "shop.backorder (0.5000) is missing" in check.sentence


def test_a_total_may_hold_costs_that_have_no_term_of_their_own():
    assert "missing" not in steady(components={"shop.order": 500}, total=990.55).sentence


def test_an_error_that_is_spread_over_many_buyers_is_named():
    names = [f"shop{number}" for number in range(30)]
    buyer = shop(backorder_cost=0, shortage_cost=0.1).to_dict()["buyers"][0]
    table = {"buyers": [buyer | {"name": name} for name in names]}
    table["policy"] = {"buyers": dict.fromkeys(names, rq(45, 100))}
    # The shortage costs 0.80 at each.
    table["claim"] = {"total": 31_700, "components": {f"{name}.shortage": 0.66 for name in names}}
    [check] = validate(load(table), replications=5, horizon=5, workers=1).checks
    assert not any(line.term_verdict == "differs" for line in check.components.values())
    assert check.over_buyers["shortage"].term_verdict == "differs"
    assert "shortage summed over the buyers is" in check.sentence


def test_replications_are_spent_until_a_rare_term_is_settled():
    result = validate("imperfect-production", "corrected", workers=1)
    [check] = result.checks
    line = check.components["shop.shortage"]
    assert (check.verdict, line.verdict, line.term_verdict) == ("agrees", "agrees", "differs")
    assert line.simulated.low < 13.0 < line.simulated.high
    assert "shop.shortage" in result.finding
    assert 8 < result.run.replications < 200


def test_a_wide_interval_that_barely_misses_refutes_nothing():
    assert judge(100, Estimate(112, 10), margin=0.5).verdict == "differs"
    assert judge(100, Estimate(112, 10), margin=0.5, caution=1.7).verdict == "undecided"


def test_waiting_that_costs_nothing_is_named_with_its_cause():
    vendor = {"production_rate": 3200, "setup_cost": 400, "holding_cost": 4}
    keys = {"demand": 1000, "lead_time": 0, "order_cost": 25, "holding_cost": 5}
    claim = {"claim": {"total": 1903.29}}
    system = shop(rq(0, 110.3355), vendor, {"quantity": 551.6775}, claim, backorder_cost=0, **keys)
    assert "6.25% of the demand at shop waits unpriced" in validate(system).finding
    [check] = validate(
        system, set={"policy.vendor.notice": 0.03448, "policy.buyers.shop.reorder_point": 34.48}
    ).checks
    assert (check.verdict, check.causes) == ("agrees", ())


def lumpy():
    demand = {"kind": "normal", "rate": 600, "sd": 50.47772}
    prices = {"order_cost": 222.4, "holding_cost": 20, "shortage_cost": 50, "backorder_cost": 0}
    terms = {"shop.order": 928.50, "shop.holding": 1802.78, "shop.shortage": 131.30}
    top = {"claim": {"components": terms}}
    return shop(rq(64.435, 143.716), top=top, demand=demand, lead_time=4 / 52, **prices)


def test_the_skew_of_lumps_is_named_and_finer_lumps_close_the_gap():
    [check] = validate(lumpy(), finer=10, replications=6, horizon=150, workers=1).checks
    assert all(text in check.sentence for text in ("11 lumps", "215.64", "131.42"))
    assert "higher" not in check.sentence
    coarse, fine = check.components["shop.shortage"], check.finer["shop.shortage"]
    assert coarse.simulated.low < 215.64 < coarse.simulated.high
    assert abs(fine.difference.mean) < coarse.difference.mean / 3


def test_the_lumps_do_not_excuse_a_slip():
    slip = {"claim.components": {"shop.order": 928.5, "shop.holding": 1803, "shop.shortage": 900}}
    [check] = validate(lumpy(), set=slip, replications=4, horizon=100, workers=1).checks
    assert not check.causes
    assert "shop.shortage is" in check.sentence


def test_finer_lumps_need_normal_demand():
    with pytest.raises(InputError, match=r"--finer.*normal demand"):
        validate("poisson-shop", finer=10)


def test_a_run_stops_once_its_verdicts_are_clear_unless_a_precision_is_given():
    claim = {"claim": {"total": 2000}}
    asked = {"set": claim, "replications": 4, "horizon": 2, "precision": 0.003, "workers": 1}
    early, precise = (validate("poisson-shop", stop_early=stop, **asked) for stop in (True, False))
    assert early.checks[0].verdict == precise.checks[0].verdict == "differs"
    assert early.run.replications == 4 < precise.run.replications
    assert not [text for text in early.warnings if "cap" in text]


def test_looking_often_seldom_passes_a_claim_that_is_off_by_the_tolerance():
    """One look would pass 2.5% of them."""
    rng, own, passed = np.random.default_rng(0), Judge(0.005, 100.0, 1, True), 0
    for values in rng.normal(100.5, 1.5, (400, 140)):
        for count in 8, 11, 15, 20, 26, 34, 45, 59, 77, 101, 140:
            if own.is_settled(100.0, series := Series(values[:count])):
                break
        passed += own.line(100.0, series).verdict == "agrees"
    assert passed <= 20
