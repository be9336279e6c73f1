"""Scrap, rework, materials, returns and a second room in the commands other than `simulate`."""

import json

import pytest
from systems import rq

import lotsim
from lotsim.experiments.optimize.starts import first_policies, rule_spaces
from lotsim.experiments.stress.factors import standard_variations
from lotsim.measuring.pilot import pilot
from lotsim.sim.world import COLUMN, World

VENDOR = {"production_rate": 4000, "setup_cost": 450, "holding_cost": 1.5, "defect_rate": 0.2}
VENDOR |= {"scrap_fraction": 1, "scrap_cost": 2, "scrap_leaves": "run-end"}
STEEL = {"name": "steel", "per_unit": 2, "order_cost": 150, "holding_cost": 0.5}
SHOP = {"name": "shop", "demand": 1000, "order_cost": 25, "holding_cost": 2}
ROOMS = {"capacity": 150, "overflow": {"holding_cost": 5}}
RETURNS = {"fraction": 0.2, "setup_cost": 40, "holding_cost": 0.4}
RULES = {"vendor": {"kind": "lot", "quantity": 1000, "start_below": 200}}
RULES |= {"buyers": {"shop": rq(0, 200)}, "materials": {"steel": rq(0, 2000)}}
RULES |= {"returns": {"kind": "lot", "quantity": 200}}
PLANT = {"vendor": VENDOR, "buyers": [SHOP | ROOMS], "materials": [STEEL], "returns": RETURNS}
PLANT |= {"policy": RULES}
"""Once a year, it makes 1,000 units of which 200 are scrapped, and recovers 200."""


@pytest.fixture(scope="module")
def result():
    return lotsim.simulate(PLANT, workers=1)


def test_the_new_stocks_and_flows_are_reported(result):
    found = json.loads(json.dumps(result.to_dict()))
    assert found["service"]["shop"]["mean_overflow"]["mean"] == pytest.approx(50 * 0.25 / 2)
    assert found["vendor"]["scrapped"]["mean"] == pytest.approx(200)
    assert found["vendor"]["mean_defectives"]["mean"] == pytest.approx(200 * 0.25 / 2)
    assert found["materials"]["steel"]["mean_stock"]["mean"] == pytest.approx(2000 * (1 - 0.125))
    returns = {key: one["mean"] for key, one in found["returns"].items()}
    assert returns == pytest.approx(
        {"mean_stock": 100, "returned": 200, "recovered": 200, "lots": 1}
    )
    rows = result.to_frame()
    assert {"steel", "returns"} <= set(rows[rows.group == "physical"].party)
    lines = [line.split() for line in str(result).splitlines()]
    assert ["steel", "reorder-point"] in [line[:2] for line in lines]
    assert ["returns", "recovered", "per", "year", "200.00"] in lines


def test_a_saved_result_runs_again(result, tmp_path):
    (path := tmp_path / "saved.json").write_text(json.dumps(result.to_dict()))
    assert lotsim.simulate(path, workers=1).cost == result.cost


def test_the_figures_show_them():
    trajectory = lotsim.plot(PLANT, cycles=1)
    assert trajectory.curves["shop"]["overflow"].max() == pytest.approx(50)
    assert trajectory.curves["vendor"]["defective"].max() == pytest.approx(200)
    axes = list(trajectory.plot())
    assert [ax.get_title("left") for ax in axes] == ["steel", "vendor", "shop", "returns"]
    network = lotsim.plot(PLANT, kind="network")
    assert network.feeds == {"steel": "vendor", "returns": "vendor"}
    ax = network.plot()
    across = {text.get_text(): text.get_position()[0] for text in ax.texts}
    assert across["steel"] < across["vendor"] == across["returns"] < across["shop"]


def test_the_standard_stress_test_has_their_troubles():
    changes = {"vendor.scrap_fraction": 0.5, "vendor.rework_rate": 3000}
    changes |= {"returns.recovery_rate": 5000}
    base = lotsim.simulate(PLANT, set=changes, warmup=0, horizon=2, workers=1)._measured
    variations, _ = standard_variations(base)
    worst = {one.factor: one.changes for one in variations}
    assert worst["scrap"] == {"vendor.scrap_fraction": 0.75}
    assert worst["failed rework"] == {"vendor.rework_failure": 0.5}
    assert worst["rework rate"] == {"vendor.rework_rate": 1500}
    assert worst["material use"] == pytest.approx({"materials.steel.per_unit": 2.2})
    assert worst["share returned"] == pytest.approx({"returns.fraction": 0.24})
    assert worst["recovery rate"] == {"returns.recovery_rate": 2500}
    assert worst["own room"] == {"buyers.shop.capacity": 75}
    assert "materials.steel.supply_outages" in worst["supplier outages"]
    for one in variations:
        base.scenario.with_values(one.changes)


