"""A policy's declared parameters as axes. What must move with a number does, so none chases it."""

import math
from collections.abc import Mapping
from typing import Any

from ...policies.base import traits_of
from ...policies.parameters import Parameter, parameters_of, with_parameters
from ...scenarios import Scenario
from ...scenarios.distributions import mean_of
from ...values.errors import located
from .flows import Flows
from .space import Axis, Coordinates, Space


class RuleSpace(Space):
    """The policies that have the kinds of rule of a crisp scenario's policy.

    A level is held as its distance from the demand that it must cover, and a delay as a share of
    the time between orders. With `multiples`, each shop orders so many times one common quantity,
    and each supplier's order and level are whole numbers of the orders that it receives. The
    parties in `kept` keep their rules.
    """

    def __init__(
        self,
        scenario: Scenario,
        multiples: Mapping[str, int] | None = None,
        kept: frozenset[str] = frozenset(),
    ) -> None:
        assert scenario.policy
        self.base, self.flows, self.multiples = scenario, Flows(scenario), multiples or {}
        self.buyers_of, self.rules = self.flows.buyers_of, scenario.policy.rules
        self.declared: dict[str, dict[str, Parameter]] = {}
        for name, rule in self.rules.items():
            with located(f"policy.{scenario.key_of(name)}"):
                self.declared[name] = {} if name in kept else parameters_of(rule)
        if scenario.returns and traits_of(self.rules["returns"]).starts_lots:
            own = self.declared["returns"].items()  # a lot is recovered as soon as it is there
            self.declared["returns"] = {key: one for key, one in own if one.role == "size"}
        self.axes, self.places = [], dict[tuple[str, str], int]()
        if self.multiples:
            size = math.exp(
                math.fsum(math.log(self._size(n) / m) for n, m in self.multiples.items())
                / len(self.multiples)
            )
            unit = max(self.flows.pack(name) for name in self.multiples)
            self.axes.append(Axis("quantity", size, 0.3, "size", unit, True))
        self.pipelines = self._pipelines(self.rules)
        for name in self.flows.upwards:
            for key, parameter in self.declared[name].items():
                self._add(name, key, parameter)

    @property
    def structure(self) -> tuple[Any, ...]:
        """The same for two spaces that hold the same policies."""
        kinds = [(type(rule), traits_of(rule).echelon) for rule in self.rules.values()]
        return (*kinds, *self.places, *self.multiples.items())

    def scenario(self, point: Coordinates) -> Scenario:
        values: dict[str, dict[str, float]] = {name: {} for name in self.rules}
        grains: dict[str, int] = {}
        rules = dict(self.rules)
        for name in self.flows.upwards:
            below = math.gcd(*(grains[one] for one in self.buyers_of[name]))
            grains[name] = self.multiples.get(name, below)
            for key, parameter in self.declared[name].items():
                if (place := self.places.get((name, key))) is None:
                    value = grains[name] * point[0]
                elif parameter.role == "delay":
                    value = self._least_delay(name, key) + point[place] * self._gap(name, rules)
                elif self._counts_orders(name, parameter):
                    value = point[place] * below * point[0]
                    if parameter.role == "size":
                        grains[name] *= round(point[place])
                        value /= self.flows.mean_yield(name)
                else:
                    value = point[place]
                values[name][key] = value
            rules[name] = self._changed(name, values[name])
        pipelines = self._pipelines(rules)
        for name in self.flows.upwards:
            for key, parameter in self.declared[name].items():
                if parameter.role == "level" and not self._counts_orders(name, parameter):
                    old, new = traits_of(self.rules[name]), traits_of(rules[name])
                    if old.cycle and new.cycle:
                        values[name][key] *= new.cycle / new.reviews / (old.cycle / old.reviews)
                    values[name][key] += pipelines[name] + self._below(name, rules)
                    rules[name] = self._changed(name, values[name])
        return self.base.model_copy(update={"policy": self.base.policy_of(rules)})

    def _changed(self, name: str, values: Mapping[str, float]) -> Any:
        declared, numbers = self.declared[name], {}
        for key, value in values.items():
            low, high, whole, _ = declared[key]
            numbers[key] = min(max(value, low), high)
            numbers[key] = round(numbers[key]) if whole else numbers[key]
        return with_parameters(self.rules[name], numbers) if numbers else self.rules[name]

    def _add(self, name: str, key: str, parameter: Parameter) -> None:
        low, high, whole, role = parameter
        value, flows = float(getattr(self.rules[name], key)), self.flows
        shop = name if flows.is_shop(name) else None
        unit = 1.0 if whole else flows.unit(name)
        if role == "size" and name in self.multiples:
            return
        if self._counts_orders(name, parameter):
            each = self._size_below(name)
            if role == "size":
                axis = Axis(
                    key, max(value * flows.mean_yield(name) / each, 1), 0.3, "count", 1.0, True
                )
            else:
                least = 0.0 if traits_of(self.rules[name]).starts_lots else -1.0
                axis = Axis(key, value / each, 1.0, "count", 1.0, low=least)
        elif role == "level":
            offset = self.pipelines[name] + self._below(name, self.rules)
            least = 0.0 if flows.stops_at_zero(name) else -math.inf if shop else -self._size(name)
            if flows.parties[name].role == "returns":  # below the offset, they would pile up
                least = offset
            low = max(low, min(least, value)) - offset
            step = max(flows.spread(name, self.rules), self.flows.order(name, self.rules) / 8)
            axis = Axis(
                "level", value - offset, step, "level", unit, False, low, high - offset, shop
            )
        elif role == "delay":
            share = (value - self._least_delay(name, key)) / self._gap(name, self.rules)
            axis = Axis(key, share, 0.1, low=0.0)
        elif role == "time":
            # Timetables must keep one cycle.
            same = [i for i, one in enumerate(self.axes) if (one.name, one.value) == (key, value)]
            if same and traits_of(self.rules[name]).cycle:
                self.places[name, key] = same[0]
                return
            axis = Axis(key, value, 0.3, "size", float(whole), True, low, high)
        elif role == "count":
            axis = Axis(key, value, 0.3, "count", 1.0, True, low, high)
        elif role == "size":
            unit = max(unit, flows.pack(name)) if traits_of(self.rules[name]).quantity else unit
            least = getattr(flows.parties[name], "minimum_order", 0.0) * bool(
                traits_of(self.rules[name]).quantity
            )
            axis = Axis("size", value, 0.3, "size", unit, True, max(low, least), high, shop)
        else:
            step = min(
                max(abs(value) / 4, flows.spread(name, self.rules) * (not value)), (high - low) / 4
            )
            step = step or min((high - low) / 10, 1.0)
            axis = Axis(key, value, step, "other", float(whole), False, low, high, shop)
        if any((one.name, one.shop) == (axis.name, name) for one in self.axes if shop):
            axis = axis._replace(name=key)
        self.places[name, key] = len(self.axes)
        self.axes.append(axis)

    def _counts_orders(self, name: str, parameter: Parameter) -> bool:
        """Whether this number is a whole multiple of the orders that the party receives."""
        if not (self.multiples and self.buyers_of[name]):
            return False
        local = not traits_of(self.rules[name]).echelon
        return parameter.role == "size" or (parameter.role == "level" and local)

    def _size(self, name: str) -> float:
        return traits_of(self.rules[name]).quantity or getattr(self.rules[name], "gap", 0.0)

    def _size_below(self, name: str) -> float:
        """The quantity of which the orders that a party receives are multiples, at the start."""

        def grain(name: str) -> int:
            below = math.gcd(*map(grain, self.buyers_of[name]))
            places = (self.places.get((name, key)) for key in self.declared[name])
            sizes = [self.start[i] for i in places if i is not None and self.axes[i].logarithmic]
            return self.multiples.get(name) or below * round(math.prod(sizes))

        return math.gcd(*map(grain, self.buyers_of[name])) * self.start[0]

    def _gap(self, name: str, rules: Mapping[str, Any]) -> float:
        """The years between the orders of a supplier's largest buyer."""
        buyer = max(self.buyers_of[name] or [name], key=self.flows.rate.__getitem__)
        return self.flows.order(buyer, rules) / (self.flows.rate[buyer] or 1.0)

    def _least_delay(self, name: str, key: str) -> float:
        own = getattr(self.rules[name], key)
        return own if 0 < own <= self.flows.lead_time(name) else 0.0

    def _pipelines(self, rules: Mapping[str, Any]) -> dict[str, float]:
        """The mean demand that each party's level must cover, on its lattice."""
        found = {}
        for name, rule in rules.items():
            traits, supplier = traits_of(rule), self.flows.supplier[name]
            span = mean_of(self.flows.transit(name)) + (traits.cycle or 0) / traits.reviews
            span += traits_of(rules[supplier]).notice if supplier else 0.0
            units, unit = self.flows.rate[name] * span, self.flows.unit(name)
            found[name] = unit * round(units / unit) if unit else units
        return found

    def _below(self, name: str, rules: Mapping[str, Any]) -> float:
        """What an echelon level includes of the levels below it.

        The returns' level is held as its distance from that of the party which it forestalls.
        """
        if self.flows.parties[name].role == "returns":
            return 0.0 if traits_of(rules[name]).cycle else self.flows.ordering_point(rules)
        if not traits_of(rules[name]).echelon:
            return 0.0
        return math.fsum(
            rules[one].threshold
            + (0.0 if traits_of(rules[one]).echelon else self._below(one, rules))
            for one in self.buyers_of[name]
        )
