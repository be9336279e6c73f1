"""Every exported name has a docstring with an example, and every example runs."""

import doctest
import inspect
import pkgutil
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import lotsim

ROOT = Path(lotsim.__file__).parent
FOLDERS = "analytic experiments measuring policies reports scenarios sim values".split()  # noqa: SIM905
MODULES = [
    found.name
    for folder in FOLDERS
    for found in pkgutil.walk_packages([str(ROOT / folder)], f"lotsim.{folder}.")
] + ["lotsim", *(f"lotsim.{folder}" for folder in FOLDERS)]
WITH_EXAMPLES = [name for name in MODULES if ">>>" in inspect.getsource(import_module(name))]


@pytest.mark.parametrize("name", lotsim.__all__)
def test_an_exported_name_has_an_example(name):
    assert "Examples\n--------\n>>>" in inspect.cleandoc(getattr(lotsim, name).__doc__)


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "data", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testmod(import_module(name), globs={"lotsim": lotsim})
    assert tried and not failed
