"""What version 0.1.0 computed is still computed: exact figures exactly, and random ones by chance.

figures-0.1.0.json holds what that version gave for its bundled examples, and for synthetic systems
that mix the keys of format 1. Each figure is a mean and the half-width of its 95% interval.
"""

import json
import math
from pathlib import Path

import pytest

from lotsim import experiments, simulate

FOLDER = Path(__file__).parent
CASES = json.loads((FOLDER / "figures-0.1.0.json").read_text("utf-8"))
# A run's own length, and what follows from one seed with no interval to judge it by.
NOT_FIGURES = {"run", "yearly_cost", "warnings", "left_out", "evaluations"}


def agree(old, new, scale=0.0):
    """Two 95% half-widths are four standard errors, which chance passes once in 15,000 times."""
    (before, old_half), (after, new_half) = old, new
    rounding = 1e-9 * max(abs(before), scale)
    return abs(after - before) <= 2 * math.hypot(old_half, new_half) + rounding


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_a_format_1_scenario_gives_the_same_figures(case):
    old, is_random = case["figures"], bool(case["figures"]["total"][1])
    short = {"replications": 10, "horizon": 20} if is_random else {}
    result = simulate(case["scenario"], workers=1, **short)
    new = {"total": result.cost.total, "fill_rate": result.fill_rate, **result.cost.components}
    assert new.keys() == old.keys()
    assert (result.run.method == "exact") is not is_random
    scales = dict.fromkeys(old, old["total"][0]) | {"fill_rate": 1}
    moved = {
        name: (old[name], now)
        for name, now in new.items()
        if not agree(old[name], (now.mean, now.half_width), scales[name])
    }
    assert moved == {}


def figures(node, path=""):
    """Every number of a result, as a mean and a half-width, under its path."""
    if isinstance(node, dict) and "half_width" in node:
        yield path, (node["mean"], node["half_width"])
    elif isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            if key not in NOT_FIGURES:
                yield from figures(item, f"{path}.{key}")
    elif isinstance(node, int | float):
        yield path, (node, 0.0)


@pytest.mark.parametrize("command", ["compare", "fuzzy", "simulate", "solve", "stress", "validate"])
def test_a_saved_result_gives_the_same_figures(command):
    path = FOLDER / "format1" / f"{command}.json"
    stored = json.loads(path.read_text("utf-8"))
    sources = [] if command == "compare" else [path]
    again = getattr(experiments, command)(*sources, **stored["run"]["options"]).to_dict()
    old, new = dict(figures(stored)), dict(figures(json.loads(json.dumps(again))))
    assert len(old) > 30
    assert {key: (old[key], new[key]) for key in old if not agree(old[key], new[key], 1)} == {}


def test_a_saved_search_still_has_the_cost_that_it_found():
    path = FOLDER / "format1" / "optimize.json"
    old = json.loads(path.read_text("utf-8"))["cost"]["total"]
    new = simulate(path, replications=5, horizon=8).cost.total
    assert agree((old["mean"], old["half_width"]), (new.mean, new.half_width))
