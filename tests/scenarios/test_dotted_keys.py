import pytest

from lotsim.scenarios import InputError, load
from lotsim.scenarios.demand import Constant, Poisson
from lotsim.scenarios.keys import join_key, read_setting, read_variation, split_key

TWO = {"buyers": [{"name": "a", "demand": 10}, {"name": "St. B", "demand": 20}]}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        (".5", 0.5),
        ("3 days", "3 days"),
        ("[1, 2, 3]", [1, 2, 3]),
        ("{a = true}", {"a": True}),
    ],
)
def test_a_setting_is_a_toml_value_or_else_text(text, value):
    assert read_setting(f"a.b = {text}") == ("a.b", value)


def test_commas_in_brackets_and_quotes_do_not_divide_a_variation():
    assert read_variation('k=1, [1,2,3],"a,b",2 days') == ("k", [1, [1, 2, 3], "a,b", "2 days"])


@pytest.mark.parametrize("text", ["k", "=1", "k=", "k=[1,", "k..j=1", "k=1,,2"])
def test_a_malformed_variation_is_refused(text):
    with pytest.raises(InputError, match="cannot read"):
        read_variation(text)


@pytest.mark.parametrize("name", ["St. B", "a=b", 'say "x"', "it's", " padded ", "a\\b.c", "Süd"])
def test_any_name_can_be_part_of_a_key(name):
    assert split_key(join_key("buyers", name, "demand")) == ["buyers", name, "demand"]


def test_a_star_sets_every_buyer_and_a_later_key_wins():
    scenario = load(TWO, {"buyers.*.order_cost": 5, 'buyers."St. B".order_cost': 6})
    assert [buyer.order_cost for buyer in scenario.buyers] == [5, 6]
    assert "order_cost" not in TWO["buyers"][0]


def test_changing_a_kind_keeps_the_keys_that_both_kinds_have():
    poisson = load(TWO, {"buyers.a.demand.kind": "poisson", "buyers.a.demand.size": 2})
    assert poisson.buyers[0].demand == Poisson(rate=10, size=2)
    constant = poisson.with_values({"buyers.a.demand.kind": "constant"})
    assert constant.buyers[0].demand == Constant(rate=10)


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("buyers.c.order_cost", "no buyer is named 'c'"),
        ("buyers.a.name.first", "set the whole value"),
        ("a." * 30 + "a", "--limit nesting"),
    ],
)
def test_a_key_that_leads_nowhere_is_named(key, cause):
    with pytest.raises(InputError, match=cause) as caught:
        load(TWO, {key: 1})
    assert caught.value.key == key
