import math

import pytest
import theory
from scipy import stats
from systems import rq, shop

from lotsim.experiments import compare
from lotsim.scenarios import InputError

SHORT = {"replications": 10, "horizon": 20, "workers": 1}


def test_a_paired_difference_is_right_and_narrower_than_two_separate_runs():
    result = compare(shop(rq(30, 100)), shop(rq(35, 100)), **SHORT)
    [pair] = result.differences
    exact = theory.reorder_point_cost(35, 100) - theory.reorder_point_cost(30, 100)
    assert abs(pair.cost.mean - exact) < 2 * pair.cost.half_width
    apart = math.hypot(*(one.cost.total.half_width for one in result.alternatives.values()))
    assert pair.cost.half_width < apart / 1.5
    assert result.cheapest == "scenario 1"


def test_more_than_two_widen_the_intervals():
    def first_pair(*costs):
        return compare(shop(), vary={"buyers.shop.order_cost": costs}, **SHORT).differences[0].cost

    widened = first_pair(50, 60, 70).half_width / first_pair(50, 60).half_width
    assert widened == pytest.approx(stats.t.ppf(1 - 0.025 / 3, 9) / stats.t.ppf(0.975, 9))


def test_equals_are_not_told_apart():
    assert "cannot tell scenario 1 from scenario 2" in compare(shop(), shop(), **SHORT).finding


def test_one_scenario_compares_its_two_formulas():
    result = compare("screening-rework")
    assert result.cheapest == "corrected"
    assert result.differences[0].cost.mean == pytest.approx(6516.83 - 6564.35, abs=0.02)


def test_one_policy_alone_is_nothing_to_compare():
    with pytest.raises(InputError, match="two things"):
        compare(shop())


def test_a_discounted_timetable_is_not_compared_in_silence():
    rule = {"kind": "timetable", "cycle": 0.1, "levels": [140]}
    keys = {"demand": 1000, "top": {"discount_rate": 0.2}}
    assert "can misrank" in compare(shop(rq(40, 100), **keys), shop(rule, **keys)).warnings[0]
