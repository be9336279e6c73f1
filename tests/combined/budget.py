"""A limit on processor time."""

import signal
from contextlib import contextmanager
from threading import current_thread, main_thread

HAS_TIMER = hasattr(signal, "setitimer")


class OverBudget(BaseException):
    """It is no `Exception`, so that nothing on the way catches it."""


@contextmanager
def budget(seconds):
    """Windows has no such timer, and only the main thread can set one. Else there is no limit."""

    def stop(*_):
        raise OverBudget

    if not (HAS_TIMER and current_thread() is main_thread()):
        yield
        return
    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
