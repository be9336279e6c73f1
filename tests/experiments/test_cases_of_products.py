"""Tables of cases that hold products and their policies, and cells that are not plain numbers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import lotsim

SHOP = {"name": "shop", "lead_time": "2 weeks", "order_cost": 20, "holding_cost": 2}
STORE = {"supplier": "dc", "lead_time": "1 week", "holding_cost": 2}
DEPOT = {"name": "dc", "lead_time": "4 weeks", "holding_cost": 1, "partial": True}
HUB = {"buyers": [DEPOT, STORE | {"name": "north"}, STORE | {"name": "south"}]}
SHORT = {"replications": 4, "horizon": 25, "warmup": 1, "workers": 1}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fitted(*pairs):
    demand = {"period": "week", "rate": 52, "sd": 1, "demand_kind": "poisson"}
    return [{"product": product, "buyer": buyer} | demand for product, buyer in pairs]


def test_a_percentage_in_a_workbook_is_divided_by_100_once():
    book = Workbook()
    for row in [("name", "fill_rate (%)"), ("shown as a percentage", 0.95), ("plain", 99)]:
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save("floors.xlsx")
    result = lotsim.cases("solve", "poisson-shop", "floors.xlsx", workers=1)
    assert [case.values["fill_rate"] for case in result.cases] == [0.95, 0.99]


def test_durations_missing_times_and_a_named_index_in_a_data_frame():
    table = pd.DataFrame(
        {"lead_time": [pd.Timedelta(days=73), pd.NaT]}, pd.Index(["a", "b"], name="sku")
    )
    first, second = lotsim.cases("solve", "poisson-shop", table, workers=1).cases
    assert (first.name, first.values, second.name, second.values) == (
        *("a", {"lead_time": "73 days"}),
        *("b", {}),
    )
    rows = [{"lead_time": np.timedelta64(36, "h")}]
    assert lotsim.cases("solve", "poisson-shop", rows).cases[0].values == {"lead_time": "1.5 days"}


@pytest.mark.parametrize(
    ("scenario", "pairs"),
    [
        ({"buyers": [SHOP]}, [("bolt", "shop"), ("nut", "shop")]),
        (HUB, [("bolt", "north"), ("bolt", "south"), ("nut", "north")]),
    ],
)
def test_the_results_of_solve_are_a_table_of_policies(scenario, pairs):
    solved = lotsim.cases("solve", scenario, fitted(*pairs), fill_rate=0.95, workers=1)
    assert "south" not in solved.cases[1].result["policy"]["buyers"]
    solved.to_frame().to_csv("plan.csv", index=False)
    simulated = lotsim.cases("simulate", scenario, "plan.csv", **SHORT)
    for before, after in zip(solved.cases, simulated.cases, strict=True):
        assert (after.name, after.main.policy) == (before.name, before.main.policy)
        assert after.cost.mean == pytest.approx(before.cost.mean, rel=0.05)


@pytest.mark.parametrize("command", ["simulate", "stress"])
def test_a_floor_finds_the_policy_to_replay(command):
    own = {"vary": {"buyers.shop.lead_time": [0.1]}} if command == "stress" else {}
    rows, scenario = fitted(("bolt", "shop")), {"buyers": [SHOP]}
    solved = lotsim.cases("solve", scenario, rows, fill_rate=0.98).cases[0]
    replayed = lotsim.cases(command, scenario, rows, fill_rate=0.98, **own, **SHORT).cases[0]
    assert replayed.main.policy == solved.main.policy != {}


def test_what_fit_found_stands_in_the_row():
    rng = np.random.default_rng(0)
    sold = rng.poisson(np.repeat(rng.choice([2, 12], 20), 10))
    days = pd.date_range("2025-01-01", periods=len(sold))
    pd.DataFrame({"date": days, "product": "jam", "qty": sold}).to_csv("s.csv", index=False)
    lotsim.fit("s.csv").to_frame().to_csv(Path("fitted.csv"), index=False)
    result = lotsim.cases("solve", {"buyers": [SHOP]}, "fitted.csv", fill_rate=0.95)
    assert "spells" in result.cases[0].patterns
    assert any("jam" in line and "spells" in line for line in str(result).splitlines())
