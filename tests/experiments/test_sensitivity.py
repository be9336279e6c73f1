"""`sensitivity` against closed forms."""

import json

import pytest

import lotsim
from lotsim.reports.figures import kinds

DATA = {"D": 1000, "P": 3200, "S": 400, "A": 25, "hv": 4, "hb": 5}


def lot_for_lot(D, P, S, A, hv, hb):
    return (2 * D * (S + A) * (hb + hv * D / P)) ** 0.5


@pytest.fixture(scope="module")
def table():
    return lotsim.sensitivity("lot-for-lot", by="-75%,50%")


def test_every_parameter_is_changed_and_solved_again(table):
    assert [(row.parameter, row.change) for row in table.rows] == [
        (name, change) for name in DATA for change in (-0.75, 0.5)
    ]
    for row in (row for row in table.rows if not row.cause):
        cost = lot_for_lot(**DATA | {row.parameter: DATA[row.parameter] * (1 + row.change)})
        assert (row.predicted, row.simulated.mean) == pytest.approx((cost, cost))
        assert row.effect.mean == pytest.approx(cost / lot_for_lot(**DATA) - 1)
    assert next(iter(table.ranking)) == "D"


def test_a_row_that_cannot_run_says_why(table):
    [row] = [row for row in table.rows if row.cause]
    assert (row.parameter, row.change, row.simulated) == ("P", -0.75, None)
    assert "P -75% was not run" in str(table) and "P > D" in row.cause


def test_every_medium_has_the_rows(table):
    json.dumps(table.to_dict(), allow_nan=False)
    assert len(table.to_frame()) == 13
    assert r"\toprule" in table.to_latex()
    assert kinds(table) == ["tornado", "spider"]
    ax = table.plot()
    assert [label.get_text() for label in ax.get_yticklabels()] == list(table.ranking)
    assert min(bar.get_width() for bar in ax.patches) == pytest.approx(
        100 * min(row.effect.mean for row in table.rows if row.effect)
    )
    assert len(table.plot("spider").get_legend().get_texts()) == 6


def test_a_wrong_formula_is_said_to_differ():
    result = lotsim.sensitivity("screening-rework-published", by=[0.25], parameter="a")
    assert result.rows[0].differs and "In 2 of 2 rows" in result.finding


def test_a_built_in_model_has_its_keys_changed_fuzzy_ones_too():
    [row] = lotsim.sensitivity("screening-rework", by="50%", parameter="vendor.setup_cost").rows
    direct = lotsim.solve("screening-rework", set={"vendor.setup_cost": [300, 600, 900]})
    assert (row.value, row.decisions) == (600, direct.decisions)
    assert row.simulated.mean == pytest.approx(direct.cost.total)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "half"}, "--by: must be like"),
        ({"by": "-150%"}, "--by: a change must be -100% or more"),
        ({"by": "10,25"}, "write 10%"),
        ({"by": "0"}, "other than 0"),
        ({"parameter": "hbb"}, "did you mean 'hb'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(lotsim.InputError, match=message):
        lotsim.sensitivity("lot-for-lot", **options)


def test_a_plain_scenario_is_solved_by_an_exact_solver():
    shop = {"name": "shop", "demand": 1000, "order_cost": 50, "holding_cost": 10}
    result = lotsim.sensitivity({"buyers": [shop]}, by="300%")
    assert [row.simulated.mean for row in result.rows] == pytest.approx([2000] * 3)
    assert [row.predicted for row in result.rows] == pytest.approx([2000] * 3)
    assert "equally sensitive" in result.finding
