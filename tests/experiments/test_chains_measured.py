"""What the commands make of chains, dated outages, costs per year, and the other mechanisms."""

import json
from datetime import date

import pytest
from systems import rq, shop

import lotsim
from lotsim.experiments.stress.factors import standard_variations
from lotsim.reports.figures import draw, kinds

SHORT = {"replications": 4, "horizon": 3, "workers": 1}
OUTAGE = {"supply_outages": [{"start": 0.45, "length": 0.25}]}
LOSING = {"demand": 1000, "lead_time": 0, "lost_fraction": 1, "initial_stock": 100} | OUTAGE
DELAY = {"kind": "uniform", "low": 0.01, "high": 0.03}
EVERYTHING = {
    "shelf_life": 0.8,
    "vendor": {"production_rate": 900, "setup_cost": 40, "holding_cost": 1, "setup_time": 0.01}
    | {"lead_time": DELAY, "pack": 10, "partial": True, "defect_rate": 0.02}
    | {"shift": {"time_to_shift": {"kind": "exponential", "mean": 0.2}, "defect_rate": 0.1}}
    | {"supply_outages": {"time_to_failure": 0.7, "time_to_repair": DELAY}},
    "buyers": [
        {"name": "hub", "lead_time": 0.02, "transit_holding_cost": 1, "holding_cost": 2}
        | {"false_reject": 0.01, "defectives_leave": "at-once", "minimum_order": 50}
        | {"costs": {"freight": {"per": "shipment", "amount": "=9*ceil(size/40)"}}},
        {"name": "a", "supplier": "hub", "priority": -1, "issue": "newest", "price": 3}
        | {"demand": {"kind": "poisson", "rate": "=90 + 40*sin(2*pi*t)"}, "backorder_cost": 20}
        | {"holding_cost": 3, "costs": {"tax": {"per": "year", "amount": "=sqrt(held)"}}},
        {"name": "b", "supplier": "hub", "demand": 60, "holding_cost": 3, "backorder_cost": 9},
    ],
    "policy": {
        "vendor": {"kind": "lot", "quantity": 120, "start_below": 20},
        "buyers": {
            "hub": rq(45, 60) | {"position": "echelon"},
            "a": rq(5, 20) | {"review_period": 0.05},
            "b": rq(1, 15),
        },
    },
}


def test_a_dated_outage_is_measured_over_the_years_around_it():
    """The order of year 0.5 leaves at 0.7, so the sales of 0.2 years are lost."""
    result = lotsim.simulate(shop(rq(0, 100), **LOSING))
    assert (result.method, result.window) == ("replay", (0, 1))
    assert result.service["shop"].lost.mean == pytest.approx(200)
    assert "no long-run cost" in result.warnings[-1]


@pytest.mark.parametrize(("warmup", "lost"), [(0.6, 100), (0.8, 0)])
def test_a_warm_up_does_not_move_the_dates(warmup, lost):
    result = lotsim.simulate(shop(rq(0, 100), **LOSING), warmup=warmup, horizon=1)
    assert result.service["shop"].lost.mean == pytest.approx(lost, abs=1e-6)
    assert ("outside the measured time" in result.warnings[-1]) == (not lost)


def test_dated_outages_are_compared_over_the_same_years():
    vary = {"buyers.shop.supply_outages": [[{"start": 0.45, "length": x}] for x in (0.25, 2.25)]}
    points = lotsim.stress(shop(rq(0, 100), **LOSING), vary).points
    assert [point.performance.service["shop"].lost.mean for point in points] == pytest.approx(
        [200 / 3, 2200 / 3]
    )


def test_separate_chains_keep_their_own_figures_whatever_their_names():
    buyers = [
        {"name": "a", "holding_cost": 1},
        {"name": "b", "holding_cost": 1, "demand": 100},
        {"name": "c", "holding_cost": 1, "demand": 100, "supplier": "a"},
    ]
    rules = {"a": rq(-10, 30), "b": rq(0, 50), "c": rq(0, 10)}
    costs = lotsim.simulate({"buyers": buyers, "policy": {"buyers": rules}}).cost.parties
    assert {name: cost.mean for name, cost in costs.items()} == pytest.approx(
        {"a": 10, "b": 25, "c": 5}
    )


