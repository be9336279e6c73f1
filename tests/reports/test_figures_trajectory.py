"""What a trajectory's panels show."""

import numpy as np
import pytest

from lotsim.experiments import plot
from lotsim.reports.figures import draw
from lotsim.reports.figures.levels import summed
from lotsim.scenarios import Scenario


def shops(count, reorder_point=0.0):
    names = [f"shop {number}" for number in range(count)]
    rule = {"kind": "reorder-point", "reorder_point": reorder_point, "quantity": 100}
    buyers = [{"name": name, "demand": 1000} for name in names]
    return Scenario.read({"buyers": buyers, "policy": {"buyers": dict.fromkeys(names, rule)}})


def entries(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_curves_are_the_traced_ones_in_days():
    result = plot("imperfect-production", cycles=1)
    vendor, shop = draw(result)
    for ax, curves in zip((vendor, shop), result.curves.values(), strict=True):
        traced = np.column_stack([365 * (curves["time"] - result.start), curves["stock"]])
        assert any(np.array_equal(line.get_xydata(), traced) for line in ax.lines)
    assert shop.get_xlabel() == "Time (days)"
    assert {"stock", "unscreened", "defective", "position", "reorder point"} <= {*entries(vendor)}
    (point,) = [line for line in shop.lines if line.get_label() == "reorder point"]
    assert point.get_ydata()[0] == result.policy.buyers["shop"].reorder_point


def test_only_what_the_system_has_is_drawn():
    assert entries(draw(plot("trapezoidal-demand"))[0]) == ["stock"]


@pytest.mark.parametrize(("horizon", "unit"), [("5 hours", "hours"), (1, "months"), (4, "years")])
def test_the_unit_of_time_suits_the_span(horizon, unit):
    assert draw(plot(shops(1), horizon=horizon)).get_xlabel() == f"Time ({unit})"


@pytest.mark.parametrize(("owed", "stretched"), [(0.1, True), (30, False)])
def test_a_backlog_can_be_seen_however_small(owed, stretched):
    ax = draw(plot(shops(1, -owed)))
    (shade,) = [shade for shade in ax.collections if shade.get_label() == "backlog"]
    assert shade.get_paths()[0].vertices[:, 1].min() == pytest.approx(-owed, rel=1e-4)
    zero, deepest = ax.transData.transform([(0, 0), (0, -owed)])[:, 1]
    assert deepest >= ax.bbox.y0 and zero - deepest > 0.07 * ax.bbox.height
    assert ("below 0" in ax.get_ylabel()) == stretched


def test_many_buyers_get_a_sum_and_a_strip_each():
    total, strips = draw(plot(shops(50), cycles=1))
    assert total.get_title("left") == "all 50 buyers"
    assert total.lines[0].get_ydata().max() == pytest.approx(5000)
    assert len(strips.collections) == 50
    assert [label.get_text() for label in strips.get_yticklabels()[:2]] == ["shop 0", "shop 2"]


def test_a_sum_keeps_jumps_upright():
    jump = {"time": np.array([0.0, 1, 1, 2]), "stock": np.array([1.0, 0, 5, 4])}
    ramp = {"time": np.array([0.0, 2]), "stock": np.array([0.0, 20])}
    total = summed([jump, ramp])
    assert total["stock"][total["time"] == 1].tolist() == [10, 15]
