"""`plan`, on synthetic sales whose demand is known."""

import json
from pathlib import Path

import numpy as np
import pytest
from records import DEPOT, SHOP, STORE, day, shop, wide

import lotsim
from lotsim import InputError


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def steady(seed=0, weeks=60, mean=10):
    return np.random.default_rng(seed).poisson(mean, weeks)


@pytest.mark.parametrize(("rate", "floor"), [(100, 0.95), (1000, 0.9), (1000, 0.98)])
def test_independent_poisson_sales_give_nearly_the_exact_policy(rate, floor):
    sales = {f"p{n}": steady(n, 1092, rate / 365) for n in range(8)}
    rows = lotsim.plan(wide("s.csv", sales, 1), shop(), fill_rate=floor).products
    exact = lotsim.solve(shop(demand={"kind": "poisson", "rate": rate}), fill_rate=floor)
    rule, lead_time_demand = exact.policy.buyers["shop"], rate * 14 / 365
    points, quantities = np.array([(row.reorder_point, row.quantity) for row in rows]).T
    assert abs(points.mean() - rule.reorder_point) <= 1 + 0.05 * lead_time_demand
    assert quantities.mean() == pytest.approx(rule.quantity, rel=0.15)
    assert np.mean([row.cost for row in rows]) == pytest.approx(exact.cost.total, rel=0.05)


