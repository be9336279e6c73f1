"""How much work the search for one term may do.

Work is counted, and not timed, so that a search gives the same answer on every machine. Its unit
is the step of an expression: one operation on one number.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ....values.limits import in_force


class OutOfWork(Exception):
    """The search has spent its budget."""


class Budget:
    """A `part` of the limit. `progress` is told each further quarter spent, as a percentage."""

    def __init__(self, progress: Callable[[int], None] | None = None, part: float = 1.0) -> None:
        self.whole, self.spent, self.progress = part * in_force()["repair_steps"], 0.0, progress
        self.limit = self.whole
        self.ran_out = False
        """Whether some search was cut short."""

    @contextmanager
    def share(self, share: float) -> Iterator[None]:
        """Keep all but this share for a later search."""
        self.limit = share * self.whole
        try:
            yield
        finally:
            self.limit = self.whole

    def spend(self, steps: float) -> None:
        """Count this work, and raise `OutOfWork` if it was too much."""
        before = 4 * self.spent // self.whole
        self.spent += steps
        if self.progress and before < (quarters := 4 * self.spent // self.whole) < 4:
            self.progress(25 * int(quarters))
        if self.spent > self.limit:
            self.ran_out = True
            raise OutOfWork
