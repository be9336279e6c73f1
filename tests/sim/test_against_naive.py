"""The engine's accounts equal those of the naive simulator, on the same random numbers."""

from itertools import pairwise
from typing import Literal, get_args, get_origin

import pytest
from against_naive import (
    SLICED,
    YEARS,
    Chance,
    disagreements,
    engine_totals,
    gap,
    naive_run,
    naive_totals,
)
from naive import Naive
from systems import rq, shop
from trees import tree

from lotsim.policies import Policy
from lotsim.policies.policy import BUYER_RULES, VENDOR_RULES
from lotsim.sales import SalesFile
from lotsim.scenarios import InputError, Scenario, load
from lotsim.scenarios.demand import DEMANDS
from lotsim.scenarios.distributions import Distribution
from lotsim.values.value import Value

TREES = range(20)
POISSON = {"kind": "poisson", "rate": 150}
LUMPY = {"kind": "poisson", "rate": 12, "size": {"kind": "discrete", "values": [1, 4, 70]}}
GAMMA = {"kind": "gamma", "mean": 0.3, "sd": 0.25}
BASE_STOCK = {"kind": "order-up-to", "level": 7}
LINE = {"production_rate": 400}


@pytest.mark.parametrize(
    ("keys", "happens"),
    [
        pytest.param({"rule": rq(40, 10), "lead_time": 0.3}, "short", id="orders outstanding"),
        pytest.param({"rule": rq(-12, 30)}, "owed", id="negative reorder point"),
        pytest.param({"rule": rq(-1, 9), "lead_time": 0}, "short", id="zero lead time"),
        pytest.param({"rule": rq(10, 20), "demand": LUMPY}, "short", id="demand above quantity"),
        pytest.param({"lost_fraction": 1}, "lost", id="lost sales"),
        pytest.param({"lost_fraction": 0.4, "demand": LUMPY}, "lost", id="partly lost sales"),
        pytest.param({"initial_stock": -55}, "owed", id="opening backlog"),
        pytest.param({"vendor": LINE, "lot": {"quantity": 13}}, "short", id="vendor runs short"),
        pytest.param({"rule": rq(40, 10), "lead_time": GAMMA}, "short", id="overtaking"),
        pytest.param({"lead_time": GAMMA, "overtaking": False}, "short", id="no overtaking"),
        pytest.param({"rule": BASE_STOCK}, "short", id="base stock"),
        pytest.param(
            {"rule": BASE_STOCK, "holding_cost": "=age", "top": {"discount_rate": 0.1}},
            "short",
            id="base stock, integrated",
        ),
        pytest.param({"deterioration_rate": 2}, "decayed", id="decay"),
        pytest.param({"deterioration_rate": 15}, "decayed", id="fast decay"),
        pytest.param({"deterioration_rate": 1, "lost_fraction": 1}, "lost", id="decay, lost sales"),
        pytest.param(
            {"vendor": {"defect_rate": 0.2}, "screening_rate": 260, "deterioration_rate": 0.5},
            "returned",
            id="decay, screening",
        ),
    ],
)
def test_engine_equals_one_event_a_customer(keys, happens):
    table = shop(**{"rule": rq(5, 30), "demand": POISSON, "initial_stock": 20} | keys).to_dict()
    if "vendor" in table:
        table["vendor"]["initial_stock"] = 0
    assert Naive(table, Chance(1), 0.05).run(YEARS)[0]["shop", happens] > 0
    assert disagreements(table, 1) == {}


@pytest.mark.parametrize("seed", TREES)
def test_trees_that_mix_every_key(seed):
    assert disagreements(tree(seed), seed) == {}


def below_a_warehouse(rate, warehouse, rules, **keys):
    """A line that feeds a warehouse, which supplies one shop."""
    return {
        "vendor": {"production_rate": rate, "initial_stock": 0},
        "buyers": [
            {"name": "hub", "initial_stock": 0.7} | warehouse,
            {"name": "shop", "supplier": "hub", "initial_stock": 2.1} | keys,
        ],
        "policy": {"vendor": {"kind": "continuous"}, "buyers": rules},
    }


