"""The stock's one equation: each cohort gains what flows in, and loses demand, decay and expiry."""

from typing import Any

import numpy as np

from ...scenarios.chain import key_of
from ...scenarios.distributions import Floats
from ...values.errors import InputError
from ..calculus import level_after, time_to_fade
from ..rounding import INSIDE, INTEGRATION, NEWBORN
from .bands import Band
from .path import Unsettled, integral
from .route import Route

_MOST_ROUNDS = 40
_ROUND, _BAND = 5, 20  # the effort of one round, and of each band in it that thins with age
_UNDERFLOW = 1e-250
_FADED = 1e-3  # the share of a stock at which its equation is begun again, to keep its digits


class Equation:
    """Gives a `Path` its rates along one `Route`. All arrays have a column for each sample time.

    The levels are each cohort's units; the share of each that decay alone would have kept; the
    backlog; and the units that the feed has done. Then come the `totals`; the `responses`, which
    say what one customer's unit less would change in them; and both of these again, discounted.

    Separate customers are not in it. Where it `is_linear`, they are added afterwards.
    """

    def __init__(self, route: Route, tolerance: float) -> None:
        stock, cohorts = route.stock, route.cohorts
        self.route, self.stock, self.start, self._tolerance = route, stock, stock.time, tolerance
        self.count, self.on_shelf = len(cohorts), len(route.shelf)
        self.backlog, self.done = 2 * self.count, 2 * self.count + 1
        self.levels = np.array([c.units for c in cohorts] + [1.0] * self.count + [route.backlog, 0])
        self.totals: list[str] = []
        self.responses: list[str] = []

        self._row = {cohort: row for row, cohort in enumerate(cohorts)}
        bulks = [stock.bulk] * self.on_shelf + [feed.bulk for feed, _ in route.waiting]
        self._bulks, self._clock = np.array(bulks), stock.time - stock.cycle_start
        self._ages = np.array([max(c.age(stock.time), 0.0) for c in cohorts]).reshape(-1, 1)
        self._second = np.array([cohort.overflows for cohort in cohorts], bool)
        self._own = ~self._second & (np.arange(self.count) < self.on_shelf)
        """The rows of the second room, and those of the good units in the first."""
        # Those that wait come first, since the shelf's newest band takes after one of them.
        self.bands = {self._row[c]: Band(route, c) for c in reversed(cohorts) if self._is_band(c)}
        self._uneven = [row for row, band in self.bands.items() if band.spread.survival]
        self._uneven = [row for row in self._uneven if cohorts[row].arrived is None]

        self.quote = stock.shortage.quote(bool(route.coming) or route.stocked)
        self._leave = 0.0
        if not route.stocked:
            self._leave = float(stock.shortage.lost_share(self.quote, stock.time, route.soon))
        self._stays_empty = not (route.stocked or route.backlog)
        self._stays_empty &= route.coming > (1 - self._leave) * route.wanted
        """What flows in is then sold at once, and the rest of the demand is lost."""

        self.size = stock.size
        self._demand, self.longest = route.demand, np.inf
        """The years for which it may be used, if that is limited."""
        if route.stocked and stock.demand.is_smooth and not route.coming:
            self.size = stock.net
            if stock.net < _UNDERFLOW and 0 < route.wanted < _UNDERFLOW:
                raise InputError(
                    "fades with the stock until both are too small for a computer's numbers, so "
                    "the end of the stock cannot be found; order less at a time",
                    key_of(stock.ledger.party, "demand"),
                )
            self._follow_the_last_units()
        pace = route.feed and route.feed.pace
        self._has_feedback = bool(self.bands or route.spill or pace or stock.demand.follows_stock)

    @property
    def is_linear(self) -> bool:
        """Whether the effects of separate customers on it can simply be added up."""
        route = self.route
        if route.feed and route.feed.pace and "stock" in route.feed.pace.names:
            return False
        if not route.stocked:
            return self.quote.certain and not (self.stock.sales and self.stock.shortage.by_wait)
        if route.fill and self.stock.ageing.has_rooms:
            return False
        band = self.bands.get(0) if route.issue else None
        uneven = band and (band.expires or band.grows or band.ages_unevenly)
        return bool(route.issue) and not uneven

    def __call__(self, spans: Floats, span: float, start: Floats) -> tuple[Floats, Floats | None]:
        count, ageing = self.count, self.stock.ageing
        self._spans, self._times = spans, self.start + spans
        hazard = np.zeros((count, len(spans)))
        if count:
            hazard += ageing.rates(self._ages + spans, self._clock + spans)
            hazard[self._uneven] = 0.0
            if ageing.has_rooms and self._second.any():
                ages = self._ages[self._second] + spans
                hazard[self._second] = ageing.overflow_rates(ages, self._clock + spans)
        fade = np.exp(-integral(hazard, span))
        opening, kept = start[:count, None], start[count : 2 * count, None] * fade
        units, done = opening * fade, start[self.done]
        for round_ in range(_MOST_ROUNDS):  # Picard's iteration
            self.stock.effort += _ROUND + _BAND * len(self._uneven)
            flows = self._flows(units, kept, hazard, done, first_guess=not round_)
            old, units = units, fade * (opening + integral(flows / fade, span))
            before, done = done, start[self.done] + integral(self._worked, span)
            if not self._has_feedback:
                break
            change = np.abs(units - old).max(initial=0.0) + np.abs(done - before).max()
            if round_ and change <= self._tolerance / 10 * (self.size + np.abs(units).sum(0).max()):
                break
        else:
            raise Unsettled

        self._guards: list[Any] = []
        totals = self._held(units, hazard) | self._sold()
        owing = self._short(totals, start[self.backlog], span)
        if self.route.feed:
            totals |= {"work": self._worked, "work_years": done, "time": 1.0}
        responses = self._responses(totals, kept, hazard)
        self.totals, self.responses = list(totals), list(responses)
        self._guard(units, kept, done)

        rows = [owing, self._worked, *totals.values(), *responses.values()]
        rates = np.empty((2 * count + len(rows), len(spans)))
        rates[:count], rates[count : 2 * count] = flows - hazard * units, -hazard * kept
        for index, row in enumerate(rows, 2 * count):
            rates[index] = row
        if book := self.stock.ledger.discounted:
            rates = np.vstack([rates, rates[len(self.levels) :] * np.exp(-book.rate * spans)])
        return rates, np.array(self._guards) if self._guards else None

    def follow_bands(self, times: Any, units: Any, kept: Any) -> None:
        """Move the ends of every band to where these units put them."""
        for row, band in self.bands.items():
            band.follow(times, units[row], kept[row], self._newest_birth(band, times))

    def _flows(
        self, units: Floats, kept: Floats, hazard: Floats, done: Any, first_guess: bool
    ) -> Floats:
        """The units a year that each cohort gains, apart from decay that is alike for all of it."""
        route, row, spans = self.route, self._row, self._spans
        on_hand = units[: self.on_shelf].sum(axis=0)
        self._wanted = self._demand(spans, on_hand) + 0 * spans
        self._worked = route.pace(spans, on_hand, done) + 0 * spans
        self._coming = coming = self._worked * route.good
        self._passed = 0.0 if route.stocked else coming
        if route.passes:
            self._passed = coming if route.coming < route.wanted else self._wanted
        self._taken = self._wanted - self._passed if route.stocked else 0.0

        flows = np.zeros_like(units)
        if route.issue:
            flows[0] -= self._taken
        if route.fill and route.spill:
            topping_up = self._own @ (hazard * units - flows)
            self._spilled = coming - topping_up
            flows[row[route.fill]] += topping_up
            flows[row[route.spill]] += self._spilled
        elif route.fill:
            flows[row[route.fill]] += coming - self._passed
        if route.source:
            flows[row[route.source]] -= self._worked
        if route.topped:
            flows[row[route.topped]] += route.waiting[-1][0].arriving
        if first_guess:
            self._expired, self._thinned = np.zeros_like(units), np.zeros_like(units)
        for index, band in self.bands.items():
            if not (first_guess or band.grows or band.loses_oldest or band.loses_newest):
                continue  # it only waits, so no round changes it
            if band.grows:
                self._grow(band, kept)
            if band.grows and first_guess:
                continue  # it has no units yet
            band.follow(self._times, units[index], kept[index], self._newest_birth(band, None))
            if band.expires:
                drawn = -flows[index] if band.loses_oldest else 0.0
                self._expired[index] = band.expiry(self._times) - drawn
            if index in self._uneven:
                self._thinned[index] = self._over_ages(band, self.stock.ageing.hazard)
        return flows - self._expired - self._thinned

    def _grow(self, band: Band, kept: Floats) -> None:
        route, own = self.route, kept[self._row[band.cohort]]
        if band.cohort is route.topped:
            return band.grow(self._times, route.waiting[-1][0].arriving / own)
        stored = (self._coming - self._passed) / own
        if route.source:
            source = self.bands[self._row[route.source]]
            band.cohort.spread = source.spread
            stored = stored * source.scale * source.kept / self._worked
        band.grow(self._newest_birth(band, None) + 0 * stored, stored)

    def _newest_birth(self, band: Band, times: Any) -> Any:
        route = self.route
        if route.source and band.cohort is route.fill:
            return self.bands[self._row[route.source]].first
        return self._times if times is None else times

    def _over_ages(self, band: Band, function: Any) -> Floats:
        """The sum of a function of age over the units of a band."""
        ages, units = band.samples(self._times)
        return (units * function.over(age=ages, t=(self._clock + self._spans)[:, None])).sum(axis=1)

    def _held(self, units: Floats, hazard: Floats) -> dict[str, Any]:
        if not self.count:
            return {}
        route, bulks, spans = self.route, self._bulks, self._spans
        totals = {"held": bulks @ units, "decayed": bulks @ (hazard * units + self._thinned)}
        if self.stock.ageing.has_rooms:
            totals["overflow_held"] = (bulks * self._second) @ units
        if self.bands:
            totals["expired"] = bulks @ self._expired
            if route.spoils:
                totals["expired"] += self.stock.bulk * (self._coming - self._passed)
        self._prices = {}
        for name, _, function in self.stock.ageing.held:
            self._prices[name] = prices = function.over(
                age=self._ages + spans, t=self._clock + spans
            )
            if name in (rooms := self.stock.ageing.rooms):
                prices[self._second != rooms[name]] = 0.0
            amounts = units * prices
            for row, band in self.bands.items():
                if band.ages_unevenly:
                    amounts[row] = self._over_ages(band, function)
            totals[name] = bulks @ amounts
        return totals

    def _sold(self) -> dict[str, Any]:
        """What customers get: from the cohort whose turn it is, or straight from the inflow."""
        route, totals, times = self.route, {}, self._clock + self._spans
        for name, _, function in self.stock.ageing.sold:
            totals[name] = 0.0
            if route.issue and self.stock.demand.is_smooth:
                ages = self._ages_of(route.issue, route.newest_first)
                totals[name] += self._taken * function.over(age=ages, t=times)
            if route.feed and (route.passes or not route.stocked):
                ages = self._ages_of(route.source, False) if route.source else 0.0
                totals[name] += self._passed * function.over(age=ages, t=times)
        return totals

    def _ages_of(self, cohort: Any, newest: bool) -> Floats:
        """The age of the unit that leaves a cohort."""
        band = self.bands.get(self._row[cohort])
        if band and band.ages_unevenly:
            return np.maximum(self._times - (band.last if newest else band.first), NEWBORN)
        return self._ages[self._row[cohort]] + self._spans

    def _short(self, totals: dict[str, Any], backlog: float, span: float) -> Any:
        """Add the totals of demand, and return the rate at which the backlog grows."""
        wanted, coming, stock = self._wanted, self._coming, self.stock
        totals["demanded"] = wanted
        if self.route.stocked:
            return 0.0
        if self._stays_empty:
            totals |= {"unserved": (wanted - coming) / self._leave, "lost": wanted - coming}
            self._guards += [(wanted - coming) * stock.interval]
            self._guards += [(coming - (1 - self._leave) * wanted) * stock.interval]
            return 0.0
        lost = 0.0
        if stock.demand.is_smooth:
            lost = wanted * stock.shortage.lost_share(self.quote, self.start, self._spans)
        growth = wanted - lost - coming
        totals |= {"unserved": wanted, "lost": lost, "owed": backlog + integral(growth, span)}
        totals["guessed"] = 0.0 if self.quote.certain else wanted
        if self.route.feed:
            self._guards.append(totals["owed"])
        return growth

    def _responses(self, totals: dict[str, Any], kept: Floats, hazard: Floats) -> dict[str, Any]:
        if self.stock.demand.is_smooth:
            return {}
        if not self.route.issue:
            return {"owed": 1.0} if "owed" in totals else {}
        less = -self.stock.bulk * kept[0]
        metered = {name: less * prices[0] for name, prices in self._prices.items()}
        if self.route.issue.overflows:
            metered["overflow_held"] = less
        return {"held": less, "decayed": less * hazard[0], **metered}

    def _guard(self, units: Floats, kept: Floats, done: Floats) -> None:
        """List what must stay above 0 for the route to hold, all in units."""
        route, stock, guards = self.route, self.stock, self._guards
        drawn = {self._row[cohort] for cohort in (route.issue, route.source) if cohort}
        guards += [units[row] for row in drawn]
        if route.passes:
            surplus = (self._coming - self._wanted) * stock.interval
            guards.append(-surplus if route.coming < route.wanted else surplus)
        if route.spill:
            guards.append(self._spilled * stock.interval)
        elif route.fill and stock.ages and stock.ageing.has_rooms:
            guards.append(
                max(stock.ages.capacity, self._own @ self.levels[: self.count]) - self._own @ units
            )
        if route.feed and route.feed.pace:
            guards.append(route.feed.units - done)
        if self.count and stock.ageing.decays:
            guards.append((kept.min(axis=0) - _FADED) * self.size)
        for row, band in self.bands.items():
            if band.expires and band.loses_oldest:
                guards.append(self._expired[row] * stock.interval)
            elif band.loses_oldest and stock.life < np.inf:
                life_left = band.first + stock.life - self._times
                guards.append(life_left * self.size / stock.interval)

    def _is_band(self, cohort: Any) -> bool:
        route = self.route
        if cohort is route.topped:
            return self.stock.has_bands
        return cohort.is_band or (cohort is route.fill and route.fills_a_band)

    def _follow_the_last_units(self) -> None:
        """Where demand vanishes with the stock, no integration reaches the last unit.

        The last crumb can take much of the time, or for ever. So demand is taken there as the power
        of the stock that it is just above, and the crumb is sold evenly over the time that gives.
        """
        stock, wanted = self.stock, self.route.wanted
        if not stock.demand.follows_stock:
            return
        slower, last = self.route.demand(self.route.soon, np.array([stock.net / 2, 1e-300]))
        if last >= INSIDE * slower:
            return
        power = float(np.log2(wanted / slower))
        # The unit-years of so small a crumb do not count, however it is sold.
        if stock.net > stock.size * INTEGRATION ** (1 / (2 - min(power, 1))):
            self.longest = stock.net / wanted / 2  # which keeps well clear of the last unit
            return
        years = time_to_fade(stock.net, wanted, power, stock.decay)
        rate = stock.net / level_after(0.0, 1.0, -stock.decay, years) if years < np.inf else 0.0
        self._demand = lambda spans, on_hand: rate
