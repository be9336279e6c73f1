"""Formula files under stress and compare, and as stored work."""

import json
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lotsim import InputError, compare, load, optimize, simulate, stress
from lotsim.cli.commands import app
from lotsim.reports.rerun import rerun

EOQ = {
    "parameters": {"D": 1000, "A": 50, "h": 10, "fee": 0, "spare": 1},
    "decisions": {"Q": {"low": 10, "high": 1000}},
    "buyers": [{"name": "shop", "demand": "=D", "order_cost": "=A", "holding_cost": "=h"}],
    "policy": {"buyers": {"shop": {"kind": "reorder-point", "reorder_point": 0, "quantity": "=Q"}}},
    "claim": {"total": "=A*D/Q + h*Q/2 + fee"},
}


def costs(result):
    return [point.performance.cost.total.mean for point in result.points]


def test_resolve_solves_a_formula_file_again_at_each_point():
    result = stress(EOQ, {"parameters.D": [250, 4000]}, resolve=True)
    assert [point.decisions["Q"] for point in result.points] == pytest.approx([50, 200])
    assert costs(result) == pytest.approx([500, 2000])
    assert [point.predicted for point in result.points] == pytest.approx([500, 2000])


def test_without_resolve_the_decisions_are_held():
    result = stress(EOQ, {"parameters.D": [250, 4000]})
    assert costs(result) == pytest.approx([125 + 500, 2000 + 500], rel=1e-6)
    assert [point.predicted for point in result.points] == pytest.approx(costs(result))
    assert result.warnings == ()


def test_a_key_that_the_claim_cannot_see_has_no_prediction():
    result = stress(EOQ, {"buyers.shop.demand": [250, 4000]})
    assert costs(result) == pytest.approx([625, 2500], rel=1e-6)
    assert [point.predicted for point in result.points] == [None, None]
    assert "vary the parameter" in result.warnings[0]
    with pytest.raises(InputError, match=r"--resolve: needs --vary parameters\.NAME"):
        stress(EOQ, {"buyers.shop.demand": [250]}, resolve=True)


def test_shipments_keep_their_rules_when_the_world_changes():
    result = stress("equal-shipments", {"buyers.shop.demand": [900], "vendor.defect_rate": [0.1]})
    assert result.points[0].performance.policy == result.policy
    followed = stress("equal-shipments", {"parameters.D": [900]})
    assert followed.points[0].performance.policy != followed.policy
    assert any("To hold the rules too" in text for text in followed.warnings)


def test_the_standard_test_runs_on_a_formula_file():
    result = stress("equal-shipments", replications=2, horizon=2, warmup=1, workers=1)
    assert len(result.ranking) == 7
    assert all(point.performance.policy == result.policy for point in result.points)


def test_compare_fixes_a_decision_and_solves_for_the_others():
    result = compare("equal-shipments", vary={"decisions.n": [1, 5]})
    # The joint cost of n equal shipments, at its best shipment size.
    best = [(2000 * (400 / n + 25) * (5 + 4 * (n - 1 + (2 - n) / 3.2))) ** 0.5 for n in (1, 5)]
    assert [one.cost.total.mean for one in result.alternatives.values()] == pytest.approx(best)


def test_a_parameter_that_has_no_effect_is_named():
    [unused] = simulate(EOQ, set={"parameters.spare": 2}).warnings
    assert unused.startswith("parameters.spare: has no effect")
    [unread] = simulate(EOQ, set={"parameters.fee": 2, "decisions.Q": 80}).warnings
    assert unread.startswith("parameters.fee: only the claim depends on this parameter")


def test_a_saved_result_keeps_the_formula():
    first = simulate("equal-shipments")
    saved = json.loads(json.dumps(first.to_dict()))
    assert simulate(saved).cost == first.cost
    assert load(saved, {"parameters.hb": 7}).buyers[0].holding_cost == 7


def test_a_saved_search_of_a_formula_file_opens_with_what_it_found():
    wrong = EOQ | {"claim": {"total": "=A*D/Q + h*Q/8"}}
    search = optimize(wrong, evaluations=60)
    assert search.best.cost.total.mean < 1100
    again = simulate(json.loads(json.dumps(search.to_dict())))
    assert again.cost.total.mean == pytest.approx(search.best.cost.total.mean)


def test_a_checkpoint_knows_the_parameters(tmp_path):
    first = simulate(EOQ, checkpoint=tmp_path)
    assert simulate(EOQ, checkpoint=tmp_path, progress=pytest.fail).cost == first.cost
    with pytest.raises(InputError, match=r"different inputs \(scenario\)"):
        simulate(EOQ, checkpoint=tmp_path, set={"parameters.h": 11})


@pytest.mark.parametrize(
    "run",
    [
        lambda: stress(EOQ, {"parameters.D": [250, 4000]}, resolve=True),
        lambda: stress("equal-shipments", {"vendor.production_rate": [3000]}),
        lambda: compare("equal-shipments", EOQ, vary={"buyers.shop.order_cost": [30]}),
    ],
    ids=["resolve", "held", "compare"],
)
def test_the_lines_in_a_report_give_it_again(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run()
    _, command, *files = rerun(result.run).blocks
    for file in files:
        Path(file.text.split()[1]).write_text(file.text, "utf-8")
    done = CliRunner().invoke(app, [*shlex.split(command.text)[1:], "--json"])
    key = "points" if result.run.command == "stress" else "alternatives"
    first, again = result.to_dict()[key], json.loads(done.stdout)[key]
    assert [row["cost"] for row in again] == [row["cost"] for row in first]
