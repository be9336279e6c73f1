"""Before a measurement: which rare draws need trials, and which lie too far out even for those."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ..scenarios import Scenario, Vendor
from ..scenarios.distributions import Floats
from ..sim.network import network
from ..sim.streams import Key, RandomSource, Streams
from ..sim.world import COLUMN, World, is_random
from .oversampling import Tail, TrialSite, by_purpose, sites_of, slices, trials
from .samples import prices
from .tails import caps, cell_up_to, cells, has_tail, moment_beyond, tail_index
from .windows import Window, default_window

_RARE = 2.0  # values in a tail, in one replication
_TRIALS, _FEWEST_TRIALS, _PROBES = 8, 2, 12
_REPLICATIONS = 10  # the fewest that a command takes by default
_FEW_RUNS = 5  # fewer than these are only a quick look
_LIGHT = 4  # a tail whose index is higher leaves even a squared harm with a variance
_SKEW = 0.1  # of the mean over so many replications, from which a tail is oversampled
_WORK, _LEAST_WORK = 5, 10_000  # for a replication's trials: times the main run's, or events
_LARGEST_PROBE = 300_000  # events


class Unreached(NamedTuple):
    """Values that no run can be counted on to meet. Plain data, for a checkpoint."""

    party: str
    purpose: str
    reach: float
    chance: float
    moments: int
    """Of the cost, how many are finite: 0, 1 (the mean), or 2 (the variance too)."""
    allowance: Floats
    """What they may add to each quantity in a year, with a row for each party."""
    probed: bool
    """Whether a value this large was tried at all."""
    side: str = "above"
    """On which side of `reach` the values lie."""


class Survey(NamedTuple):
    """`lasting` is how many years the largest value that is not oversampled disturbs the system."""

    tails: Sequence[Tail] = ()
    unreached: Sequence[Unreached] = ()
    lasting: float = 0.0


def survey(scenario: Scenario, window: Window, seed: int, runs: float) -> Survey:
    """For so many replications. A run with no warm-up follows one path, so has no trials."""
    if runs < 2 or not is_random(scenario):
        return Survey()
    sites = sites_of(scenario, window.warmup or default_window(scenario).warmup)
    sources = {key: site.sources[key] for key, site in sites.items()}
    keys = [k for k, s in sources.items() if not s.harms_when_small and has_tail(s.distribution)]
    kept, unreached = list[Tail](), list[Unreached]()
    for key in (key for key in sites if key[1] == "shift"):
        shifts = _rare_shifts(key, sites[key], window, Streams(seed, 0, "survey"))
        kept += shifts.tails
        unreached += shifts.unreached
    if not keys:
        return Survey(kept, unreached)
    streams, watched = Streams(seed, 0, "survey"), _watched(scenario)
    rates, noise = _census(sites, watched, window, streams)
    for group in by_purpose(
        [Tail(*key, 0.0, inf, rates[key], _PROBES) for key in keys if rates[key]]
    ):
        distributions = [sources[tail.key].distribution for tail in group]
        draws = [tail.per_year * window.horizon for tail in group]
        # A plain run can be counted on to meet values that it expects three times.
        found = caps(distributions, draws, _RARE if window.warmup else 3 / _REPLICATIONS)
        group = [
            tail._replace(cap=cap, reach=cap)
            for tail, cap, distribution in zip(group, found, distributions, strict=True)
            if len(cells(distribution, cap).values)
        ]
        if not group:
            continue
        if min(map(tail_index, distributions)) > _LIGHT and _outweighs(group, sites, window, runs):
            unreached += [_untried(tail, sources[tail.key], watched[0]) for tail in group]
            continue
        capped = replace(streams, caps={tail.key: tail.cap for tail in group})
        if window.warmup:
            group, count = _affordable(group, sites, window)
            if count and _skewed(group, sites, capped, watched, noise, window.horizon):
                kept += [tail._replace(trials=count) for tail in group]
        unreached += _beyond(group, sites, capped, watched[0])
    lasting = (tail.cap * (sources[tail.key].years_per_unit or 0.0) for tail in kept)
    return Survey(kept, unreached, max(lasting, default=0.0))


def _rare_shifts(key: Key, site: TrialSite, window: Window, streams: Streams) -> Survey:
    """Trials for a line that seldom goes out of control before its lot is done."""
    design = network(site.part).designs[key[0]]
    if not (isinstance(vendor := design.party, Vendor) and vendor.shift):
        return Survey()
    lots = [one for one in (design.buyers if design.traits.direct else [design]) if one.outflow]
    if not lots:
        return Survey()
    # Where lots vary, this is more than nearly all of them. A larger one is left to chance.
    longest = max(
        one.usual_order if one.traits.quantity else 3 * one.inflow * one.interval for one in lots
    )
    if vendor.shift.time_to_shift is not None:
        longest /= vendor.usual_rate or 1.0
    law, per_year = site.sources[key].distribution, sum(1 / one.interval for one in lots)
    chance = float(cell_up_to(law, longest).chances[0])
    expected = chance * per_year * window.horizon  # in one replication
    if not 0 < chance < 0.25 or expected > (_RARE if window.warmup else 3 / _REPLICATIONS):
        return Survey()
    tail = Tail(*key, longest, 0.0, per_year, _TRIALS)
    if window.warmup:
        return Survey([tail])
    earliest = float(law.exceeded(1 - chance / 100))
    harm = site.trial(tail, earliest, replace(streams, caps={key: longest})).plain
    allowance = 1.5 * chance * per_year * np.abs(harm)
    return Survey(unreached=[Unreached(*key, longest, chance, 2, allowance, True, "below")])


def _watched(scenario: Scenario) -> Floats:
    """The weights of a sample's entries in the cost, and in the demand not served at once."""
    cost = prices(scenario)
    unserved = np.zeros_like(cost)
    unserved[:, COLUMN["unserved"]] = 1.0
    return np.array([cost, unserved])