def test_a_part_is_sent_when_a_lot_begins_to_arrive():
    rules = {"hub": rq(-1.3, 3.1), "shop": rq(1.2, 7.7)}
    table = below_a_warehouse(41, {"partial": True, "lead_time": 0.03}, rules, demand=23)
    assert disagreements(table, 0) == {}


def test_a_band_of_uneven_density_keeps_its_ages_through_screening():
    demand = {"kind": "flow", "rate": "=21 + 0.4*stock"}
    keys = {"demand": demand, "screening_rate": 49, "issue": "newest"}
    rules = {"hub": rq(0.2, 13), "shop": rq(0.3, 4.5)}
    table = below_a_warehouse("=169*(0.8 + 0.7*cos(7*t))", {}, rules, **keys)
    assert disagreements(table | {"shelf_life": 0.33}, 0, years=0.6) == {}


def test_of_units_born_together_the_newest_are_those_that_came_last():
    keys = {"demand": POISSON, "screening_rate": 260, "holding_cost": "=age", "issue": "newest"}
    table = shop(rq(25, 30), {"initial_stock": 99}, initial_stock=40, **keys).to_dict()
    assert disagreements(table | {"shelf_life": 0.9}, 0, years=0.5) == {}


def test_materials_follow_a_line_that_learns():
    vendor = {"production_rate": "=200*(1 + made/9)^0.4", "initial_stock": 7}
    table = shop(rq(5, 13), vendor, {"quantity": 47}, demand=150, initial_stock=20).to_dict()
    table["materials"] = [{"name": "steel", "lead_time": 0.02, "initial_stock": 33}]
    table["policy"]["materials"] = {"steel": rq(11, 29)}
    assert disagreements(table, 0, years=0.7) == {}


def test_a_material_that_decays_with_age_is_used_about_as_fast_as_it_is_made():
    vendor = {"production_rate": 400, "initial_stock": 7}
    table = shop(rq(5, 13), vendor, {"quantity": 47}, demand=150, initial_stock=20).to_dict()
    steel = {"name": "steel", "production_rate": 380, "deterioration_rate": "=90*age"}
    table["materials"] = [steel | {"initial_stock": 2}]
    table["policy"]["materials"] = {"steel": rq(1, 53)}
    assert disagreements(table, 0, years=0.5) == {}


def test_a_line_whose_rate_varies_cannot_shift_after_a_time():
    shift = {"time_to_shift": 0.1, "defect_rate": 0.2}
    with pytest.raises(InputError, match=r"vendor.shift.time_to_shift.*give units_to_shift"):
        shop(vendor={"production_rate": "=4000 + made", "shift": shift})


def test_a_timetable_of_returns_sees_an_order_that_is_not_yet_due():
    lot = {"quantity": 47, "notice": 0.08}
    table = shop(rq(15, 13), {"initial_stock": 7}, lot, demand=150, initial_stock=20).to_dict()
    table["returns"] = {"fraction": 0.4}
    table["policy"]["returns"] = {
        "kind": "timetable",
        "cycle": 0.11,
        "times": [0.03],
        "levels": [25],
    }
    assert disagreements(table, 0, years=0.7) == {}


def test_units_recovered_during_a_run_leave_in_their_turn():
    table = below_a_warehouse(61, {}, {"hub": rq(1.1, 17), "shop": rq(3.2, 4.5)}, demand=23)
    table |= {"returns": {"fraction": 0.3}, "shelf_life": 0.31}
    table["policy"]["returns"] = {"kind": "lot", "quantity": 1.3}
    assert disagreements(table, 0, years=0.9) == {}