def spells(rng, weeks):
    return np.repeat(rng.choice([2, 20], weeks // 4), 4)


def lumps(rng, weeks):
    return (rng.random(weeks) < 0.15) * rng.gamma(2, 20, weeks)


def growth(rng, weeks):
    return np.linspace(5, 5 * rng.uniform(2, 6), weeks)


def season(rng, weeks):
    return 20 + 17 * np.sin(2 * np.pi * (np.arange(weeks) / 52 + rng.random()))


@pytest.mark.parametrize(
    ("means", "products", "keys", "options"),
    [
        (spells, 60, {}, {}),
        (lumps, 100, {}, {}),
        (growth, 30, {}, {}),
        (season, 30, {}, {}),
        (spells, 60, {"lost_fraction": 1}, {"review_period": "1 week"}),
    ],
)
def test_the_promise_is_kept_on_later_sales(means, products, keys, options):
    rng = np.random.default_rng(1)
    file = wide("s.csv", {f"p{n}": rng.poisson(means(rng, 208)) for n in range(products)})
    result = lotsim.backtest(file, shop(**keys), day(156), **options)
    # With eight lumps a year, each plan knows much more than the earlier ones on which it is
    # calibrated. So it serves about 1.6 points more than it promises.
    bias = 0.016 if means is lumps else 0
    assert result.achieved.fill_rate - bias == pytest.approx(0.95, abs=0.015)
    assert result.achieved.mean_stock == pytest.approx(result.promised.mean_stock, rel=0.15)


def test_a_warehouse_and_its_stores_keep_the_promise():
    rng, sales = np.random.default_rng(2), {}
    for product in range(8):
        shared = spells(rng, 104)
        stores = ("north", "south", "west")[: 1 + product % 3]
        sales |= {f"p{product},{store}": rng.poisson(shared) for store in stores}
    plan = lotsim.plan(wide("s.csv", sales, labels="sku,store"), {"buyers": [DEPOT, STORE]})
    assert [row.name for row in plan.products[:3]] == ["p0 at dc", "p0 at north", "p1 at dc"]
    assert plan.products[0].rate == pytest.approx(plan.products[1].rate, rel=0.1)
    assert abs(plan.backtest.shortfall) <= max(plan.backtest.chance, 0.015) <= 0.05


def test_packs_minimum_orders_prices_and_todays_order():
    sales = {
        f"{name},{lead},{price}": [70] * 60 for name, lead, price in (("a", 2, 8), ("b", 4, 0.5))
    }
    items = [
        {"SKU": "A", "Case pack": 24, "On hand": 20, "On order": 48, "Backorders": 0},
        {"SKU": "b", "MOQ": 5000, "On hand": 900},
        {"SKU": "soap", "On hand": 4},
    ]
    file = wide("s.csv", sales, labels="sku,Lead time (weeks),Price (£)")
    plan = lotsim.plan(file, shop(), items=items, holding_rate=0.25)
    a, b = plan.products
    # The economic quantity of a is 270, and 5% of a lot may be short of 13.5 days of demand.
    assert (a.quantity, a.reorder_point, a.order_now, a.flags) == (264, 122, 264, ())
    assert (a.safety_stock, a.stock_value) == pytest.approx((122 - 140, 8 * a.mean_stock))
    assert (b.quantity, b.order_now, b.flags) == (5000, 0, ("large minimum",))
    assert b.lead_time == pytest.approx(28 / 365)
    assert plan.without_sales == ("soap",)


def test_weeks_out_of_stock_and_before_the_first_sale_are_not_zero_demand():
    demand, there = steady(weeks=80), np.arange(80) % 8 < 5
    sold, weeks = demand * there, list(map(day, range(80)))

    def long(file, heading, cells):
        rows = (f"{week},jam,{cell}" for week, cell in zip(weeks, cells, strict=True) if cell != "")
        Path(file).write_text("\n".join([f"week,product,{heading}", *rows]))
        return file

    file = wide("s.csv", {"jam": sold})
    Path("list.csv").write_text(
        "product,date\n" + "\n".join(f"jam,{weeks[n]}" for n in np.flatnonzero(~there))
    )
    ways = [
        (file, {"in_stock": wide("a.csv", {"jam": [*there, True, False]})}),
        (file, {"in_stock": wide("b.csv", {"jam": np.repeat(there, 7).astype(int)}, 1)}),
        (file, {"in_stock": long("c.csv", "out of stock", np.where(there, "no", "yes"))}),
        (file, {"stock_outs": wide("d.csv", {"jam": (~there).astype(int)})}),
        (file, {"stock_outs": "list.csv"}),
        (long("e.csv", "qty,in_stock", map("{},{}".format, sold, there)), {}),
        (
            long(
                "g.csv",
                "qty,in stock",
                [f"{n},yes" if x else ",no" for n, x in zip(sold, there, strict=True)],
            ),
            {},
        ),
        (long("f.csv", "sales,stockout", map("{},{:d}".format, sold, ~there)), {}),
    ]
    rows = {
        (row := lotsim.plan(sales, shop(), **more).products[0]).rate: row for sales, more in ways
    }
    [row], truth = rows.values(), lotsim.plan(wide("t.csv", {"jam": demand}), shop()).products[0]
    late = lotsim.plan(wide("l.csv", {"jam": [*[0] * 40, *demand]}), shop()).products[0]
    for one in (row, late):
        assert one.rate == pytest.approx(truth.rate, rel=0.06)
        assert one.reorder_point == pytest.approx(truth.reorder_point, abs=2)
    assert row.flags == ("often out of stock",)
    assert lotsim.plan(file, shop()).products[0].rate < 0.7 * truth.rate


def test_the_users_forecast_replaces_lotsims():
    file = wide("s.csv", {"jam": steady(), "tea": steady(1)})
    own = lotsim.plan(file, shop()).products
    Path("long.csv").write_text(
        "date,product,forecast\n" + "\n".join(f"{day(60 + n)},jam,30" for n in range(20))
    )
    for options in (
        {"forecast": wide("f.csv", {"jam": [30] * 20}, first=60)},
        {"forecast": "long.csv"},
        {"items": [{"product": "jam", "forecast per week": 30}]},
    ):
        jam, tea = lotsim.plan(file, shop(), **options).products
        assert jam.rate == pytest.approx(30 * 365 / 7)
        assert jam.reorder_point > own[0].reorder_point + 30
        assert tea == own[1]
    with pytest.raises(InputError, match="has no forecast from"):
        lotsim.plan(file, shop(), forecast=file)
    Path("total.csv").write_text(f"date,forecast\n{day(60)},40\n{day(61)},40")
    with pytest.raises(InputError, match="names no products"):
        lotsim.plan(file, shop(), forecast="total.csv")


def test_each_doubt_is_a_flag_with_its_reason():
    sales = {
        "fine": [10] * 60,
        "new": [0] * 55 + [9] * 5,
        "rare": [4, *[0] * 19] * 3,
        "gone": [8] * 40 + [0] * 20,
        "never": [0] * 60,
    }
    rows = {row.name: row for row in lotsim.plan(wide("s.csv", sales), shop()).products}
    assert {name: [f for f in row.flags if f != "missed"] for name, row in rows.items()} == {
        "fine": [],
        "new": ["short record"],
        "rare": ["few sales"],
        "gone": ["stopped selling"],
        "never": ["no sales"],
    }
    assert "5 periods is too short to keep a promise" in rows["new"].sentence
    assert (rows["never"].fill_rate, rows["never"].mean_stock) == (None, 0)


def test_a_record_that_is_too_short_for_a_backtest_says_so():
    plan = lotsim.plan(wide("s.csv", {"jam": [4, 6, 5]}), shop())
    assert (plan.backtest, plan.passed, plan.products[0].flags) == (None, False, ("short record",))
    assert "untested" in plan.finding


@pytest.mark.parametrize("buyers", [[SHOP], [DEPOT, STORE]])
def test_other_commands_accept_the_plan_that_it_wrote(buyers):
    sales = {"jam,north": steady(), "jam,south": steady(1), "tea,north": steady(2, mean=4)}
    file, scenario = wide("s.csv", sales, labels="sku,store"), {"buyers": buyers}
    items = [{"sku": "tea", "lead time (days)": 10, "pack": 6}]
    plan = lotsim.plan(file, scenario, items=items, review_period="2 days")
    plan.to_frame().to_csv("plan.csv", index=False)
    plan.to_xlsx("plan.xlsx")
    Path("plan.json").write_text(json.dumps(plan.to_dict()))
    forms = plan, "plan.csv", "plan.xlsx", "plan.json"
    first, *others = (lotsim.backtest(file, scenario, day(8), plan=one) for one in forms)
    assert [one.achieved for one in others] == [first.achieved] * 3
    assert first.promised.mean_stock == pytest.approx(plan.promised.mean_stock)
    assert [one.promised.cost for one in others] == pytest.approx([plan.promised.cost] * 3)
    short = {"replications": 2, "horizon": 10, "warmup": 1, "workers": 1}
    simulated = lotsim.cases("simulate", scenario, "plan.xlsx", **short).cases
    rules = [rule for case in simulated for rule in case.result["policy"]["buyers"].values()]
    assert sorted((rule["reorder_point"], rule["quantity"]) for rule in rules) == sorted(
        (row.reorder_point, row.quantity) for row in plan.products
    )
    assert all(case.figures["fill_rate"].mean > 0.88 for case in simulated)
    vary = {"buyers.*.lead_time": ["6 weeks"]}
    for case in lotsim.cases("stress", scenario, "plan.csv", vary=vary, **short).cases:
        assert case.figures["lowest_fill_rate"].mean < 0.8


@pytest.mark.parametrize(
    ("buyers", "cause"),
    [
        ([SHOP | {"name": "east"}, SHOP | {"name": "north"}], "has no shop 'south'"),
        ([SHOP | {"holding_cost": 0}], "holding_cost: is needed"),
        ([DEPOT | {"supplier": "shop"}, STORE, SHOP], "not for a longer chain"),
        ([DEPOT | {"name": "north"}, STORE | {"supplier": "north"}], "has sales of its own"),
    ],
)
def test_a_scenario_that_does_not_fit_is_refused(buyers, cause):
    file = wide("s.csv", {"jam,north": [1, 2], "jam,south": [3, 4]}, labels="sku,store")
    with pytest.raises(InputError, match=cause):
        lotsim.plan(file, {"buyers": buyers})
