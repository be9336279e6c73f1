"""With nothing random, the engine and the corrected formulas, which share no code, are equal."""

import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st

from lotsim.experiments import validate
from lotsim.scenarios import InputError

drawn = settings(
    max_examples=25, deadline=None, derandomize=True, database=None, phases=[Phase.generate]
)


def between(low, high):
    return st.floats(low, high)


def zero_or(low, high):
    return st.just(0.0) | between(low, high)


def table(**fields):
    return st.fixed_dictionaries(fields)


def assert_equal(scenario, margin, **options):
    [check] = validate(scenario, "corrected", **options).checks
    assert check.total.simulated.half_width == 0
    assert check.verdict == "agrees"
    assert check.components.keys() == check.simulated.components.keys()
    for name, line in {"total": check.total, **check.components}.items():
        dust = 1e-12 * check.total.predicted
        assert line.simulated.mean == pytest.approx(line.predicted, rel=margin, abs=dust), name


@pytest.mark.parametrize("decision", ["joint", "independent"])
@pytest.mark.parametrize(
    ("example", "changes"),
    [
        ("screening-rework", {}),
        ("adjustable-rate", {"buyers.shop.demand.sd": 0}),
        ("imperfect-production", {"buyers.shop.demand.sd": 0}),
        ("multi-buyer", {}),
        ("multi-buyer", {"discount_rate": 0}),
        ("trapezoidal-demand", {}),
        ("trapezoidal-demand", {"buyers.shop.demand.restart": "cycle"}),
    ],
)
def test_the_papers_data(example, changes, decision):
    assert_equal(example, 1e-9, set=changes, decision=decision)


VENDOR = {"setup_cost": between(1, 2000), "holding_cost": between(0.5, 30)}
BUYER = {"order_cost": between(1, 200), "holding_cost": between(0.5, 30)}


@drawn
@given(
    table(
        **VENDOR,
        defect_rate=zero_or(0.01, 0.4),
        screening_cost=between(0.1, 5),
        rework_cost=zero_or(1, 5),
    ),
    table(**BUYER, demand=between(10, 1e5), lead_time=zero_or(0.001, 0.5)),
    between(1.02, 20),
)
def test_screening_rework(vendor, buyer, speed):
    vendor |= {"production_rate": speed * buyer["demand"]}
    buyers = [buyer | {"name": "shop"}]
    assert_equal({"model": "screening-rework", "vendor": vendor, "buyers": buyers}, 1e-9)


@drawn
@given(
    table(**VENDOR),
    table(
        **BUYER, demand=between(10, 1e5), lead_time=zero_or(0.001, 0.5), safety_factor=between(0, 3)
    ),
    between(1.02, 20),
)
def test_adjustable_rate(vendor, buyer, speed):
    vendor |= {"production_rate": speed * buyer["demand"]}
    buyers = [buyer | {"name": "shop"}]
    assert_equal({"model": "adjustable-rate", "vendor": vendor, "buyers": buyers}, 1e-9)


@drawn
@given(
    table(**VENDOR, defect_rate=zero_or(0.01, 0.5), warranty_cost=zero_or(1, 30)),
    table(
        **BUYER,
        demand=between(10, 1e5),
        lead_time=zero_or(0.001, 0.5),
        lot_order_cost=zero_or(1, 100),
        defective_holding_cost=zero_or(0.5, 10),
        screening_cost=zero_or(0.1, 2),
        shortage_cost=between(50, 200),
    ),
    between(1.02, 20),
    between(1.02, 20),
)
def test_imperfect_production(vendor, buyer, speed, screening):
    needed = buyer["demand"] / (1 - vendor["defect_rate"])
    vendor |= {"production_rate": speed * needed}
    buyers = [buyer | {"name": "shop", "screening_rate": screening * needed}]
    assert_equal({"model": "imperfect-production", "vendor": vendor, "buyers": buyers}, 1e-9)


DECAY = {"deterioration_cost": between(1, 15)}


@settings(drawn, max_examples=16)
@given(
    table(setup_cost=between(500, 5000), holding_cost=between(0.5, 3), **DECAY),
    st.lists(
        table(
            demand=between(1000, 9000),
            order_cost=between(5, 500),
            holding_cost=between(1, 8),
            backorder_cost=between(5, 40),
            **DECAY,
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from([1.03, 1.1, 2, 20]),
    st.sampled_from([0, 1e-12, 0.02, 0.1, 0.3]),
    zero_or(0.01, 0.1),
)
def test_multi_buyer(vendor, buyers, speed, decay, inflation):
    decays = {"deterioration_rate": decay}
    vendor |= decays | {"production_rate": speed * sum(buyer["demand"] for buyer in buyers)}
    buyers = [buyer | decays | {"name": f"b{n}"} for n, buyer in enumerate(buyers)]
    scenario = {"model": "multi-buyer", "discount_rate": inflation, "vendor": vendor}
    try:
        assert_equal(scenario | {"buyers": buyers}, 1e-8)
    except InputError as error:
        # Near its limit the line may be best never stopped, and there is no optimum to replay.
        if speed > 1.5 or "no optimum" not in str(error):
            raise
        reject()


@drawn
@given(
    table(
        setup_cost=between(500, 5000),
        holding_cost=between(0.3, 2),
        unit_cost=between(1, 6),
        deterioration_rate=zero_or(1e-12, 0.3),
    ),
    table(
        order_cost=between(50, 900),
        holding_cost=between(1, 3),
        unit_cost=between(6, 12),
        deterioration_rate=zero_or(1e-12, 0.3),
    ),
    table(
        rate=between(1e4, 1e5),
        growth=zero_or(0.01, 0.5),
        decline=zero_or(0.005, 0.03),
        rise_until=zero_or(1e-6, 0.3),
        fall_from=between(0.3, 0.5) | st.just(0.3),
        restart=st.sampled_from(["delivery", "cycle"]),
    ),
    st.sampled_from([0.1, 1]),
)
def test_trapezoidal_demand(vendor, buyer, demand, early):
    demand |= {key: early * demand[key] for key in ("rise_until", "fall_from")}
    buyers = [buyer | {"name": "shop", "demand": demand | {"kind": "trapezoidal"}}]
    assert_equal({"model": "trapezoidal-demand", "vendor": vendor, "buyers": buyers}, 1e-8)
