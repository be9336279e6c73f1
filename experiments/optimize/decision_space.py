"""The `[decisions]` of a formula file as axes."""

from collections.abc import Mapping
from typing import Any

from ...scenarios import Scenario
from .space import Axis, Coordinates, Space


class DecisionSpace(Space):
    """The policies that a crisp formula file gives, starting from the symbols' `values`.

    A real decision is held as its place in its range, since the range may depend on other
    decisions. A decision with `choices` is held as the number of its choice.
    """

    def __init__(self, scenario: Scenario, values: Mapping[str, Any]) -> None:
        assert scenario.formula
        self.base, self.file, self.axes = scenario, scenario.formula, []
        for name in self.file.free:
            decision, value = self.file.decisions[name], values[name]
            if decision.choices:
                options = decision.options(values)
                axis = Axis(name, options.index(value), 1, "count", 1, False, 0, len(options) - 1)
            elif decision.whole:
                positive = decision.bounds(values)[0] > 0
                radius = 0.3 if positive else max(abs(value) / 4, 1)
                axis = Axis(name, value, radius, "count", 1.0, positive)
            else:
                axis = Axis(name, decision.share(value, values), 0.05, "other", low=0.0, high=1.0)
            self.axes.append(axis)

    @property
    def family(self) -> object:
        return self.file.free

    def decisions(self, point: Coordinates) -> dict[str, float]:
        """The value of each free decision. Raises `InputError` if they break a condition."""
        places = dict(zip(self.file.free, point, strict=True))

        def choose(decision: Any, values: Mapping[str, Any]) -> float:
            if (place := places.get(decision.name)) is None:
                return decision.at(0.5, values)
            if decision.choices:
                options = decision.options(values)
                return options[min(int(place), len(options) - 1)]
            low, high = decision.bounds(values)
            return min(max(place, low), high) if decision.whole else decision.at(place, values)

        values = self.file.symbols.values({}, choose)
        self.file.check(values)
        return {name: float(values[name]) for name in places}

    def scenario(self, point: Coordinates) -> Scenario:
        return self.base.at(self.decisions(point))