def test_a_cost_per_year_is_that_of_the_mean_totals_and_has_an_interval():
    system = shop(costs={"tax": {"per": "year", "amount": "=owed^2"}})
    result = lotsim.simulate(system, **SHORT)
    tax, backlog = result.cost.components["shop.tax"], result.service["shop"].mean_backlog
    assert tax.mean == pytest.approx(backlog.mean**2)
    assert 1.9 < tax.half_width / backlog.half_width / backlog.mean < 2.6


def test_a_saved_result_keeps_every_new_key(tmp_path):
    brief = SHORT | {"replications": 2, "warmup": 0.5, "horizon": 1}
    first = lotsim.simulate(EVERYTHING, **brief)
    (saved := tmp_path / "saved.json").write_text(json.dumps(first.to_dict()))
    assert lotsim.load(saved) == lotsim.load(EVERYTHING)
    assert lotsim.simulate(saved, **brief).cost == first.cost


def worst_variations(system, **options):
    """The scenario at the last level of each factor of the standard stress test."""
    base = lotsim.simulate(system, **options)._measured
    return {
        one.factor: base.scenario.with_values(one.changes) for one in standard_variations(base)[0]
    }


def test_the_standard_test_strains_each_mechanism_that_the_scenario_has():
    worst = worst_variations(EVERYTHING, replications=1, warmup=0, horizon=2)
    assert worst["shelf life"].shelf_life == pytest.approx(0.56)
    assert worst["screening errors"].buyers[0].false_reject == pytest.approx(0.109)
    assert worst["setup time"].vendor.setup_time == pytest.approx(0.02)
    assert worst["time to a shift"].vendor.shift.after.expected() == pytest.approx(0.1)
    assert worst["supplier outages"].vendor.supply_outages.availability == pytest.approx(70 / 79)
    assert "shelf life" not in worst_variations(shop(), **SHORT)


def test_decay_is_added_to_a_rate_that_depends_on_age():
    [buyer] = worst_variations(shop(demand=1000, deterioration_rate="=3*age"))["decay"].buyers
    assert buyer.deterioration_rate(2.0) == pytest.approx(6.5)


def test_the_network_shows_each_partys_cost_and_service():
    result = lotsim.plot("warehouse-and-shops", kind="network", replications=2, horizon=3)
    assert kinds(result)[0] == "network"
    texts = [text.get_text() for text in draw(result).texts]
    assert {"warehouse", "north", "centre", "south"} <= set(texts)
    counts = [sum(text.startswith(word) for text in texts) for word in ("cost", "fill", "delay")]
    assert counts == [4, 3, 1]


def test_a_large_network_adds_up_the_parties_that_it_does_not_name():
    shops = [
        {"name": f"s{n}", "supplier": "hub", "demand": 10, "holding_cost": 1} for n in range(70)
    ]
    rules = {one["name"]: rq(0, 10) for one in shops} | {"hub": rq(0, 700)}
    table = {"buyers": [{"name": "hub"}, *shops], "policy": {"buyers": rules}}
    texts = [text.get_text() for text in draw(lotsim.plot(table, kind="network")).texts]
    assert "47 others" in texts and "235" in texts


def test_a_trajectory_shades_an_outage():
    result = lotsim.plot(shop(rq(0, 100), **LOSING))
    assert [one[1:] for one in result.stoppages] == [("outage", 0.45, 0.7)]
    assert "outage" in [text.get_text() for text in draw(result).get_legend().get_texts()]


def test_a_replayed_record_is_drawn_against_its_dates(tmp_path):
    rows = [f"2025-03-{day:02},{3 + day % 4}" for day in range(1, 32)]
    (file := tmp_path / "sales.csv").write_text("\n".join(["date,units", *rows]))
    result = lotsim.plot(shop(rq(9, 30), demand={"kind": "history", "file": str(file)}))
    assert result.first_date == date(2025, 3, 1)
    days = [(date(2025, month, 1) - date(1970, 1, 1)).days for month in (3, 4)]
    assert draw(result).get_xlim() == pytest.approx(days)
