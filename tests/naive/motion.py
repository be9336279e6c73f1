"""How a party changes between events: rates of change, and Runge-Kutta steps along them."""

import math
from collections import defaultdict
from dataclasses import replace

from .keys import threshold
from .stock import BEND, EPS, MADE_BEND, Cohort, put, total

NUDGE = 1e-12  # rates are read inside a step, as they may jump at its ends


class Motion:
    """What flows where, from now to the next event."""

    def __init__(self, party):
        self.party, self.life, now = party, party.life, party.world.now
        self.stage, self.head = party.line.stage, next(iter(party.screening), None)
        self.lot = party.line.lots[0] if self.stage else None
        self.recovers = bool(party.returns) and party.returns.is_running
        self.speed = party.keys.get("screening_rate", math.inf)
        self.thinnest = party.world.step / 10
        self.topped = self.source = self.filling = self.spill = None
        """The cohorts that come off a line to wait, that are screened, and that fill the shelf."""
        line, run = party.supplier and party.supplier.line, party.belt.arriving(now)
        lot = line.lots[0] if line and line.stage else None
        self.supplying = lot if lot and lot.buyer is party else None
        self.part, self.conveyed = (run.part, run.rate) if run else (None, 0.0)
        """The part of a lot that is arriving from a line, and its rate if it comes by the belt."""
        if self.supplying and not lot.delay:
            self.part = line.stage.part
        if self.part not in party.screening:  # rounding has left a moment of it
            self.part = None
        arriving = self._arriving(now + NUDGE)
        if arriving and (self.head.cohorts or arriving > self.speed):
            self.topped = put(self.part.cohorts, self._new(arriving), self.thinnest)
        if self.head and self.head.cohorts:
            self.source = self.head.cohorts[0]
        self._route(now + NUDGE)
        self.waiting = [(one, cohort) for one in party.screening for cohort in one.cohorts]
        cohorts = [*party.stock, *(cohort for _, cohort in self.waiting)]
        self.expiring = {cohort for cohort in cohorts if self._is_due(cohort)}
        self.sides = [math.copysign(1, value) for value in self._switches(now + NUDGE)]

    def _route(self, now):
        """Decide where the inflow goes, and what demand draws on."""
        party, source = self.party, self.source
        inflow, demand = self._inflow(now), self._demand(now)
        self.spoils = bool(source) and self._is_due(source) and self.speed < source.per_year
        """Whether units expire just as they leave screening."""
        self.passes = False
        """Whether demand takes all the inflow before it turns to the shelf."""
        self.short = bool(party.backlog) or (party.is_buyer and not party.stock and inflow < demand)
        self.stays_empty = self.short and not party.backlog
        self.stays_empty &= self.short and inflow > demand * (1 - party.lost_share(now, inflow))
        if self.spoils:
            self.passes = not (party.newest and party.stock)
        elif inflow and not self.short:
            new = self._new(inflow)
            if source:
                new = replace(source, units=0.0, per_year=source.per_year * self.head.good)
            self.filling = put(party.stock, new, self.thinnest)
            is_first = party.in_turn()[0] is new
            if is_first and inflow <= demand * (1 + 1e-12):
                party.stock.remove(new)
                self.filling, self.passes = None, True
            elif is_first and party.newest:
                new.per_year *= 1 - demand / inflow
            drawn = 0.0 if party.in_turn()[:1] and party.in_turn()[0].overflows else demand
            if party.space() < EPS and inflow > self._decay_in_own_room(now) + drawn:
                self.spill = put(party.stock, replace(new, units=0.0, overflows=True))
        self.issued = party.in_turn()[0] if party.stock else None

    def _decay_in_own_room(self, time):
        party = self.party
        own = (cohort for cohort in party.stock if not cohort.overflows)
        return sum(cohort.units * party.mean(party.decay[0], cohort, time) for cohort in own)

    def _new(self, rate):
        """An empty cohort for what comes off a line."""
        party = self.party
        defects = self.stage.defects if self.stage else None
        if self.life == math.inf and not party.ages:
            born = party.world.now if party.knows_defects else 0.0
            if party.stock and party.stock[-1].defects == defects:
                born = party.stock[-1].born  # no need to tell them apart
            return Cohort(0.0, born, defects=defects)
        return Cohort(0.0, party.world.now, rate, None, defects)

    def _is_due(self, cohort):
        return cohort.born + self.life <= self.party.world.now + 1e-11

    def _arriving(self, time):
        """The units a year that reach a buyer from the line."""
        return self.conveyed or self.party.supplier.line.output(time) if self.part else 0.0

    def _screened(self, time):
        return self.speed if self.source else self._arriving(time)

    def _inflow(self, time):
        if self.head:
            return self._screened(time) * self.head.good
        if self.recovers:
            return self.party.returns.rate
        return self.party.line.output(time) if self.lot and not self.lot.buyer else 0.0

    def _demand(self, time):
        party = self.party
        if party.user:
            line = party.user.line
            return (
                party.per_unit * line.pace(time) if line.stage and not line.stage.is_rework else 0.0
            )
        return party.flow(time - party.origin, max(total(party.stock), 0)) if party.flow else 0.0

    def times(self, now):
        party = self.party
        times = [party.customer[0], party.review[0], *party.line.times(now)]
        times += [order.due for order in party.orders] + [time for time, _ in party.held_up]
        times += [shipment.arrival for shipment in party.moving + party.belt.parts]
        times += [party.origin + bend for bend in party.bends] + party.belt.times()
        if self.lot and self.lot.delay:
            times.append(now + self.lot.delay)
        if party.ages:
            cohorts = [*party.stock, *(cohort for _, cohort in self.waiting)]
            bends = (now + BEND - c.age(now, newest) for c in cohorts for newest in (False, True))
            times += [time for time in bends if time > now + 1e-11]
        if party.waits and self.short:
            times.append(party.next_delivery()[1])
        return times

    def _switches(self, time):
        """Numbers at whose change of sign some rate bends, or the flows take another route."""
        party, inflow, demand, found = self.party, self._inflow(time), self._demand(time), []
        if self.head or self.lot or self.recovers:
            found.append(inflow - demand)
            if party.capacity < math.inf:
                surplus = inflow - self._decay_in_own_room(time)
                found += [surplus, surplus - demand]
            if self.short:
                found.append(inflow - demand * (1 - party.lost_share(time, inflow)))
        if self.lot:
            found.append(self.lot.made - MADE_BEND)
        if self.issued in self.expiring:
            found.append(self.issued.per_year - demand + inflow * self.passes)
        if self.source in self.expiring:
            found.append(self.source.per_year - self.speed)
        for cohort, newest in (self.issued, party.newest), (self.source, False):
            if cohort and party.ages and cohort.arrived is None:
                found.append(cohort.age(time, newest) - BEND)
        return found

    def distances(self, time):
        """Numbers that mark an event when they fall to zero."""
        party, cohorts = self.party, [*self.party.stock, *(cohort for _, cohort in self.waiting)]
        found = [party.backlog, *(cohort.units for cohort in (self.issued, self.source) if cohort)]
        found += [side * x + 1e-9 for side, x in zip(self.sides, self._switches(time), strict=True)]
        if self.lot:
            found.append(self.stage.units)
        if self.filling and not self.spill:
            found.append(party.space())
        if self.life < math.inf:
            found += [1e3 * (cohort.born + self.life - time) for cohort in cohorts]
            found += [cohort.units for cohort in self.expiring]
        if (self.head or self.lot or self.recovers) and (order := party.world.first_order(party)):
            found.append(order.units - party.shippable())
        if party.watches:
            found.append(party.position() - threshold(party.rule))
        return found

    def rates(self, time, change):
        """Add to the change per year of each (object, attribute). Returns that of each total."""
        totals = defaultdict(float)
        self._make(time, change, totals)
        self._screen(time, change, totals)
        self._sell(time, change, totals)
        self._hold(time, change, totals)
        return totals

    def _make(self, time, change, totals):
        party, line, stage = self.party, self.party.line, self.stage
        if self.recovers:
            change[party.returns, "left"] = -party.returns.rate
            change[party.returns, "units"] -= party.returns.rate
        if not stage:
            return
        rate = line.pace(time)
        change[stage, "units"], change[line, "life"] = -rate, -1.0 * (rate > 0)
        change[self.lot, "made"] = totals["made"] = rate * (not stage.is_rework)
        totals["reworked"], totals["scrapped"] = rate * stage.reworked, rate * stage.scrapped
        change[party, "defective"] = rate * stage.waits
        if party.keys.get("scrap_leaves") == "run-end" and not stage.is_rework:
            change[line, "scrap"] = rate * stage.scrapped

    def _screen(self, time, change, totals):
        party, shipment = self.party, self.head
        if self.part:
            change[party, "on_order"] = change[self.part, "absent"] = -self._arriving(time)
        if self.topped:
            change[self.topped, "units"] += self._arriving(time)
        if self.source:
            _draw(self.source, self.speed, change)
        if shipment:
            speed = self._screened(time)
            totals["screened"], totals["false_rejects"] = speed, speed * shipment.wronged
            rejected = speed * (1 - shipment.good - shipment.missed)
            if party.keys.get("defectives_leave") == "at-once":
                totals["returned"] += rejected
            else:
                change[party, "defective"] += rejected

    def _sell(self, time, change, totals):
        party, inflow, demand = self.party, self._inflow(time), self._demand(time)
        fresh = inflow if self.short else min(inflow, demand) * self.passes
        """What customers get straight from the inflow."""
        if self.short:
            share = party.lost_share(time, inflow) if demand else 0.0
            unserved = (demand - inflow) / share if self.stays_empty else demand
            totals["lost"], totals["short"] = unserved * share, unserved * (1 - share)
            change[party, "backlog"] = 0.0 if self.stays_empty else totals["short"] - inflow
            change[party, "was_short"] = unserved
        elif self.spill:
            kept = self._decay_in_own_room(time) + demand * (not self.issued.overflows)
            change[self.filling, "units"] += kept
            change[self.spill, "units"] += inflow - kept
        elif self.filling:
            change[self.filling, "units"] += inflow
        else:
            totals["decayed"] += (inflow - fresh) * (1 + party.hidden)
        drawn = demand - fresh if self.issued else 0.0
        if self.issued:
            _draw(self.issued, drawn, change, party.newest)
        t = time - party.world.opened
        for label, amount in party.costs["sale"]:
            if drawn:
                totals[label] += drawn * amount(self.issued.age(time, party.newest), t)
            totals[label] += fresh * amount(self.source.age(time) if self.source else 0.0, t)
        totals["false_accepts"] = party.hidden * (fresh + drawn)
        totals["returned"] += totals["false_accepts"]
        if party.user:
            totals["shipped"] = demand
        elif party.flow:
            totals["demanded"], totals["sold"] = demand, demand - totals["lost"]
            if (returns := party.world.returns) and not returns.delay:
                change[returns, "units"] += returns.share * totals["sold"]

    def _hold(self, time, change, totals):
        party = self.party
        for cohort in party.stock:
            self._age(cohort, 1 + party.hidden, time, change, totals)
        for shipment, cohort in self.waiting:
            self._age(cohort, party.weight(shipment), time, change, totals)
        totals["owed"], totals["defective_held"] = party.backlog, party.defective + party.line.scrap
        totals["in_transit"] = sum(shipment.units for shipment in party.moving)
        totals["in_transit"] += party.belt.units_at(time)
        if self.supplying and self.supplying.delay:
            totals["in_transit"] += party.supplier.line.output(time) * (time - party.world.now)
        totals["delayed"] = sum(o.units for o in party.orders if o.due <= party.world.now)
        totals["delayed"] += sum(buyer.carried for buyer in party.buyers)

    def _age(self, cohort, weight, time, change, totals):
        """Hold a cohort, each of whose units stands for `weight`, and let it decay and expire."""
        party, loss = self.party, 0.0
        if party.decays:
            decay = party.mean(party.decay[cohort.overflows], cohort, time)
            loss = decay * cohort.units
            if cohort.is_slice:
                change[cohort, "per_year"] = -decay * cohort.per_year
        if cohort in self.expiring and (lag := 1 - change[cohort, "born"]) > 0:
            loss += lag * cohort.per_year
            change[cohort, "born"] = 1.0
        if party.decays or cohort in self.expiring:
            change[cohort, "units"] -= loss
        totals["decayed"] += loss * weight
        totals["held"] += cohort.units * weight
        totals["overflow_held"] += cohort.units * weight * cohort.overflows
        for label, amount in party.costs["held"]:
            if label != ("costs.holding" if cohort.overflows else "costs.overflow_holding"):
                totals[label] += party.mean(amount, cohort, time) * cohort.units * weight

    def finish(self, start, now):
        """Close the slices that the step to `now` has filled, and load the belt."""
        if self.supplying:
            self.party.belt.load(self.supplying, start, now, self.party.supplier.line.output(start))
        if self.topped:
            self.topped.end_at(now)
        if self.filling:
            self.filling.end_at(self.source.born if self.source else now)


def step(motions, now, span):
    """Move by the classic Runge-Kutta rule. Returns the old values, and the totals' rates."""

    def rates(time):
        change = defaultdict(float)
        totals = [motion.rates(time, change) for motion in motions]
        if returns := motions[0].party.world.returns:
            totals.append({"held": returns.units, "made": returns.is_running and returns.rate})
        return change, totals

    change, totals = rates(now + NUDGE)
    old, slope = {key: getattr(*key) for key in change}, dict(change)
    samples = [(0.0, span / 6, totals)]
    for ahead, weight in (span / 2, 2), (span / 2, 2), (span, 1):
        restore({key: value + ahead * change[key] for key, value in old.items()})
        change, totals = rates(now + ahead - NUDGE * (weight == 1))
        slope = {key: value + weight * change[key] for key, value in slope.items()}
        samples.append((ahead, span * weight / 6, totals))
    restore({key: value + span * slope[key] / 6 for key, value in old.items()})
    return old, samples


def _draw(cohort, rate, change, newest=False):
    change[cohort, "units"] -= rate
    if cohort.is_slice and not newest:
        change[cohort, "born"] += rate / cohort.per_year


def restore(values):
    for (owner, name), value in values.items():
        setattr(owner, name, value)