def _census(
    sites: dict[Key, TrialSite], watched: Floats, window: Window, streams: Streams
) -> tuple[dict[Key, float], Floats]:
    """Each source's draws a year, and the everyday variance a year of each watched figure."""
    rates, noise = {}, np.zeros(len(watched))
    for site in dict.fromkeys(sites.values()):
        own = replace(streams)
        world = World(site.part, own)
        step = max(min(window.horizon, default_window(site.part).horizon) / 36, site.cycle / 2)
        start = world.read_at(site.warmup).time
        before = {key: source.count(start) for key, source in own.sources.items()}
        readings = []
        for _ in range(13):
            readings.append(world.read_at_cycle(world.env.now + 4 * site.cycle))
            world.run_until(world.env.now + step)
        end = world.env.now
        site.events = max(site.events, world.effort / end)
        rates |= {k: (s.count(end) - before[k]) / (end - start) for k, s in own.sources.items()}
        years = np.diff([reading.time for reading in readings])[:, None]
        totals = np.diff(
            [(watched[:, site.rows] * r.plain).sum(axis=(1, 2)) for r in readings], axis=0
        )
        # By medians, so that one rare value in this short run does not pass for everyday noise.
        off = totals - years * np.median(totals / years, axis=0)
        noise += np.median(off**2 / years, axis=0) / 0.455  # the median of a squared normal
    return rates, noise


def _outweighs(group: list[Tail], sites: dict[Key, TrialSite], window: Window, runs: float) -> bool:
    """Whether trials would take long, and far longer than the quick look that they would serve."""
    each = max(float(sites[t.key].work(sites[t.key].sources[t.key], 0.0)) for t in group)
    run = sum(
        site.events * (sum(window) + 2 * site.cycle) for site in dict.fromkeys(sites.values())
    )
    count = 2 + _PROBES * bool(window.warmup)
    return runs < _FEW_RUNS and count * each > max(_WORK * runs * run, _LEAST_WORK)


def _untried(tail: Tail, source: RandomSource, price: Floats) -> Unreached:
    chance = float(source.distribution.survival(tail.cap))
    return Unreached(*tail.key, tail.cap, chance, 2, np.zeros_like(price), False)


