"""One replication: what happened in its measured time."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Any, NamedTuple, Self

import numpy as np

from ..scenarios import Scenario
from ..scenarios.costs import YearlyCost, charges, yearly_costs
from ..scenarios.distributions import Floats
from ..sim.phases import common_period, random_age
from ..sim.streams import Streams
from ..sim.time_scales import last_outage, time_scales
from ..sim.world import COLUMN, QUANTITIES, Reading, World, is_random, parts, row_names
from .ages import turnover_time
from .controls import Recorder, Segments
from .windows import Window, default_window, runs_for_one, whole_seasons

YEARS_FOR_QUANTILES = 20
_NONE = np.zeros(0)


class Sample(NamedTuple):
    """Totals over a measured time: a row for each party, as in `rows_of`."""

    plain: Floats
    discounted: Floats
    spans: Floats
    """The measured years of each row. Buyers with no vendor each finish their own cycle."""
    annuities: Floats
    years: Floats
    """The undiscounted cost of some single years."""
    growth: Floats
    """How much the buyers' backlog rose, as one number."""
    segments: Floats = _NONE
    luck: Floats = _NONE
    support: Floats = _NONE
    """The three fields of `Segments`, for control variates; empty if nothing was recorded."""
    draws: Floats = _NONE
    """How many values each capped source drew."""

    @property
    def stretches(self) -> Floats:
        """The plain totals of each segment, or else of the whole sample as the only one."""
        if not self.segments.size:
            return self.plain[None]
        return self.segments[..., 1 : 1 + len(QUANTITIES)]

    @classmethod
    def between(cls, first: Reading, last: Reading, years: Sequence[float] = ()) -> Self:
        rows = len(last.plain)
        return cls(
            last.plain - first.plain,
            last.discounted - first.discounted,
            np.full(rows, last.time - first.time),
            np.full(rows, last.annuity - first.annuity),
            np.array(years),
            np.array(last.backlog - first.backlog),
        )

    @classmethod
    def restored(cls, fields: Sequence[Any]) -> Self:
        """From its fields, which a checkpoint gives as lists."""
        return cls(*(np.asarray(field, dtype=float) for field in fields))

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        """The sample of a scenario, from those of its `parts`."""

        def rows(field: str) -> Floats:
            first, *rest = (getattr(piece, field) for piece in pieces)
            return np.concatenate([first, *(table[1:] for table in rest)])  # one vendor's row

        years = np.sum([piece.years for piece in pieces], axis=0)
        growth = np.sum([piece.growth for piece in pieces], axis=0)
        return cls(
            rows("plain"), rows("discounted"), rows("spans"), rows("annuities"), years, growth
        )


def rows_of(scenario: Scenario) -> dict[str, int]:
    """Each party's row in a sample."""
    return {name: row for row, name in enumerate(row_names(scenario))}


def prices(scenario: Scenario) -> Floats:
    """The price of each entry in a sample of a crisp scenario."""
    rows = rows_of(scenario)
    table = np.zeros((len(rows), len(QUANTITIES)))
    for price, party, quantity in charges(scenario).values():
        table[rows[party], COLUMN[quantity]] += float(price)
    return table


def columns_of(cost: YearlyCost) -> list[int]:
    """Where a sample has the totals that a yearly cost depends on."""
    return [COLUMN[quantity] for quantity in cost.quantities.values()]


def replicate(scenario: Scenario, window: Window, streams: Streams) -> Sample:
    """Run one replication.

    It measures whole cycles from a random start, so that neither the phase of the opening stock
    nor a part cycle biases the mean. With no warm-up, or with dated outages, it measures the very
    window instead. A planning horizon is its own window. A search takes few replications, so each
    of those then has several runs.
    """
    if not scenario.planning_horizon:
        return _one_run(scenario, window, streams)
    count = runs_for_one(scenario) if streams.use == "search" and is_random(scenario) else 1
    numbers = range(count * streams.replication, count * (streams.replication + 1))
    window = default_window(scenario)
    runs = [_one_run(scenario, window, replace(streams, replication=n)) for n in numbers]
    return Sample(*(np.sum(field, axis=0) for field in zip(*runs, strict=True)))


