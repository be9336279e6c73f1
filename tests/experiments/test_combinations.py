"""A quick sample of what benchmarks/combinations.py draws, and tests of its checks."""

from dataclasses import replace
from itertools import cycle, islice

import pytest
from combined import checks, schema
from combined.budget import HAS_TIMER
from combined.checks import Trial
from combined.drawing import Drawing, valid
from combined.schema import KEYS, Key
from combined.tables import Draft

import lotsim
from lotsim.scenarios.distributions import Distribution
from lotsim.values.value import Value

# A party or a rule has these from its base class, and lotsim refuses them by name.
ALWAYS_REFUSED = {
    "vendor.costs.own.per=sale",
    "materials.costs.own.per=sale",
    "materials.production_rate=varying",
    "materials.warranty_cost",
    "policy.vendor.position=net",
    "policy.buyers.position=net",
    "policy.materials.position=with-returns",
    *(f"policy.returns.position={one}" for one in ("echelon", "net", "with-returns")),
}
POISSON = [Key("buyers.demand.kind", "poisson"), Key("buyers.lead_time")]


def final_classes(cls):
    own = [one for one in cls.__subclasses__() if one.__module__.startswith("lotsim.")]
    return [final for one in own for final in final_classes(one)] or [cls]


def test_every_table_of_a_scenario_is_in_the_schema():
    tables = {
        cls.__name__
        for cls in final_classes(Value)
        if cls.__module__.startswith(("lotsim.scenarios", "lotsim.policies"))
        and not issubclass(cls, Distribution)
        and cls not in schema.CLASSES.values()
    }
    # A scenario with no rule is solved, and the others are parts of keys that are drawn.
    assert tables <= {"OpenRule", "ExtraCosts", "_NoDemand", "Meaning"}


def test_every_key_can_be_drawn(tmp_path):
    """A new key fails here until combined/tables.py has a value for it."""

    def is_drawn(key):
        drafts = (valid([key], seed, tmp_path) for seed in range(4))
        return any(draft and key in draft.keys for draft in drafts)

    missing = [key for key in KEYS if not is_drawn(key)]
    assert {str(key._replace(kind="")) for key in missing} == ALWAYS_REFUSED


def test_a_seed_gives_its_own_scenarios_and_goes_on_to_new_pairs(tmp_path):
    drawing, left, tables = Drawing(0, tmp_path), [], []
    for draft in islice(drawing, 3):
        left.append(drawing.open_pairs)
        tables.append(draft.table(tmp_path))
    assert left[0] > left[1] > left[2]
    assert next(iter(Drawing(0, tmp_path))).table(tmp_path) == tables[0]
    assert next(iter(Drawing(1, tmp_path))).table(tmp_path) != tables[0]


def test_a_sample_ends_in_results_or_refusals_and_reopens(tmp_path):
    trials = [Trial(draft, tmp_path) for draft in islice(Drawing(1, tmp_path, most_keys=3), 6)]
    for trial, command in zip(trials, cycle(["validate", "compare", "sensitivity"])):
        trial.simulate(twice=command == "validate")
        trial.solve(simulates=False)
        trial.command(command)
    assert [fault for trial in trials for fault in trial.faults] == []
    assert sum(trial.endings[0][1] == "result" for trial in trials) >= 5


def test_a_solver_and_a_long_run_agree_with_the_usual_run(tmp_path):
    trial = Trial(Draft([*POISSON, Key("policy.buyers.kind", "reorder-point")], 0), tmp_path)
    trial.solve(simulates=True)
    steady = Trial(Draft([Key("buyers.demand.kind", "constant"), Key("shelf_life")], 0), tmp_path)
    steady.long_run(seconds=60)
    assert trial.faults == steady.faults == []
    assert len(trial.covered["solver"]) == 5
    assert steady.covered["exact long run"] and all(steady.covered["exact long run"])


@pytest.mark.parametrize(
    ("call", "kinds"),
    [
        (lambda table: 1 / 0, ["traceback"]),
        (lambda table: lotsim.load(table, {"shelf_life": -1}), []),
        pytest.param(
            lambda table: [None for _ in iter(int, 1) if False],
            ["hang"],
            marks=pytest.mark.skipif(not HAS_TIMER, reason="no timer of processor time"),
        ),
    ],
)
def test_only_lotsims_own_errors_pass(call, kinds, tmp_path):
    trial = Trial(Draft(POISSON, 0), tmp_path, budget=0.2)
    assert trial.run("command", call, trial.table) is None
    assert [fault.kind for fault in trial.faults] == kinds


def test_a_wrong_term_is_found(tmp_path):
    trial = Trial(Draft(POISSON, 0), tmp_path)
    result = lotsim.simulate(trial.table, replications=4, horizon=20, workers=1)
    result = replace(result, warnings=("buyers.shop.expiry_cost: is unused",))
    truth = checks.terms(result) | {"shop.expiry": lotsim.Estimate(1.0, 0.1)}
    trial.judge("long run", result, truth, trial.table)
    assert [fault.detail.split()[0] for fault in trial.faults] == ["shop.expiry"]
    assert trial.covered["long run"].count(False) == 1
    trial.judge("long run", replace(result, warnings=("shop.expiry would differ",)), truth, {})
    assert len(trial.faults) == len(trial.warned) == 1
