"""A pilot run, on random numbers of its own: how long to warm up, and whether it settles at all."""

from dataclasses import replace
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from ..policies.base import traits_of
from ..scenarios import Scenario
from ..scenarios.distributions import Floats
from ..sim.capacity import has_unknown_losses, spare_rate
from ..sim.rounding import CLOCK
from ..sim.streams import Streams
from ..sim.time_scales import good_share, time_scales
from ..sim.world import COLUMN, World, is_random, parts
from ..values.errors import NoSteadyState, listed
from ..values.expressions import Function, constant_of
from .ages import unbounded_ages
from .repeats import own_rules
from .samples import rows_of
from .tails import has_tail
from .windows import Window, check_work, default_window

_DOUBLINGS = 6
_CHEAP, _COSTLY = 20_000, 300_000  # events


class Pilot(NamedTuple):
    """The window that the pilot suggests, and whether the system had settled by its end."""

    window: Window
    settled: bool = True


def likely_window(scenario: Scenario) -> Window:
    """What a pilot can be expected to suggest, so that too much work is refused without one.

    Steps far shorter than a lead time follow one another, so it doubles until they no longer do.
    """
    least, (cycle, delay, _) = default_window(scenario), time_scales(scenario)
    return _lengthened(least, 3 * delay if delay > 10 * _steps(least, cycle)[1] else 0.0)


def _steps(least: Window, cycle: float) -> tuple[int, float]:
    """How many steps a pilot watches, and their first length."""
    count = 100 if least.horizon > 30 * cycle else 50
    return count, max(least.horizon / count, cycle)


def _lengthened(least: Window, more: float) -> Window:
    return Window(least.warmup + more, max(least.horizon, 2 * more))


def may_grow(scenario: Scenario) -> bool:
    """Whether a backlog, a cost or the returns could grow for ever, though supply suffices."""
    ages = bool(unbounded_ages(scenario))
    return ages or _returns_may_grow(scenario) or _backlog_may_grow(scenario)


def _returns_may_grow(scenario: Scenario) -> bool:
    """A `lot` rule recovers all that comes back, and any other only what the stock needs."""
    rule = scenario.policy and scenario.policy.returns
    return bool(rule) and not traits_of(rule).starts_lots


def _backlog_may_grow(scenario: Scenario) -> bool:
    assert scenario.policy
    chain, buyers, rules = scenario.chain, scenario.buyers, scenario.policy.rules
    suppliers = (name for name, below in chain.buyers_of.items() if below)
    if scenario.materials:  # a line may wait for them too often
        return True
    if own_rules(scenario) or any(traits_of(rules[name]).cycle for name in suppliers):
        return True
    if scenario.vendor and isinstance(scenario.vendor.production_rate, Function):
        return True
    if (spare := spare_rate(scenario)) == inf:
        return False
    if has_unknown_losses(scenario):
        return True
    # Behind a backlog, only the goods of about one cycle lie anywhere and decay.
    cycle, delay, _ = time_scales(scenario)
    goods = 2 * (cycle + delay) * sum(float(buyer.demand.mean_rate) for buyer in buyers)
    rates = (rate for party in chain.parties.values() for rate in party.decay_rates)
    decay = max((float(constant_of(rate)) for rate in rates), default=0.0)
    rising = any(buyer.demand.restarts_at for buyer in buyers)
    return rising or decay * goods > good_share(scenario) * spare / 2


