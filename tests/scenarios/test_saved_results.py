"""A saved result opens again, wherever its folder has gone."""

import json

import pytest

from lotsim.experiments import optimize, simulate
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
