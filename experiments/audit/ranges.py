"""How far each parameter is varied."""

from collections.abc import Callable, Mapping
from math import ceil, floor

import numpy as np

from ...scenarios.formula import FormulaFile, Values
from ...values.expressions import Expression
from ...values.fuzzy import Fuzzy

# The keys at which 0 switches a mechanism off, and those that limit what the system can deliver.
_SWITCHES = "defect_rate", "false_reject", "false_accept", "deterioration_rate", "lost_fraction"
_SWITCHES += "lead_time", "setup_time"
_CAPACITIES = "production_rate", "screening_rate"


class Ranges:
    """By `[ranges]`, or else from half to twice the file's value.

    A parameter on which the scenario does not depend stays fixed unless it has a range. The
    simulation could not follow it, so a right formula would seem to fail.
    """

    def __init__(
        self, file: FormulaFile, centre: Values, accepts: Callable[[Values], bool]
    ) -> None:
        self.file, self.centre = file, centre
        physical = self._behind()
        claimed = file.symbols.behind(n for one in file.claim.terms.values() for n in one.names)
        self.ends: dict[str, tuple[float, float]] = {}
        self.notes: list[str] = []
        for name in (name for name in file.parameters if name in file.used):
            if name in file.ranges or (self._is_number(name) and name in physical):
                low, high = file.ranges.get(name) or self._default(name)
                if low < high:
                    self.ends[name] = low, high
                elif name not in file.ranges:
                    self.notes.append(f"{name} stayed at 0; to vary it, name it under [ranges].")
            elif self._is_number(name) and name in claimed:
                self.notes.append(
                    f"{name} is used by the claim but not by the scenario, so it stayed at "
                    f"{centre[name]:g}."
                )
        self.whole = [
            name
            for name in self.ends
            if centre[name].is_integer() and not accepts({name: centre[name] + 0.01})
        ]
        for name in self.whole:
            self.ends[name] = ceil(self.ends[name][0]), floor(self.ends[name][1])
        switches = self._behind(_SWITCHES) - self._behind(_CAPACITIES) - file.ranges.keys()
        self.zeros = [name for name in self.ends if name in switches]
        self.capacities = [name for name in self.ends if name in self._behind(_CAPACITIES)]

    def draw(
        self, rng: np.random.Generator, edge: Mapping[str, str], spread: float, digits: int
    ) -> Values:
        """Random values of about so many `digits`, within the share `spread` of each range."""
        values = {}
        for name, (low, high) in self.ends.items():
            share, middle = rng.random(), min(max(self.centre[name], low), high)
            value = low * (high / low) ** share if low * high > 0 else low + share * (high - low)
            value = middle + spread * (value - middle)
            kept = digits if abs(high - low) * spread > 0.5 * abs(value) else digits + 3
            value = round(value) if name in self.whole else float(f"{value:.{kept}g}")
            on_edge = {"low": low, "high": high, "zero": 0.0}
            values[name] = float(on_edge.get(edge.get(name, ""), min(max(value, low), high)))
        return values

    def _behind(self, keys: tuple[str, ...] = ()) -> set[str]:
        """The symbols that the scenario depends on; or only those under one of these keys."""
        places = (one for key, one in self.file.places if not keys or {*keys} & {*key.split(".")})
        return self.file.symbols.behind(name for one in places for name in one.names)

    def _is_number(self, name: str) -> bool:
        """Whether it is one number that depends on no other symbol, as ``"=1/12"`` is."""
        given = self.file.parameters[name]
        derived = isinstance(given, Expression) and self.file.symbols.behind(given.names)
        return not derived and not isinstance(self.centre[name], tuple)

    def _default(self, name: str) -> tuple[float, float]:
        ends, given = [self.centre[name] / 2, self.centre[name] * 2], self.file.parameters[name]
        ends += given.cut(0) if isinstance(given, Fuzzy) else []
        return min(ends), max(ends)
