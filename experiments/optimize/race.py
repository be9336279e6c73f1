"""The last step: race close candidates, and spend replications only where something is at stake.

A candidate leaves the race when it clearly misses a floor, or when the saving that it may still
hold is too small for the work. The leader is the cheapest that meets every floor with a margin.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product

from ...measuring.windows import default_window
from ...sim.world import is_random
from ...values.normal import loss, tail
from .descent import Descent
from .space import Coordinates
from .trials import Trial, error_of

MARGIN = 3.5
"""Standard errors by which the leader meets a floor, so that a fresh run is likely to agree."""
_FIELD = 8
_STAKE, _AT_EVENTS, _MOST_EVENTS = 4e-4, 20_000, 1.2e6  # a stake that is worth so many events


class Race:
    """Among the neighbours of a walk's last point, and the points that its surface proposes."""

    def __init__(self, descent: Descent, count: int) -> None:
        self.descent, self.trials, self.space = descent, descent.trials, descent.space
        self.count, self.seen, self.leader = count, {descent.point}, descent.trial(count)
        self.field: list[Trial] = []
        self.waiting: list[Trial] = []
        """Candidates with something at stake, for which the field had no room."""
        self.misses: list[Trial] = []
        """The last candidates that were cheaper than the leader, and nearest to their floors."""

    def run(self) -> Trial:
        """The winner. It misses a floor only if no candidate was found that meets them all."""
        for _ in range(40):
            before = self.leader.point
            self._enter([*self._neighbours(self.leader.point), *self._proposals(MARGIN)])
            self._enter(self._crossovers())
            self._enter(self._halfway())
            self._raise_levels()
            if self.trials.exhausted:
                break
            if self.leader.point != before and self._is_leap(before, self.leader.point):
                continue
            work = self.count * self.trials.events / max(len(self.space.shops), 1)
            worth = _STAKE * max(work / _AT_EVENTS, 1.0) ** 0.7 * self.leader.scale
            hopeful = [t for t in (*self.field, *self.waiting) if self._stake(t) > worth]
            hopeful.sort(key=lambda trial: -self._stake(trial, 2 * self.count))
            self.field, self.waiting = hopeful[:_FIELD], hopeful[_FIELD:]
            if not self.trials.random or 2 * self.count * self.trials.events > _MOST_EVENTS:
                break
            if not self.field and self._price_of_margin() < 2 * worth:
                break
            self._double()
        return self.leader

    def safer(self) -> Coordinates | None:
        """A policy with more stock than the winner, in case a fresh run does not confirm that."""
        point, count = self.leader.point, min(self.count, 48)
        margin = MARGIN * max(2.5, 1.5 * self._fresh_error())
        doubtful = [b for b in self.leader.short if not self._meets(self.leader, b, 0.8 * margin)]
        if not (levels := self._levels(doubtful)):
            return next((one for one in self._proposals(margin) if one != point), None)
        for power in range(-4, 4):
            raised = self.space.stepped(point, levels, self.descent.radii * 2.0**power)
            before, after = self.trials.measure(self.space, [point, raised], count)
            if not after.scenario or all(
                (before.short[b] - after.short[b]).mean() >= self._shortfall(self.leader, b, margin)
                for b in doubtful
            ):
                return raised
        return None

    def _levels(self, buyers: Sequence[str]) -> list[int]:
        axes = enumerate(self.space.axes)
        return [index for index, axis in axes if axis.role == "level" and axis.shop in buyers]

    def _fresh_error(self) -> float:
        """The fresh run's error as a multiple of the race's, if the user has set its length."""
        given, scenario = self.trials.runner.settings, self.leader.scenario
        if not (given.replications and scenario):
            return 0.0
        shorter = self.trials.window.horizon / (given.horizon or default_window(scenario).horizon)
        # On a record that repeats, only the two ends of a run add any error.
        power = 0.5 if is_random(scenario) else 1.0
        return math.sqrt(self.count / given.replications) * shorter**power

    def _double(self) -> None:
        """Twice the replications. Those that have waited enter as newcomers do."""
        behind = [trial.point for trial in self.field if trial.count < self.count]
        points = [trial.point for trial in (self.leader, *self.field) if trial.point not in behind]
        self.count *= 2
        self.leader, *self.field = self.trials.measure(self.space, points, self.count)
        self.seen.difference_update(behind)
        self._enter(behind)

    def _enter(self, points: Sequence[Coordinates]) -> None:
        new = [point for point in dict.fromkeys(points) if point not in self.seen]
        self.seen.update(new)
        # A newcomer first runs briefly, as most are plainly worse.
        count = min(self.count, 12)
        while new:
            found = self.trials.measure(self.space, new, count)
            if count == self.count:
                self.field += [trial for trial in found if trial.scenario]
                break
            hopeful = _STAKE / 4 * self.leader.scale
            new = [trial.point for trial in found if self._stake(trial) > hopeful]
            count = min(4 * count, self.count)
        self.leader, *self.field = sorted([self.leader, *self.field], key=self._rank)

    def _rank(self, trial: Trial, shop: str | None = None) -> tuple[float, float]:
        missed = (self._shortfall(trial, b, MARGIN) for b in trial.short if shop in (None, b))
        return math.fsum(max(one, 0.0) for one in missed), float(trial.cost(shop).mean())

    def _shortfall(self, trial: Trial, buyer: str, errors: float) -> float:
        """By how much the buyer misses its floor, allowing for so many standard errors."""
        short = trial.short[buyer]
        allowed = 1 - self.trials.floors[buyer].level
        return float(short.mean()) + errors * error_of(short) - allowed - 1e-10

    def _meets(self, trial: Trial, buyer: str, errors: float) -> bool:
        return self._shortfall(trial, buyer, errors) <= 0

    def _chance(self, trial: Trial, buyer: str, count: int) -> float:
        """That the buyer meets its floor with the margin, after `count` replications."""
        shortfall = self._shortfall(trial, buyer, MARGIN * math.sqrt(trial.count / count))
        return tail(shortfall / (error_of(trial.short[buyer]) or 1e-12))

    def _stake(self, trial: Trial, count: int | None = None) -> float:
        """The expected saving over the leader; shop by shop, if only their levels differ.

        With a `count`, it is weighted by the chance that so many replications show the floors met.
        """
        if not trial.scenario:
            return 0.0
        apart = self.space.shops and self._rest(trial.point) == self._rest(self.leader.point)
        total = 0.0
        for shop in self.space.shops if apart else [None]:
            buyers = [buyer for buyer in trial.short if shop in (None, buyer)]
            if all(self._meets(trial, buyer, -2.5) for buyer in buyers):
                saving = self.leader.cost(shop)[: trial.count] - trial.cost(shop)
                mean, error = float(saving.mean()), error_of(saving)
                gain = error * loss(-mean / error) if error else max(mean, 0.0)
                gain += self.leader.scale * bool(self._rank(self.leader, shop)[0])
                total += gain * math.prod(self._chance(trial, b, count) for b in buyers if count)
        return total

    def _proposals(self, errors: float, rounded: bool = True) -> list[Coordinates]:
        if not ((surface := self.descent.surface) and self.leader.short):
            return []
        margins = {buyer: errors * error_of(short) for buyer, short in self.leader.short.items()}
        surface.calibrate(self.leader, margins)
        return surface.proposals(rounded)

    def _price_of_margin(self) -> float:
        """What the margin on the floors costs. The policies that it excludes join the field."""
        if not ((surface := self.descent.surface) and (bold := self._proposals(-1.0))):
            return 0.0
        return surface.cost(self.leader.point) - surface.cost(bold[0])

    def _coarse(self) -> list[list[int]]:
        """The columns on which one unit is too much for the surface to judge."""
        axes, radii, point = self.space.axes, self.descent.radii, self.leader.point
        return [
            column
            for column in self.space.columns()
            if any(
                axes[i].role != "count" and axes[i].grain(point[i]) > radii[i] / 3 for i in column
            )
        ]

    def _is_leap(self, old: Coordinates, new: Coordinates) -> bool:
        return any(old[index] != new[index] for column in self._coarse() for index in column)

    def _neighbours(self, point: Coordinates) -> Iterator[Coordinates]:
        columns = self._coarse()
        for size in (1, 2, 3)[: 3 if len(columns) <= 3 else 2 if len(columns) <= 6 else 1]:
            for chosen, signs in product(
                combinations(columns, size), product((1, -1), repeat=size)
            ):
                moved = point
                for column, sign in zip(chosen, signs, strict=True):
                    moved = self.space.stepped(moved, column, [sign * 1e-12] * len(point))
                yield moved

    def _halfway(self) -> list[Coordinates]:
        """A floor binds somewhere between the leader and a cheaper policy that misses it."""
        point, cost = self.leader.point, self.leader.cost().mean()
        self.misses = [t for t in self.field if t.cost().mean() < cost][:2] or self.misses
        return [self.space.along(point, point, miss.point, 0.5) for miss in self.misses]

    def _rest(self, point: Coordinates) -> Coordinates:
        """The point without the shops' levels."""
        each = zip(self.space.axes, point, strict=True)
        return tuple(value for axis, value in each if not (axis.shop and axis.role == "level"))

    def _crossovers(self) -> list[Coordinates]:
        """Among policies that differ only in the shops' levels, each shop takes its best."""
        if not self.space.shops:
            return []
        groups: dict[Coordinates, list[Coordinates]] = {}
        for point in sorted(self.seen):
            groups.setdefault(self._rest(point), []).append(point)
        known = {trial.point: trial for trial in (self.leader, *self.field)}
        found = []
        for points in groups.values():
            # Most of a group has left the race, and is judged on the short run that it had.
            brief = self.trials.measure(self.space, points, min(self.count, 12))
            trials = [known.get(one.point, one) for one in brief if one.scenario]
            best = {
                s: min(trials, key=lambda t: self._rank(t, s)) for s in self.space.shops if trials
            }
            if best:
                axes = enumerate(self.space.axes)
                found.append(tuple(best.get(a.shop or "", trials[0]).point[i] for i, a in axes))
        return found

    def _raise_levels(self) -> None:
        """While the leader misses a floor, give the buyers that do more stock, in growing steps."""
        for power in range(-3, 12):
            point = self.leader.point
            missing = [b for b in self.leader.short if not self._meets(self.leader, b, MARGIN)]
            if not missing or self.trials.exhausted:
                return
            steps = self.descent.radii * 2.0**power
            own = self._levels(missing)
            columns = [own] if own else self.space.columns()
            signs = (1,) if own else (1, -1)
            self._enter([self.space.stepped(point, c, s * steps) for c in columns for s in signs])
