"""A line that feeds a shop, against closed forms: ages, waits, expiry and transit."""

from math import exp, expm1, log1p

import pytest
from scipy.integrate import quad
from systems import rq

from lotsim.experiments import simulate
from lotsim.measuring.repeats import exact_sample
from lotsim.scenarios import load
from lotsim.sim.streams import Streams
from lotsim.sim.world import World

D, P, Q = 600, 1500, 240


def epq(point=0, quantity=Q, shelf_life=None, vendor=None, **keys):
    return load(
        {
            "shelf_life": shelf_life,
            "vendor": {"production_rate": P, "setup_cost": 1} | (vendor or {}),
            "buyers": [{"name": "shop", "demand": D} | keys],
            "policy": {"vendor": {"kind": "continuous"}, "buyers": {"shop": rq(point, quantity)}},
        }
    )


def assert_costs(system, cycle, **per_cycle):
    """The system is found to repeat after one cycle, and these are the shop's costs in it."""
    assert exact_sample(system)[1].horizon == pytest.approx(cycle, rel=1e-8)
    costs = simulate(system, workers=1).cost.components
    expected = {f"shop.{name}": cost / cycle for name, cost in per_cycle.items()}
    assert {name: costs[name].mean for name in expected} == pytest.approx(expected, rel=1e-8)


def integral(function, end):
    return quad(function, 0, end, epsabs=0, epsrel=1e-12)[0]


@pytest.mark.parametrize(
    ("issue", "units", "longest"),
    [("oldest", Q, Q / D - Q / P), ("newest", Q * (1 - D / P), Q / D)],
)
def test_holding_cost_by_age(issue, units, longest):
    """The units that are stored at all stay for times that lie evenly up to the longest."""
    system = epq(holding_cost="=2 + 90*age^2", issue=issue)
    assert_costs(system, Q / D, holding=units * (longest + 90 * longest**3 / 12))


def survival(age):
    return exp(-2 * age**2)


def test_decay_by_age_oldest_first():
    """What is left of the units made in ds is sold in P survival(a) ds / D, at the age a."""
    last_age = 0.2
    run = integral(lambda age: 1 / (P * survival(age) / D - 1), last_age)
    system = epq(quantity=P * run, deterioration_rate="=4*age", deterioration_cost=1)
    assert_costs(system, run + last_age, deterioration=P * run - D * (run + last_age))


def test_decay_by_age_newest_first():
    """Only the surplus is stored, and the first unit made is sold last."""
    cycle = 0.4
    run = integral(lambda age: 1 / (1 + (P / D - 1) * survival(age)), cycle)
    keys = {"deterioration_rate": "=4*age", "deterioration_cost": 1, "issue": "newest"}
    assert_costs(epq(quantity=P * run, **keys), cycle, deterioration=P * run - D * cycle)


def test_units_that_decay_and_then_expire():
    """Units are sold ever older, until each one that is not sold expires."""
    decay, life = 0.7, 0.15

    def made(age):
        return P / (P * exp(-decay * age) / D - 1)

    def held(age):
        return -expm1(-decay * age) / decay

    holding = integral(lambda age: made(age) * held(age), life)
    holding += (Q - integral(made, life)) * held(life)
    keys = {"deterioration_rate": decay, "deterioration_cost": 1, "holding_cost": 1}
    # The position is 0 when the last unit has expired.
    cycle = Q / P + life
    assert_costs(epq(shelf_life=life, **keys), cycle, holding=holding, deterioration=Q - D * cycle)


@pytest.mark.parametrize("setup", [0, 0.03])
def test_lost_share_by_the_wait(setup):
    """Nobody leaves once the line runs."""
    impatience, longest = 5, 0.1
    backlog = D * log1p(impatience * longest) / impatience
    ordered_at = backlog - D * log1p(impatience * setup) / impatience
    lost = D * longest - backlog
    keys = {"lost_fraction": "=1 - 1/(1 + 5*wait)", "lost_sale_cost": 1, "backorder_cost": 1}
    system = epq(-ordered_at, vendor={"setup_time": setup}, **keys)
    owed = lost / impatience + backlog**2 / (2 * (P - D))
    assert_costs(system, (Q + lost) / D, lost_sale=lost, backorder=owed)


def test_units_that_travel_and_wait_for_screening():
    """Whether a unit has been screened does not change its age."""
    keys = {"lead_time": 0.05, "screening_rate": 900, "transit_holding_cost": 1}
    system, longest = epq(D * 0.05, holding_cost="=90*age^2", **keys), Q / D - Q / P
    assert_costs(system, Q / D, holding=Q * 90 * longest**3 / 12, transit=Q * 0.05)


def test_a_band_behind_an_opening_stock_is_followed_in_few_steps():
    """A first try over years says little of when the last old units of the material go."""
    ore = {"name": "ore", "production_rate": 3800, "deterioration_rate": "=0.9431*(0.5 + 3*age)"}
    system = load(
        {
            "vendor": {"production_rate": 900},
            "materials": [ore],
            "buyers": [{"name": "shop", "demand": 52}],
            "policy": {
                "vendor": {"kind": "lot", "quantity": 60},
                "buyers": {"shop": rq(0, 60)},
                "materials": {"ore": rq(4, 144)},
            },
        }
    )
    world = World(system, Streams())
    while world.env.now < 2:
        world.env.step()
        assert world.effort < 20_000
    world.check_balance()


def test_a_stock_out_at_the_opening_is_no_part_of_the_repeat():
    """The first lot waits for its material. After that, nobody ever goes short."""
    table = {
        "vendor": {"production_rate": 770},
        "materials": [{"name": "ore", "lead_time": 0.0189}],
        "buyers": [{"name": "shop", "demand": 66}],
        "policy": {"shipments": {"dispatch": "continuous", "sizes": [37]}},
    }
    assert simulate(table, workers=1).service["shop"].cycle_service_level.mean == 1