def pilot(
    scenario: Scenario,
    seed: int,
    at_least: float = 0.0,
    replications: int = 0,
    horizon: float | None = None,
) -> Pilot:
    """Watch stock, backlog and costs of age, for longer until they settle or plainly never will.

    They do not count as settled before the run is `at_least` so many years long. It stops as
    soon as it is sure that `replications` of the window that it will suggest would be refused.
    """
    least, cycle = default_window(scenario), time_scales(scenario).cycle
    count, first_step = _steps(least, cycle)
    step = first_step
    runs = 2 if replications and is_random(scenario) and least.horizon > 100 * cycle else 1
    check_work(scenario, Window(least.warmup, count * step), runs)
    watches = [
        _Watch(part, Streams(seed, run, "pilot"), least.warmup)
        for run in range(runs)
        for part in parts(scenario)
    ]
    stocks, backlogs, age_costs, returns, grows = [], [], [], [], may_grow(scenario)
    for doubling in range(_DOUBLINGS + 1):
        step = first_step * 2**doubling
        if doubling > 1 and not grows:
            shortest = _lengthened(least, step * count / 8)
            check_work(scenario, Window(shortest.warmup, horizon or least.horizon), replications)
        if not replications and _outgrows(watches, count * step, horizon, doubling):
            break
        watched = np.sum([watch.rates(count, step) for watch in watches], axis=0) / runs
        held, owed, of_age, returned = watched
        levels = [without_spikes(series) for series in (held, held + owed, of_age, returned)]
        cut = max(map(transient, levels))
        long_enough = 2 * cut < count and count * step >= at_least
        if long_enough and not any(wanders(series[cut:]) for series in levels):
            # A system that was slow to settle here remembers its opening for long.
            more = step * max(2 * cut, count / 5 if doubling > 1 else 0)
            return Pilot(_lengthened(least, more))
        if doubling == 1 and not (grows or at_least) and _only_phases(scenario, held + owed):
            return Pilot(least)
        stocks.append(held[count // 2 :].mean())
        backlogs.append(owed[count // 2 :].mean())
        age_costs.append(of_age[count // 2 :].mean())
        returns.append(returned[count // 2 :].mean())
        # Steady growth doubles a mean with the run. At the very edge of capacity it gives 1.41.
        factor = 1.25 if doubling == _DOUBLINGS else 1.8
        if doubling >= _DOUBLINGS - 2:
            why = "they pile up; policy.returns must recover as many as come back"
            _check_growth("stock of returns", "units", why, returns[-4:], factor, count * step)
            if _backlog_may_grow(scenario) and backlogs[-1] > stocks[-1] / 10:
                why = "supply falls short of what demand, decay and defects take"
                why += ", or the line waits too long for materials" * bool(scenario.materials)
                _check_growth("backlog", "units", why, backlogs[-4:], factor, count * step)
            where = listed(unbounded_ages(scenario))
            why = f"the oldest units at {where} stay for ever, or for longer than a run can follow"
            _check_growth("cost of age", "per year", why, age_costs[-4:], factor, count * step)
        if doubling == _DOUBLINGS and own_rules(scenario):
            why = "a rule orders too much"
            _check_growth("stock", "units", why, stocks[-4:], factor, count * step)
    return Pilot(Window(least.warmup + count * step / 8, 4 * least.horizon), settled=False)


def _outgrows(watches: "list[_Watch]", years: float, horizon: float | None, doubling: int) -> bool:
    """Whether a pilot that only looks for growth would take far longer than the run it serves."""
    events = sum(watch.events for watch in watches) * years
    if horizon and years > 16 * horizon:
        return events > _CHEAP
    return bool(doubling) and events > _COSTLY


def _only_phases(scenario: Scenario, levels: Floats) -> bool:
    """Whether a trend in these levels can only be a drift of phases, which random ages cover."""
    chain = scenario.chain
    moved = (one.opening_stock or one.as_buyer.lost_fraction for one in chain.parties.values())
    if not chain.has_suppliers or any(moved) or has_unknown_losses(scenario):
        return False
    demand = sum(float(buyer.demand.mean_rate) for buyer in scenario.buyers)
    return float(np.ptp(levels)) <= time_scales(scenario).cycle * demand


class _Watch:
    """One world, read at the starts of cycles, so that its rhythm does not look like a trend."""

    def __init__(self, part: Scenario, streams: Streams, start: float) -> None:
        self.world, (self.cycle, _, self._events) = World(part, streams), time_scales(part)
        # One rare long delay would look like a system that is slow to settle.
        caps = {
            key: float(source.distribution.exceeded(0.005))
            for key, source in streams.sources.items()
            if not source.harms_when_small and has_tail(source.distribution)
        }
        if caps:
            self.world = World(part, replace(streams, caps=caps))
        self.age_weights, self.returns_may_grow = _age_weights(part), _returns_may_grow(part)
        self._demand = sum(float(buyer.demand.mean_rate) for buyer in part.buyers)
        self._start, self.totals = start, list[list[float]]()
        self.world.run_until(self.cycle)

    @property
    def events(self) -> float:
        """Its work a year, as foreseen, or as it has turned out if that is more."""
        return max(self._events, self.world.effort / (self.world.env.now or inf))

    def rates(self, count: int, step: float) -> Floats:
        """Stock, backlog, cost of age and returns in `count` steps, which double with each call."""
        self.totals = self.totals[::2] or [self._read(self._start)]
        while len(self.totals) <= count:
            self.totals.append(self._read(self.totals[-1][0] + step - self.cycle / 2))
        years, *totals = np.diff(self.totals, axis=0).T
        means = np.abs(totals) / years
        # What rounding leaves of an empty stock grows with the run too, but is no growth.
        return means * (means > 10 * CLOCK * self._demand * self.world.env.now)

    def _read(self, time: float) -> list[float]:
        self.world.run_until(time)
        time, plain, *_ = self.world.read_at_cycle(time + 2 * self.cycle)
        sums = plain.sum(axis=0)
        returned = plain[-1, COLUMN["held"]] if self.returns_may_grow else 0.0
        held, owed = sums[COLUMN["held"]], sums[COLUMN["owed"]]
        return [time, held, owed, (self.age_weights * plain).sum(), returned]


def _age_weights(part: Scenario) -> Floats:
    """The weights of a reading's entries in what unbounded ages add to the cost of new units."""
    rows = rows_of(part)
    weights = np.zeros((len(rows), len(COLUMN)))
    for name in unbounded_ages(part):
        for meter, per, function in part.stock_points[name].meters:
            if per in ("held", "sale"):
                weights[rows[name], COLUMN[meter]] = 1.0
                weights[rows[name], COLUMN["held" if per == "held" else "sold"]] -= function(
                    1e-9, 1e-9
                )
    return weights


def without_spikes(series: Floats) -> Floats:
    """A rare event is no transient, so outliers are trimmed, unless the series starts with them."""
    centre = np.median(series)
    limit = 4 * np.median(np.abs(series - centre)) + 1e-9 * abs(centre)
    start = int(np.argmin(np.abs(series - centre) > limit))
    return np.append(series[:start], series[start:].clip(centre - limit, centre + limit))


def transient(series: Floats) -> int:
    """How many observations to drop: by MSER-5, unless what it would drop is plain chance.

    The rule takes batches of five, and cuts where the rest has the least standard error. It is
    erratic in the last quarter, so that is kept; a cut past the middle shows too short a series.
    """
    means = _batched(series, 5)
    floor = (1e-9 * means.mean()) ** 2
    cuts = range(len(means) * 3 // 4 + 1)
    cut = min(cuts, key=lambda cut: (means[cut:].var() + floor) / (len(means) - cut))
    if not cut:
        return 0
    # Neighbours' differences measure the noise whether or not there is a trend.
    noise = np.median(np.abs(np.diff(means))) * 1.05 * (1 / cut + 1 / (len(means) - cut)) ** 0.5
    return 5 * cut if abs(means[:cut].mean() - means[cut:].mean()) > 3 * noise else 0


def wanders(series: Floats) -> bool:
    """Whether batch means follow their predecessors, as those of a trend or a random walk do."""
    means = _batched(series, 4)
    off = means - means.mean()
    spread = (off**2).sum() + len(means) * (1e-9 * means.mean()) ** 2
    return bool((off[1:] * off[:-1]).sum() > 0.4 * spread)


def _batched(series: Floats, size: int) -> Floats:
    return series[len(series) % size :].reshape(-1, size).mean(axis=1)


def _check_growth(
    what: str, unit: str, why: str, means: list[float], factor: float, years: float
) -> None:
    steps = [new / old if old else 1.0 for old, new in pairwise(means)]
    if min(steps) > factor**0.5 and means[-1] > factor**3 * means[0]:
        shown = ", ".join(f"{mean:,.4g}" if mean < 1e3 else f"{mean:,.0f}" for mean in means)
        raise NoSteadyState(
            f"the {what} keeps growing: its mean went {shown} {unit} as a run doubled in length "
            f"to {years:,.4g} years, so {why}"
        )
