"""Control variates."""

from math import inf

import known_costs as known
import numpy as np
import pytest
from systems import rq, shop

from lotsim.experiments import simulate
from lotsim.measuring.controls import burst_luck, centred, explained, shortness
from lotsim.measuring.estimates import Series, linearised
from lotsim.measuring.samples import prices, rows_of
from lotsim.scenarios import Buyer, load
from lotsim.sim.streams import Streams


def plain_total(result):
    samples, price = result._measured.samples, prices(result._measured.scenario)
    costs = np.array([(sample.plain * price).sum() for sample in samples])
    return Series(linearised(costs, np.array([sample.spans.max() for sample in samples])))


@pytest.mark.parametrize("chance", [0, 0.02, 0.2])
@pytest.mark.parametrize(
    "table",
    [
        {"kind": "uniform", "low": 1, "high": 4},
        {"kind": "gamma", "mean": 4, "sd": 3},
        {"kind": "lognormal", "mean": 1, "sd": 3},
        {"kind": "normal", "mean": 1, "sd": 2},
        {"kind": "discrete", "values": [0, 1, 2, 9], "weights": [60, 30, 9, 1]},
        {"kind": "scipy", "name": "poisson", "mu": 6, "unit": "day"},
    ],
    ids=lambda table: table["kind"],
)
def test_every_control_has_a_mean_of_zero_below_a_cap(table, chance):
    distribution = Buyer(name="shop", demand=1, lead_time=table).lead_time
    cap = float(distribution.exceeded(chance)) if chance else inf
    values = distribution.draw(np.random.default_rng(0), 50_000)
    controls = centred(distribution, cap, values[values <= cap])
    assert controls.std(axis=0).any()
    assert all(
        abs(controls.mean(axis=0)) <= 4 * controls.std(axis=0) / len(controls) ** 0.5 + 1e-12
    )


def test_a_replication_is_corrected_by_the_slope_of_the_others():
    rng = np.random.default_rng(0)
    luck = rng.normal(size=(8, 10, 1, 1))
    totals = np.concatenate([np.ones_like(luck), 5 + 3 * luck], axis=3)
    totals[0, ..., 1] += 100 * luck[0, ..., 0]
    due = explained(totals, luck, np.full((8, 1, 1), 50))
    assert due[0].item() == pytest.approx(3 * luck[0].sum())


def test_a_cost_that_follows_demand_is_found_almost_exactly():
    result = simulate(shop(unit_cost=3), replications=5, horizon=10, workers=1)
    assert result.cost.components["shop.purchase"].mean == pytest.approx(3000, rel=1e-7)
    assert result.cost.total.half_width < plain_total(result).estimate().half_width / 4


def test_the_luck_of_lead_times_is_taken_off():
    lead_time = {"kind": "uniform", "low": 0, "high": 0.1}
    system = shop(rq(50, 100), demand=1000, lead_time=lead_time)
    result = simulate(system, replications=20, horizon=30, workers=1)
    # An order that comes d early or late adds d units to the stock or the backlog, for d / 2000.
    late = np.linspace(-50, 50, 100_001)
    backlog = np.mean(np.maximum(late, 0) ** 2) / 2 / 100
    total = result.cost.total
    assert abs(total.mean - (1000 + 110 * backlog)) < total.half_width
    assert total.half_width < plain_total(result).estimate().half_width / 2


def test_intervals_from_four_short_replications_are_honest():
    system, cost, _ = known.plain_shop()
    options = {"replications": 4, "horizon": 5, "warmup": 0.2, "workers": 1}
    totals = [simulate(system, seed=seed, **options).cost.total for seed in range(60)]
    assert 53 <= sum(total.low <= cost <= total.high for total in totals) < 60


@pytest.mark.parametrize(
    "table",
    [
        {"kind": "exponential", "mean": 2},
        {"kind": "discrete", "values": [0, 1, 4], "weights": [1, 4, 20]},
        {"kind": "scipy", "name": "geom", "p": 0.02, "loc": -1},
    ],
)
def test_the_controls_for_short_times_have_a_mean_of_zero(table):
    distribution = Buyer(name="shop", lead_time=table).lead_time
    controls = shortness(distribution, distribution.draw(np.random.default_rng(0), 200_000))
    errors = controls.std(axis=0) / len(controls) ** 0.5
    assert (abs(controls.mean(axis=0)) < 4 * errors).all()


def test_the_controls_for_bursts_have_a_mean_of_zero():
    system = load("warehouse-and-shops")
    luck = burst_luck(system, Streams(), np.arange(1.0, 802), 800, rows_of(system))
    luck = luck[:, luck.any(axis=0)]
    assert luck.shape == (800, 34)
    assert (abs(luck.mean(axis=0)) < 4 * luck.std(axis=0) / 800**0.5).all()


def test_the_luck_of_bursts_is_taken_off():
    result = simulate("warehouse-and-shops", replications=12, horizon=30, workers=1)
    total = result.cost.total
    assert abs(total.mean - 184.151591) < 1.7 * total.half_width
    assert total.half_width < plain_total(result).estimate().half_width / 2.5


def test_a_distribution_with_one_value_needs_no_control():
    system = shop(lead_time={"kind": "uniform", "low": 0, "high": 0})
    total = simulate(system, replications=4, horizon=5, workers=1).cost.total
    assert total.mean == pytest.approx(500 + 10 * 95.5, rel=0.01)
