"""A saved result opens again, wherever its folder has gone."""

import json

import pytest

import lotsim
from lotsim.experiments import optimize, simulate, solve
from lotsim.policies import Policy
from lotsim.scenarios import InputError, load

SHORT = {"replications": 2, "horizon": 1}
SHOP = """
[[buyers]]
name = "shop"
demand = { kind = "history", file = "data/sold.csv" }
holding_cost = 1
order_cost = 5
[policy.buyers.shop]
kind = "reorder-point"
reorder_point = 0
quantity = 30
"""


def sales(path, each=3):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("date,quantity\n" + "".join(f"2025-01-{d:02},{each}\n" for d in range(1, 29)))


def save(result, path):
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(result.to_dict()))
    return path


@pytest.fixture
def moved(tmp_path):
    """A result, and its project's folder after a move."""
    sales(tmp_path / "old/data/sold.csv")
    (tmp_path / "old/shop.toml").write_text(SHOP)
    result = simulate(tmp_path / "old/shop.toml")
    save(result, tmp_path / "old/result.json")
    save(result, tmp_path / "old/out/result.json")
    return result, (tmp_path / "old").rename(tmp_path / "new")


@pytest.mark.parametrize("name", ["result.json", "out/result.json"])
def test_the_sales_are_found_after_the_folder_moves(moved, name):
    result, folder = moved
    assert simulate(folder / name).cost == result.cost


def test_the_sales_are_found_beside_a_result_that_was_saved_on_windows(moved):
    result, folder = moved
    table = result.to_dict()
    table["run"]["scenario"]["buyers"][0]["demand"]["file"] = r"C:\Users\Zoë\data\sold.csv"
    (folder / "result.json").write_text(json.dumps(table))
    (folder / "data/sold.csv").rename(folder / "sold.csv")
    assert simulate(folder / "result.json").cost == result.cost


def test_other_sales_of_the_same_name_are_passed_over(moved):
    result, folder = moved
    sales(folder.with_name("old") / "data/sold.csv", each=4)
    (folder / "sold.csv").write_text("not sales")
    assert simulate(folder / "result.json").cost == result.cost


def test_changed_sales_are_refused_unless_they_are_asked_for(moved):
    _, folder = moved
    sales(folder / "data/sold.csv", each=4)
    with pytest.raises(InputError, match=r"does not hold the sales.*buyers.shop.demand.file=FILE"):
        load(folder / "result.json")
    asked = load(folder / "result.json", {"buyers.shop.demand.file": "data/sold.csv"})
    assert asked.buyers[0].demand.mean_rate == pytest.approx(4 * 365)


def test_lost_sales_files_are_named(moved):
    _, folder = moved
    (folder / "data/sold.csv").unlink()
    with pytest.raises(InputError, match=r"result.json: buyers.shop.demand.file: .* no longer"):
        load(folder / "result.json")


def test_scaling_the_sales_is_not_taken_for_a_changed_file(moved):
    scaled = load(moved[1] / "result.json", {"buyers.shop.demand.scale": 2})
    assert scaled.buyers[0].demand.mean_rate == pytest.approx(6 * 365)


def test_a_saved_search_is_simulated_as_the_policy_that_it_found(tmp_path):
    poor = {"policy.buyers.shop.quantity": 400}
    search = optimize("poisson-shop", set=poor, evaluations=80, **SHORT)
    path = save(search, tmp_path / "best.json")
    again = simulate(path, **SHORT)
    assert again.policy == search.policy != search.run.scenario.policy
    assert again.run.scenario.claim is None
    assert any("claim was made for another policy" in warning for warning in again.warnings)
    assert load(search.to_dict()).policy == search.policy
    assert optimize(path, **search.run.options).to_dict()["loss"] == search.to_dict()["loss"]


class Doubled:
    threshold = 45

    def order(self, position, good_share, time):
        return 200


def test_a_users_rule_is_asked_for_again(tmp_path):
    result = simulate("poisson-shop", Policy(buyers={"shop": Doubled()}), **SHORT)
    path = save(result, tmp_path / "own.json")
    with pytest.raises(InputError, match=r"own class Doubled.*set={'policy.buyers.shop'"):
        load(path)
    assert simulate(path, set={"policy.buyers.shop": Doubled()}, **SHORT).cost == result.cost


OPEN_SHOP = {"name": "shop", "demand": {"kind": "poisson", "rate": 1000}, "lead_time": 0.04}
OPEN_SHOP |= {"order_cost": 50, "holding_cost": 10, "backorder_cost": 20}


def test_a_plan_for_a_floor_reopens_as_that_plan():
    plan = solve({"buyers": [OPEN_SHOP]}, fill_rate=0.99)
    rule = simulate(plan.to_dict(), **SHORT).policy.buyers["shop"]
    assert (rule.reorder_point, rule.quantity) == (44, 105)
    assert lotsim.validate(plan.to_dict(), **SHORT).checks[0].policy == plan.policy
    assert solve(plan.to_dict(), **plan.run.options).to_dict() == plan.to_dict()
    assert any("--fill-rate" in warning for warning in solve(plan.to_dict()).warnings)


def test_a_curve_says_that_it_opens_with_none_of_its_policies():
    curve = solve({"buyers": [OPEN_SHOP]}, fill_rate=[0.9, 0.99])
    assert any("several policies" in text for text in simulate(curve.to_dict(), **SHORT).warnings)


PUBLISHED, FAR = {"formula": "published"}, {"decisions.n.value": 2, "decisions.q.value": 50}
ONE_ROW = {"by": "10%", "parameter": "vendor.setup_cost"}


@pytest.mark.parametrize(
    ("command", "example", "options", "reported"),
    [
        ("solve", "screening-rework", PUBLISHED, lambda one: one.policy),
        ("solve", "screening-rework", {"decision": "independent"}, lambda one: one.policy),
        ("solve", "equal-shipments", {"set": FAR}, lambda one: one.policy),
        ("solve", "poisson-shop", {}, lambda one: one.policy),
        ("validate", "screening-rework", PUBLISHED, lambda one: one.checks[0].policy),
        ("validate", "screening-rework", {}, lambda one: one.checks[1].policy),
        ("validate", "equal-shipments", {}, lambda one: one.checks[0].policy),
        ("sensitivity", "screening-rework", PUBLISHED | ONE_ROW, lambda one: one.base.policy),
        ("simulate", "screening-rework", PUBLISHED, lambda one: one.policy),
        ("plot", "screening-rework", PUBLISHED, lambda one: one.policy),
    ],
)
def test_a_result_reopens_with_the_policy_that_it_reported(command, example, options, reported):
    result = getattr(lotsim, command)(example, **options)
    saved = json.loads(json.dumps(result.to_dict()))
    assert simulate(saved).policy == reported(result)


def test_a_result_that_is_no_one_scenario_says_so():
    with pytest.raises(InputError, match="a result for each row"):
        load(lotsim.cases("solve", "lot-for-lot", [{"parameters.S": 100}]).to_dict())
    with pytest.raises(InputError, match="holds no scenario"):
        load({"models": [], "run": {"command": "reproduce"}})
