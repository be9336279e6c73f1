"""Control variates: a run knows the true mean of all that it draws, and so how lucky it has been.

A replication is cut into segments of whole cycles. A regression over the segments tells how much
each total moves with each kind of luck, and that much is taken off. The coefficients for one
replication come from all the others, so they add no bias, and they cost no degree of freedom.
"""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from math import exp, inf, log
from typing import Any, NamedTuple, Self

import numpy as np

from ..scenarios import Scenario
from ..scenarios.distributions import Distribution, Floats, mean_of
from ..sim.network import network
from ..sim.streams import Streams
from ..sim.world import COLUMN, Reading, World

_KNOTS = (0.0, 1.0, 2.5)  # passed by all draws, by one in 2.7, and by one in 12
_SHARES, _TINY = np.array([0.3, 0.1, 0.033]), 1e-12
_SUPPORT = 50  # draws on each side of a control's mean, below which it is too skewed to use
_SEGMENTS_A_CONTROL = 5
_CELLS_A_MEMORY, _MOST_CELLS, _MOST_BUYERS = 40, 500_000, 50
_BURST_CONTROLS = 10  # for each party


class Segments(NamedTuple):
    """Of one replication. The first two fields have the axes: segment, party, and column."""

    totals: Floats
    """The years and the plain totals; then, if they differ, the annuity and the discounted ones."""
    luck: Floats
    """Each control, which is a sum whose true mean is 0."""
    support: Floats
    """By party and control, the number of draws on the rarer side of the mean."""

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        """Those of a scenario, from those of its `parts`, which may differ in their controls."""

        def rows(tables: Sequence[Floats]) -> Floats:
            width = max(table.shape[-1] for table in tables)
            filled = [np.zeros((*table.shape[:-1], width)) for table in tables]
            for wide, table in zip(filled, tables, strict=True):
                wide[..., : table.shape[-1]] = table
            return np.concatenate([filled[0], *(one[..., 1:, :] for one in filled[1:])], axis=-2)

        return cls(*map(rows, zip(*pieces, strict=True))) if len(pieces) > 1 else pieces[0]


class Recorder:
    """Notes the totals and the luck of one world, at the first cycle start after each mark."""

    def __init__(
        self, part: Scenario, world: World, streams: Streams, first: Reading, marks: Iterable[float]
    ) -> None:
        self.part, self.world, self.streams, self.caps = part, world, streams, streams.caps
        self.sources = dict(sorted(streams.sources.items()))
        self.readings, self.values = [first], {key: list[Floats]() for key in self.sources}
        for source in self.sources.values():
            source.taken()
        world.env.process(self._watch(marks))

    def _watch(self, marks: Iterable[float]) -> Generator[Any, Any, None]:
        env = self.world.env
        for mark in marks:
            if mark > env.now:
                yield env.timeout(mark - env.now)
                self._note((yield self.world.next_cycle()))

    def _note(self, reading: Reading) -> None:
        self.readings.append(reading)
        for key, source in self.sources.items():
            self.values[key].append(source.taken())

    def segments(self, last: Reading, count: int, horizon: float, rows: dict[str, int]) -> Segments:
        """Exactly `count` segments, of which the last ones are empty if cycles were too rare."""
        for _ in range(count + 1 - len(self.readings)):
            self._note(last)
        times, plain, discounted, annuities = (
            np.diff([getattr(reading, name) for reading in self.readings], axis=0)
            for name in ("time", "plain", "discounted", "annuity")
        )
        ones = np.ones((1, len(rows), 1))
        totals = [times[:, None, None] * ones, plain]
        if self.part.discount_rate:
            totals += [annuities[:, None, None] * ones, discounted]

        # A party's controls are its own, and the sums of those of the others by purpose.
        own: dict[str, Floats] = {}
        for (party, purpose), luck in self._luck(plain[..., COLUMN["demanded"]], rows):
            table = own.setdefault(purpose, np.zeros((count + 1, len(rows), luck.shape[1])))
            table[:, rows.get(party, 0)] += luck
        tables = [*own.values(), *(one.sum(axis=1, keepdims=True) - one for one in own.values())]
        edges = [reading.time for reading in self.readings]
        bursts = burst_luck(self.part, self.streams, edges, horizon, rows)
        tables.append(np.concatenate([bursts, _SUPPORT * bursts.any(axis=0, keepdims=True)]))
        both = np.concatenate(tables, axis=2)
        return Segments(np.concatenate(totals, axis=2), both[:-1], both[-1])

    def _luck(
        self, demanded: Floats, rows: dict[str, int]
    ) -> Iterable[tuple[tuple[str, str], Floats]]:
        """Each source's controls by segment, with their support as a last row."""
        times = [reading.time for reading in self.readings]
        for buyer in sorted(self.part.buyers, key=lambda buyer: buyer.name):
            means = [buyer.demand.expected_units(*span) for span in pairwise(times)]
            if None not in means and (buyer.name, "sizes") not in self.caps:
                luck = demanded[:, rows[buyer.name]] - np.array(means)
                yield (buyer.name, "demand"), np.append(luck, _SUPPORT)[:, None]
        for key, source in self.sources.items():
            if not (source.per_year or (source.harms_when_small and key in self.caps)):
                values, cap = self.values[key], self.caps.get(key, inf)
                each = centred(source.distribution, cap, np.concatenate(values))
                if source.harms_when_small:
                    each = np.c_[each, shortness(source.distribution, np.concatenate(values))]
                ends = np.cumsum([len(piece) for piece in values[:-1]], dtype=int)
                sums = [piece.sum(axis=0) for piece in np.split(each, ends)]
                support = np.minimum((each > 0).sum(axis=0), (each < 0).sum(axis=0))
                yield key, np.array([*sums, support])


