from math import log, sqrt

import pytest

import lotsim
from lotsim import InputError

# The shop's best y is x/2. The vendor's best x is 4 - y/2 for a given y, and 8/3 if it leads.
GAME = {
    "decisions": {
        "x": {"low": 0.1, "high": 9, "by": "vendor"},
        "y": {"low": 0.1, "high": 9, "by": "shop"},
    },
    "claim": {"components": {"vendor.own": "=(x - 4)^2 + x*y", "shop.own": "=(y - x/2)^2"}},
}
BY = {"decisions.q.by": "shop", "decisions.n.by": "vendor"}


def vendors_cost(n, q):
    return 400 * 1000 / (n * q) + 4 * q * (n * (1 - 1 / 3.2) - 1 + 2 / 3.2) / 2


@pytest.mark.parametrize("leader", ["", "shop", "vendor"])
def test_each_party_for_itself_in_equal_shipments(leader):
    q = sqrt(2 * 25 * 1000 / 5)
    n = min(range(1, 13), key=lambda n: vendors_cost(n, q))
    assert (n, q, vendors_cost(n, q)) == (5, 100, 1412.5)
    result = lotsim.solve(
        "equal-shipments", decision="independent", set=BY | {"claim.leader": leader}
    )
    assert result.decisions == pytest.approx({"n": n, "q": q})
    assert result.coordination.independent.costs == pytest.approx({"vendor": 1412.5, "shop": 500})


def test_the_saving_its_split_and_the_credit_period():
    priced = BY | {"buyers.shop.unit_cost": 20}
    both = lotsim.solve("equal-shipments", set=priced, share=0.4, interest=0.1).coordination
    joint = min(
        sqrt(2000 * (25 + 400 / n) * (5 + 4 * (n * (1 - 1 / 3.2) - 1 + 2 / 3.2)))
        for n in range(1, 13)
    )
    saving = 1912.5 - joint
    assert both.split == pytest.approx({"vendor": 0.6 * saving, "shop": 0.4 * saving}, rel=1e-5)
    period = log(20_000 / (20_000 - 0.4 * saving)) / 0.1
    assert both.credits["shop"].period == pytest.approx(period, rel=1e-5)


@pytest.mark.parametrize(("leader", "x"), [("", 3.2), ("vendor", 8 / 3)])
def test_a_leader_knows_how_the_other_will_answer(leader, x):
    result = lotsim.solve(GAME, decision="independent", set={"claim.leader": leader})
    assert result.decisions == pytest.approx({"x": x, "y": x / 2}, rel=1e-3)


def test_the_independent_policy_is_what_validate_replays():
    [check] = lotsim.validate("equal-shipments", decision="independent", set=BY).checks
    assert check.simulated.total.mean == pytest.approx(1912.5)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"decisions.x.by": ""}, "decisions.x.by"),
        ({"claim": {"total": "=x + y"}}, "claim.components"),
        ({"claim.total": "=100 + x"}, "claim.components"),
    ],
)
def test_who_decides_and_who_pays_must_be_known(changes, key):
    with pytest.raises(InputError) as raised:
        lotsim.solve(GAME, decision="independent", set=changes)
    assert raised.value.key == key
