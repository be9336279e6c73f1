"""Simulating candidate policies, all on the same random numbers.

These numbers are the search's own. Whatever it fits to them, the final measurement does not share.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...analytic.exact import Floor
from ...measuring.estimates import Series
from ...measuring.measured import Measured
from ...measuring.runner import Runner
from ...measuring.samples import Sample
from ...measuring.windows import Window, default_window
from ...scenarios import InputError, NoSteadyState, Scenario
from ...scenarios.costs import charges, party_of
from ...scenarios.distributions import Floats
from ...sim.time_scales import replayed_years, time_scales
from ...sim.world import is_random
from .space import Coordinates, Space

EVENTS = 250
"""About the orders of each shop in one replication."""
_COSTLY = 20 * EVENTS  # from which a replication is no longer than the user has asked for
_PER_UNIT = {"bought", "made", "sold", "screened", "returned", "reworked", "scrapped"}
_Key = tuple[Space, Coordinates]


def service(measured: Measured, buyer: str, floor: Floor) -> Series:
    """The figure on which a floor is set."""
    return (measured.cycle_service_level if floor.on_cycles else measured.fill_rate)(buyer)


def error_of(values: Floats) -> float:
    """The standard error of a mean; 0 for one value."""
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else 0.0


@dataclass(eq=False)
class Trial:
    """One policy's figures in each replication. With no `scenario`, the point is not allowed."""

    point: Coordinates
    scenario: Scenario | None = None
    costs: dict[str, Floats] = field(default_factory=dict)
    """By party."""
    short: dict[str, Floats] = field(default_factory=dict)
    """One minus the service, for each buyer with a floor."""
    sizes: dict[str, float] = field(default_factory=dict)
    """The part of each party's cost that a policy can change."""

    def cost(self, party: str | None = None) -> Floats:
        """Of one party, or of all."""
        if not self.scenario:
            return np.array([math.inf])
        return self.costs[party] if party else np.sum(list(self.costs.values()), axis=0)

    @property
    def count(self) -> int:
        return len(self.cost())

    @property
    def scale(self) -> float:
        """What a saving is compared with."""
        return math.fsum(self.sizes.values()) or 1.0


