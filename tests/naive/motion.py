"""How a party changes between events: rates of change, and Runge-Kutta steps along them."""

import math
from collections import defaultdict

from .keys import BEND, threshold
from .stock import Cohort, put, total

NUDGE = 1e-12  # rates are read inside a step, as they may jump at its ends


class Motion:
    """What flows where, from now to the next event."""

    def __init__(self, party):
        self.party, world = party, party.world
        self.life, now = world.life, world.now
        self.lot = party.line.running(now)
        self.shifted = bool(self.lot) and self.lot.in_control <= 1e-12
        self.screened = party.screening[0] if party.screening else None
        self.inflow = 0.0
        self.direct = self.filling = None
        lot = party.supplier.line.running(now) if party.supplier else None
        fresh, shifted = None, False
        if self.screened:
            self.inflow = party.keys["screening_rate"] * self.screened.good
            fresh = self.screened.cohorts[0].share(self.screened.good)
            fresh.units = 0.0
        elif self.lot and not self.lot.buyer:
            self.inflow = party.line.rate
            shifted = self.lot.in_control <= 1e-12
        elif lot and lot.buyer is party:
            self.direct = party.supplier.line.rate
            self.inflow = self.direct
            if not world.reworks:
                self.inflow *= 1 - party.drawn_defects(lot.in_control <= 1e-12)
        if self.inflow and not party.backlog:
            made = Cohort(0.0, now, self.inflow) if self.life < math.inf else Cohort(0.0)
            made.shifted = shifted
            self.filling = put(party.stock, fresh or made)
        self.issued = party.stock[-1 if party.newest else 0] if party.stock else None
        self.expiring = [c for c in party.stock if c.born + self.life <= now + 1e-12]

    def times(self, now):
        party = self.party
        times = [party.customer[0], party.review[0], *party.line.times(now)]
        times += [order.due for order in party.orders] + [time for time, _ in party.held_up]
        times += [shipment.arrival for shipment in party.moving]
        times += [party.origin + bend for bend in party.bends]
        times += [cohort.arrived + BEND for cohort in party.stock if party.ages]
        return times

    def distances(self, time):
        """Numbers that mark an event when they fall to zero."""
        party = self.party
        found = [party.backlog, *(cohort.units for cohort in party.stock)]
        if self.screened:
            found.append(self.screened.cohorts[0].units)
        if self.life < math.inf:
            waiting = [cohort for shipment in party.screening for cohort in shipment.cohorts]
            found += [1e3 * (cohort.born + self.life - time) for cohort in party.stock + waiting]
        if self.inflow and (order := party.world.first_order(party)):
            found.append(order.units - total(party.stock))
        if party.watches:
            found.append(party.position() - threshold(party.rule))
        return found

    def rates(self, time):
        """The change per year of each (object, attribute), and of each total."""
        change, totals = defaultdict(float), defaultdict(float)
        self._make(change, totals)
        self._screen(change, totals)
        self._hold_and_sell(time, change, totals)
        return change, totals

    def _make(self, change, totals):
        party = self.party
        if self.lot:
            change[self.lot, "units"] = -party.line.rate
            change[self.lot, "in_control"] = change[party.line, "life"] = -1.0
            totals["made"] = party.line.rate
            if self.lot.buyer and party.world.reworks:
                share = self.lot.buyer.drawn_defects(self.shifted)
                totals["reworked"] = party.line.rate * share
        if self.direct:
            change[party, "on_order"] = -self.direct
            totals["screened"] = self.direct
            self._reject(self.direct - self.inflow, change, totals)

    def _screen(self, change, totals):
        party, shipment = self.party, self.screened
        for waiting in party.screening:
            for cohort in waiting.cohorts:
                change[cohort, "units"] -= party.decay(0) * cohort.units
                totals["decayed"] += party.decay(0) * cohort.units * party.weight(waiting)
                totals["held"] += cohort.units * party.weight(waiting)
        if shipment:
            speed, cohort = party.keys["screening_rate"], shipment.cohorts[0]
            change[cohort, "units"] -= speed
            change[cohort, "born"] += speed / cohort.per_year
            totals["screened"], totals["false_rejects"] = speed, speed * shipment.wronged
            self._reject(speed * (1 - shipment.good - shipment.missed), change, totals)

    def _reject(self, rate, change, totals):
        if self.party.keys.get("defectives_leave") == "at-once":
            totals["returned"] += rate
        else:
            change[self.party, "defective"] += rate

    def _hold_and_sell(self, time, change, totals):
        party, stock = self.party, total(self.party.stock)
        demand = party.flow(time - party.origin, max(stock, 0)) if party.flow else 0.0
        weight = 1 + party.hidden
        sold = gone = age = 0.0
        if self.filling:
            change[self.filling, "units"] += self.inflow
        elif self.inflow:
            change[party, "backlog"] -= self.inflow
            sold = self.inflow
        if demand and self.issued:
            change[self.issued, "units"] -= demand
            change[self.issued, "born"] += 0 if party.newest else demand / self.issued.per_year
            sold, age = demand, time - self.issued.arrived
        elif demand:
            totals["lost"] = demand * party.lost_share(time)
            totals["short"] = demand - totals["lost"]
            change[party, "backlog"] += totals["short"]
            change[party, "was_short"] = demand
        for cohort in party.stock:
            loss = party.decay(time - cohort.arrived) * cohort.units
            if cohort in self.expiring and (lag := 1 - change[cohort, "born"]) > 0:
                loss += lag * cohort.per_year
                change[cohort, "born"] = 1.0
            if loss or party.keys.get("deterioration_rate"):
                change[cohort, "units"] -= loss
            gone += loss
            for label, amount in party.costs["held"]:
                totals[label] += amount(time - cohort.arrived) * cohort.units * weight
        for label, amount in party.costs["sale"]:
            totals[label] += amount(age) * sold
        totals["false_accepts"] = party.hidden * sold
        totals["returned"] += party.hidden * sold
        totals["held"] += stock * weight
        totals["decayed"] += gone * weight
        totals["demanded"], totals["sold"], totals["owed"] = (
            demand,
            demand - totals["lost"],
            party.backlog,
        )
        totals["defective_held"] = party.defective
        totals["in_transit"] = sum(shipment.units for shipment in party.moving)
        totals["delayed"] = sum(o.units for o in party.orders if o.due <= party.world.now)
        totals["delayed"] += sum(buyer.carried for buyer in party.buyers)

    def step(self, now, span):
        """Move by the classic Runge-Kutta rule. Returns the old values, and the totals' rates."""
        change, totals = self.rates(now + NUDGE)
        old, slope = {key: getattr(*key) for key in change}, dict(change)
        samples = [(0.0, span / 6, totals)]
        for ahead, weight in (span / 2, 2), (span / 2, 2), (span, 1):
            restore({key: value + ahead * change[key] for key, value in old.items()})
            change, totals = self.rates(now + ahead - NUDGE * (weight == 1))
            slope = {key: value + weight * change[key] for key, value in slope.items()}
            samples.append((ahead, span * weight / 6, totals))
        restore({key: value + span * slope[key] / 6 for key, value in old.items()})
        return old, samples


def restore(values):
    for (owner, name), value in values.items():
        setattr(owner, name, value)
