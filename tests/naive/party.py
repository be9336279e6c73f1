"""A party's state, and what happens to it at one instant."""

import math
from dataclasses import dataclass, replace
from functools import partial

from . import keys as meaning
from .line import Line, Lot
from .stock import Cohort, put, take, total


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


class Party:
    def __init__(self, world, name, keys, rule, chance):
        self.world, self.name, self.keys, self.rule = world, name, keys, rule
        self.supplier, self.buyers, self.is_vendor = None, [], name == "vendor"
        self.count, draws = partial(world.count, name), partial(chance.draws, name)
        self.line, self.newest = Line(keys, draws), keys.get("issue") == "newest"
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
        self.customers = chance.customers(name, demand) if demand and not self.flow else iter(())
        self.customer = next(self.customers, (math.inf, 0))
        self.decay = meaning.function(keys.get("deterioration_rate", 0), "age")
        self.lost = meaning.function(keys.get("lost_fraction", 0), "wait")
        self.costs = {"shipment": [], "lot": [], "held": [], "sale": [], "year": []}
        own = dict(keys.get("costs", {}))
        if isinstance(keys.get("holding_cost"), str):
            own["holding"] = {"per": "held", "amount": keys["holding_cost"]}
        for label, cost in own.items():
            variable = "size" if cost["per"] in ("shipment", "lot") else "age"
            amount = meaning.function(cost["amount"], variable)
            self.costs[cost["per"]].append((f"costs.{label}", amount))
        self.ages = "age" in repr([own, keys.get("deterioration_rate")])

        opening = keys["initial_stock"]
        self.stock, self.backlog = [Cohort(opening)] if opening > 0 else [], max(-opening, 0.0)
        self.hidden = (
            0.0  # for each good unit, the defectives that screening will pass or has passed
        )
        self.defective = self.on_order = self.carried = self.last_arrival = 0.0
        self.origin, self.was_short, self.last_delivery = 0.0, 0.0, -1.0
        self.orders, self.held_up, self.moving, self.screening = [], [], [], []
        self.offers, self.good_share, self.usual_defects = False, 1.0, 0.0

    def below(self):
        return [self, *(party for buyer in self.buyers for party in buyer.below())]

    def coming(self):
        unscreened = sum(total(shipment.cohorts) for shipment in self.screening)
        return self.on_order + unscreened + self.line.work()

    def installation_position(self):
        owed = sum(order.units for order in self.orders) + sum(b.carried for b in self.buyers)
        owed += sum(lot.units for lot in self.line.lots if lot.buyer)
        return total(self.stock) + self.good_share * self.coming() - self.backlog - owed

    def position(self):
        parties = self.below() if self.rule.get("position") == "echelon" else [self]
        return sum(party.installation_position() for party in parties)

    def lost_share(self, now):
        if not isinstance(self.keys.get("lost_fraction"), str):
            return self.lost(0)
        if self.moving:
            return self.lost(self.moving[0].arrival - now)
        return self.lost(self.review[0] + self.keys.get("lead_time", 0) - now)

    def drawn_defects(self, shifted):
        """The defective share of the latest shipment, when this share was made after a shift."""
        after_shift = self.supplier.line.shift.get("defect_rate", 0)
        return shifted * after_shift + (1 - shifted) * self.usual_defects

    def weight(self, shipment):
        """The units that one unscreened unit stands for, once hidden defectives lie evenly."""
        return 1 - shipment.missed + shipment.good * self.hidden

    def pay(self, per, value, units=1.0):
        for label, amount in self.costs[per]:
            self.count(label, units * amount(value))

    def sell(self, units, backordered=False):
        """Give customers what there is of so many units, and say how many that was."""
        taken = take(self.stock, units, self.newest)
        hidden = self.hidden * total(taken)
        for cohort in taken:
            self.pay("sale", 0 if backordered else self.world.now - cohort.arrived, cohort.units)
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
            unserved = size - self.sell(size)
            unserved *= unserved > 1e-11
            lost = unserved * self.lost_share(self.world.now) if unserved else 0.0
            self.backlog += unserved - lost
            self.was_short += unserved
            for quantity, units in ("demanded", size), ("lost", lost), ("short", unserved - lost):
                self.count(quantity, units)
            self.count("sold", size - lost)
            self.customer = next(self.customers)

    def tidy(self):
        """Act on whatever has run out, or come to its end, during the last step."""
        now = self.world.now
        if now - self.origin >= self.pattern.get("period", math.inf) - 1e-12:
            self.origin += self.pattern["period"]
        expired = sum(cohort.expire(now - self.world.life) for cohort in self.stock)
        self.count("decayed", expired * (1 + self.hidden))
        self.stock = [cohort for cohort in self.stock if cohort.units > 1e-11]
        self.backlog *= self.backlog > 1e-11
        for shipment in self.screening:
            expired = sum(cohort.expire(now - self.world.life) for cohort in shipment.cohorts)
            self.count("decayed", expired * self.weight(shipment))
            shipment.cohorts = [cohort for cohort in shipment.cohorts if cohort.units > 1e-11]
        while self.screening and not self.screening[0].cohorts:
            self.screening.pop(0)
            self.offers |= not self.screening
            self.end_screening()
        if (lot := self.line.update(now)) and lot.buyer:
            lot.buyer.end_screening()
            lot.buyer.offers |= all(other.buyer is not lot.buyer for other in self.line.lots)
        self.offers |= bool(lot) and not self.line.lots

    def end_screening(self):
        if self.keys.get("defectives_leave") == "screening-end":
            self.clear_defectives()

    def receive(self):
        while self.moving and self.moving[0].arrival <= self.world.now + 1e-13:
            shipment = self.moving.pop(0)
            self.on_order -= shipment.units
            self.offers = True
            if self.line.rate:
                self.line.lots.append(Lot(shipment.units))
                self.line.update(self.world.now)
            elif self.is_vendor:
                self._store_bought_lot(shipment.units)
            else:
                self.note_delivery()
                self._screen(shipment)

    def note_delivery(self):
        self.count("deliveries", self.world.now > self.last_delivery + 1e-11)
        self.last_delivery = self.world.now
        self.count("stockouts", self.was_short > 1e-7)
        self.was_short = 0.0
        if self.keys.get("defectives_leave", "next-delivery") == "next-delivery":
            self.clear_defectives()
        if self.restart == "delivery":
            self.origin = self.world.now

    def _unpacked(self, cohorts, units):
        now, life = self.world.now, self.world.life
        cohorts = [Cohort(units, now if life < math.inf else 0.0)] if cohorts is None else cohorts
        self.count("decayed", sum(cohort.expire(now - life) for cohort in cohorts))
        arrived = now if self.ages else 0.0
        return [replace(c, arrived=arrived, shifted=False) for c in cohorts if c.units > 1e-12]

    def _store_bought_lot(self, units):
        (lot,) = self._unpacked(None, units)
        put(self.stock, lot.cut(next(self.line.shifts)))
        if lot.units:
            put(self.stock, replace(lot, shifted=True))

    def _screen(self, shipment):
        shipment.cohorts = self._unpacked(shipment.cohorts, shipment.units)
        shipment.wronged = (1 - shipment.defective) * next(self.false_rejects)
        shipment.missed = shipment.defective * next(self.false_accepts)
        shipment.good = 1 - shipment.defective - shipment.wronged
        units = total(shipment.cohorts)
        good = total(self.stock) + sum(each.good * total(each.cohorts) for each in self.screening)
        if units:
            hidden = self.hidden * good + units * shipment.missed
            self.hidden = hidden / (good + units * shipment.good)
        if "screening_rate" in self.keys:
            self.screening.append(shipment)
            self.tidy()
            return
        self.count("screened", units)
        self.count("false_rejects", units * shipment.wronged)
        self.defective += units * (1 - shipment.good - shipment.missed)
        if self.keys.get("defectives_leave", "next-delivery") != "next-delivery":
            self.clear_defectives()
        for cohort in shipment.cohorts:
            put(self.stock, cohort.share(shipment.good))
        self.backlog -= self.sell(self.backlog, backordered=True)
        self.backlog *= self.backlog > 1e-11
