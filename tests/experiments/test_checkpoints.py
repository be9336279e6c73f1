"""A checkpoint is never reused for work whose numbers could differ."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from systems import shop

import lotsim
from lotsim import InputError, Policy, simulate
from lotsim.measuring import software, workers

SHORT = {"replications": 3, "horizon": 2, "workers": 1}
SUBCLASS = """
import lotsim
class Doubled(lotsim.ReorderPoint):
    note: str = "a set of field names is pickled with me"
    def order(self, *state):
        return FACTOR * super().order(*state)
FACTOR = 2
rule = Doubled(reorder_point=30, quantity=100, note="b")
"""


def python(code, path, **env):
    env = os.environ | {"PYTHONPATH": str(path), "PYTHONDONTWRITEBYTECODE": "1"} | env
    done = subprocess.run([sys.executable, "-c", code], env=env, cwd=path, capture_output=True)
    return (done.stdout + done.stderr).decode()


def test_a_change_to_lotsims_own_code_ends_a_checkpoint(tmp_path):
    skipped = shutil.ignore_patterns(".*", "tests", "docs", "build", "__pycache__", "*.egg-info")
    shutil.copytree(Path(lotsim.__file__).parent, tmp_path / "lotsim", ignore=skipped)
    simulate("screening-rework", checkpoint=tmp_path / "kept")
    run = "lotsim.simulate('screening-rework', checkpoint='kept')\n"
    edit = "open('lotsim/sim/world.py', 'a').write('CHANGED = True')\n"
    said = python(f"import lotsim\n{run}print('resumed')\n{edit}{run}", tmp_path)
    assert said.startswith("resumed")
    assert "code has changed since it was imported" in said
    assert "different inputs (lotsim's code)" in python(f"import lotsim\n{run}", tmp_path)


def test_another_version_of_a_library_ends_a_checkpoint(tmp_path, monkeypatch):
    simulate(shop(), checkpoint=tmp_path, **SHORT)
    monkeypatch.setitem(software.software(), "scipy", "0.1")
    with pytest.raises(InputError, match=r"different inputs \(scipy\)"):
        simulate(shop(), checkpoint=tmp_path, **SHORT)


def test_a_worker_with_other_code_adds_nothing_to_a_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "software", lambda: {"lotsim's code": "another"})
    with pytest.raises(InputError, match=r"a worker runs other software .*\(lotsim's code\)"):
        simulate(shop(), checkpoint=tmp_path, **SHORT | {"workers": 2})


def test_a_subclass_of_a_built_in_rule_does_not_get_the_plain_rules_cost(tmp_path):
    def cost(source, **options):
        exec(source, names := {"__name__": "__main__"})
        return simulate(shop(), Policy(buyers={"shop": names["rule"]}), **SHORT, **options).cost

    plain = "import lotsim; rule = lotsim.ReorderPoint(reorder_point=30, quantity=100)"
    sources = plain, SUBCLASS, SUBCLASS.replace("FACTOR = 2", "FACTOR = 3")
    kept = [cost(source, checkpoint=tmp_path) for source in sources]
    assert kept == [cost(source) for source in sources]
    assert kept[0].total.mean + 100 < kept[1].total.mean < kept[2].total.mean - 100


def test_a_users_rule_has_one_name_in_every_process_until_its_installed_code_changes(tmp_path):
    (folder := tmp_path / "site-packages").mkdir()
    code = (
        "import lotsim, own\n"
        "from lotsim.measuring.checkpoint import identity\n"
        "policy = lotsim.Policy(buyers={'shop': own.rule})\n"
        "show = lambda: print(identity(lotsim.load('poisson-shop').replace(policy=policy)))\n"
        "show(); open('own.py', 'a').write('FACTOR = 3'); show()"
    )
    names = []
    for seed in "12":
        (folder / "own.py").write_text(SUBCLASS)
        path = os.pathsep.join([str(Path(lotsim.__file__).parent.parent), str(folder)])
        names.append(python(code, folder, PYTHONHASHSEED=seed, PYTHONPATH=path).split())
    (before, after), again = names
    assert before != after
    assert again == [before, after]


def test_a_folder_that_only_the_desktop_has_touched_is_empty(tmp_path):
    for name in (".DS_Store", "desktop.ini", "Thumbs.db"):
        (tmp_path / name).touch()
    simulate("screening-rework", checkpoint=tmp_path)
    assert (tmp_path / "experiment.json").exists()


def test_a_scipy_distribution_resumes_until_it_changes(tmp_path):
    def run(heights, **options):
        np.random.random()  # noqa: NPY002 (scipy's objects refer to this global generator)
        own = stats.rv_histogram((heights, [0.01, 0.03, 0.05]))
        sizes = {"kind": "poisson", "rate": 500, "size": stats.randint(1, 4)}
        return simulate(shop(lead_time=own, demand=sizes), checkpoint=tmp_path, **SHORT, **options)

    assert run([1, 2]).cost == run([1, 2], progress=pytest.fail).cost
    with pytest.raises(InputError, match=r"different inputs \(scenario\)"):
        run([2, 1])
