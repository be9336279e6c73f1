"""`backtest`, against a simulator of its own and against the calendar."""

import json
import re
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from records import DEPOT, START, STORE, Place, day, in_lots, replay, shop, up_to, wide
from typer.testing import CliRunner

import lotsim
from lotsim.cli.commands import app
from lotsim.experiments.planning.calibration import Planner, monthly_marks
from lotsim.experiments.planning.inputs import Inputs
from lotsim.experiments.planning.quick_replay import QuickReplay
from lotsim.experiments.planning.replay import replay as in_the_engine

RULE = {"product": "jam", "reorder point": 12, "quantity": 25}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop.toml").write_text(
        '[[buyers]]\nname = "shop"\nlead_time = "1 week"\nholding_cost = 1'
    )


def lumpy(seed, periods, mean):
    rng = np.random.default_rng(seed)
    return rng.poisson(mean * rng.gamma(0.7, 1 / 0.7, periods))


def assert_same(outcome, place, sold):
    assert outcome.achieved.fill_rate == pytest.approx(1 - float(place.short) / sum(sold), abs=1e-9)
    assert outcome.achieved.mean_stock == pytest.approx(float(place.held), rel=1e-9)
    assert 0 < place.short < sum(sold)


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("lost", [0, 1])
@pytest.mark.parametrize(("lead", "review"), [(14, 0), (9.5, 0), (10, 7)])
@pytest.mark.parametrize("last", ["quantity", "max"])
def test_the_replay_of_a_table_equals_a_simulator_of_its_own(step, lost, lead, review, last):
    sold = lumpy(step, 350 // step, step)
    scenario = shop(lead_time=f"{lead} days", lost_fraction=lost, initial_stock=30)
    table = [{"product": "jam", "reorder point": 12, last: 25}]
    options = {"plan": table, "review_period": review / 365 or None}
    result = lotsim.backtest(wide("s.csv", {"jam": sold}, step), scenario, START, **options)
    place = Place(30, lead, {0: (in_lots if last == "quantity" else up_to)(12, 25)}, review, lost)
    replay({place: sold}, step)
    assert_same(result, place, sold)
    assert result.achieved.cost == pytest.approx(20 * place.orders * 365 / 350 + 2 * place.held)


def test_the_replay_of_a_warehouse_keeps_the_stores_on_their_common_dates():
    spells, odd = np.repeat(lumpy(3, 30, 2), 10), np.arange(300) % 2  # so that no orders tie
    sales = {"north": (spells + lumpy(1, 300, 1)) * odd, "south": 2 * spells * (1 - odd)}
    wide("s.csv", {f"jam,{name}": sold for name, sold in sales.items()}, 1, "product,store")
    rules = {"dc": (50, 90), "north": (9, 11), "south": (8, 17)}
    table = [{"item": "jam", "store": name, "r": r, "Q": q} for name, (r, q) in rules.items()]
    scenario = {"buyers": [DEPOT | {"initial_stock": 100}, STORE | {"initial_stock": 15}]}
    result = lotsim.backtest("s.csv", scenario, START, plan=table)
    depot = Place(100, 21, {0: in_lots(*rules["dc"])})
    stores = {name: Place(15, 4, {0: in_lots(*rules[name])}, supplier=depot) for name in sales}
    replay({stores[name]: sold for name, sold in sales.items()}, 1, depot)
    north, south, warehouse = result.products
    assert_same(north, stores["north"], sales["north"])
    assert_same(south, stores["south"], sales["south"])
    assert warehouse.achieved.mean_stock == pytest.approx(float(depot.held))


def test_planning_again_replays_the_plans_that_each_past_gives():
    sales = {f"p{n}": lumpy(n, 91, np.linspace(3, 9, 91)) for n in range(3)}
    file, scenario = wide("s.csv", sales), shop(initial_stock=20)
    result = lotsim.backtest(file, scenario, day(52), fill_rate=0.9)
    pasts = {
        cut: wide(f"{cut}.csv", {k: v[:cut] for k, v in sales.items()}) for cut in (52, 65, 78)
    }
    plans = {cut: lotsim.plan(past, scenario, fill_rate=0.9) for cut, past in pasts.items()}
    assert result.planned_on == tuple(map(day, plans))
    for n, sold in enumerate(sales.values()):
        rows = {7 * (cut - 52): plan.products[n] for cut, plan in plans.items()}
        place = Place(
            20, 14, {t: in_lots(row.reorder_point, row.quantity) for t, row in rows.items()}
        )
        replay({place: sold[52:]}, 7)
        assert_same(result.products[n], place, sold[52:])


def test_changing_sales_after_a_cut_off_changes_no_plan_made_before_it():
    season = 4 + 3 * np.sin(2 * np.pi * np.arange(130) / 52)
    sales = {f"p{n:02}": lumpy(n, 130, season) for n in range(12)}
    changed = {name: np.append(sold[:104], [-40, *9 * sold[105:]]) for name, sold in sales.items()}
    changed["a new one"] = [0] * 104 + [50] * 26
    files = wide("same.csv", sales), wide("changed.csv", changed)

    def rules(file):
        inputs = Inputs.read(file, shop(), {})
        planner, old = Planner(inputs.points, 104, 13, None, 0), slice(-12, None)
        return [np.array(planner.rules(cut)[:2])[:, old].tolist() for cut in (91, 104, 117)]

    (*before, after), (*also_before, changed_after) = map(rules, files)
    assert before == also_before
    assert after != changed_after
    plans = [lotsim.plan(file, shop(), to=day(104) - timedelta(1)).products[-12:] for file in files]
    for rows in plans:
        assert [[row.reorder_point for row in rows], [row.quantity for row in rows]] == before[1]


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("lost", [0, 0.5, 1])
def test_the_quick_replay_of_the_calibration_equals_the_engine(step, lost):
    periods = 364 // step
    sales = {f"p{n}": lumpy(n, periods, step * 0.1 * (1 + n)) for n in range(12)}
    sales["late"] = np.append([0] * (periods - 100 // step), lumpy(0, 100 // step, step))
    items = [
        {"product": f"p{n}", "lead time (days)": [0, 3.3, 9.5, 40][n % 4], "pack": 1 + n % 5}
        | {"review period (days)": [0, 7, 365 / 12][n % 3]}
        for n in range(12)
    ]
    scenario = shop(lost_fraction=lost, order_cost=1)
    points = Inputs.read(wide("s.csv", sales, step), scenario, {"items": items}).points
    planner = Planner(points, periods, periods // 4, None, 0)
    plans = {cut: planner.sizing(cut).rules(2.0) for cut in planner.cuts[:-1]}
    marks = monthly_marks(planner.cuts, points.per_year)
    engine = in_the_engine(points, plans, marks, points.systems, 0).short
    assert np.count_nonzero(engine.sum(axis=1)) > 9
    assert len((quick := QuickReplay(points, 0)).plain) == 13
    assert quick.units_short(plans, marks) == pytest.approx(engine, abs=1e-7)


def test_chance_explains_few_shortfalls_of_a_true_promise_and_not_a_false_one():
    rng = np.random.default_rng(0)
    file = wide("s.csv", {f"p{n}": rng.poisson(2, 728) for n in range(60)}, 1)
    table = [{"product": f"p{n}", "reorder point": 27, "quantity": 30} for n in range(60)]
    truth = lotsim.backtest(file, shop(), day(4), plan=table).achieved.fill_rate
    true, false = (
        lotsim.backtest(file, shop(), day(52), plan=table, fill_rate=promise)
        for promise in (truth, truth + 0.03)
    )
    assert sum(one.verdict == "missed" for one in true.products) <= 3
    spread = np.std([one.achieved.fill_rate for one in true.products])
    assert 1.5 < np.mean([one.chance for one in true.products]) / spread < 3
    assert (true.passed, false.passed) == (True, False)
    assert false.beyond_chance == pytest.approx(0.03, abs=0.012)


def test_the_results_of_solve_are_a_plan_with_a_promise():
    file = wide("s.csv", {"jam": np.repeat(lumpy(0, 26, 20), 4), "tea": lumpy(1, 104, 3)})
    solved = lotsim.cases("solve", shop(), lotsim.fit(file).to_frame(), fill_rate=0.95, workers=1)
    result = lotsim.backtest(file, shop(), START, plan=solved.to_frame())
    assert result.promised.cost == pytest.approx(solved.total_cost.mean)
    assert result.promised.fill_rate >= 0.95 > result.achieved.fill_rate


def test_a_product_that_one_side_lacks_is_named():
    file = wide("s.csv", {"jam": [5] * 20, "tea": [3] * 20})
    result = lotsim.backtest(file, shop(), day(10), plan=[RULE, RULE | {"product": "soap"}])
    assert (result.without_plan, result.without_sales) == (("tea",), ("soap",))
    assert [(one.name, one.units, one.verdict) for one in result.products] == [
        ("jam", 50, "no promise"),
        ("tea", 30, "no plan"),
    ]
    assert all(name in " ".join(result.warnings) for name in ("tea", "soap"))


@pytest.mark.parametrize(
    ("words", "table", "cause"),
    [
        ("--from 2022-12-01", "", "--from: 2022-12-01 is outside the record"),
        ("--from 2023-05-22", "", "--from: 2023-05-22 is outside the record"),
        ("--from 2023-01-09", "", "--from: a plan needs 6 weeks"),
        ("--from soon", "", "--from: must be a date"),
        ("--from 2023-04 --fill-rate 100%", "", "--fill-rate: must be above 0 and below"),
        ("--from 2023-04 --valid-for 13", "", "--valid-for: is 13 years"),
        ("--from 2023-04 --holding-rate 20%", "", "--holding-rate: needs prices"),
        ("--from 2023-04 --plan t.csv", "sku,rop\njam,3", "t.csv: needs the columns"),
        ("--from 2023-04 --plan t.csv", "sku,rop,qty\njam,3,0", "t.csv: row 2.*'qty': must be"),
        ("--from 2023-04 --plan t.csv", "sku,rop,qty\njam,3,", "t.csv: 'jam': needs a reorder"),
        ("--from 2023-04 --plan t.csv", "sku,min,max\njam,9,3", "t.csv: 'jam': needs a reorder"),
        ("--from 2023-04 --plan t.csv", "sku,rop,qty\nx,3,4", "t.csv: has a rule for none"),
        ("--from 2023-04 --plan t.csv", "sku,r,q\njam,3,4\njam,3,5", "row 3: 'jam' has an earlier"),
        ("--from 2023-04 --items t.csv", "sku,lead time\njam,14", "14 has no unit"),
        ("--from 2023-04 --items t.csv --csv t.csv", "sku,pack\njam,2", "already an input"),
    ],
)
def test_bad_input_exits_2(words, table, cause):
    Path("t.csv").write_text(table)
    done = CliRunner().invoke(
        app, ["backtest", wide("s.csv", {"jam": [5] * 20}), "shop.toml", *words.split()]
    )
    assert done.exit_code == 2
    assert re.search(cause, done.stderr), done.stderr


def test_the_command_line_gives_json_and_a_figure():
    file = wide("s.csv", {"jam": lumpy(0, 40, 5), "$tea_": lumpy(1, 40, 2)})
    words = ["backtest", file, "shop.toml", "--from", "2023-07-03", "--json", "--figure", "f.svg"]
    found = json.loads(CliRunner().invoke(app, words).stdout)
    served = sum(one["units"] * one["achieved"]["fill_rate"] for one in found["products"])
    assert found["fill_rate"] == pytest.approx(served / found["units"])
    assert "Fill rate" in Path("f.svg").read_text()
