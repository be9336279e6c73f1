"""A system that cannot run gets an exit status, the key and the cause. So does a deciding tie."""

import json

import pytest
from systems import rq
from typer.testing import CliRunner

import lotsim
from lotsim.cli.commands import app

SHORT = ["--replications", "2", "--horizon", "3", "--workers", "1"]
TIED = {
    "vendor": {"production_rate": 3000, "setup_cost": 100, "holding_cost": 1},
    "buyers": [
        {"name": name, "demand": 1000, "order_cost": 5, "holding_cost": 1, "backorder_cost": cost}
        for name, cost in (("a", 500), ("b", 5))
    ],
    "policy": {
        "vendor": {"kind": "lot", "quantity": 200},
        "buyers": {"a": rq(35, 100), "b": rq(35, 100)},
    },
}
HUB, SHOP = "warehouse-and-shops", "poisson-shop"
OUTAGES = "buyers.warehouse.supply_outages"


def refusal(scenario, settings, status):
    options = [word for setting in settings for word in ("--set", setting)]
    done = CliRunner().invoke(app, ["simulate", scenario, *SHORT, *options], catch_exceptions=False)
    assert (done.exit_code, done.stdout) == (status, ""), done.stderr
    assert len(done.stderr) < 500
    return done.stderr


@pytest.mark.parametrize(
    ("scenario", "settings", "words"),
    [
        (HUB, ["buyers.warehouse.supplier=north"], [".supplier", "loop", "north"]),
        (HUB, ["buyers.north.supplier=north"], ["buyers.north.supplier", "loop"]),
        (HUB, ["buyers.north.supplier=warehose"], ["buyers.north.supplier", "warehouse"]),
        (
            HUB,
            ["buyers.north.supplier=vendor"],
            ["buyers.north.supplier", "vendor"],
        ),
        (HUB, [f"{OUTAGES}=[{{start=1,length=2}},{{start=2,length=1}}]"], [OUTAGES, "overlap"]),
        (HUB, ["buyers.north.supply_outages=[{start=1,length=1}]"], ["north", "outside"]),
        (HUB, ["shelf_life=0.06"], ["shelf_life", "centre"]),
        (
            SHOP,
            ['buyers.shop.demand={kind="poisson",rate="=100*sin(2*pi*t)",period=1}'],
            ["buyers.shop.demand.rate", "t = ", "negative"],
        ),
        (
            SHOP,
            ['buyers.shop.demand={kind="flow",rate="=1000 - 90000*t"}'],
            ["buyers.shop.demand.rate", "t = ", "negative"],
        ),
        (
            SHOP,
            ['buyers.shop.demand={kind="flow",rate="=1000 + log(stock - 60)"}'],
            ["buyers.shop.demand.rate", "stock = "],
        ),
        (
            SHOP,
            ['buyers.shop.deterioration_rate="=0.1 - 5*age"'],
            ["buyers.shop.deterioration_rate", "age = ", "negative"],
        ),
    ],
    ids=lambda value: value[0][:50] if isinstance(value, list) else "",
)
def test_bad_input_exits_2_with_the_key_and_the_cause(scenario, settings, words):
    message = refusal(scenario, settings, 2)
    assert [word for word in words if word not in message] == [], message


def test_a_buyer_needs_customers_or_someone_to_supply(tmp_path):
    (file := tmp_path / "idle.json").write_text(json.dumps({"buyers": [{"name": "depot"}]}))
    assert "buyers.depot.demand: is required" in refusal(str(file), [], 2)


def test_a_chain_may_be_100_deep_and_no_deeper():
    def chain(depth):
        buyers = [{"name": str(n), "supplier": str(n - 1) if n else None} for n in range(depth)]
        buyers[-1] |= {"demand": 100, "holding_cost": 1}
        rules = {buyer["name"]: rq(-10, 10) for buyer in buyers} | {str(depth - 1): rq(0, 10)}
        return {"buyers": buyers, "policy": {"buyers": rules}}

    assert lotsim.simulate(lotsim.load(chain(100))).cost.total.mean == pytest.approx(5, rel=1e-9)
    with pytest.raises(lotsim.InputError, match="at most 100 buyers deep"):
        lotsim.load(chain(101))


def test_a_supplier_that_is_never_up_exits_3():
    assert "outage" in refusal(HUB, [f"{OUTAGES}={{time_to_failure=0,time_to_repair=1}}"], 3)


@pytest.mark.parametrize("name", ["a", "z"])
def test_a_tie_that_decides_the_cost_is_reported(name):
    result = lotsim.simulate(lotsim.load(json.loads(json.dumps(TIED).replace('"a"', f'"{name}"'))))
    assert any("priority" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", ["a", "z"])
def test_a_priority_settles_the_tie_whatever_the_names(name):
    """The first order waits 1/30 year and the second 1/15, so only that one runs short."""
    table = json.loads(json.dumps(TIED).replace('"a"', f'"{name}"'))
    result = lotsim.simulate(lotsim.load(table, {"buyers.b.priority": 1}))
    short = 1000 / 15 - 35
    assert result.cost.components["b.backorder"].mean == pytest.approx(5 * short**2 / 200)
    assert result.cost.components[f"{name}.backorder"].mean == pytest.approx(0, abs=1e-9)
    assert not any("priority" in warning for warning in result.warnings)


def test_a_tie_that_delays_nobody_is_not_reported():
    result = lotsim.simulate(lotsim.load(TIED | {"vendor": {"setup_cost": 100}}))
    assert not any("priority" in warning for warning in result.warnings)
