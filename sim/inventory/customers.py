"""Selling to separate customers, many at a stroke."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import exp, expm1, inf, log

import numpy as np

from ...scenarios.demand.base import Block
from ...scenarios.distributions import Floats
from ..calculus import area, time_to_cover
from ..ledger import DiscountedTotals, Ledger
from ..network import Design
from ..streams import Streams
from .base import Inventory

_LARGEST_EXPONENT = 100.0


def _sums(values: Floats) -> Floats:
    sums = np.empty(len(values) + 1)
    sums[0] = 0.0
    values.cumsum(out=sums[1:])
    return sums


@lru_cache(maxsize=32)
def _multiples(size: float, count: int) -> Floats:
    return size * np.arange(count + 1.0)


def _floats(array: Floats) -> Sequence[float]:
    """A view that yields Python floats, which are several times faster than numpy's scalars."""
    return memoryview(array)  # pyright: ignore


class CustomerInventory(Inventory):
    """An inventory whose demand is a series of customers.

    Prefix sums over the current block answer for any run of customers who all find stock, or all
    find none. With `u` a customer's time since the block's start, they sum: `total`, the size;
    `moment`, size * u; `grown`, size * expm1(decay u) / decay; `weighted`, size * exp(decay u).
    """

    def __init__(self, design: Design, ledger: Ledger, streams: Streams) -> None:
        super().__init__(design, ledger)
        demand, blocks = design.demand, iter([Block(np.zeros(0), 1.0, inf)])
        self.sells, self.lumpy_rate = bool(demand.customer_rate), float(demand.mean_rate)
        if self.sells:
            blocks = demand.customers(streams, design.name, design.interval)
        self.blocks = (
            _no_longer_than(_LARGEST_EXPONENT / self.decay, blocks) if self.decay else blocks
        )
        self._next_piece()

    def open(self, stock: float) -> None:
        super().open(stock)
        special = self.decay or self.quotes_waits or self.design.fed_by_a_line
        self._waits = self.backorder_fraction == 1
        if (
            self._plain
            and not special
            and self.design.interval * self.design.demand.customer_rate < 4
        ):
            self.advance, self.time_of_fall = self._advance_briefly, self._time_of_next_order

    def _advance_briefly(self, until: float) -> None:
        # Where every customer brings an order, most steps pass no customer, or end at the next one.
        # The general way gives the same, and takes several times as long.
        first, span, net = self.index, until - self.time, self.net
        if first + 1 >= self.count or span < 0 or self.defective:
            return Inventory.advance(self, until)
        ledger, times = self.ledger, self.times
        if (due := times[first]) <= until:
            wanted = self.total[first + 1] - self.total[first]
            if due < until or times[first + 1] <= until or 0 <= net < wanted:
                return Inventory.advance(self, until)
            ledger.demanded += wanted
            if net < 0:
                ledger.unserved += wanted
                wanted *= self.backorder_fraction
            self.net, self.index = net - wanted, first + 1
        if net < 0:
            ledger.owed -= net * span
        else:
            ledger.held += net * span
        self.time = until

    def _time_of_next_order(self, gap: float, slack: float) -> float:
        first, total = self.index, self.total
        if first < self.count and self._waits and total[first + 1] - total[first] >= gap:
            return self.times[first]
        return Inventory.time_of_fall(self, gap, slack)

    def next_customer(self) -> float:
        return self.times[self.index] if self.index < self.count else inf

    def _next_piece(self) -> None:
        times, sizes, self.piece_end = next(self.blocks)
        self.start, self.index, self.count, self.times = self.time, 0, len(times), _floats(times)
        ages = times - self.start
        total = _multiples(sizes, len(times)) if isinstance(sizes, int | float) else _sums(sizes)
        self.total = self.weighted = _floats(total)
        self.moment = self.grown = _floats(_sums(ages * sizes))
        if self.decay:
            ages *= self.decay
            np.expm1(ages, out=ages)
            ages *= sizes / self.decay
            grown = _sums(ages)
            self.grown, self.weighted = _floats(grown), _floats(total + self.decay * grown)

    def time_to_take(
        self, gap: float, slack: float, share: float, drift: float, growth: float = 0.0
    ) -> float:
        if not share:
            return inf
        if growth:  # until drift alone has taken the gap, it is no faster than then
            drift += growth * time_to_cover(gap, drift, growth)
        times, total, first, count = self.times, self.total, self.index, self.count
        target = total[first] + (gap - slack) / share
        if first < count and total[first + 1] >= target:
            last = first
        else:
            last = bisect_left(total, target, first + 1) - 1
        latest = times[last] if last < count else self.piece_end
        if not drift:
            return latest
        # Drift can only bring that customer forward, and by no more than it takes until then.
        now = self.time
        index = bisect_left(total, target - drift * (latest - now), first + 1, last + 1) - 1
        if index < last:
            index = bisect_left(
                range(last), target, index, key=lambda i: total[i + 1] + drift * (times[i] - now)
            )
            latest = times[index] if index < last else latest
        return min(latest, now + (gap - (total[index] - total[first])) / drift)

    def _time_to_decay(self, gap: float, slack: float) -> float:
        times, weighted, first, decay = self.times, self.weighted, self.index, self.decay
        # After the customers before `i`, the stock is (reach - weighted[i]) exp(-decay u).
        growth, floor = exp(decay * (self.time - self.start)), self.net - gap + slack
        reach = weighted[first] + self.net * growth
        last = bisect_left(weighted, reach - (floor * growth if floor > 0 else 0), first + 1) - 1
        latest = times[last] if last < self.count else self.piece_end
        if floor <= slack:  # the stock runs out first; then only customers take the rest
            if last < self.count:
                last = bisect_left(self.total, self.total[last] - floor, last + 1) - 1
            return times[last] if last < self.count else self.piece_end
        # The floor grows too, which brings that customer forward, usually by one or none.
        target = reach - floor * exp(decay * (latest - self.start))
        if weighted[last] < target:
            return latest
        index = bisect_left(
            range(last),
            reach,
            max(bisect_left(weighted, target, first, last) - 1, first),
            key=lambda i: weighted[i + 1] + floor * exp(decay * (times[i] - self.start)),
        )
        between = self.start + log((reach - weighted[index]) / (floor - slack)) / decay
        return min(times[index] if index < last else latest, between)

    def _sell(self, until: float, inflow: float) -> None:
        times, total, ledger, decay = self.times, self.total, self.ledger, self.decay
        time, net, first = self.time, self.net, self.index
        last = bisect_right(times, until, first)
        ledger.demanded += total[last] - total[first]
        if (discounted := ledger.discounted) and last > first:
            ages, sizes = self.customers_between(first, last, time)
            discounted.demanded += discounted.weight(time) * float(
                sizes @ np.exp(-discounted.rate * ages)
            )
        while True:
            if net > 0 or (net == 0 and inflow):
                # The stock in hand serves the customers before `stop`, even with no inflow.
                weighted = self.weighted
                reach = weighted[first] + (net * exp(decay * (time - self.start)) if decay else net)
                stop = last
                if weighted[last] > reach:
                    stop = bisect_right(weighted, reach, first, last) - 1
                    while inflow and not decay and stop < last:  # what comes in serves more
                        more = reach + inflow * (times[stop] - time)
                        if total[stop + 1] > more:
                            break
                        stop = bisect_right(total, more, stop, last + 1) - 1
                end = until if stop == last else times[stop]
                if ledger.discounted:
                    ledger.discounted.held += self._discounted_area(
                        time, end, net, inflow, first, stop, decay, 1
                    )
                span, age, sold = end - time, end - self.start, total[stop] - total[first]
                grown = self.grown[stop] - self.grown[first]
                if decay:
                    fade, lost = exp(-decay * age), -expm1(-decay * span)
                    ledger.held += (net * lost + sold * expm1(-decay * age)) / decay + fade * grown
                    if inflow:
                        ledger.held += area(0.0, inflow, decay, span)
                    net += (inflow / decay - net) * lost - fade * (sold + decay * grown)
                else:
                    ledger.held += (net + inflow * span / 2) * span - (sold * age - grown)
                    net += inflow * span - sold
                if stop == last:
                    break
                net -= total[stop + 1] - total[stop]
                if net < 0:
                    ledger.count("unserved", end, -net)
                    ledger.note(end, "stock-out")
                    net *= self.backorder_fraction
                time, first = end, stop + 1
            else:
                # Nobody is served before the inflow has made up the present backlog.
                cleared = time - net / inflow if inflow else inf
                if cleared < until:
                    stop, end = bisect_right(times, cleared, first, last), cleared
                else:
                    stop, end = last, until
                if ledger.discounted:
                    self._count_shortage(ledger.discounted, time, end, net, inflow, first, stop)
                span, wanted = end - time, total[stop] - total[first]
                waited = wanted * (end - self.start) - (self.moment[stop] - self.moment[first])
                ledger.owed += self.backorder_fraction * waited - (net + inflow * span / 2) * span
                ledger.unserved += wanted
                net = (
                    0.0 if cleared < until else net + inflow * span
                ) - self.backorder_fraction * wanted
                if cleared >= until:
                    break
                time, first = end, stop
        self.time, self.net, self.index = until, net, last

    @staticmethod
    def years_from(ages: Floats, end: float, rate: float) -> Floats:
        """The years from each of `ages` to `end`, discounted to age 0."""
        return np.exp(-rate * ages) * -np.expm1(rate * (ages - end)) / rate if rate else end - ages

    def customers_between(self, first: int, stop: int, since: float) -> tuple[Floats, Floats]:
        """The times since `since`, and the sizes, of some customers of the present block."""
        return np.asarray(self.times[first:stop]) - since, np.diff(self.total[first : stop + 1])

    def _discounted_area(
        self,
        time: float,
        end: float,
        net: float,
        inflow: float,
        first: int,
        stop: int,
        decay: float,
        share: float,
    ) -> float:
        """The discounted unit-years under `net`, from which each customer takes `share`."""
        discounted = self.ledger.discounted
        assert discounted
        ages, sizes = self.customers_between(first, stop, time)
        both, span = decay + discounted.rate, end - time
        each = sizes * np.exp(-discounted.rate * ages) * np.expm1(both * (ages - span))
        missing = float(each.sum()) / -both
        return discounted.weight(time) * (
            area(net, inflow, decay, span, discounted.rate) - share * missing
        )

    def _count_shortage(
        self,
        discounted: DiscountedTotals,
        time: float,
        end: float,
        net: float,
        inflow: float,
        first: int,
        stop: int,
    ) -> None:
        ages, sizes = self.customers_between(first, stop, time)
        discounted.unserved += discounted.weight(time) * float(
            (sizes * np.exp(-discounted.rate * ages)).sum()
        )
        discounted.owed -= self._discounted_area(
            time, end, net, inflow, first, stop, 0.0, self.backorder_fraction
        )


def _no_longer_than(span: float, blocks: Iterator[Block]) -> Iterator[Block]:
    """The same customers, in blocks that are cut to `span`."""
    start = 0.0
    for times, sizes, end in blocks:
        while start + span < end:
            start += span
            cut = times.searchsorted(start, side="right")
            yield Block(
                times[:cut], sizes if isinstance(sizes, int | float) else sizes[:cut], start
            )
            times, sizes = times[cut:], sizes if isinstance(sizes, int | float) else sizes[cut:]
        yield Block(times, sizes, end)
        start = end