def test_no_return_is_recovered_before_it_has_come():
    """The first lot would fit if returns came in during its run, but none do so early."""
    returns = {"fraction": 0.5, "delay": 0.3, "recovery_rate": 200, "initial_stock": 32}
    table = shop(rq(5, 30), demand=150.0, initial_stock=20).to_dict() | {"returns": returns}
    table["policy"]["returns"] = {"kind": "lot", "quantity": 40}
    assert naive_run(table, 0, 0.05, 0.29).plain["returns", "lots"] == 0
    assert disagreements(table, 0) == {}


def test_the_gap_is_the_error_of_the_slices():
    """It falls with the square of their width."""
    vendor = LINE | {"deterioration_rate": "=0.2 + 9*age"}
    keys = {"demand": 150, "initial_stock": 20, "top": {"shelf_life": 0.37}}
    table = shop(rq(5, 31), vendor, {"quantity": 113}, **keys).to_dict()
    table["vendor"]["initial_stock"] = 0
    runs = [naive_run(table, 0, step, 0.7) for step in (0.04, 0.01, 0.0025)]
    ours = engine_totals(table, runs[0], 0, 0.7)
    gaps = [gap(ours, naive_totals(naive)) for naive in runs]
    assert all(coarse > 8 * fine for coarse, fine in pairwise(gaps))
    assert gaps[-1] < SLICED


NO_PHYSICS = {"format", "title", "model", "defuzzify", "interest_rate", "claim", "formula"}
NO_PHYSICS |= {"price", "salvage_price", "safety_factor", "discounting", "cost_per", "kind"}
NO_PHYSICS |= {"fuzzy_objective", "fuzzy_principle", "processes", *SalesFile.model_fields}
"""Besides these, a key that ends in `_cost` is a price. A user's process has its own oracle."""


def choices(annotation):
    parts = get_args(annotation)
    if get_origin(annotation) is Literal:
        return parts
    return [choice for part in parts for choice in choices(part)]


def settings(kind, key, values):
    """What there is to draw of a key: each of its choices, or else the key itself."""
    field = kind.model_fields[key]
    if key in NO_PHYSICS or key.endswith("_cost"):
        return set()
    kind = next(one for one in kind.__mro__ if key in vars(one).get("__annotations__", ()))
    if choices(field.annotation):
        usual = field.default, "installation"
        return {f"{kind.__name__}.{key} = {one}" for one in values if one not in usual}
    return {f"{kind.__name__}.{key}"}


def drawn(value):
    """The settings in a scenario."""
    if isinstance(value, Value) and not isinstance(value, Distribution):
        for key in value.model_fields_set & type(value).model_fields.keys():
            yield from settings(type(value), key, [getattr(value, key)])
        value = dict(value)
    if isinstance(value, dict | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from drawn(part)


def tables(annotation, found):
    """Add every kind of table that may stand under an annotation."""
    is_table = isinstance(annotation, type) and issubclass(annotation, Value)
    if is_table and annotation not in found and not issubclass(annotation, Distribution):
        found.add(annotation)
        for key, field in annotation.model_fields.items():
            if key not in NO_PHYSICS:
                tables(field.annotation, found)
    for part in get_args(annotation):
        tables(part, found)


def test_every_key_that_changes_the_physics_is_compared():
    kinds, rules = set(), (BUYER_RULES | VENDOR_RULES).values()
    for kind in Scenario, Policy, *DEMANDS.values(), *rules:
        if kind.__module__.startswith("lotsim."):  # other tests add kinds of their own
            tables(kind, kinds)
    every = {
        setting
        for kind in kinds
        for key, field in kind.model_fields.items()
        for setting in settings(kind, key, choices(field.annotation))
    }
    assert {"Shift.time_to_shift", "Party.issue = newest", "History.resample"} < every
    # A key that none of the trees above has gets the first later tree that has it.
    for seed in range(500):
        if new := every.intersection(drawn(load(table := tree(seed)))):
            assert seed in TREES or disagreements(table, seed) == {}, seed
            if not (every := every - new):
                break
    assert every == set()
