"""What a user sees when lotsim, a library or an output file fails."""

import json
import shlex
import sys
import tempfile
import warnings
from importlib import import_module

import pytest
from typer.testing import CliRunner

import lotsim
from lotsim.cli.commands import app
from lotsim.measuring.result import Result
from lotsim.measuring.settings import Settings
from lotsim.measuring.workers import Workers

simulating = import_module("lotsim.experiments.simulate")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "own.toml").write_text(lotsim.examples().texts["lot-for-lot"], "utf-8")

    def run(line):
        monkeypatch.setattr(sys, "argv", shlex.split(line))
        return CliRunner().invoke(app, sys.argv[1:], catch_exceptions=False)

    return run


def test_an_unforeseen_error_leaves_a_file_that_gives_it_again(run, tmp_path, monkeypatch):
    def broken(measured):
        raise KeyError(measured.scenario.vendor.setup_cost)

    monkeypatch.setattr(simulating, "performance", broken)
    done = run("lotsim simulate own.toml --set parameters.S=123")
    assert (done.exit_code, done.stdout) == (70, "")
    assert "lotsim's own fault" in done.stderr
    assert "Traceback" not in done.stderr
    [path] = tmp_path.glob("lotsim-fault-*.json")
    assert any("in broken" in line for line in json.loads(path.read_text())["details"])
    (tmp_path / "own.toml").unlink()
    again = run(done.stderr.splitlines()[-1])
    assert again.exit_code == 70
    assert "KeyError: 123.0" in again.stderr


def test_a_fault_in_one_case_has_the_same_status(run, tmp_path, monkeypatch):
    monkeypatch.setattr(simulating, "performance", lambda _: 1 / 0)
    (tmp_path / "rows.csv").write_text("parameters.S\n100\n")
    assert run("lotsim simulate own.toml --cases rows.csv --workers 1").exit_code == 70


@pytest.mark.parametrize(("error", "status"), [(lotsim.InputError("is locked"), 2), (KeyError, 70)])
def test_one_file_that_fails_does_not_cost_the_others(run, tmp_path, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.setattr(Result, "to_xlsx", fail)
    done = run("lotsim solve own.toml --xlsx a.xlsx --csv a.csv --latex a.tex")
    assert done.exit_code == status
    assert sorted(path.name for path in tmp_path.glob("a.*")) == ["a.csv", "a.tex"]
    assert "per year" in done.stdout


def test_plot_takes_figure_like_the_other_commands(run, tmp_path):
    assert run("lotsim plot own.toml --figure stock.svg").exit_code == 0
    assert (tmp_path / "stock.svg").read_text().startswith("<?xml")


@pytest.mark.filterwarnings("default")
def test_a_librarys_warning_becomes_one_of_the_result(monkeypatch, recwarn):
    def noisy(measured, performance=simulating.performance):
        warnings.warn("overflow encountered in exp\nmore", RuntimeWarning, stacklevel=1)
        warnings.warn("an old name", DeprecationWarning, stacklevel=1)
        return performance(measured)

    monkeypatch.setattr(simulating, "performance", noisy)
    [warning] = lotsim.simulate("lot-for-lot").warnings
    assert 'reported "overflow encountered in exp"' in warning
    assert not recwarn


def test_a_workers_warning_comes_home(capfd):
    def task():
        import numpy as np

        return float(np.exp(np.float64(1000)))

    with pytest.warns(RuntimeWarning, match="overflow"), Workers(Settings(workers=2)) as workers:
        workers.run([task, task], str)
    assert "overflow" not in capfd.readouterr().err
