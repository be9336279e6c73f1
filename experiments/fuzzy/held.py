"""One policy of a formula file, simulated at chosen values of its fuzzy parameters."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property, reduce
from itertools import islice, pairwise, product
from operator import add, mul

from ...analytic.fuzzy_formulas import FuzzyFormula
from ...measuring.estimates import Estimate, Series
from ...measuring.measured import Measured
from ...measuring.runner import Runner, steady
from ...scenarios import Scenario
from ...scenarios.costs import is_price
from ...sim.capacity import check_capacity
from ...values.extension import CutGrid
from ...values.fuzzy import Defuzzifier, Fuzzy, Shape

_CORNERS = 64
Spot = tuple[tuple[str, float], ...]
"""A value for some fuzzy parameters. The others are defuzzified."""
Names = Collection[str] | None
"""The costs that are added up; None for all."""


class HeldPolicy:
    """Its decisions are held, and what the file works out from them follows the parameters.

    Every method raises `NoSteadyState` or `InputError` if the system cannot run at some spot.
    """

    def __init__(
        self,
        decided: Scenario,
        runner: Runner,
        measure: Callable[[Scenario], Measured] | None = None,
    ) -> None:
        assert decided.formula
        self.values, self.inputs = decided.formula.values(), decided.formula.fuzzy_parameters()
        self.method: Defuzzifier = decided.defuzzify
        self.shape = Shape.common(self.inputs.values())
        self.crisp, self.runner, self._measure = decided.crisp(), runner, measure
        self._known: dict[Spot, dict[str, Series]] = {}

    @cached_property
    def centre(self) -> Measured:
        """The run at the defuzzified inputs."""
        return (self._measure or self.runner.measure)(self.crisp)

    def at_inputs(self, names: Names = None) -> Estimate:
        return self._sum(self.centre.costs(), names).estimate()

    def check_support(self) -> None:
        """Raise unless the system can run at each corner of the rates' supports.

        A formula can go on giving a modest cost there, so that its extremes lie elsewhere.
        """
        file = self.crisp.formula
        assert file
        of_rates = (name for key, one in file.places if not is_price(key) for name in one.names)
        names = sorted(file.symbols.behind(of_rates) & self.inputs.keys())
        for corner in islice(product(*(self.inputs[name].cut(0) for name in names)), _CORNERS):
            check_capacity(self.crisp.at(dict(zip(names, corner, strict=True))))

    def extension_grid(self) -> CutGrid:
        """Runs with chance are slow, and too rough to gain from more cuts."""
        return CutGrid(self.shape, 9 if self.centre.exact else 3)

    def by_extension(self, formula: FuzzyFormula, names: Names = None) -> Estimate:
        """The defuzzified cost, from runs where `formula` is least and greatest in each cut."""
        grid = self.extension_grid()
        found = formula.extremes(self.values, grid.alphas).spots
        rows = (row for pair in found.tolist() for row in pair)
        ends = self._at([tuple(zip(formula.inputs, row, strict=True)) for row in rows], names)
        widths = [high.mean - low.mean for low, high in zip(ends[::2], ends[1::2], strict=True)]
        weights = grid.weights(self.method, widths).ravel().tolist()
        return reduce(add, map(mul, ends, weights)).estimate()

    def by_function(self, names: Names = None) -> Estimate:
        """The same, when each cost takes its own least and greatest value at each point's level."""
        costs = [name for name in self.centre.costs() if names is None or name in names]
        rows = [self._at(self.points(self._falling(name)), [name]) for name in costs]
        rows = [sorted(row, key=lambda cost: cost.mean) for row in rows]
        columns = [self.centre.sum(column) for column in zip(*rows, strict=True)]
        return self._defuzzified(columns) if columns else Estimate(0.0, 0.0)

    def by_pairing(self, falling: Collection[str], names: Names = None) -> Estimate:
        """The same, when the parameters go through their `points` together."""
        return self._defuzzified(self._at(self.points(falling), names))

    def points(self, falling: Collection[str]) -> list[Spot]:
        """A spot for each point, in rising order but for the parameters that are `falling`."""
        return [
            tuple((n, one.cut(alpha)[end ^ (n in falling)]) for n, one in self.inputs.items())
            for alpha, end in self.shape.ends
        ]

    def weights(self, costs: Sequence[float]) -> list[float]:
        """The share of each of these points in their defuzzified value."""
        count = len(costs)
        if self.method == "centroid" and (width := max(costs) - min(costs)):
            centroid = Fuzzy(*sorted(costs), levels=self.shape).defuzzify(self.method)
            weights, upper = [0.0] * count, (centroid - min(costs)) / width
            weights[costs.index(min(costs))], weights[costs.index(max(costs))] = 1 - upper, upper
            return weights
        steps = ([0] * place + [1] * (count - place) for place in range(count + 1))
        means = [Fuzzy(*step, levels=self.shape).defuzzify(self.method) for step in steps]
        return [before - after for before, after in pairwise(means)]

    def _defuzzified(self, costs: list[Series]) -> Estimate:
        return reduce(add, map(mul, costs, self.weights([one.mean for one in costs]))).estimate()

    def _falling(self, cost: str) -> set[str]:
        """The parameters with which a cost falls."""
        spots = [((name, x),) for name, one in self.inputs.items() for x in one.cut(0)]
        found = [one.mean for one in self._at(spots, [cost])]
        ends = zip(self.inputs, found[::2], found[1::2], strict=True)
        return {name for name, low, high in ends if high < low - 1e-9 * abs(low)}

    def _at(self, spots: Sequence[Spot], names: Names) -> list[Series]:
        new = [spot for spot in dict.fromkeys(spots) if spot not in self._known]
        systems = [self.crisp.at(dict(spot)) for spot in new]
        if self._measure and self.centre.exact:
            found = map(self._measure, systems)
        else:
            found = map(steady, self.runner.measure_all(systems, like=self.centre) if new else ())
        self._known |= {spot: one.costs() for spot, one in zip(new, found, strict=True)}
        return [self._sum(self._known[spot], names) for spot in spots]

    def _sum(self, costs: Mapping[str, Series], names: Names) -> Series:
        return self.centre.sum([x for name, x in costs.items() if names is None or name in names])
