"""A limit on processor time."""

import signal
from contextlib import contextmanager

HAS_TIMER = hasattr(signal, "setitimer")


class OverBudget(BaseException):
    """It is no `Exception`, so that nothing on the way catches it."""


@contextmanager
def budget(seconds):
    """Windows has no such timer, so there a command may take as long as it likes."""

    def stop(*_):
        raise OverBudget

    if not HAS_TIMER:
        yield
        return
    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
