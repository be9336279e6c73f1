"""The general way to move a stock: integrate its equation, and add its customers to the result."""

from math import inf

import numpy as np

from ...scenarios.distributions import Floats
from ..rounding import BATCH, CLOCK, INTEGRATION, LEVEL
from .ageing import until_next
from .cohorts import Cohort
from .contents import NOBODY, Contents
from .equation import Equation
from .inflow import Work
from .path import Accuracy, Path
from .route import Route

_LOOK_AHEAD = 64  # usual orders


class Stretch:
    """A stock from now until its route changes, provided that nothing is delivered or shipped."""

    def __init__(self, stock: Contents) -> None:
        self.stock, self.start, self.route = stock, stock.time, Route(stock)
        tolerance = INTEGRATION + CLOCK * stock.time / stock.interval
        self.equation = equation = Equation(self.route, tolerance)
        self._years, self._end = self._smooth_for()

        sizes = np.full(len(equation.levels), equation.size)
        units = equation.levels[: equation.count]
        sizes[equation.count : equation.backlog] = equation.size / np.where(
            units, units, equation.size
        )
        grows = any(band.grows for band in equation.bands.values())
        longest = min(1.25 * stock.interval, stock.demand.season / 16 or inf)
        feed = self.route.feed
        if grows and feed and self.route.coming:  # nothing is needed of it once the feed is done
            longest = min(longest, 2 * feed.units * feed.good / self.route.coming + self.route.soon)
        accuracy = Accuracy(tolerance, sizes, equation.size, longest, not stock.demand.season)
        if grows:
            accuracy = accuracy._replace(shortest=LEVEL * stock.interval + 100 * CLOCK * stock.time)
        key = feed.pace.key if feed and feed.pace else stock.demand.key or stock.ageing.key
        self.path = Path(equation, equation.levels, self._years, accuracy, key)
        if grows:  # the spread of a growing band is that of one panel
            # Past the end of a cohort in screening, no time of birth is left to fit it to.
            self.path.keep_to_one_panel(samples_within=bool(self.route.source))

        self._span, self._values = 0.0, None
        self._taken = 0.0
        """What customers have taken from the first cohort, before decay; or else wait for."""

    def move(self, until: float) -> bool:
        """Bring the stock towards `until`. False if the stretch has ended."""
        stock, path, wanted = self.stock, self.path, until - self.start
        span = path.reach(wanted)
        if path.fault and span <= self._span < wanted - CLOCK * until:
            raise path.fault
        end = self._time_at(span)
        if wanted - span <= 10 * LEVEL * span + CLOCK * until and until <= self._end:
            end = until  # an end that only rounding puts before it is none
        times, sizes = stock.demand.customers_until(end)
        values, amounts, served = self._customers(times, sizes)
        ended = served < len(times) or (span >= path.end and not path.fault)
        if served < len(times):
            end = float(times[served])
            span = min(end - self.start, span)

        last = path.at(span)
        self._count(end, span, last, times[:served], sizes[:served], values, amounts[:served])
        stock.time, before = max(end, stock.time), stock.net
        self._keep(last, ended)
        if before and not stock.net and end < until and stock.demand.is_smooth:
            stock.ledger.note(end, "stock-out" if before > 0 else "backlog cleared")
        stock.demand.move_on(stock.time, served)
        return not ended

    def time_of_fall(self, gap: float, slack: float) -> float:
        """When the position will have fallen by `gap`; at the latest, when the stretch ends."""
        stock, path, weights = self.stock, self.path, self._position()
        if not gap:  # under base stock, only a customer can lower it
            return stock.demand.due
        floor = float(weights @ self._levels()) - gap
        share = 1.0 if self.route.stocked else 1 - stock.shortage.lost
        latest = self._horizon()
        if not stock.demand.is_smooth:
            latest = min(latest, stock.demand.time_to_take(stock.time, gap, slack, share, 0.0))
            latest = min(latest, self._time_at(path.reach(latest - self.start)))
        times, sizes = stock.demand.customers_until(latest)
        since = self._span
        if len(times):
            values, amounts, served = self._customers(times, sizes)
            taken = amounts[:served].cumsum()
            after = weights @ values[: len(weights), :served] - taken * self._kept(values)[:served]
            first = int(np.append(after <= floor + slack, True).argmax())
            latest = float(times[first]) if first < len(times) else latest
            if first:
                since = float(times[first - 1]) - self.start
                weights, floor = self._less(weights, floor, float(taken[first - 1]))
        span = path.first_fall(weights, floor, since, latest - self.start)
        return latest if span >= latest - self.start else self._time_at(span)

    def time_to_hold(self, units: float) -> float:
        """When the net stock will have risen by so many units; or earlier."""
        weights, latest = -self._net(), self._horizon()
        floor = float(weights @ self._levels()) - units
        span = self.path.first_fall(weights, floor, self._span, latest - self.start)
        return min(self._time_at(span), latest)

    def end(self) -> float:
        """When the route changes; or earlier."""
        latest = self._horizon()
        return min(self._time_at(self.path.reach(latest - self.start)), latest)

    def fall_rate(self) -> float:
        """The units a year by which the position is falling smoothly now."""
        weights = self._position()
        rate = -float(weights @ self.path.slope_at(self.path.reach(self._span))[: len(weights)])
        return rate if rate > BATCH * self.equation.size / self.stock.interval else 0.0

    def time_to_sell(self, units: float) -> float:
        """When smooth demand will have asked for so many more units; or earlier."""
        latest, since = self._horizon(), self.path.reach(self._span)
        weights = -self._of_total("demanded")
        floor = float(weights @ self.path.at(since)) - units
        span = self.path.first_fall(weights, floor, since, latest - self.start)
        return min(self._time_at(span), latest)

    def sold_by(self, times: Floats) -> Floats:
        """What smooth demand has bought from the start to these times, which it has reached."""
        weights = self._of_total("demanded") - self._of_total("lost")
        return weights @ self.path.over(times - self.start)

    def pace_at(self, times: Floats) -> Floats:
        """The rate of the line that feeds the stock, at times up to the `end`."""
        spans, equation = np.atleast_1d(times) - self.start, self.equation
        values = self.path.over(spans)
        on_hand = values[: equation.on_shelf].sum(axis=0)
        return self.route.pace(spans, on_hand, values[equation.done]).reshape(np.shape(times))

    def _of_total(self, name: str) -> Floats:
        """The weights that pick one total from the values."""
        equation, weights = self.equation, np.zeros(len(self.path.at(0.0)))
        if name in equation.totals:
            weights[len(equation.levels) + equation.totals.index(name)] = 1.0
        return weights

    def _horizon(self) -> float:
        """How far a forecast may look."""
        stock = self.stock
        latest = stock.time + self._span + _LOOK_AHEAD * stock.interval
        return min(latest, self._end, inf if self.equation.is_linear else stock.demand.due)

    def _time_at(self, span: float) -> float:
        return self._end if span >= self._years else self.start + span

    def _smooth_for(self) -> tuple[float, float]:
        """The years for which no rate is known to jump or bend, and the time then."""
        stock, route, now, ageing = self.stock, self.route, self.start, self.stock.ageing
        clock = now - stock.cycle_start
        spans = [self.equation.longest, stock.shortage.smooth_for(self.equation.quote, now)]
        spans.append(until_next(ageing.times, clock, now))
        if route.feed and route.feed.pace:
            spans.append(until_next(route.feed.pace_kinks, clock, now))
        times = [stock.demand.piece_end]
        for row, cohort in enumerate(route.cohorts):
            spans.append(until_next(ageing.ages, cohort.age(now), now))
            band = self.equation.bands.get(row)
            if band and band.ages_unevenly and not (band.loses_oldest or band.expires):
                spans.append(until_next(ageing.ages, now - cohort.first, now))
            if band and band.expires:
                times.append(cohort.last + stock.life)
            elif not (band and band.loses_oldest):
                times.append(max(cohort.first + stock.life, now + route.soon * bool(band)))
        years, end = min(spans), min(times)
        return (years, now + years) if now + years < end else (max(end - now, CLOCK * now), end)

    def _levels(self) -> Floats:
        levels = self.equation.levels
        return levels if self._values is None else self._values[: len(levels)]

    def _kept(self, values: Floats) -> Floats:
        """What has become of one unit that a customer has taken, had it stayed."""
        return values[self.equation.count] if self.route.issue else np.ones(values.shape[1:])

    def _less(self, weights: Floats, floor: float, taken: float) -> tuple[Floats, float]:
        """A sum of levels and its floor, once customers have taken so much more."""
        if not self.route.issue:
            return weights, floor + taken
        weights = weights.copy()
        weights[self.equation.count] -= taken
        return weights, floor

    def _net(self) -> Floats:
        """The weight of each level in the net stock, up to a constant."""
        equation, weights = self.equation, np.zeros(len(self.equation.levels))
        weights[: equation.on_shelf], weights[equation.backlog] = 1.0, -1.0
        return self._less(weights, 0.0, self._taken)[0]

    def _position(self) -> Floats:
        route, equation, weights = self.route, self.equation, self._net()
        for row, (feed, _) in enumerate(route.waiting, equation.on_shelf):
            weights[row] = feed.expected
        if route.feed and not route.feed.waits:
            weights[equation.done] = -route.feed.expected
        if route.topped:  # what joins the waiting units was expected already
            feed = route.waiting[-1][0]
            weights[equation.done] -= feed.expected * feed.arriving / route.pace(0.0, 0.0, 0.0)
        return weights

    def _customers(self, times: Floats, sizes: Floats) -> tuple[Floats, Floats, int]:
        """The values when they come, what each adds to `_taken`, and how many of them can."""
        if not (len(times) and self.equation.is_linear):
            return np.zeros((len(self.equation.levels), 0)), NOBODY, 0
        values = self.path.over(times - self.start)
        if not self.route.issue:
            leave = self.stock.shortage.lost_share(
                self.equation.quote, self.start, times - self.start
            )
            return values, sizes * (1 - leave), len(times)
        kept = np.maximum(self._kept(values), LEVEL)
        amounts = sizes / kept
        enough = (self._taken + amounts.cumsum()) * kept < values[0] - LEVEL * self.equation.size
        return values, amounts, int(np.append(enough, False).argmin())

    def _count(
        self,
        end: float,
        span: float,
        last: Floats,
        times: Floats,
        sizes: Floats,
        values: Floats,
        amounts: Floats,
    ) -> None:
        """Add the totals up to `end`, with those of the customers who have come."""
        equation, stock, route = self.equation, self.stock, self.route
        gains = (last if self._values is None else last - self._values)[len(equation.levels) :]
        names, width = equation.totals, len(equation.totals) + len(equation.responses)
        works = []
        for book, (totals, weight, rate) in enumerate(stock.ledger.books(self.start)):
            gained = dict(zip(names, gains[book * width :].tolist(), strict=False))
            for row, name in enumerate(equation.responses, book * width + len(names)):
                gained[name] += self._taken * float(gains[row])
                if len(times):
                    row += len(equation.levels)
                    gained[name] += float(amounts @ (last[row] - values[row, : len(times)]))
            if len(times):
                self._count_customers(gained, times, sizes, amounts, rate)
            if route.feed:
                before = float(self._levels()[equation.done]) * gained.pop("time")
                done, years = gained.pop("work"), gained.pop("work_years") - before
                works.append(Work(weight * done, weight * years))
            for name, amount in gained.items():
                totals.add(name, weight * amount)
        if feed := route.feed:
            feed.count(end, works[0], works[-1])
            feed.units -= 0.0 if feed.waits else works[0].units
        if route.topped:
            feed = route.waiting[-1][0]
            feed.absent -= feed.arriving * (span - self._span)
        self._span, self._values, self._taken = span, last, self._taken + float(amounts.sum())

    def _count_customers(
        self, gained: dict[str, float], times: Floats, sizes: Floats, amounts: Floats, rate: float
    ) -> None:
        stock, issue, worth = self.stock, self.route.issue, np.exp(-rate * (times - self.start))
        gained["demanded"] += float(sizes @ worth)
        if not issue:
            gained["unserved"] += float(sizes @ worth)
            gained["lost"] += float((sizes - amounts) @ worth)
            return
        for name, _, function in stock.ageing.sold:
            ages = times - (issue.first if issue.arrived is None else issue.arrived)
            each = function.over(age=np.maximum(ages, 0.0), t=times - stock.cycle_start)
            gained[name] += float(sizes * each @ worth)

    def _keep(self, values: Floats, ended: bool) -> None:
        """Write the levels back into the stock."""
        stock, route, equation = self.stock, self.route, self.equation
        count, now = equation.count, stock.time
        units, kept = values[:count].copy(), values[count : 2 * count]
        backlog = float(values[equation.backlog])
        if route.issue:
            units[0] -= self._taken * kept[0]
        else:
            backlog += self._taken
        least = 10 * INTEGRATION * equation.size if ended else 0.0
        cohorts = self._cohorts(units, kept, least)
        stock.net = sum(one.units for one in cohorts[: equation.on_shelf])
        stock.net -= backlog if backlog > least else 0.0
        if stock.ages:
            stock.ages.reset(cohorts[: equation.on_shelf], now)
        waiting = list(zip(route.waiting, cohorts[equation.on_shelf :], strict=True))
        for feed in stock.inflow.feeds:
            own = [new for (owner, _), new in waiting if owner is feed and new.units > 0]
            if feed.waits:
                feed.units = feed.absent + sum(one.units for one in own)
            if feed.cohorts is not None:
                feed.cohorts = own
        stock.inflow.recount()

    def _cohorts(self, units: Floats, kept: Floats, least: float) -> list[Cohort]:
        """The route's cohorts as they are now. The route keeps its own, for the next move."""
        route, equation, now = self.route, self.equation, self.stock.time
        equation.follow_bands(now, units, kept)
        cohorts = []
        for row, (old, left) in enumerate(zip(route.cohorts, units.tolist(), strict=True)):
            emptied = left <= (least if old is route.issue or old is route.source else 0.0)
            new = old.like(0.0 if emptied else left)
            if band := equation.bands.get(row):
                new.first, new.last, new.spread = float(band.first), float(band.last), band.spread
                if old is route.issue and self._taken and not emptied:
                    new.units += (taken := self._taken * float(kept[0]))
                    new.cut(taken, route.newest_first, now)
            cohorts.append(new)
        return cohorts
