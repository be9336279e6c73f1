"""The main job runs from an installed copy, with no checkout in sight and no network."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PIP = [sys.executable, "-m", "pip", "-q"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
SCRIPT = """
import sys
import lotsim.sim.world
from lotsim.experiments import reproduce, validate

assert lotsim.sim.world.__file__.startswith(sys.argv[1])
result = validate("screening-rework", workers=int(sys.argv[2]))
assert "<table>" in result.to_html() and reproduce("adjustable-rate").passed
print(*(check.verdict for check in result.checks))
"""


def run(*command, **keys):
    done = subprocess.run(command, capture_output=True, text=True, **keys)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(source):
    run(*PIP, "wheel", *OFFLINE, "-w", source.parent, source)
    return next(source.parent.glob("*.whl"))


def git_url(source):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        run(*git, *words)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_the_main_job_runs_outside_the_checkout(package, tmp_path):
    source, target, work = tmp_path / "source", tmp_path / "target", tmp_path / "work"
    litter = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, source, ignore=litter)
    run(*PIP, "install", *OFFLINE, "--target", target, package(source))
    shutil.rmtree(source)
    (work / "scenarios").mkdir(parents=True)
    (work / "sim.py").write_text(SCRIPT)
    # -S skips the hook of the editable install, which would make up for a missing file.
    path = os.pathsep.join([str(target), *map(sysconfig.get_path, ("purelib", "platlib"))])
    there = {"cwd": work, "env": os.environ | {"PYTHONPATH": path}}
    if package is wheel:
        words = target / "bin" / "lotsim", "validate", "screening-rework"
        assert "The corrected formula agrees" in run(sys.executable, "-S", *words, **there)
    workers = "1" if package is wheel else "2"
    assert run(sys.executable, "-S", "sim.py", target, workers, **there) == "differs agrees\n"
