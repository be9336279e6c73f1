"""Points on both sides of every branch and step, of the formula and of the system.

A random point seldom falls between a price break and the slightly different one that a paper
states, and never exactly on a full truckload.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from ...analytic.borders import Border, borders_of
from ...policies.base import traits_of
from ...scenarios.extra_costs import TOTALS
from ...scenarios.formula import Values
from ...values.errors import InputError
from .study import Study
from .trials import Trial

_BESIDE = 1e-4  # of its value: how far a symbol is put to either side of a border
_TIMES = "t", "age", "wait"
_MOST_BASES = 10  # points from which a border is looked for, unless that takes simulations


def border_trials(study: Study) -> list[Trial]:
    """New points for each border. Each differs from one of the study's in a single symbol."""
    domain, found = study.domain, dict[tuple[float, ...], Trial]()
    bases = [one for one in study.trials if not one.place.edge][:_MOST_BASES]
    affordable = max(study.BASES * study.usual_points // study.POINTS, 1)
    owners = {border: key for key, one in domain.file.places for border in borders_of([one.tree])}
    for border in borders_of(domain.branches):
        unknown = set(border.margin.names) - domain.file.symbols.names.keys()
        crossing = _Crossing(study, border, _party_of(study, owners.get(border, "")), unknown)
        if unknown and not (border in owners and bases[0].measured.exact):
            continue
        starts = bases[:affordable] if unknown else bases
        groups = filter(None, (crossing.trials(base) for base in starts if not study.is_spent))
        for group in islice(groups, study.BASES):
            found |= {tuple(trial.place.values.values()): trial for trial in group}
    known = {tuple(trial.place.values.values()) for trial in study.trials}
    return [one for key, one in found.items() if key not in known and _is_unambiguous(study, one)]


def _party_of(study: Study, key: str) -> str:
    """The party under whose table a dotted key stands."""
    scenario = study.domain.scenario
    owners = (name for name in scenario.payers if key.startswith(f"{scenario.key_of(name)}."))
    return next(owners, "vendor")


@dataclass(frozen=True)
class _Crossing:
    """A border. Its `local` names, such as *size* or *age*, are those of a key of `party`."""

    study: Study
    border: Border
    party: str
    local: set[str]

    def trials(self, base: Trial) -> list[Trial]:
        """The points beside the border, and on it, along the first symbol that leads there."""
        domain = self.study.domain
        behind = domain.file.symbols.behind(self.border.margin.names)
        axes = [*domain.file.free, *domain.ranges.ends]
        axes = [
            name for name in axes if name in behind or (self.local and name in domain.file.free)
        ]
        for axis in sorted(axes, key=domain.whole.__contains__):
            moves = self._moves(base.place.values, base.place.symbols, axis)
            points = [(base.place.values | {axis: x}, (axis,) * is_on) for x, is_on in moves]
            trials = [self.study.attempt(*point) for point in points if self.study.allows(point[0])]
            if found := [trial for trial in trials if trial]:
                return found
        return []

    def _moves(self, values: Values, symbols: Values, axis: str) -> Iterator[tuple[float, bool]]:
        """Values of `axis` at the nearest crossing and at the first, and whether each is on it."""
        domain, now = self.study.domain, values[axis]

        def margin_at(x: float) -> float:
            return self.margin(values | {axis: x})

        if axis in domain.whole:
            yield from self._whole_moves(margin_at, symbols, axis)
            return
        count = 4 if self.local else 32
        if decision := domain.file.decisions.get(axis):
            grid = [decision.at(index / count, symbols) for index in range(count + 1)]
        else:
            low, high = domain.ranges.ends[axis]
            grid = [low + (high - low) * index / count for index in range(count + 1)]
        grid = sorted({*grid, now})
        cell = grid[max(grid.index(now) - 2, 0) : grid.index(now) + 3]
        crossings = self.border.crossings(margin_at, grid, count // 2)[0]
        crossings += self.border.crossings(margin_at, cell, count)[0] if self.border.repeats else []
        nearest = sorted(crossings, key=lambda x: abs(x - now))[:1]
        for x in dict.fromkeys(float(f"{x:.10g}") for x in nearest + crossings[:1]):
            yield from ((float(f"{x * (1 + side):.7g}"), False) for side in (-_BESIDE, _BESIDE))
            if x == float(f"{x:.7g}"):
                yield x, True

    def _whole_moves(
        self, margin_at: Callable[[float], float], symbols: Values, axis: str
    ) -> Iterator[tuple[float, bool]]:
        """The first two neighbouring values that lie on different sides."""
        domain = self.study.domain
        if decision := domain.file.decisions.get(axis):
            options = decision.options(symbols)[: 8 if self.local else 200]
        else:
            low, high = map(int, domain.ranges.ends[axis])
            options = range(low, high + 1)[:200]
        margins = [margin_at(float(option)) for option in options]
        for index in range(1, len(options)):
            if self.border.levels(margins[index - 1], margins[index]):
                yield from ((float(x), False) for x in options[index - 1 : index + 2])
                return

    def margin(self, values: Mapping[str, float]) -> float:
        """NaN outside the domain."""
        with suppress(InputError):
            symbols = self.study.domain.file.values(values)
            if not self.local:
                return self.border.margin.number(symbols)
            if self.study.allows(values) and (trial := self.study.attempt(values)):
                return self.border.margin.number(symbols | _locals(trial, self.party))
        return math.nan


def _locals(trial: Trial, party: str) -> dict[str, float]:
    """How far the names that are local to a party's keys go in this run."""
    rate, size = trial.measured.rate, trial.quantities.series(f"{party}.order_size").mean
    orders = rate(party, "lots" if party == "vendor" else "orders").mean
    totals = {name: rate(party, name).mean for name in TOTALS}
    return totals | {"size": size, "stock": size} | dict.fromkeys(_TIMES, 1 / (orders or 1.0))


def _is_unambiguous(study: Study, trial: Trial) -> bool:
    """Exactly on a step of the system, rounding in the run could choose the side.

    So such a point is kept only if the step is in the size of an order, and a rule fixes that size.
    """
    if not trial.place.edge or not trial.measured.exact:
        return True
    policy, file = trial.place.scenario.policy, study.domain.file
    assert policy
    sizes = [traits_of(rule).quantity for rule in policy.buyers.values()]
    is_fixed = all(size and size == float(f"{size:.7g}") for size in sizes)
    for key, expression in file.places:
        for border in borders_of([expression.tree]):
            if local := set(border.margin.names) - file.symbols.names.keys():
                crossing = _Crossing(study, border, _party_of(study, key), local)
                sides = [
                    crossing.margin(trial.place.values | {name: trial.place.values[name] * x})
                    for name in trial.place.edge
                    for x in (1 - 1e-8, 1 + 1e-8)
                ]
                if border.levels(*sides) and not (is_fixed and local == {"size"}):
                    return False
    return True
