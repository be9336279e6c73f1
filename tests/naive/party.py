"""A party's state, and what happens to it at one instant."""

import math
from dataclasses import dataclass, replace
from functools import partial

from . import keys as meaning
from .line import Belt, Line, Lot
from .stock import EPS, Cohort, joined, put, take, total


@dataclass(eq=False)
class Order:
    due: float
    buyer: "Party"
    units: float
    begun: bool = False


@dataclass(eq=False)
class Shipment:
    arrival: float
    units: float
    cohorts: list | None
    """None for goods from outside, which are born when they arrive."""
    defective: float = 0.0
    good: float = 1.0
    """This share passes screening rightly, and `missed` passes though it is defective."""
    missed: float = 0.0
    wronged: float = 0.0
    """This share is rejected though it is good."""
    absent: float = 0.0
    """Of a part of a lot: the units that have yet to come from the line."""
    is_first: bool = True
    is_last: bool = True
    made_for: "Party | None" = None
    """Of the vendor's order for a lot, under the `continuous` rule."""

    def sort(self, false_reject, false_accept):
        self.wronged = (1 - self.defective) * false_reject
        self.missed = self.defective * false_accept
        self.good = 1 - self.defective - self.wronged


class Party:
    def __init__(self, world, name, keys, rule, chance):
        self.world, self.name, self.keys, self.rule = world, name, keys, rule
        self.supplier, self.buyers, self.is_vendor = None, [], name == "vendor"
        self.user, self.materials, self.per_unit = None, [], keys.get("per_unit", 1)
        self.is_buyer = name in world.buyer_names
        self.life = world.life if self.is_buyer or self.is_vendor else math.inf
        self.count, draws = partial(world.count, name), partial(chance.draws, name)
        self.line, self.newest = Line(self, draws), keys.get("issue") == "newest"
        self.knows_defects = self.is_vendor and (self.line.sorts or bool(self.line.shift))
        self.dock, self.returns = [], None
        """Who fills its stock and who waits to; and the returns, if they are recovered into it."""
        self.lead_times = draws("lead time", keys.get("lead_time", 0))
        self.defect_rates = draws("defect rate", world.vendor_keys.get("defect_rate", 0))
        self.false_rejects = draws("false rejects", keys.get("false_reject", 0))
        self.false_accepts = draws("false accepts", keys.get("false_accept", 0))
        self.outages = meaning.outages(keys.get("supply_outages", []), draws)
        self.reviews = meaning.reviews(rule)
        self.outage, self.review = next(self.outages), next(self.reviews)
        self.watches = self.review[0] == math.inf and rule["kind"] != "continuous"

        demand = keys.get("demand", 0)
        self.flow, self.bends = meaning.flow_of(demand)
        self.pattern = demand if self.flow and isinstance(demand, dict) else {}
        self.restart = "period" not in self.pattern and self.pattern.get("restart", "delivery")
        self.restart = self.restart if world.horizon == math.inf else None
        self.customers = iter(())
        if demand and not self.flow:
            replays = demand["kind"] == "history" and not demand.get("resample")
            self.customers = meaning.replayed(demand) if replays else chance.customers(name, demand)
        self.customer = next(self.customers, (math.inf, 0))
        self.capacity, room = keys.get("capacity", math.inf), keys | keys.get("overflow", {})
        self.overflow_first = room.get("used", "first") == "first"
        decays = [each.get("deterioration_rate", 0) for each in (keys, room)]
        self.decay = [meaning.function(decay, "age", "t") for decay in decays]
        """In its own room, and in the second one."""
        self.decays, self.decays_by_age = any(decays), "age" in repr(decays)
        self.waits = isinstance(keys.get("lost_fraction"), str)
        self.lost = meaning.function(keys.get("lost_fraction", 0), "wait")
        self.costs = {"shipment": [], "lot": [], "held": [], "sale": [], "year": []}
        own = dict(keys.get("costs", {}))
        if isinstance(keys.get("holding_cost"), str):
            own["holding"] = {"per": "held", "amount": keys["holding_cost"]}
        if "capacity" in keys and isinstance(room.get("holding_cost"), str):
            own["overflow_holding"] = {"per": "held", "amount": room["holding_cost"]}
        for label, cost in own.items():
            names = ("size",) if cost["per"] in ("shipment", "lot") else ("age", "t")
            amount = meaning.function(cost["amount"], *names)
            self.costs[cost["per"]].append((f"costs.{label}", amount))
        self.ages = self.decays_by_age or "age" in repr(own)

        opening = keys["initial_stock"]
        self.stock, self.backlog = [], max(-opening, 0.0)
        self.hidden = 0.0
        """For each good unit, the defectives that screening will pass or has passed."""
        self.defective = self.on_order = self.carried = self.last_arrival = 0.0
        self.origin, self.was_short, self.last_delivery = 0.0, 0.0, -1.0
        self.orders, self.held_up, self.moving, self.screening = [], [], [], []
        self.offers, self.good_share = False, 1.0
        self.belt, self.promised, self.errors = Belt(), [], (0.0, 0.0)
        """`promised` has the time at which each lot that is made for it should begin to arrive."""
        self.store([Cohort(opening)] if opening > 0 else [])

    def below(self):
        return [self, *(party for buyer in self.buyers for party in buyer.below())]

    def coming(self):
        """The good units that it expects."""
        unscreened = sum(total(shipment.cohorts) for shipment in self.screening)
        recovered = self.returns.on_order() if self.returns else 0.0
        return self.good_share * (self.on_order + unscreened) + self.line.expected() + recovered

    def installation_position(self):
        owed = sum(order.units for order in self.orders) + sum(b.carried for b in self.buyers)
        return total(self.stock) + self.coming() - self.backlog - owed

    def position(self):
        kind = self.rule.get("position")
        if kind == "echelon":
            return sum(party.installation_position() for party in self.below())
        if kind == "net":
            unmade = sum(lot.units - lot.made for lot in self.user.line.lots)
            return self.installation_position() - self.per_unit * (self.user.on_order + unmade)
        waiting = self.returns.unclaimed(self.world.now) if kind == "with-returns" else 0.0
        return self.installation_position() + waiting

    def awaits_goods(self):
        """Whether an order that it cannot fill is to wait, where both sides keep timetables."""
        if self.rule.get("punctual"):
            return self.is_filling() or self.line.output(self.world.now) > 0
        return self.coming() > EPS

    def shippable(self):
        """The units on the shelf, with the defectives that it cannot tell from good ones."""
        return total(self.stock) * (1 + self.hidden)

    def feeds(self):
        """Whether it makes each order straight into its buyer's stock."""
        return self.rule["kind"] == "continuous"

    def usual_wait(self):
        """The mean time from an order that is due until goods come."""
        parties = [self, self.supplier] if self.supplier and self.supplier.feeds() else [self]
        delays = [one.keys.get(key, 0) for one in parties for key in ("lead_time", "setup_time")]
        return sum(map(meaning.mean, delays))

    def next_delivery(self):
        """The time at which it is expected, and the time from which that is put off day by day.

        With nothing on order, it takes for granted that the next review will order.
        """
        wait, supplier = self.usual_wait(), self.supplier
        if self.moving or self.promised:
            due = self.moving[0].arrival if self.moving else self.promised[0]
            return due, due
        if self.held_up:
            leaves = self.held_up[0][0]
        elif dues := [o.due for o in (supplier.orders if supplier else ()) if o.buyer is self]:
            leaves = min(dues)
        else:
            leaves = self.world.now if self.watches else self.review[0]
            leaves += supplier.rule.get("notice", 0) if supplier else 0
        return leaves + wait, leaves

    def is_filling(self):
        """Whether goods are coming in, from screening, a line or recovery."""
        if self.screening and self.supplier and self.supplier.feeds():
            now, line = self.world.now, self.supplier.line
            made = line.pace(now) and line.lots[0].buyer is self and not line.lots[0].delay
            return bool(self.screening[0].cohorts or self.belt.arriving(now) or made)
        return bool(self.screening or (self.returns and self.returns.is_running))

    def lost_share(self, now, inflow=0.0):
        if not self.waits or inflow:
            return self.lost(0)
        due, put_off = self.next_delivery()
        return self.lost(due - min(now, put_off))

    def in_turn(self):
        """Its cohorts, in the sequence in which they leave."""
        cohorts = self.stock[::-1] if self.newest else self.stock
        if self.capacity == math.inf:
            return cohorts
        return sorted(cohorts, key=lambda cohort: cohort.overflows != self.overflow_first)

    def space(self):
        return self.capacity - total(cohort for cohort in self.stock if not cohort.overflows)

    def take(self, units):
        taken = take(self.in_turn(), units, self.newest)
        self.stock = [cohort for cohort in self.stock if cohort.units > 1e-12]
        return taken

    def store(self, cohorts):
        """A delivery serves the backorders, then fills its own room, and then overflows."""
        if self.backlog:
            turns = cohorts[::-1] if self.newest else cohorts
            self.backlog -= self.sell(take(turns, self.backlog, self.newest))
            self.backlog *= self.backlog > 1e-11
        for cohort in cohorts:
            for part in cohort.cut(max(self.space(), 0)), replace(cohort, overflows=True):
                if part.units > 1e-12:
                    put(self.stock, part)

    def weight(self, shipment):
        """The units that one unscreened unit stands for, once hidden defectives lie evenly."""
        return 1 - shipment.missed + shipment.good * self.hidden

    def mean(self, function, cohort, time):
        """That of a function of age and t, over the units of a cohort."""
        t = time - self.world.opened
        return cohort.mean(lambda age: function(age, t), time)

    def pay(self, per, size):
        for label, amount in self.costs[per]:
            self.count(label, amount(size))

    def sell(self, taken):
        """Give customers these cohorts, and say how many units that was."""
        hidden = self.hidden * total(taken)
        for cohort in taken:
            for label, amount in self.costs["sale"]:
                self.count(label, cohort.units * self.mean(amount, cohort, self.world.now))
        self.count("false_accepts", hidden)
        self.send_back(hidden)
        return total(taken)

    def send_back(self, units):
        self.count("returned", units)
        if self.supplier and self.supplier.is_vendor:
            self.supplier.count("returned", units)

    def clear_defectives(self):
        self.send_back(self.defective)
        self.defective = 0.0

    def serve_customers(self):
        while self.customer[0] <= self.world.now:
            size = self.customer[1]
            unserved = size - self.sell(self.take(size))
            unserved *= unserved > 1e-11
            lost = (
                unserved * self.lost_share(self.world.now, self.is_filling()) if unserved else 0.0
            )
            self.backlog += unserved - lost
            self.was_short += unserved
            for quantity, units in ("demanded", size), ("lost", lost), ("short", unserved - lost):
                self.count(quantity, units)
            self.count("sold", size - lost)
            if self.world.returns:
                self.world.returns.note_sale(size - lost)
            self.customer = next(self.customers)

    def tidy(self):
        """Act on whatever has run out, or come to its end, during the last step."""
        now = self.world.now
        if now - self.origin >= self.pattern.get("period", math.inf) - 1e-12:
            self.origin += self.pattern["period"]
        expired = sum(cohort.expire(now - self.life) for cohort in self.stock)
        self.count("decayed", expired * (1 + self.hidden))
        self.backlog *= self.backlog > 1e-11
        for shipment in self.screening:
            expired = sum(cohort.expire(now - self.life) for cohort in shipment.cohorts)
            self.count("decayed", expired * self.weight(shipment))
        self.drop_empty_cohorts()
        while self.screening and not (self.screening[0].cohorts or self.screening[0].absent > EPS):
            if self.screening.pop(0).is_last:
                if self.keys.get("defectives_leave") == "screening-end":
                    self.clear_defectives()
                self.promised = self.promised[1:]
                self.offers |= not (self.screening or self.promised)
        self.line.update()
        if self.returns:
            self.returns.update()

    def drop_empty_cohorts(self):
        self.stock = self._tidied(self.stock)
        for shipment in self.screening:
            shipment.cohorts = self._tidied(shipment.cohorts)

    def _tidied(self, cohorts):
        cohorts = [cohort for cohort in cohorts if cohort.units > 1e-11]
        # Slices that decay at different rates must stay thin.
        return cohorts if self.decays_by_age else joined(cohorts)

    def receive(self):
        while self.moving and self.moving[0].arrival <= self.world.now + 1e-13:
            shipment = self.moving.pop(0)
            self.on_order -= shipment.units
            self.offers = True
            if buyer := shipment.made_for:
                self.count("shipped", shipment.units * self.good_share)
                self.world.count_shipment(buyer, shipment.units * self.good_share, first=True)
                if not buyer.has_belt():
                    buyer.note_delivery()
            if self.line.rate:
                self.line.lots.append(Lot(shipment.units, buyer))
            elif self.is_buyer:
                self.note_delivery()
                self._screen(shipment)
            else:
                self._store_bought_lot(shipment.units)
        self.line.update()
        while self.belt.parts and self.belt.parts[0].arrival <= self.world.now + 1e-13:
            part = self.belt.parts.pop(0)
            if part.is_first and self.has_belt():
                self.note_delivery()
            self.mix(part.absent, part.good, part.missed)
            self.screening.append(part)

    def has_belt(self):
        """Whether the units of a line take time to reach it, or must wait for screening."""
        line, speed = self.supplier.keys, self.keys.get("screening_rate")
        slow = speed and speed < max(line["production_rate"], line.get("rework_rate", 0))
        return slow or self.keys.get("lead_time")

    def note_delivery(self, is_recovered=False):
        self.offers = True
        self.count("deliveries", self.world.now > self.last_delivery + 1e-11)
        self.last_delivery = self.world.now
        self.end_order_cycle()
        leave = self.keys.get("defectives_leave", "next-delivery")
        if leave == "next-delivery" and not is_recovered:
            self.clear_defectives()
        if self.restart == "delivery":
            self.origin = self.world.now

    def end_order_cycle(self):
        self.count("stockouts", self.was_short > 1e-7)
        self.was_short = 0.0

    def unpacked(self, cohorts, units):
        """What is left of a shipment, oldest first."""
        now, life = self.world.now, self.life
        if cohorts is None or life == math.inf:
            cohorts = [
                Cohort(units, now if life < math.inf or self.ages or self.knows_defects else 0.0)
            ]
        self.count("decayed", sum(cohort.expire(now - life) for cohort in cohorts))
        here = {"arrived": now if self.ages else 0.0, "defects": None, "overflows": False}
        cohorts = sorted(cohorts, key=lambda cohort: cohort.born)
        return [replace(cohort, **here) for cohort in cohorts if cohort.units > 1e-12]

    def _store_bought_lot(self, units):
        for stage in self.line.plan(units):
            self.count("scrapped", stage.units * stage.scrapped)
            self.count("reworked", stage.units * stage.reworked)
            for cohort in self.unpacked(None, stage.units * stage.passed):
                self.store([replace(cohort, defects=stage.defects)])

    def mix(self, units, good_share, missed):
        """Spread the accepted defectives evenly again, with those among so many new units."""
        good = total(self.stock) + (self.returns.left if self.returns else 0.0)
        good += sum(one.good * (total(one.cohorts) + one.absent) for one in self.screening)
        if units:
            self.hidden = (self.hidden * good + units * missed) / (good + units * good_share)

    def _screen(self, shipment):
        shipment.cohorts = self.unpacked(shipment.cohorts, shipment.units)
        shipment.sort(next(self.false_rejects), next(self.false_accepts))
        units = total(shipment.cohorts)
        self.mix(units, shipment.good, shipment.missed)
        if "screening_rate" in self.keys:
            self.screening.append(shipment)
            self.tidy()
            return
        self.count("screened", units)
        self.count("false_rejects", units * shipment.wronged)
        self.defective += units * (1 - shipment.good - shipment.missed)
        if self.keys.get("defectives_leave", "next-delivery") != "next-delivery":
            self.clear_defectives()
        self.store([cohort.share(shipment.good) for cohort in shipment.cohorts])
