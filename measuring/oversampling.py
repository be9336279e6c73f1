"""Rare draws, measured apart from the rest and added back with their true weight.

The main run of a replication draws nothing above each source's cap. Then come some trials. In
each, two short runs meet the same random numbers, but one has a value from above the cap planted
in it. The difference between them is what one such value does. That, times how often one comes,
is what the main run lacks. A rare shift of the line, which is a small draw, is treated likewise.

Nothing is lost where rare values overlap: after the planted one, both runs draw from the whole
distribution, so that the trials' terms add up to the whole difference.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from math import ceil, inf, sqrt
from typing import NamedTuple

import numpy as np

from ..scenarios import Scenario
from ..scenarios.distributions import Floats
from ..sim.capacity import spare_rate
from ..sim.network import network
from ..sim.phases import random_age
from ..sim.streams import Key, Planted, RandomSource, Streams
from ..sim.time_scales import time_scales
from ..sim.world import World, parts
from .ages import stay_in_turn
from .samples import Sample, replicate, rows_of, single_years
from .tails import cell_up_to, cells, importance, spread
from .windows import Window, default_window


class Tail(NamedTuple):
    """The values of one source from `cap` to `reach`. Plain data, for a checkpoint.

    For a source that harms when it is small, these are all its values up to `cap`.
    """

    party: str
    purpose: str
    cap: float
    reach: float
    per_year: float
    """Roughly how many values of any size the source draws."""
    trials: int
    """In each replication, for all the sources with this purpose together."""
    warmup: float = 0.0
    """Of a trial. That of the main run may be longer, to pair it with other runs."""

    @property
    def key(self) -> Key:
        return self.party, self.purpose


class TrialSite:
    """One of a scenario's `parts`, as a place for trials."""

    def __init__(self, part: Scenario, rows: dict[str, int], warmup: float) -> None:
        self.part, self.warmup = part, warmup
        self.rows = [rows[name] for name in rows_of(part)]
        self.cycle, _, self.events = time_scales(part)
        self.recovery = default_window(part).warmup
        # A line with little to spare takes far longer to catch up than it stood still.
        demand = sum(float(buyer.demand.mean_rate) for buyer in part.buyers)
        self.stretch = 1.5 * (1 + demand / spare_rate(part))
        streams = Streams(use="survey")
        World(part, streams)
        self.sources = streams.sources

    def lasting(self, source: RandomSource, values: Floats | float) -> Floats | float:
        """Years after which the system has forgotten such a value."""
        if source.harms_when_small:  # what the line has made must pass through every stock
            stays = map(stay_in_turn, network(self.part).designs.values())
            return self.recovery + self.cycle + sum(stay for stay in stays if stay < inf)
        return self.recovery + self.stretch * (source.years_per_unit or 0.0) * values

    def work(self, source: RandomSource, values: Floats | float) -> Floats | float:
        """The events that a trial of such a value takes."""
        return 2 * self.events * (self.warmup + 2 * self.cycle + self.lasting(source, values))

    def trial(self, tail: Tail, value: float, streams: Streams) -> Sample:
        """What one draw of this value adds, in place of a draw from below the cap."""
        early, late = streams.generator("", "trial").random(2)
        among = ceil(tail.per_year * self.cycle) + 1
        number = ceil(tail.per_year * self.warmup) + int(early * among)
        age, ends, end = random_age(self.part, streams, self.cycle), [], 0.0
        for planted in (None, value):
            own = replace(streams, planted=Planted(tail.key, number, planted))
            world = World(self.part, own, age=age)
            if not end:
                source = own.sources[tail.key]
                end = self._reached(world, source, number, tail.per_year)
                end += float(self.lasting(source, value)) + late * self.cycle
            ends.append(world.read_at(end))
            world.check_balance()
        return Sample.between(*ends)

    def _reached(self, world: World, source: RandomSource, number: int, per_year: float) -> float:
        """Run until the draw of this number has come into effect."""
        if source.per_year:  # the count of customers is only known on average
            return (number + 5 * sqrt(number) + 10) / source.per_year
        step, patience = max(0.5 / per_year, self.cycle / 4), 50 * (number + 1) / per_year
        while source.count(world.env.now) <= number and world.env.now < patience:
            world.run_until(world.env.now + step)
        return world.env.now


