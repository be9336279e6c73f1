import pickle
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotsim.policies import Lot, OrderUpTo, Policy, ReorderPoint, Timetable
from lotsim.scenarios import InputError


@settings(derandomize=True, deadline=None)
@given(st.integers(-50, 50), st.integers(1, 30), st.integers(0, 200), st.integers(1, 10))
def test_reorder_point_orders_the_least_multiple_that_lifts_above_it(point, size, below, good):
    point, size, below, good = (Fraction(tenths, 10) for tenths in (point, size, below, good))
    rule = ReorderPoint(reorder_point=float(point), quantity=float(size))
    ordered = rule.order(float(point - below), float(good), 0.0)
    assert ordered == pytest.approx(float((below // (size * good) + 1) * size))


def test_order_up_to_allows_for_defectives():
    rule = OrderUpTo(level=100, reorder_point=40)
    assert (rule.threshold, rule.order(20, 0.8, 0.0)) == (40, 100)


def test_base_stock_is_asked_as_soon_as_anything_is_missing():
    assert OrderUpTo(level=7).threshold == 7


def test_a_timetable_repeats_its_entries():
    rule = Timetable(cycle=2, times=[0, "6 months"], levels=[10, -5])
    assert [rule.entry(n) for n in range(4)] == [(0, 10), (0.5, -5), (2, 10), (2.5, -5)]


@pytest.mark.parametrize(
    ("rule", "keys"),
    [
        (Lot(quantity=5), {"kind": "lot", "quantity": 5, "start_below": 0, "notice": 0}),
        (OrderUpTo(level=5), {"kind": "order-up-to", "level": 5}),
        (
            Timetable(cycle=1, levels=[5]),
            {"kind": "timetable", "cycle": 1, "times": [0], "levels": [5]},
        ),
    ],
)
def test_a_rule_prints_every_key_that_has_a_value(rule, keys):
    assert rule.to_dict() == keys
    assert type(rule).read(keys) == rule


POLICY = Policy(vendor=Lot(quantity=9), buyers={"a.b": ReorderPoint(reorder_point=-1, quantity=3)})


def test_a_policy_survives_its_table_and_a_pickle():
    assert {Policy.read(POLICY.to_dict()), pickle.loads(pickle.dumps(POLICY))} == {POLICY}


def test_a_policy_cannot_be_changed():
    with pytest.raises(TypeError, match="immutable"):
        POLICY.buyers["c"] = OrderUpTo(level=1)
    with pytest.raises(ValueError, match="frozen"):
        POLICY.vendor.quantity = 1


class Dozens:
    threshold = 5.0

    def order(self, position, good_share, time):
        return 12.0


def test_a_users_own_rule_needs_only_the_protocol():
    rule = Dozens()
    assert Policy(buyers={"shop": rule}).buyers["shop"] is rule
    with pytest.raises(InputError, match=r"vendor: .*start_below and notice and lot"):
        Policy(vendor=object(), buyers={"shop": rule})


def test_timetables_must_share_the_vendors_cycle():
    with pytest.raises(InputError, match=r"buyers\.shop\.cycle: must equal"):
        Policy(
            vendor=Timetable(cycle=1, levels=[9]), buyers={"shop": Timetable(cycle=2, levels=[9])}
        )
