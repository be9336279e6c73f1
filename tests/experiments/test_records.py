"""A result says how to get it again, and stays readable."""

import json
import os
from pathlib import Path

import pytest
from systems import shop

from lotsim import experiments
from lotsim.experiments import simulate
from lotsim.scenarios import InputError, load

STORED = sorted((Path(__file__).parent / "format1").glob("*.json"))


def keys(node, path=""):
    if isinstance(node, dict):
        return {path} | {key for name in node for key in keys(node[name], f"{path}.{name}")}
    items = node if isinstance(node, list) else ()
    return {path} | {key for item in items for key in keys(item, path)}


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_stored_result_runs_again_and_keeps_its_keys(path):
    stored = json.loads(path.read_text("utf-8"))
    run = stored["run"]
    given, reopened = load(run["scenario"]), load(path)
    assert reopened.replace(policy=given.policy) == given
    assert reopened.policy == given.policy or given.policy is None  # then it has the one found
    sources = [] if run["command"] == "compare" else [path]
    again = getattr(experiments, run["command"])(*sources, **run["options"]).to_dict()
    assert keys(stored) <= keys(json.loads(json.dumps(again)))
    assert again["run"]["scenario"] == run["scenario"]


def test_every_experiment_has_a_stored_result():
    names = "compare", "fuzzy", "optimize", "plot", "simulate", "solve", "stress", "validate"
    assert tuple(path.stem for path in STORED) == names


def test_the_record_gives_the_same_bits():
    first = simulate(shop(), seed=3, precision=0.01, horizon="26 weeks")
    assert simulate(first.run.scenario, **first.run.options).to_dict() == first.to_dict()


def history(path, sold):
    path.write_text("date,quantity\n" + "".join(f"2025-01-{d:02},{sold}\n" for d in range(1, 29)))
    os.utime(path, (sold, sold))
    return shop(demand={"kind": "history", "file": str(path)})


def test_a_result_names_the_sales_that_it_used(tmp_path):
    result = simulate(history(tmp_path / "sold.csv", 3), replications=2, workers=1)
    recorded = result.to_dict()["run"]["sales_digests"]
    changed = simulate(history(tmp_path / "sold.csv", 4), replications=2, workers=1)
    assert result.to_dict()["run"]["sales_digests"] == recorded != changed.run.sales_digests


def test_sales_that_change_during_a_run_give_no_result(tmp_path):
    path = tmp_path / "a.csv"
    with pytest.raises(InputError, match="changed during the run"):
        simulate(history(path, 3), workers=1, progress=lambda *_: history(path, 4))
