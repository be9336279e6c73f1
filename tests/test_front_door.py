"""`import lotsim` offers everything, and every released name still imports from its old place."""

import subprocess
import sys
from importlib import import_module, metadata

import pytest

import lotsim

RELEASED = {
    "experiments": "Comparison Estimate Examples Fit FuzzyCost Optimization Reproduction "
    "Simulation Solution Stress Trajectory Validation compare examples fit fuzzy optimize plot "
    "reproduce simulate solve stress validate",
    "scenarios": "Buyer Fuzzy InputError NoSteadyState Scenario Vendor limits load",
    "policies": "Lot LotRule OrderRule OrderUpTo Policy ReorderPoint Timetable",
    "analytic": "MODELS Formula Model",
    "analytic.multi_buyer": "MODEL timetable",
    "analytic.trapezoidal_demand": "MODEL timetable",
    "reports.figures": "caption kinds save_figure",
    "cli": "main",
}


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_are_still_exported(module):
    assert set(RELEASED[module].split()) <= set(import_module(f"lotsim.{module}").__all__)


@pytest.mark.parametrize("folder", ["experiments", "scenarios", "policies"])
def test_the_front_door_offers_the_same_objects(folder):
    module = import_module(f"lotsim.{folder}")
    for name in module.__all__:
        assert getattr(lotsim, name) is getattr(module, name)
        assert name in dir(lotsim)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="simulat"):
        _ = lotsim.simulat


@pytest.mark.parametrize("module", ["lotsim", "lotsim.cli"])
def test_the_package_runs_as_a_program(module, tmp_path):
    command = [sys.executable, "-m", module, "--version"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    assert done.stdout.split() == ["lotsim", metadata.version("lotsim")]
    assert lotsim.__version__ == metadata.version("lotsim")
