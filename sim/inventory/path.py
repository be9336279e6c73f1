"""The solution of a differential equation, worked out only as far as it is needed."""

from bisect import bisect_left
from collections.abc import Callable
from typing import Any

import numpy as np

from ...scenarios.distributions import Floats
from ...values.errors import InputError

_TOLERANCE, _MOST_STEPS = 1e-11, 20_000

Level = Callable[[float, Floats], float]


class Path:
    """Runs from 0 to `end`, or to where `stop` first falls below 0.

    A step may try a point that the path never reaches, where a user's function has no value. So
    such an error is kept in `fault`, and ends the path just before the place where it would count.
    """

    def __init__(
        self,
        slope: Callable[[float, Floats], Any],
        start: Floats,
        sizes: Floats,
        end: float,
        longest_step: float,
        key: str,
        stop: Level | None = None,
    ) -> None:
        self._slope, self._stop, self._key = slope, stop, key
        self._options = {
            "rtol": _TOLERANCE,
            "atol": 1e-3 * _TOLERANCE * sizes,
            "max_step": longest_step,
        }
        self.end, self.stopped, self._bound = end, False, end
        self.fault: InputError | None = None
        self.times, self.values, self.pieces = [0.0], [start], list[Any]()
        self._solver: Any = None

    def at(self, time: float) -> Floats:
        """The values at a time that the path has reached."""
        index = bisect_left(self.times, time)
        return self.values[index] if self.times[index] == time else self.pieces[index - 1](time)

    def reach(self, time: float) -> float:
        """Go on to `time`. Returns that, or the end if it comes first."""
        while self.times[-1] < min(time, self.end):
            self._step()
        return min(time, self.end)

    def first_fall(self, level: Level, since: float, until: float) -> float:
        """When `level` is first 0 or less; else the end, or some time from `until` on."""
        low, index = since, bisect_left(self.times, since)
        if level(since, self.at(since)) <= 0:
            return since
        while low < min(until, self.end):
            if index == len(self.times):
                self._step()
                continue
            high = self.times[index]
            if level(high, self.values[index]) <= 0:
                return _root(lambda time: level(time, self.at(time)), low, high)
            low, index = high, index + 1
        return low

    def _step(self) -> None:
        from scipy.integrate import DOP853

        time = self.times[-1]
        try:
            with np.errstate(all="ignore"):
                if self._solver is None:
                    span = min(self._bound - time, self._options["max_step"])
                    self._solver = DOP853(
                        self._slope,
                        time,
                        self.values[-1],
                        self._bound,
                        first_step=span,
                        **self._options,
                    )
                solver = self._solver
                failure = solver.step()
                piece = None if failure else solver.dense_output()
        except InputError as error:
            tried = min(time + (self._solver.h_abs if self._solver else 0.0), self._bound)
            self._solver, self._bound = None, (time + tried) / 2
            if tried - time <= 1e-12 * time + 1e-30:
                self.end, self.fault = time, error
            return
        if piece is None or len(self.times) > _MOST_STEPS or not np.isfinite(solver.y).all():
            why = "its steps became too small" if piece is None else "it took too many steps"
            cause = f"the integration does not converge {time:.6g} years after an event: {why}"
            self.end, self.fault = time, InputError(cause, self._key)
            return
        self.pieces.append(piece)
        self.times.append(float(solver.t))
        self.values.append(solver.y)
        if solver.status == "finished":
            self._solver, self._bound = None, min(self.end, solver.t + 4 * (solver.t - time))
        if (stop := self._stop) and stop(self.times[-1], solver.y) < 0:
            self.end = self.times[-1] = _root(lambda at: stop(at, piece(at)), time, self.times[-1])
            self.values[-1], self.stopped = piece(self.end), True


def _root(level: Callable[[float], float], low: float, high: float) -> float:
    """Where a level that ends at or below 0 gets there."""
    from scipy.optimize import brentq

    if level(low) <= 0:
        return low
    if not level(high) < 0:
        return high
    return float(brentq(level, low, high, xtol=1e-300, rtol=1e-15, maxiter=500, disp=False))  # pyright: ignore
