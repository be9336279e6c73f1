"""The warnings of numpy, SciPy and other libraries, which a user never gets raw."""

import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

# These speak to lotsim's developers, whose tests treat every warning as an error.
_ABOUT_CODE = DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning


@contextmanager
def caught_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect the warnings that would be printed. A filter that makes one an error still holds.

    Python keeps one set of filters for all threads, so only the main thread may swap them.
    """
    if threading.current_thread() is not threading.main_thread():
        yield []
        return
    with warnings.catch_warnings(record=True) as caught:
        yield caught


def for_the_user(caught: Iterable[warnings.WarningMessage]) -> list[str]:
    """The first line of each warning that may bear on a result, once."""
    bearing = (one for one in caught if not issubclass(one.category, _ABOUT_CODE))
    return list(dict.fromkeys(str(one.message).strip().partition("\n")[0] for one in bearing))


def explained(caught: Iterable[warnings.WarningMessage]) -> list[str]:
    """Those warnings as lotsim's own."""
    return [
        f'A library that lotsim uses reported "{text}", so check this result before you rely on it.'
        for text in for_the_user(caught)
    ]