def _one_run(scenario: Scenario, window: Window, streams: Streams) -> Sample:
    rng = streams.generator("", "window")
    phase = rng.random()
    # Reading a year costs as much as a few orders, so a long run reads only some of them.
    count = _year_count(window.horizon) if streams.use != "search" and not streams.caps else 0
    stride = window.horizon / max(count, 1)
    years = (stride * np.arange(count) + (stride - 1) * rng.random(count)).tolist()
    length = rng.random()
    long_run = bool(window.warmup) and not last_outage(scenario)
    cuts = _segment_count(scenario, window) if long_run else 0

    pieces, segments, draws = [], [], {}
    for part in parts(scenario):
        cycle, own = time_scales(part).cycle, replace(streams)
        start, horizon, patience, age = *window, 0.0, 0.0
        if long_run:
            start += phase * (spread := _spread(part, window, cycle))
            # Runs of one length could all hold the same number of a second cycle's orders.
            more = length * spread / 4 if part.chain.has_suppliers or part.returns else 0.0
            horizon = whole_seasons(part, max(horizon, 2 * cycle) + more)
            patience, age = 20 * cycle, random_age(part, own, cycle)
        world = World(part, own, age=age)
        first = _read(world, start, patience)
        capped = {key: own.sources[key] for key in own.sources.keys() & own.caps.keys()}
        before = {key: source.count(first.time) for key, source in capped.items()}
        marks = [start + horizon * cut / cuts for cut in range(1, cuts)]
        recorder = Recorder(part, world, own, first, marks) if cuts else None
        costs = _costs_of_years(part, world, [first.time + year for year in years])
        last = _read(world, start + horizon, patience)
        world.check_balance()
        pieces.append(Sample.between(first, last, costs))
        segments += [recorder.segments(last, cuts, horizon, rows_of(part))] if recorder else []
        draws |= {key: source.count(last.time) - before[key] for key, source in capped.items()}
    sample = Sample.joined(pieces)._replace(draws=np.array([draws[key] for key in streams.caps]))
    if not segments:
        return sample
    totals, luck, support = Segments.joined(segments)
    return sample._replace(segments=totals, luck=luck, support=support)


def single_years(scenario: Scenario, window: Window, streams: Streams) -> Floats:
    """The costs of a few years in a row, for a replication whose main run lacks rare values.

    The first replications read more years, so that quantiles can be given as soon as in any run.
    """
    usual = _year_count(window.horizon)
    lacking = YEARS_FOR_QUANTILES - streams.replication * usual
    count, streams = min(usual, max(ceil(usual / 4), lacking)), replace(streams, use="years")
    phase, costs = streams.generator("", "window").random(), []
    for part in parts(scenario) if count else ():
        cycle = time_scales(part).cycle
        world = World(part, replace(streams), age=random_age(part, streams, cycle))
        start = window.warmup + phase * _spread(part, window, cycle)
        costs.append(_costs_of_years(part, world, [start + year for year in range(count)]))
    return np.sum(costs, axis=0) if count else _NONE


def _year_count(horizon: float) -> int:
    return int(min(horizon, max(20, horizon / 50), 1000))


def _costs_of_years(part: Scenario, world: World, starts: Sequence[float]) -> list[float]:
    if not starts:
        return []
    price, rows, functions, costs = prices(part), rows_of(part), yearly_costs(part).values(), []
    for start in starts:
        opening = world.read_at(start).plain
        year = world.read_at(start + 1).plain - opening
        others = (one.at(year[rows[one.party], columns_of(one)].tolist()) for one in functions)
        costs.append((year * price).sum() + sum(others))
    return costs


def _segment_count(scenario: Scenario, window: Window) -> int:
    """Up to ten, of a few cycles each, and fewer where a reading is large."""
    cycles = window.horizon / time_scales(scenario).cycle
    return max(int(min(10, cycles / 3, 500 / len(scenario.buyers))), 1)


def _spread(part: Scenario, window: Window, cycle: float) -> float:
    """Some cycles, over which starts are spread. Like policies get the same span, and so pair.

    Units that came together expire together, again and again, so it also spans their stay.
    Calendars that always open together must be met at every phase, as far as the horizon pays.
    """
    spread = window.horizon / 4
    while spread > 32 * cycle:
        spread /= 2
    while spread < 2 * cycle:
        spread *= 2
    spread = max(spread, min(turnover_time(part), window.warmup))
    if period := min(common_period(part), max(window.horizon, spread)):
        return period * ceil(spread / period)
    return spread


def _read(world: World, time: float, patience: float) -> Reading:
    if not patience:
        return world.read_at(time)
    world.run_until(time)
    return world.read_at_cycle(world.env.now + patience)
