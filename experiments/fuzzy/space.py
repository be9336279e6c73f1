"""The scenarios that lie within the fuzzy inputs, and their costs."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from ...analytic.predictors import formula_of
from ...measuring.estimates import Series
from ...measuring.experiment import Experiment
from ...measuring.measured import Measured
from ...measuring.pilot import may_grow
from ...measuring.windows import Window, default_window
from ...scenarios import InputError, NoSteadyState, Scenario
from ...scenarios.costs import is_price
from ...sim.capacity import check_capacity
from ...values.extension import CutGrid
from ...values.fuzzy import Shape
from ...values.limits import check_limit
from .cuts import Priced, Range, Spot, defuzzified

_GLANCES, _SHORTER = 5, 8  # the replications of a rough cost, and how many times shorter they are


def exactly(cost: float) -> Series:
    """A cost that has no error."""
    return Series(np.array([cost]), exact=True)


class FuzzyInputs:
    """A scenario's fuzzy inputs: prices, and the rates that change how goods move."""

    def __init__(self, scenario: Scenario, cuts: int) -> None:
        inputs = scenario.fuzzy_inputs()
        self.prices = {key: value for key, value in inputs.items() if is_price(key)}
        self.rates = {key: value for key, value in inputs.items() if key not in self.prices}
        points = cuts + 2 * cuts**2 * len(self.rates)
        check_limit("grid_points", points, f"these cuts take about {points:,} points", "--cuts")
        self.grid = CutGrid(Shape.common(inputs.values()), cuts)
        self.alphas = self.grid.alphas
        self.crisp = scenario.crisp()
        if scenario.vendor:  # else a screening cost of 0, at one end, would stop the screening
            self.crisp = self.crisp.with_values(
                {"vendor.reworks": not scenario.vendor.ships_defectives}
            )
        self.priced: Callable[[float, int], Scenario] = cache(self._priced)

    def simulate(
        self, this: Experiment, centre: Measured, spots: list[Spot]
    ) -> list[Priced | NoSteadyState]:
        scenarios = [self._at(self.crisp, spot) for spot in spots]
        found = this.runner.measure_all(scenarios, like=centre) if self.rates else [centre]
        this.warn(text for one in found if isinstance(one, Measured) for text in one.warnings)
        return [self._repriced(one) if isinstance(one, Measured) else one for one in found]

    def glance(self, this: Experiment, centre: Measured, spots: list[Spot]) -> list[Priced | None]:
        """Short runs with no pilot, where the system is as quick to settle as at the centre."""
        window = Window(centre.window.warmup, centre.window.horizon / _SHORTER)
        plain = centre.method == "replications" and not (centre.tails or centre.unreached)
        if not (self.rates and plain and 0 < window.warmup < window.horizon):
            return [None] * len(spots)
        scenarios = {spot: self._at(self.crisp, spot) for spot in spots}
        quick = {spot: one for spot, one in scenarios.items() if _settles(one, 2 * window.warmup)}
        runs = [(one, window) for one in quick.values()]
        found = {
            spot: self._repriced(Measured(quick[spot], "replications", window, samples))
            for spot, samples in zip(
                quick, this.runner.sample(runs, range(_GLANCES), "search"), strict=True
            )
        }
        return [found.get(spot) for spot in spots]

    def _repriced(self, measured: Measured) -> Priced:
        if not self.prices:
            total = measured.total()
            return lambda _alpha, _end: total

        def cost(alpha: float, end: int) -> Series:
            prices = {key: price.cut(alpha)[end] for key, price in self.prices.items()}
            return measured.total(measured.scenario.with_values(prices))

        return cache(cost)

    def predict(self, formula: object, spots: list[Spot]) -> list[Priced | NoSteadyState]:
        if not (own := formula_of(self.crisp, formula)):
            raise InputError("no model is named")
        if not all(own.follows([key]) for key in self.prices | self.rates):
            raise InputError("the claim follows only the fuzzy inputs that are [parameters]")

        def cost(spot: Spot, alpha: float, end: int) -> Series:
            return exactly(own.price(self._at(self.priced(alpha, end), spot)).total)

        return [cache(partial(cost, spot)) for spot in spots]

    def defuzzify(self, ranges: list[Any]) -> Series | None:
        bounded = all(isinstance(one, Range) for one in ranges)
        return defuzzified(self.grid, ranges, self.crisp.defuzzify) if bounded else None

    def _priced(self, alpha: float, end: int) -> Scenario:
        return self.crisp.with_values(
            {k: price.cut(alpha)[end] for k, price in self.prices.items()}
        )

    def _at(self, scenario: Scenario, spot: Spot) -> Scenario:
        return scenario.with_values(dict(zip(self.rates, spot, strict=True)))


def _settles(scenario: Scenario, years: float) -> bool:
    try:
        check_capacity(scenario)
    except NoSteadyState:
        return False
    return not may_grow(scenario) and default_window(scenario).warmup <= years
