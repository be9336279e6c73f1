import json
import pickle

import pytest

from lotsim.scenarios import Fuzzy, InputError, limits, load
from lotsim.scenarios.reading import example_texts, open_scenario

TEXT = """
[vendor]
setup_cost = [100, 200, 600]

[[buyers]]
name = "Café"
demand = "7/week"
"""


def saved(folder, text, name="shop.toml", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("name", example_texts())
def test_an_example_survives_json_and_a_pickle(name, tmp_path):
    scenario = load(name)
    assert load(saved(tmp_path, json.dumps(scenario.to_dict()), "s.json")) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_loads_the_same_as_windows_saves_it(encoding, tmp_path):
    loaded = open_scenario(saved(tmp_path, TEXT.replace("\n", "\r\n"), "w.toml", encoding))
    assert loaded.scenario == load(saved(tmp_path, TEXT))
    assert bool(loaded.warnings) == (encoding == "cp1252")


def test_another_code_page_can_be_given(tmp_path):
    path = saved(tmp_path, TEXT.replace("Café", "Склад"), encoding="cp1251")
    assert load(path, encoding="cp1251").buyers[0].name == "Склад"


def test_a_saved_result_loads_as_its_scenario(tmp_path):
    scenario = load("poisson-shop")
    result = {"cost": {}, "run": {"seed": 1, "scenario": scenario.to_dict()}}
    assert load(saved(tmp_path, json.dumps(result), "result.json")) == scenario


@pytest.mark.parametrize(
    ("method", "cost"), [("graded-mean", 250), ("signed-distance", 275), ("centroid", 300)]
)
def test_the_crisp_scenario_follows_the_chosen_defuzzifier(method, cost, tmp_path):
    scenario = load(saved(tmp_path, TEXT), {"defuzzify": method})
    assert scenario.fuzzy_inputs() == {"vendor.setup_cost": Fuzzy(100, 200, 600)}
    assert scenario.crisp().vendor.setup_cost == pytest.approx(cost)


def test_a_normal_that_is_moved_by_its_cut_is_warned_of():
    lead_time = {"kind": "normal", "mean": 0.01, "sd": 0.01}
    [warning] = open_scenario("poisson-shop", {"buyers.shop.lead_time": lead_time}).warnings
    assert warning.startswith("buyers.shop.lead_time: cutting this normal at zero")


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a = " + "[" * 5000, "nesting"),
        ('{"a":' * 5000, "nesting"),
        ("a." * 50_000 + "a = 1", "nesting"),
        ("[" + "a." * 15 + "a]\n" + "b." * 15 + "b = 1", "nesting"),
        (json.dumps({"buyers": [{}] * 10_001}), "buyers"),
    ],
    ids=["lists", "json", "dotted key", "table and key", "buyers"],
)
def test_an_outsize_scenario_is_refused_with_its_limit(text, limit, tmp_path):
    with pytest.raises(InputError, match=f"--limit {limit}=N"):
        load(saved(tmp_path, text))


def test_a_large_file_is_refused(tmp_path):
    with limits(scenario_bytes=10), pytest.raises(InputError, match="--limit scenario_bytes=N"):
        load(saved(tmp_path, TEXT))


def test_brackets_and_dots_in_text_and_lists_are_not_nesting(tmp_path):
    text = f'title = "{"[." * 50}"  # {"{." * 50}\n{TEXT}'
    text += f'lead_time = {{ kind = "discrete", values = {[0.5] * 50} }}'
    assert load(saved(tmp_path, text)).title == "[." * 50


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[vendor]\nsetup_cost = 1,5", "not valid TOML.*line 2"),
        ('{"title": "a", "title": "b"}', "'title' is given twice"),
        ("", "buyers: is required"),
        ("title = 0x" + "f" * 5000, "title: must be a valid string"),
    ],
    ids=["syntax", "twin keys", "empty", "huge integer"],
)
def test_a_fault_in_a_file_names_the_file(text, cause, tmp_path):
    with pytest.raises(InputError, match=rf"shop\.toml: .*{cause}"):
        load(saved(tmp_path, text))


def test_a_mistyped_example_suggests_the_nearest():
    with pytest.raises(InputError, match="did you mean 'poisson-shop'"):
        load("poison-shop")