def sites_of(scenario: Scenario, warmup: float) -> dict[Key, TrialSite]:
    """The part to which each source of chance belongs."""
    rows = rows_of(scenario)
    sites = [TrialSite(part, rows, warmup) for part in parts(scenario)]
    return {key: site for site in sites for key in site.sources}


def by_purpose(tails: Sequence[Tail]) -> list[list[Tail]]:
    ordered = sorted(tails, key=lambda tail: (tail.purpose, tail.party))
    return [list(group) for _, group in groupby(ordered, lambda tail: tail.purpose)]


class Slices(NamedTuple):
    """The `cells` of several tails end to end, with the share of the trials that each gets."""

    owners: Floats
    high: Floats
    low: Floats
    values: Floats
    shares: Floats


def slices(group: Sequence[Tail], sites: dict[Key, TrialSite]) -> Slices:
    columns = []
    for index, tail in enumerate(group):
        source = sites[tail.key].sources[tail.key]
        if source.harms_when_small:
            own, excess = cell_up_to(source.distribution, tail.cap), np.zeros(1)
        else:
            own = cells(source.distribution, tail.cap, tail.reach)
            excess = (own.values - tail.cap) / spread(source.distribution)
        columns.append([np.full(len(excess), index), *own, tail.per_year * own.chances, excess])
    owners, high, low, values, rates, excess = np.concatenate(columns, axis=1)
    return Slices(owners, high, low, values, importance(rates, excess) if len(rates) else rates)


def trials(
    group: Sequence[Tail], sites: dict[Key, TrialSite], streams: Streams
) -> Iterator[tuple[Tail, float, Sample]]:
    """Each trial's tail, the chance that it stands for, and what its value adds.

    The trials are stratified: each has an equal part of the slices' shares to itself.
    """
    table, count = slices(group, sites), group[0].trials
    edges = np.append(0.0, table.shares.cumsum())
    places = np.arange(count) + streams.generator("", f"tail of {group[0].purpose}").random(count)
    for number, place in enumerate(places * edges[-1] / count):
        at = min(int(edges.searchsorted(place, side="right")), len(table.shares)) - 1
        tail, width = group[int(table.owners[at])], table.high[at] - table.low[at]
        chance = table.high[at] - width * (place - edges[at]) / table.shares[at]
        site = sites[tail.key]
        value = float(site.sources[tail.key].distribution.exceeded(chance))
        # Sources that come earlier are already whole, which counts each overlap once.
        caps = {
            (party, purpose): cap
            for (party, purpose), cap in streams.caps.items()
            if (purpose, party) >= (tail.purpose, tail.party)
        }
        own = replace(streams, use=f"{streams.use} {tail.purpose} {number}", caps=caps)
        yield tail, float(width / table.shares[at] / count), site.trial(tail, value, own)


def oversampled(
    scenario: Scenario, window: Window, streams: Streams, tails: Sequence[Tail]
) -> Sample:
    """One replication, with these tails measured by trials."""
    if not tails:
        return replicate(scenario, window, streams)
    capped = replace(streams, caps={tail.key: tail.cap for tail in tails})
    sample, sites = replicate(scenario, window, capped), sites_of(scenario, tails[0].warmup)
    drawn = dict(zip(capped.caps, sample.draws.tolist(), strict=True))
    for group in by_purpose(tails):
        for tail, chance, added in trials(group, sites, capped):
            rows, weight = sites[tail.key].rows, chance * drawn[tail.key]
            sample.plain[rows] += weight * added.plain
            sample.discounted[rows] += weight * added.discounted
            sample.annuities[rows] += weight * added.annuities
    return sample._replace(years=single_years(scenario, window, streams))