class Trials:
    """Keeps every replication, so that a policy is run only for those that it still lacks."""

    def __init__(
        self, runner: Runner, scenario: Scenario, floors: Mapping[str, Floor], budget: int
    ) -> None:
        self.runner, self.floors, self.budget = runner, floors, budget
        self.random = is_random(scenario) or bool(replayed_years(scenario))
        self.tried: set[_Key] = set()
        self.exhausted = False
        """Whether the budget has turned a policy away."""
        self.window, self._pace = Window(0.0, 0.0), 0.0
        self._samples: dict[_Key, list[Sample]] = {}
        self._allowed_scale: float | None = None
        self.fit_window(scenario)

    def fit_window(self, scenario: Scenario) -> None:
        """Choose the length of a replication anew, if the orders' pace is now far from before."""
        cycle, delay, events = time_scales(scenario)
        if 0.4 * self._pace < events < 2.5 * self._pace:
            return
        (warmup, horizon), given = default_window(scenario), self.runner.settings
        shops = sum(bool(buyer.demand.mean_rate) for buyer in scenario.buyers)
        if given.warmup == 0 or not warmup:
            self.window = Window(0.0, given.horizon or horizon)
        elif self.random:
            wanted = min(EVENTS * max(shops, 1) / (events or 1.0), 1000 * cycle)
            self.window = Window(2 * warmup, max(wanted, 6 * warmup))
        else:
            self.window = Window(3 * warmup, max(4 * warmup, 8 * cycle + delay))
        if given.horizon and events * sum(self.window) > _COSTLY:
            asked = Window(given.warmup or self.window.warmup, given.horizon)
            self.window = Window(*map(min, self.window, asked))
        self._pace, self._samples = events, {}
        self.events = max(events * sum(self.window), 1.0)
        """The work of one replication."""

    def measure(self, space: Space, points: Sequence[Coordinates], count: int) -> list[Trial]:
        """The first `count` replications of each point, as one batch of work."""
        count = count if self.random else 1
        found = {point: self._admit(space, point) for point in dict.fromkeys(points)}
        due: dict[int, dict[_Key, Scenario]] = {}
        for key, scenario in filter(None, found.values()):
            if (have := len(self._samples.setdefault(key, []))) < count:
                due.setdefault(have, {})[key] = scenario
        for have, scenarios in due.items():
            self._run(scenarios, range(have, count))
        trials = {point: self._trial(point, one, count) for point, one in found.items()}
        return [trials[point] for point in points]

    def excess(self, trial: Trial, buyer: str) -> float:
        """Above 0 if the buyer misses its floor. As a logarithm, it is nearly linear in a level."""
        return self.logarithm(buyer, float(trial.short[buyer].mean()))

    def logarithm(self, buyer: str, short: float) -> float:
        """A shortfall on the scale of `excess`."""
        allowed = 1 - self.floors[buyer].level
        small = allowed / 5 or 1e-3
        return math.log((max(short, 0.0) + small) / (allowed + small + 1e-10))

    def merit(self, trial: Trial, scale: float, shop: str | None = None) -> float:
        """The cost, with a penalty for each floor that is missed; of one `shop`, or of all."""
        buyers = [buyer for buyer in trial.short if shop in (None, buyer)]
        penalties = (self._penalty(trial, buyer, scale) for buyer in buyers)
        return float(trial.cost(shop).mean()) + math.fsum(penalties)

    def _penalty(self, trial: Trial, buyer: str, scale: float) -> float:
        """More than it would cost to meet the floor, even for a policy that keeps no stock.

        Such a policy may cost nothing, so the price follows the cheapest one that meets the floors.
        """
        level, excess = max(self.floors[buyer].level, 0.1), max(self.excess(trial, buyer), 0.0)
        share = (0.25 + 1.5 * (1 - level) / level) / len(self.floors)
        return max(scale, self._allowed_scale or 0.0) * share * excess * (1 + excess)

    def _admit(self, space: Space, point: Coordinates) -> tuple[_Key, Scenario] | None:
        try:
            scenario = space.scenario(point)
            if time_scales(scenario).events > 30 * self._pace + 100 / sum(self.window):
                return None
        except (InputError, NoSteadyState):
            return None
        if (key := (space, point)) not in self.tried:
            if len(self.tried) >= self.budget:
                self.exhausted = True
                return None
            self.tried.add(key)
        return key, scenario

    def _run(self, scenarios: Mapping[_Key, Scenario], numbers: range) -> None:
        runs = [
            (_usual_opening(scenario, self.window), self.window) for scenario in scenarios.values()
        ]
        try:
            for key, more in zip(
                scenarios, self.runner.sample(runs, numbers, "search"), strict=True
            ):
                self._samples[key] += more
        except InputError as error:
            # An option that is at fault, such as a lost cluster, is no fault of the policy.
            if error.key.startswith("--") or (not any(self._samples.values()) and len(runs) == 1):
                raise
            for key in scenarios if len(runs) > 1 else ():
                self._run({key: scenarios[key]}, numbers)

    def _trial(self, point: Coordinates, found: tuple[_Key, Scenario] | None, count: int) -> Trial:
        if not found or len(samples := self._samples[found[0]][:count]) < count:
            return Trial(point)
        scenario = found[1]
        measured, priced = (
            Measured(scenario, "replications", self.window, samples),
            charges(scenario),
        )
        trial = Trial(point, scenario)
        parties = scenario.payers
        trial.costs, trial.sizes = (
            {n: np.zeros(count) for n in parties},
            dict.fromkeys(parties, 0.0),
        )
        luck = _luck(measured) if self.random else 0.0
        for name, cost in measured.costs().items():
            party, per_unit = party_of(name), name in priced and priced[name].quantity in _PER_UNIT
            trial.costs[party] += cost.values - per_unit * luck * cost.mean
            trial.sizes[party] += 0.0 if per_unit else abs(cost.mean)
        trial.short = {
            b: 1 - service(measured, b, floor).values for b, floor in self.floors.items()
        }
        if all(self.excess(trial, buyer) <= 0 for buyer in self.floors):
            self._allowed_scale = min(self._allowed_scale or math.inf, trial.scale)
        return trial


def _luck(measured: Measured) -> Floats | float:
    """By what share each replication's demand exceeded its known mean.

    Purchases and sales follow it, and can be so large that it would hide what a policy changes.
    """
    buyers = measured.scenario.buyers
    mean = math.fsum(float(buyer.demand.mean_rate) for buyer in buyers)
    if not (mean and all(buyer.demand.is_steady for buyer in buyers) and measured.window.warmup):
        return 0.0
    return (
        measured.sum([measured.rate(buyer.name, "demanded") for buyer in buyers]).values / mean - 1
    )


def _usual_opening(scenario: Scenario, window: Window) -> Scenario:
    """The search warms up briefly, so it leaves out opening stocks that would outlast that."""
    rate = math.fsum(float(buyer.demand.mean_rate) for buyer in scenario.buyers)

    def usual(party: object, flow: float, default: float | None) -> object:
        large = abs(vars(party)["initial_stock"] or 0) > flow * window.warmup / 2 > 0
        return party.model_copy(update={"initial_stock": default}) if large else party  # pyright: ignore

    buyers = tuple(usual(b, float(b.demand.mean_rate) or rate, None) for b in scenario.buyers)
    vendor = scenario.vendor and usual(scenario.vendor, rate, 0.0)
    if (vendor, buyers) == (scenario.vendor, scenario.buyers):
        return scenario
    return scenario.model_copy(update={"vendor": vendor, "buyers": buyers})