def centred(distribution: Distribution, cap: float, values: Floats) -> Floats:
    """Three functions of each value, each with a mean of exactly 0 if no value passes `cap`.

    Together they can follow a cost that starts to rise only beyond some safety margin.
    """
    knots, means, linear = _shape(distribution, cap)
    if distribution.continuous:
        # Whatever the distribution, this is a standard exponential, whose moments are known.
        rarity = -np.log(np.maximum(distribution.survival(values), 1e-300))
        columns = np.maximum(rarity[:, None] - knots, 0.0) - means
    else:
        columns = (values[:, None] > knots) - means
    if linear:
        columns[:, 0] = values - distribution.expected()
    return columns


def shortness(distribution: Distribution, values: Floats) -> Floats:
    """Three more such functions, for a time that does harm by being short, as that to a failure.

    Each is how far the value's rank lies below a share. A value that can come more than once spans
    a range of ranks, and gets the mean over that range.
    """
    low, high = (
        1 - distribution.survival(x)[:, None] for x in (values - _TINY * (1 + values), values)
    )
    first, last = (np.maximum(_SHARES - rank, 0.0) for rank in (low, high))
    spanned = (first**2 - last**2) / (2 * np.maximum(high - low, _TINY))
    return np.where(high - low > 1e3 * _TINY, spanned, last) - _SHARES**2 / 2


@lru_cache(maxsize=256)
def _shape(distribution: Distribution, cap: float) -> tuple[Floats, Floats, bool]:
    """The knots, the mean of the function at each, and whether the value itself can serve."""
    over = float(distribution.survival(cap)) if cap < inf else 0.0
    linear = not over and distribution.top() < 30 * distribution.expected()
    if not distribution.continuous:
        knots = np.minimum(distribution.exceeded([min(exp(-knot), 0.75) for knot in _KNOTS]), cap)
        return knots, (distribution.survival(knots) - over) / (1 - over), linear
    last = -log(over) if over else 1e3
    above_zero = float(distribution.survival(0.0))
    knots = np.minimum(np.array(_KNOTS) - log(above_zero or 1.0), last)
    means = (np.exp(-knots) - over * (1 + last - knots)) / (1 - over)
    return knots, np.where(knots < last, means, 0.0), linear


def explained(totals: Floats, luck: Floats, support: Floats) -> Floats:
    """How much of each total is due to luck, by replication, party and column.

    The arguments are the fields of `Segments`, stacked by replication. The first column of
    `totals` is the time that the others are proportional to, and is left out of the answer.
    """
    spans, totals = totals[..., :1], totals[..., 1:]
    seen = (spans > 0).sum(axis=(0, 1))[:, 0] - totals.shape[1]
    used = support.sum(axis=0) >= _SUPPORT
    used &= seen[:, None] >= _SEGMENTS_A_CONTROL * (used.cumsum(axis=1) + 2)
    if len(totals) < 3 or not used.any():
        return np.zeros_like(totals[:, 0])
    design = np.concatenate([spans, (luck * used)[..., used.any(axis=0)]], axis=3)
    design, size = _scaled(design)[0].swapaxes(1, 2), design.shape[3]
    scaled, scales = _scaled(totals)
    scaled = scaled.swapaxes(1, 2)

    def others(each: Floats) -> Floats:
        return each.sum(axis=0) - each

    gram, cross = (others(design.swapaxes(2, 3) @ right) for right in (design, scaled))
    squares = others((scaled**2).sum(axis=2))
    # The ridge only keeps controls that are alike, or all 0, from making the matrix singular.
    slopes = np.linalg.solve(gram + 1e-12 * np.eye(size), cross)
    left = np.maximum(squares - (slopes * cross).sum(axis=2), 0.0)
    gained = squares - cross[:, :, 0] ** 2 / (gram[:, :, :1, 0] + 1e-12) - left
    # What chance alone would gain is not believed (James and Stein's shrinkage).
    count = used.sum(axis=1)[:, None]
    by_chance = left * count / np.maximum(seen[:, None] - count - 1, 1)
    trust = np.clip(1 - by_chance / np.maximum(gained, 1e-200), 0.0, 1.0)
    due = (design.sum(axis=2)[..., 1:, None] * slopes[:, :, 1:]).sum(axis=2)
    # A total that some replications never see is left alone, or it might come out below 0.
    return due * trust * scales * totals.any(axis=1).all(axis=0)


