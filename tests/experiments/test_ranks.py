"""Rows that do not differ beyond chance are not ranked."""

import numpy as np
from systems import shop

from lotsim import compare, stress
from lotsim.measuring.estimates import Series
from lotsim.measuring.ranks import highest, ranks


def noisy(rng, mean, sd=1.0):
    return Series(mean + sd * rng.standard_normal(10))


def test_one_of_many_equal_rows_is_seldom_singled_out():
    rng = np.random.default_rng(0)
    for count in (2, 8):
        found = [highest({row: noisy(rng, 100) for row in range(count)}) for _ in range(300)]
        assert sum(len(rows) == 1 for rows in found) <= 0.08 * 300


def test_a_row_that_stands_out_is_singled_out():
    rng = np.random.default_rng(0)
    assert highest({"a": noisy(rng, 100), "b": noisy(rng, 110), "c": noisy(rng, 100)}) == ["b"]


def test_rows_share_a_rank_unless_all_above_differ_from_all_below():
    zigzag = np.resize([1.0, -1.0], 10)
    rows = [Series(mean + sd * zigzag) for mean, sd in ((50, 0), (21, 5), (20, 0), (5, 1), (4, 1))]
    assert ranks(rows) == [1, 2, 2, 4, 5]  # the last two move together, so their gap is certain


def test_exact_rows_that_differ_only_by_rounding_share_a_rank():
    rows = [Series(np.array([cost]), exact=True) for cost in (1 + 1e-13, 1.0, 0.999)]
    assert ranks(rows) == [1, 1, 3]


def test_a_finding_names_no_winner_among_rows_that_differ_by_chance_alone():
    # With unit customers, these reorder points are one policy, so only the opening stock differs.
    vary = {"policy.buyers.shop.reorder_point": [30, 30 + 1e-7, 30 + 2e-7]}
    short = {"replications": 4, "horizon": 4, "workers": 1}
    assert "highest" not in stress(shop(), vary, **short).finding
    result = compare(shop(), vary=vary, **short)
    assert "not ranked" in result.finding
    assert len(result.to_dict()["tied"]) == 2
