"""A real process with workers, on a real terminal, stopped in the middle."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest

pty = pytest.importorskip("pty")
PATIENCE = 30  # seconds; the run itself would take many minutes


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_no_worker_outlives_the_command_and_finished_work_is_kept(how, tmp_path):
    line = f"simulate poisson-shop --replications 20000 --workers 2 --checkpoint {tmp_path}"
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "lotsim.cli", *line.split()]
    env, shown = os.environ | {"TERM": "xterm"}, b""
    with started(command, stderr=terminal, env=env) as process:
        deadline = time.monotonic() + PATIENCE
        while len(os.listdir(tmp_path)) < 6 or b"/20001" not in shown:
            if time.monotonic() > deadline:
                pytest.fail(f"no progress: {shown!r}")
            shown += os.read(screen, 65536) if select.select([screen], [], [], 0.05)[0] else b""
        workers = psutil.Process(process.pid).children()
        (os.killpg if how == signal.SIGINT else os.kill)(process.pid, how)
        status = process.wait(PATIENCE)
    deadline = time.monotonic() + PATIENCE
    while (alive := list(filter(is_alive, workers))) and time.monotonic() < deadline:
        time.sleep(0.05)
    shown = os.read(screen, 65536) if how == signal.SIGINT else b""
    os.close(screen)
    os.close(terminal)
    assert len(workers) >= 2
    assert not alive
    assert len(list(tmp_path.glob("*.json"))) >= 5
    if how == signal.SIGINT:
        assert status == 130
        assert b"the same command resumes" in shown
        assert b"Traceback" not in shown


@contextmanager
def started(command, **options):
    """As from a terminal: a background job ignores Ctrl-C, and its children would inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        process = subprocess.Popen(command, start_new_session=True, **options)
    finally:
        signal.signal(signal.SIGINT, before)
    with process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
