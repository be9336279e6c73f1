import numpy as np
import pytest
import theory
from scipy import stats
from systems import rq, shop

from lotsim.experiments import simulate
from lotsim.measuring import repeats
from lotsim.measuring.estimates import Series
from lotsim.measuring.pilot import transient, wanders
from lotsim.measuring.windows import default_window
from lotsim.scenarios import NoSteadyState
from lotsim.sim.world import World

SHORT = {"horizon": 2, "warmup": 0.5, "workers": 1}


def test_intervals_of_symmetric_values_are_students():
    values = np.array([3.0, 9, 5, 7, 1])
    estimate = Series(values).estimate()
    expected = stats.t.interval(0.95, 4, values.mean(), stats.sem(values))
    assert (estimate.low, estimate.high) == pytest.approx(expected)


def test_a_ratio_is_of_the_means_and_not_a_mean_of_ratios():
    assert Series(np.array([1.0, 1])).over(Series(np.array([1.0, 99]))).mean == pytest.approx(0.02)


def test_a_transient_is_cut_and_noise_is_not():
    noises = np.random.default_rng(0).normal(size=(40, 100))
    cuts = [transient(noise + 30 * np.exp(-np.arange(100) / 6)) for noise in noises]
    assert min(cuts) >= 15
    assert np.median(cuts) <= 30
    assert np.count_nonzero([transient(noise) for noise in noises]) <= 4
    assert sum(map(wanders, noises)) <= 2 < 36 <= sum(map(wanders, noises.cumsum(axis=1)))


def test_the_warm_up_outlasts_a_large_opening_stock():
    result = simulate(shop(initial_stock=30_000), replications=4, horizon=20, workers=1)
    assert result.run.warmup > 30
    assert result.cost.total.mean == pytest.approx(theory.reorder_point_cost(45, 100), rel=0.01)


def test_a_horizon_shorter_than_a_cycle_does_not_bias_the_mean():
    system = shop(rq(-5, 100), demand={"kind": "poisson", "rate": 20})
    total = simulate(system, horizon=1, replications=200, workers=1).cost.total
    assert abs(total.mean - theory.reorder_point_cost(-5, 100, 20)) < 2 * total.half_width < 10


def test_precision_replicates_until_the_interval_is_that_narrow():
    result = simulate(shop(), precision=0.002, **SHORT)
    assert result.run.replications > 20
    assert 0.001 < result.cost.total.half_width / result.cost.total.mean <= 0.002
    assert not result.warnings


def test_the_cap_on_precision_is_said():
    result = simulate(shop(), precision=1e-5, max_replications=30, **SHORT)
    assert result.run.replications == 30
    assert "cap of 30 replications" in result.warnings[0]
    assert "short of 0.001%" in result.warnings[0]


def test_one_replication_gives_no_interval():
    result = simulate(shop(), replications=1, **SHORT)
    assert result.cost.total.half_width is None


def test_replications_come_as_a_tidy_table():
    result = simulate(shop(), replications=5, **SHORT)
    rows = result.to_frame(replications=True).query("measure == 'total'")
    assert list(rows.replication) == [1, 2, 3, 4, 5]
    assert np.average(rows.value, weights=rows.years) == pytest.approx(result.cost.total.mean)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"vendor": {"production_rate": 1000}}, "production"),
        ({"vendor": {"defect_rate": 0.33}, "screening_rate": 1400}, "screening.*after defects"),
        (
            {
                "vendor": {
                    "production_rate": 1200,
                    "breakdowns": {"time_to_failure": 1, "time_to_repair": 1},
                }
            },
            "after breakdowns",
        ),
    ],
)
def test_supply_slower_than_demand_has_no_steady_state(keys, cause):
    with pytest.raises(NoSteadyState, match=cause):
        simulate(shop(**keys))


@pytest.mark.parametrize("demand", [1000, {"kind": "poisson", "rate": 1000}], ids=str)
@pytest.mark.usefixtures("short_search")
def test_a_backlog_that_no_rate_predicts_is_found(demand):
    """The line outruns demand, but what it has made decays while a large order is gathered."""
    vendor = {"production_rate": 1100, "deterioration_rate": 1}
    with pytest.raises(NoSteadyState, match="backlog keeps growing"):
        simulate(shop(rq(45, 600), vendor, {"quantity": 600}, demand=demand), workers=1)


def test_lost_sales_steady_a_line_that_is_too_slow():
    result = simulate(shop(rq(400, 100), {"production_rate": 600}, lost_fraction=1, demand=1000))
    assert result.fill_rate.mean == pytest.approx(0.6, abs=0.01)


def test_a_timetable_stays_stable_under_random_demand():
    rough = {"buyers.*.demand.kind": "poisson", "discount_rate": 0}
    result = simulate("multi-buyer", set=rough, replications=4, horizon=60, workers=1)
    assert 12788.87 < result.cost.total.mean < 12788.87 * 1.02
    assert not any("settled" in text for text in result.warnings)


def test_a_line_near_capacity_is_warmed_up_for_long_or_else_warned_of():
    """An M/D/1 queue at a load of 0.97."""
    rule, demand = {"kind": "order-up-to", "level": 0}, {"kind": "poisson", "rate": 97}
    system = shop(rule, {"production_rate": 100}, {"quantity": 1}, demand=demand, lead_time=0)
    assert default_window(system).warmup > 60
    hasty = simulate(system, warmup=0.1, horizon=1, replications=10, workers=1)
    assert hasty.service["shop"].mean_backlog.high < 0.97 + 0.97**2 / (2 * 0.03)
    assert any("so close to demand" in text for text in hasty.warnings)


def test_no_warm_up_measures_the_start_of_a_system_with_nothing_random():
    """The shop opens empty, and its first delivery takes 6 of the 100 days."""
    keys = {"demand": 3650, "lead_time": "6 days", "lost_fraction": 1, "initial_stock": 0}
    result = simulate(shop(rq(150, 200), **keys), warmup=0, horizon="100 days")
    assert (result.method, result.fill_rate.mean) == ("replay", pytest.approx(0.94))


@pytest.mark.parametrize(("replications", "horizon"), [(4, 8), (2, 10), (7, 3)])
def test_20_years_give_quantiles_although_a_tail_is_oversampled(replications, horizon):
    lead_time = {"kind": "discrete", "values": [0.04, 0.5], "weights": [200, 1]}
    result = simulate(shop(lead_time=lead_time), replications=replications, horizon=horizon)
    assert result._measured.tails
    assert result.to_dict()["yearly_cost"]["years"] >= 20


def test_the_search_for_a_repeat_stops_at_its_budget_of_work(monkeypatch):
    """The orders never fall into step with the season, and each must be integrated."""
    worlds = []
    monkeypatch.setattr(repeats, "World", lambda *given: worlds.append(World(*given)) or worlds[0])
    monkeypatch.setattr(repeats, "_EFFORT", 3000)
    flow = {"kind": "flow", "rate": "=1000*(1 + 0.3*sin(2*pi*t))", "period": 1}
    assert repeats.exact_sample(shop(rq(0, 316.228), demand=flow, lead_time=0)) is None
    assert worlds[0].env.now < 40