def _scaled(table: Floats) -> tuple[Floats, Floats]:
    """Each party's columns with a sum of squares of 1, and what they were divided by."""
    scales = np.sqrt((table**2).sum(axis=(0, 1)))
    scales[scales == 0] = 1.0
    return table / scales, scales


class Memory(NamedTuple):
    """The years for which a party feels its own demand, and that of the whole chain."""

    own: float
    whole: float


def memories(part: Scenario) -> dict[str, Memory]:
    """For each party, if bursts matter in this one of a scenario's `parts`; and else for none."""
    if len(part.buyers) > _MOST_BUYERS or not any(b.demand.poisson_stream for b in part.buyers):
        return {}
    compiled, found = network(part), dict[str, Memory]()
    for name in compiled.chain.top_down:
        design = compiled.designs[name]
        lead_time = mean_of(design.party.lead_time)
        if supplier := design.supplier:
            above = found[supplier].whole + compiled.designs[supplier].traits.notice
            found[name] = Memory(lead_time + above / 3, lead_time + above)
        else:
            found[name] = Memory(lead_time, lead_time)
    shops = (compiled.designs[buyer.name] for buyer in part.buyers if buyer.demand.poisson_stream)
    return found if any(2 * shop.interval < found[shop.name].whole for shop in shops) else {}


def burst_luck(
    part: Scenario, streams: Streams, times: Sequence[float], horizon: float, rows: dict[str, int]
) -> Floats:
    """The controls between each two of the `times`, by segment, party and control.

    Where several orders are under way at once, a customer who comes in a burst costs far more than
    one who comes in a lull. So time is cut into small cells, and each cell's surprise in demand is
    weighted by how busy the time before it was. Poisson customers are independent of the past, so
    every such sum has a mean of exactly 0, whatever the weights are.
    """
    spans = memories(part)
    longest = max((span.whole for span in spans.values()), default=0.0)
    if not longest or len(spans) * _CELLS_A_MEMORY * horizon > _MOST_CELLS * longest:
        return np.zeros((len(times) - 1, len(rows), 0))
    # The cells are fixed in time, and each belongs to the segment in which it starts.
    cell, chain = longest / _CELLS_A_MEMORY, part.chain
    edges = np.ceil(np.array(times) / cell).astype(int)
    first = max(int(edges[0]) - _CELLS_A_MEMORY, 0)
    surprises = {
        buyer.name: _surprises(part, buyer.name, streams, cell, range(first, int(edges[-1])))
        for buyer in part.buyers
        if buyer.demand.poisson_stream and (buyer.name, "sizes") not in streams.caps
    }
    luck = np.zeros((len(times) - 1, len(rows), _BURST_CONTROLS))
    for name, span in spans.items():
        below = [one for one in chain.at_and_below(name) if one in surprises]
        if below and span.whole:
            own, whole = (np.sum([surprises[n] for n in ns], axis=0) for ns in (below, surprises))
            near, far = _recent(own, span.own / cell), _recent(whole, span.whole / cell)
            weights = [near, near**2]
            if span.own < span.whole:
                weights += [far, far**2, near * far]
            demands = [own] if below == list(surprises) else [own, whole]
            products = [weight * demand for weight in weights for demand in demands]
            sums = np.cumsum(np.c_[np.zeros(len(products)), products], axis=1)
            luck[:, rows[name], : len(products)] = np.diff(sums[:, edges - first]).T
    return luck


def _surprises(part: Scenario, name: str, streams: Streams, cell: float, cells: range) -> Floats:
    """The units that a buyer's customers want in each cell, minus their mean."""
    design, count = network(part).designs[name], len(cells)
    found = np.full(count, -float(design.demand.mean_rate) * cell)
    if design.demand.tick(design.interval):  # gathered customers are not independent of the past
        return 0 * found
    for times, sizes, end in design.demand.customers(replace(streams), name, design.interval):
        places = (times / cell).astype(int) - cells.start
        inside = (places >= 0) & (places < count)
        np.add.at(found, places[inside], np.broadcast_to(sizes, times.shape)[inside])
        if end >= cells.stop * cell:
            break
    return found


def _recent(surprises: Floats, cells: float) -> Floats:
    """For each cell, the surprises of so many cells before it, with weights that fall with age."""
    weights = np.append(0.0, np.arange(max(round(cells), 1), 0, -1))
    return np.convolve(surprises, weights)[: len(surprises)]
