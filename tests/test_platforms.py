"""What differs on Windows and macOS, as far as it can be acted out on any system."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from lotsim import InputError, stress
from lotsim.reports.rerun import rerun
from lotsim.scenarios.keys import read_variation
from lotsim.values.files import check_writable, same_file, write_whole

# A script with no `if __name__ == "__main__"`, whose workers are new processes that inherit
# nothing, and in which `os.getppid` goes on naming a parent that has died.
SCRIPT = """
import multiprocessing, os, time
import lotsim, psutil

multiprocessing.set_start_method("spawn")

class Rule:
    threshold = 45
    def order(self, position, good_share, time):
        os.getppid = lambda parent=os.getppid(): parent
        return 100

policy, short = lotsim.Policy(buyers={"shop": Rule()}), {"replications": 4, "horizon": 1}
one, two = (lotsim.simulate("poisson-shop", policy, workers=n, **short) for n in (1, 2))
workers = [child.pid for child in psutil.Process().children() if "--process-name" in child.cmdline()
           or "--multiprocessing-fork" in child.cmdline()]
print(one.cost == two.cost, *workers, flush=True)
time.sleep(60)
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_spawned_workers_give_the_same_bits_and_end_when_their_parent_is_killed(tmp_path):
    (script := tmp_path / "study.py").write_text(SCRIPT)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, script], text=True, **pipes) as parent:
        same, *ids = parent.stdout.readline().split()
        workers = [psutil.Process(int(pid)) for pid in ids]
        parent.kill()
    for _ in range(200):
        if left := [worker for worker in workers if not has_ended(worker)]:
            psutil.wait_procs(left, timeout=0.1)
    for worker in left:
        worker.kill()
    assert (same, len(workers), left) == ("True", 2, [])


def test_a_cp1252_console_shows_any_name_and_every_help(tmp_path):
    name = "Łódź 東京"
    (tmp_path / "a.toml").write_text(
        f'model = "multi-buyer"\n[[buyers]]\nname = "{name}"\ndemand = 100\norder_cost = 5\n'
        "holding_cost = 2\n",
        encoding="utf-8",
    )
    code = (
        "import typer.main\n"
        "from lotsim.cli.commands import app\n"
        "lines = [[name, '--help'] for name in typer.main.get_command(app).commands]\n"
        "lines += [['examples'], ['validate', 'a.toml'], ['simulate', 'poisson-shop']]\n"
        "for line in lines:\n"
        "    assert not app(line, standalone_mode=False), line\n"
    )
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([sys.executable, "-c", code], env=env, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    shown = done.stdout.decode("cp1252")
    assert name.encode("cp1252", "backslashreplace").decode("cp1252") in shown
    assert " ± " in shown


def test_a_file_that_another_program_has_locked_is_refused_before_the_run(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    (path := tmp_path / "table.csv").write_text("old")
    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(InputError, match="if another program has it open"):
        check_writable(path)


def test_a_lock_that_lasts_a_moment_is_waited_out(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(13, "Access is denied")] * 2, Path.replace

    def scanned(draft, target):
        if refusals:
            raise refusals.pop()
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", scanned)
    write_whole(tmp_path / "table.csv", "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new"]


def test_two_spellings_of_one_file_are_recognised(tmp_path):
    (tmp_path / "shop.toml").touch()
    os.link(tmp_path / "shop.toml", tmp_path / "other.toml")
    assert same_file(tmp_path / "shop.toml", tmp_path / "other.toml")
    assert same_file(tmp_path / "out.csv", tmp_path / "OUT.csv")
    assert not same_file(tmp_path / "shop.toml", tmp_path / "out.csv")


@pytest.mark.parametrize("title", ["3 days & more", "it's $HOME `id`"])
def test_the_line_that_runs_a_result_again_is_quoted_for_any_shell(title):
    vary = {"title": [title], "buyers.*.lead_time": ["1 day", 0]}
    line = rerun(stress("screening-rework", vary).run).blocks[1].text
    words = shlex.split(line)
    assert dict(read_variation(word) for word in words if "=" in word) == vary
    assert "\"buyers.*.lead_time='1 day',0\"" in line  # cmd.exe knows only double quotes
    if "$" in title:
        assert shlex.quote(next(word for word in words if "$" in word)) in line