@pytest.mark.parametrize("kind", [None, "reorder-point", "order-up-to", "timetable"])
def test_a_search_has_a_start_and_turns_every_rule(kind):
    asked = {"materials": {"steel": {"kind": kind}}, "returns": {"kind": kind}} if kind else None
    scenario = lotsim.load(PLANT | {"policy": asked})
    requests = scenario.policy.rules if asked else {}
    for policy in first_policies(scenario, requests, {}):
        for space in rule_spaces(scenario, policy, frozenset()):
            assert {name for name, _ in space.places} == {"vendor", "shop", "steel", "returns"}
            rules = space.scenario(space.start).policy.rules
            assert kind in (None, rules["steel"].kind) and kind in (None, rules["returns"].kind)


def test_a_row_of_cases_gives_their_keys_and_rules():
    rows = [{"steel.holding_cost": 1, "returns.setup_cost": 80, "steel.quantity": 4000}]
    [case] = lotsim.cases("simulate", PLANT, rows, workers=1).cases
    assert case.main.policy["steel.quantity"] == 4000
    assert case.main.components["returns.setup"].mean == pytest.approx(80)
    assert case.main.components["steel.holding"].mean == pytest.approx(2750)


def test_a_material_within_a_material_is_set_by_its_name():
    frame = {"name": "frame", "production_rate": 9000, "materials": [STEEL]}
    table = {"vendor": VENDOR, "buyers": [SHOP], "materials": [frame]}
    assert lotsim.load(table, {"materials.steel.per_unit": 3}).materials[1].per_unit == 3


LOOP = {"buyers": [SHOP], "returns": RETURNS}


@pytest.mark.parametrize(
    ("demand", "rule"),
    [
        (1000, {"kind": "timetable", "cycle": 0.2, "levels": [20]}),
        ({"kind": "poisson", "rate": 1000}, rq(-50, 100)),
    ],
)
def test_returns_that_pile_up_have_no_steady_state(demand, rule):
    policy = {"buyers": {"shop": rq(0, 200)}, "returns": rule}
    with pytest.raises(lotsim.NoSteadyState, match="stock of returns keeps growing"):
        lotsim.simulate(LOOP | {"policy": policy}, set={"buyers.shop.demand": demand}, workers=1)


def test_what_rounding_leaves_of_no_returns_is_no_growth(monkeypatch):
    """A pile of 1e-13 units for each year of the run stands in for the rounding."""
    read = World._read

    def with_rounding(world, now):
        reading = read(world, now)
        reading.plain[-1, COLUMN["held"]] = 1e-13 * now**2
        return reading

    monkeypatch.setattr(World, "_read", with_rounding)
    policy = {"buyers": {"shop": rq(0, 200)}, "returns": rq(100, 100)}
    assert pilot(lotsim.load(LOOP | {"policy": policy}).crisp(), 0).settled


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"returns.recovery_rate": 200}, "returns pile up"),
        ({"materials.steel.production_rate": 1900}, r"materials\.steel\.production_rate"),
        ({"materials.steel.lead_time": 1.1}, r"policy\.materials\.steel never has more than 2000"),
    ],
)
def test_rates_tell_what_cannot_keep_up(changes, words):
    with pytest.raises(lotsim.NoSteadyState, match=words):
        lotsim.simulate(PLANT, set=changes)


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("buyers.shop.production_rate", r'under \[vendor\].*kind = "continuous"'),
        ("buyers.shop.scrap_fraction", r"under \[vendor\]"),
        ("buyers.shop.overflow_holding_cost", r"overflow = \{ holding_cost"),
        ("vendor.capacity", "give capacity and overflow to a buyer"),
        ("vendor.materials", r"\[\[materials\]\]"),
        ("materials.steel.demand", "per_unit"),
        ("returns.production_rate", "write recovery_rate"),
    ],
)
def test_a_key_at_the_wrong_party_says_what_to_write(key, words):
    with pytest.raises(lotsim.InputError, match=f"{key}: unknown key; .*{words}"):
        lotsim.load(PLANT, {key: 1})


@pytest.mark.parametrize(
    ("changes", "has_effect"),
    [
        ({"vendor.defective_holding_cost": 1}, True),
        ({"buyers.shop.deterioration_cost": 1, "buyers.shop.overflow.deterioration_rate": 1}, True),
        ({"vendor.rework_cost": 1}, False),
        ({"materials.steel.scrap_cost": 1}, False),
        ({"materials.steel.deterioration_cost": 1}, False),
    ],
)
def test_keys_with_no_effect(changes, has_effect):
    warnings = lotsim.simulate(PLANT, set=changes, warmup=0, horizon=1, workers=1).warnings
    assert any(text.startswith(next(iter(changes))) for text in warnings) != has_effect


@pytest.mark.parametrize("key", ["materials", "returns"])
def test_a_solver_and_a_model_name_what_they_do_not_model(key):
    table = {"vendor": {"production_rate": 4000}, "buyers": [SHOP], key: PLANT[key]}
    with pytest.raises(lotsim.InputError, match=f"{key}: is not modelled"):
        lotsim.solve(table)
    with pytest.raises(lotsim.InputError, match=f"{key}: are beyond this model"):
        lotsim.solve("screening-rework", set={key: PLANT[key]})
