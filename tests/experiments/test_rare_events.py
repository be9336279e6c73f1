"""Quick, seeded versions of benchmarks/intervals.py."""

import known_costs as known
import numpy as np
import pytest
from systems import shop

from lotsim.experiments import simulate, validate
from lotsim.measuring.estimates import Series
from lotsim.measuring.pilot import pilot, transient, without_spikes
from lotsim.scenarios import limits
from lotsim.values.errors import InputError

QUICK = {"replications": 6, "workers": 1}


def test_the_oracles_give_the_reference_figures():
    systems = known.rare_delay, known.heavy_tail, known.rare_shortage
    assert [one().cost for one in systems] == pytest.approx([1067.58, 370.19, 1253.51], abs=0.005)


def test_a_delay_that_no_run_would_meet_is_in_the_cost():
    """The run has 1,200 orders, and one in 10,000 is late. Without those the cost is 1,057.3."""
    system, cost, _ = known.rare_delay()
    result = validate(system, set={"claim.total": cost}, horizon=20, seed=1, **QUICK)
    [check] = result.checks
    assert (check.verdict, result.warnings) == ("agrees", ())
    assert abs(check.total.difference.mean) < check.total.difference.half_width < 4


def test_a_heavy_tail_is_in_the_cost():
    system, cost, _ = known.heavy_tail()
    total = simulate(system, seed=42, horizon=4, **QUICK).cost.total
    assert abs(total.mean - cost) < total.half_width < 50


def test_a_rare_large_customer_is_in_the_demand():
    size = {"kind": "discrete", "values": [1, 2001], "weights": [99_999, 1]}
    result = simulate(shop(demand=known.poisson(1000, size=size)), horizon=5, **QUICK)
    assert result.service["shop"].demand.mean == pytest.approx(1020, abs=12)
    # The 1,900 units that such a customer finds missing wait for one lead time.
    assert result.cost.components["shop.backorder"].mean == pytest.approx(78, rel=0.1)


def test_single_years_still_see_the_values_that_are_oversampled():
    """About every third year has a delay of half a year, which costs over 9,000."""
    lead_time = {"kind": "discrete", "values": [0.04, 0.5], "weights": [30, 1]}
    system = shop(lead_time=lead_time, overtaking=False)
    result = simulate(system, horizon=4, replications=20, workers=1)
    assert result._measured.tails
    assert result.yearly_cost[0.95] > 4000


def test_a_quick_look_at_a_costly_system_makes_no_trials_and_says_what_it_lacks(monkeypatch):
    monkeypatch.delattr("lotsim.measuring.oversampling.TrialSite.trial")
    keys = {"lead_time": {"kind": "exponential", "mean": 0.04}, "holding_cost": "=1 + age"}
    result = simulate(shop(demand=1000, **keys), replications=2, warmup=0.1, horizon=0.2)
    assert any("lead time of shop" in text and "missing" in text for text in result.warnings)
    assert not result._measured.trusted


@pytest.mark.parametrize(("index", "said"), [(3, "no finite variance"), (1.8, "no finite mean")])
def test_a_cost_with_an_infinite_moment_is_named(index, said, monkeypatch):
    monkeypatch.setattr("lotsim.measuring.survey._LARGEST_PROBE", 30_000)
    system = known.power_tail(index).scenario
    result = validate(system, set={"claim.total": 600}, horizon=1, replications=2, workers=1)
    assert any(said in text and "lead time of shop" in text for text in result.warnings)
    assert result.checks[0].verdict == "undecided"


def test_what_a_run_cannot_reach_widens_the_interval_and_refutes_nothing():
    """With no warm-up, a run follows one path, and so nothing is oversampled."""
    system, cost, _ = known.rare_delay()
    options = {"warmup": 0, "horizon": 30, "seed": 1} | QUICK
    result = validate(system, set={"claim.total": 1.1 * cost}, **options)
    [check] = result.checks
    assert check.verdict == "undecided"
    assert check.total.simulated.mean + 5 < cost < check.total.simulated.high
    assert any("lead time of shop above 0.04" in text for text in result.warnings)


def test_a_rare_shortage_does_not_lengthen_the_warm_up():
    system = known.rare_shortage().scenario
    assert max(pilot(system, seed).window.warmup for seed in range(8)) < 0.2


def test_a_spike_is_no_transient_unless_the_series_starts_with_it():
    noise = np.random.default_rng(0).normal(size=100)
    assert transient(without_spikes(noise + 500 * (np.arange(100) == 22))) == 0
    assert transient(without_spikes(noise + 500 * (np.arange(100) == 0))) >= 5


@pytest.mark.parametrize(("events", "power"), [(40, 2), (150, 2), (600, 1)])
def test_intervals_allow_for_the_skew_of_a_few_large_cases(events, power):
    """Student's interval alone covers 87% in the first case."""
    rng, mean = np.random.default_rng(0), events / 20 * power

    def covers():
        sums = [(rng.exponential(size=n) ** power).sum() for n in rng.poisson(events / 20, 20)]
        estimate = Series.of_amounts(np.array(sums)).estimate()
        return estimate.low <= mean <= estimate.high

    assert 0.93 <= np.mean([covers() for _ in range(600)]) <= 0.975


def test_a_run_that_is_too_long_is_refused_before_any_work():
    tasks = []
    with limits(events=5000), pytest.raises(InputError, match="events"):
        simulate(shop(), progress=lambda done, _: tasks.append(done))
    assert not tasks
