"""Demand from separate customers, and its closed forms, which take many of them at a stroke."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from math import exp, expm1, inf, log

import numpy as np

from ...scenarios.demand.base import Block, running_sums
from ...scenarios.distributions import Floats
from ..calculus import area, time_to_cover
from ..ledger import DiscountedTotals
from .contents import Contents, Outflow

_LARGEST_EXPONENT = 100.0


class Customers(Outflow):
    """Each block of customers is a piece.

    Running sums over the block answer for any run of customers who all find stock, or all find
    none. With `u` a customer's time since `origin`, they sum: `total`, the size; `grown`,
    size * expm1(decay u) / decay; `weighted`, size * exp(decay u).
    """

    def __init__(self, blocks: Iterator[Block], decay: float) -> None:
        self._blocks = _no_longer_than(_LARGEST_EXPONENT / decay, blocks) if decay else blocks
        self._decay, self.piece_end, self.index, self.count = decay, 0.0, 0, 0
        self.move_on(0.0)

    def move_on(self, now: float, customers: int = 0) -> None:
        self.index += customers
        if self.index == self.count and now >= self.piece_end:
            self._load(next(self._blocks))
        self.due = self.times[self.index] if self.index < self.count else self.piece_end

    def _load(self, block: Block) -> None:
        self._block, self.piece_end, self.origin = block, block.end, block.origin
        self.index, self.count, self.times = 0, len(block.times), _floats(block.times)
        self.total = self.weighted = _floats(block.totals)
        if decay := self._decay:
            grown = (
                running_sums(np.expm1(decay * (block.times - self.origin)) * block.sizes) / decay
            )
            self.grown, self.weighted = _floats(grown), _floats(block.totals + decay * grown)
        else:
            self.grown = _floats(block.moments)

    def customers_until(self, time: float) -> tuple[Floats, Floats]:
        return self._between(self.index, bisect_right(self.times, time, self.index))

    def _between(self, first: int, stop: int) -> tuple[Floats, Floats]:
        totals = self._block.totals
        return self._block.times[first:stop], totals[first + 1 : stop + 1] - totals[first:stop]

    def meet(self, stock: Contents, until: float, inflow: float) -> None:
        first, net, ledger = self.index, stock.net, stock.ledger
        if until <= self.due and not (inflow or self._decay or ledger.discounted):
            # A short cut, worth a third under base stock: nobody comes before `until`.
            if net > 0.0:
                ledger.held += stock.bulk * net * (until - stock.time)
            else:
                ledger.owed -= net * (until - stock.time)
            stock.time = until
            if until < self.due:
                return
            if (
                first + 1 < self.count
                and (wanted := self.total[first + 1] - self.total[first]) < net
            ):
                ledger.demanded += wanted
                stock.net, self.index, self.due = net - wanted, first + 1, self.times[first + 1]
                return
        if until > self.piece_end:
            until = self.piece_end
        last = bisect_right(self.times, until, first) if self.due <= until else first
        if net > 0.0 or (net == 0.0 and inflow):
            stop = self._sell(stock, until, inflow, first, last)
        else:
            stop = self._keep_waiting(stock, until, inflow, first, last)
        if stop < self.count:
            self.index, self.due = stop, self.times[stop]
        else:
            self.move_on(stock.time, stop - first)

    def _sell(self, stock: Contents, until: float, inflow: float, first: int, last: int) -> int:
        """Serve customers up to one whom the stock may not cover. Returns the one after that."""
        total, weighted, decay, ledger = self.total, self.weighted, self._decay, stock.ledger
        now, net, stop, end = stock.time, stock.net, last, until
        # The stock in hand serves the customers before `stop`, even with no inflow.
        reach = weighted[first] + (net * exp(decay * (now - self.origin)) if decay else net)
        if weighted[last] > reach:
            stop = bisect_right(weighted, reach, first, last) - 1
            while inflow and not decay and stop < last:  # what comes in serves more
                more = reach + inflow * (self.times[stop] - now)
                if total[stop + 1] > more:
                    break
                stop = bisect_right(total, more, stop, last + 1) - 1
            end = until if stop == last else self.times[stop]
        if book := ledger.discounted:
            wanted, held = self._discounted(book, stock, end, inflow, stop, decay, 1.0)
            book.demanded += wanted
            book.held += stock.bulk * held
            book.decayed += stock.bulk * held * decay

        span, age, sold = end - now, end - self.origin, total[stop] - total[first]
        grown = self.grown[stop] - self.grown[first]
        if decay:
            fade, gone = exp(-decay * age), -expm1(-decay * span)
            held = (net * gone + sold * expm1(-decay * age)) / decay + fade * grown
            held += area(0.0, inflow, decay, span) if inflow else 0.0
            net += (inflow / decay - net) * gone - fade * (sold + decay * grown)
            ledger.decayed += stock.bulk * held * decay
        else:
            held = (net + inflow * span * 0.5) * span - (sold * age - grown)
            net += inflow * span - sold
        ledger.held += stock.bulk * held
        ledger.demanded += sold
        stock.time, stock.net = end, net
        if stop == last:
            return stop

        wanted = total[stop + 1] - total[stop]
        ledger.count("demanded", end, wanted)
        stock.net = net - wanted if net > wanted else 0.0
        if wanted > net:
            stock.fall_short(wanted - net, runs_out=True)
        return stop + 1

    def _keep_waiting(
        self, stock: Contents, until: float, inflow: float, first: int, last: int
    ) -> int:
        """Nobody is served before the inflow has made up the present backlog."""
        now, net, ledger, lost = stock.time, stock.net, stock.ledger, stock.shortage.lost
        stop, end, backlog = last, until, -net - inflow * (until - now)
        if backlog < 0:
            end, backlog = min(now - net / inflow, until), 0.0
            stop = bisect_right(self.times, end, first, last)
        if book := ledger.discounted:
            wanted, under = self._discounted(book, stock, end, inflow, stop, 0.0, 1 - lost)
            book.demanded += wanted
            book.unserved += wanted
            book.lost += lost * wanted
            book.owed -= under

        ledger.owed -= (net + inflow * (end - now) / 2) * (end - now)
        if wanted := self.total[stop] - self.total[first]:
            moments = _floats(self._block.moments) if self._decay else self.grown
            waited = wanted * (end - self.origin) - (moments[stop] - moments[first])
            ledger.demanded += wanted
            ledger.unserved += wanted
            ledger.lost += lost * wanted
            ledger.owed += (1 - lost) * waited
        stock.time, stock.net = end, 0.0 - backlog - (1 - lost) * wanted
        return stop

    def _discounted(
        self,
        book: DiscountedTotals,
        stock: Contents,
        end: float,
        inflow: float,
        stop: int,
        decay: float,
        share: float,
    ) -> tuple[float, float]:
        """What the customers before `stop` want, and the unit-years under the net stock, from which
        each of them takes `share`.
        """
        times, sizes = self._between(self.index, stop)
        span, both, weight = end - stock.time, decay + book.rate, book.weight(stock.time)
        sizes = sizes * np.exp(-book.rate * (times - stock.time))
        years = np.expm1(both * (times - end)) / -both if both else end - times
        under = area(stock.net, inflow, decay, span, book.rate) - share * float(sizes @ years)
        return weight * float(sizes.sum()), weight * under

    def time_to_take(
        self, now: float, gap: float, slack: float, share: float, drift: float, growth: float = 0.0
    ) -> float:
        if not share:
            return inf
        times, total, first, count = self.times, self.total, self.index, self.count
        target = total[first] + (gap - slack) / share
        if first < count and total[first + 1] >= target:
            last = first
        else:
            last = bisect_left(total, target, first + 1) - 1
        latest = times[last] if last < count else self.piece_end
        if growth:  # until drift alone has taken the gap, it is no faster than then
            drift += growth * time_to_cover(gap, drift, growth)
        if not drift:
            return latest
        # Drift can only bring that customer forward, and by no more than it takes until then.
        index = bisect_left(total, target - drift * (latest - now), first + 1, last + 1) - 1
        if index < last:
            index = bisect_left(
                range(last), target, index, key=lambda i: total[i + 1] + drift * (times[i] - now)
            )
            latest = times[index] if index < last else latest
        return min(latest, now + (gap - (total[index] - total[first])) / drift)

    def time_to_decay(self, stock: Contents, gap: float, slack: float) -> float:
        times, weighted, first, decay = self.times, self.weighted, self.index, self._decay
        # After the customers before `i`, the stock is (reach - weighted[i]) exp(-decay u).
        growth, floor = exp(decay * (stock.time - self.origin)), stock.net - gap + slack
        reach = weighted[first] + stock.net * growth
        last = bisect_left(weighted, reach - (floor * growth if floor > 0 else 0), first + 1) - 1
        latest = times[last] if last < self.count else self.piece_end
        if floor <= slack:  # the stock runs out first; then only customers take the rest
            if last < self.count:
                last = bisect_left(self.total, self.total[last] - floor, last + 1) - 1
            return times[last] if last < self.count else self.piece_end
        # The floor grows too, which brings that customer forward, usually by one or none.
        target = reach - floor * exp(decay * (latest - self.origin))
        if weighted[last] < target:
            return latest
        index = bisect_left(
            range(last),
            reach,
            max(bisect_left(weighted, target, first, last) - 1, first),
            key=lambda i: weighted[i + 1] + floor * exp(decay * (times[i] - self.origin)),
        )
        between = self.origin + log((reach - weighted[index]) / (floor - slack)) / decay
        return min(times[index] if index < last else latest, between)


def _floats(array: Floats) -> Sequence[float]:
    """A view that yields Python floats, which are several times faster than numpy's scalars."""
    return memoryview(array)  # pyright: ignore


def _no_longer_than(span: float, blocks: Iterator[Block]) -> Iterator[Block]:
    """The same customers, in blocks that are cut to `span`."""
    start = 0.0
    for block in blocks:
        while start + span < block.end:
            start += span
            times, sizes = block.times, np.broadcast_to(block.sizes, block.times.shape)
            cut = times.searchsorted(start, side="right")
            yield Block(times[:cut], sizes[:cut], start)
            block = Block(times[cut:], sizes[cut:], block.end)
        yield block
        start = block.end