def _affordable(
    group: list[Tail], sites: dict[Key, TrialSite], window: Window
) -> tuple[list[Tail], int]:
    """The tails as far as the work allows, and the trials in a replication, which may be 0."""
    places = [(sites[tail.key], sites[tail.key].sources[tail.key]) for tail in group]
    least = max(float(site.work(source, 0.0)) for site, source in places)
    main = sum(site.events for site in dict.fromkeys(sites.values())) * sum(window)
    budget = max(_WORK * main, _LEAST_WORK, 2 * _FEWEST_TRIALS * least)
    longest = 10 * budget
    while longest > least * 1.01:
        reached = [
            tail._replace(reach=max(_largest(site, source, longest), tail.cap))
            for tail, (site, source) in zip(group, places, strict=True)
        ]
        table = slices(reached, sites)
        if not len(table.shares):
            break
        work = 0.0
        for index, (site, source) in enumerate(places):
            own = table.owners == index
            work += float(np.sum(site.work(source, table.values[own]) * table.shares[own]))
        if budget >= _FEWEST_TRIALS * work:
            return reached, min(int(budget / work), _TRIALS)
        longest /= 2
    return group, 0


def _largest(site: TrialSite, source: RandomSource, events: float) -> float:
    """The value whose trial takes so many events."""
    fixed = float(site.work(source, 0.0))
    each = 2 * site.events * site.stretch * (source.years_per_unit or 0.0)
    return min((events - fixed) / each if each else inf, 1e300)


def _skewed(
    group: list[Tail],
    sites: dict[Key, TrialSite],
    streams: Streams,
    watched: Floats,
    noise: Floats,
    horizon: float,
) -> bool:
    """Whether these tails, left to chance, would make the mean of a watched figure lopsided."""
    second, third = np.zeros((2, len(watched)))
    for tail, chance, added in trials(group, sites, streams):
        weights = watched[:, sites[tail.key].rows]
        size = np.abs((weights * added.plain).sum(axis=(1, 2)))
        second += chance * tail.per_year * size**2
        third += chance * tail.per_year * size**3
    # Control variates may well take away half of the everyday noise.
    years = _REPLICATIONS * horizon
    return bool((years * third > _SKEW * (years * (noise / 2 + second)) ** 1.5).any())


def _beyond(
    group: list[Tail], sites: dict[Key, TrialSite], streams: Streams, price: Floats
) -> Iterator[Unreached]:
    """What lies past the reach. Two trials tell how the harm grows, and it is carried on so."""
    laws = {tail: sites[tail.key].sources[tail.key].distribution for tail in group}

    def left(tail: Tail, order: int) -> float:
        return tail.per_year * moment_beyond(laws[tail], tail.reach, order)

    tail = max(group, key=lambda tail: left(tail, 2))
    law, site, index = laws[tail], sites[tail.key], tail_index(laws[tail])
    if index > _LIGHT and left(tail, 2) <= 1e-3 * tail.per_year * moment_beyond(law, tail.cap, 2):
        return
    far, largest = cells(law, tail.reach), _largest(site, site.sources[tail.key], _LARGEST_PROBE)
    typical = float(cells(law).values[-1])
    if len(far.values):  # of the nearest slices, the one that adds the most
        typical = float(far.values[np.argmax((far.chances * far.values**2)[:8])])
    value = max(min(typical, largest), tail.cap)
    large, small = (site.trial(tail, size, streams).plain for size in (value, value / 3))

    def squared(large: Floats, small: Floats) -> Any:
        """Three times the value does three times the harm, or nine times."""
        return np.abs(large) > 5 * np.abs(small)

    once, twice = (
        sum(left(one, order) for one in group) / (value or inf) ** order for order in (1, 2)
    )
    allowance = np.zeros_like(price)
    allowance[site.rows] = 1.5 * np.abs(large) * np.where(squared(large, small), twice, once)
    costs = [(price[site.rows] * added).sum() for added in (large, small)]
    growth = (2 if squared(*costs) else 1) if abs(costs[0]) > 1.5 * abs(costs[1]) else 0
    moments = sum(index > order * growth for order in (1, 2))
    chance = float(law.survival(tail.reach))
    yield Unreached(
        *tail.key, tail.reach, chance, moments, allowance, value > 2 * tail.cap or value >= typical
    )
