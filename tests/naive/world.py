"""The clock, and the orders and shipments that pass between parties."""

import math
from collections import defaultdict

from scipy.optimize import brentq

from . import keys as meaning
from .line import Lot
from .motion import Motion, restore
from .party import Order, Party, Shipment
from .stock import EPS, take, total

LONGEST_STEP = 0.005


class Naive:
    """One tree of parties, each with an `initial_stock`.

    `chance.draws(party, purpose, value)` gives endless values of a number or a distribution, and
    `chance.customers(party, demand)` gives the time and the size of each customer.
    """

    def __init__(self, table, chance):
        self.now = self.cycle_start = 0.0
        self.discount, self.life = table.get("discount_rate", 0), table.get("shelf_life", math.inf)
        self.plain, self.discounted = defaultdict(float), defaultdict(float)
        self.tied = False
        """Whether two buyers of equal priority have ordered at one instant after the start."""
        self.vendor_keys = vendor = table.get("vendor", {})
        priced = vendor.get("screening_cost") or vendor.get("rework_cost")
        self.reworks = vendor.get("reworks", bool(priced))
        tables = {"vendor": vendor} if vendor else {}
        tables |= {keys["name"]: keys for keys in sorted(table["buyers"], key=lambda b: b["name"])}
        rules = table["policy"]["buyers"] | {"vendor": table["policy"].get("vendor")}
        parties = {name: Party(self, name, tables[name], rules[name], chance) for name in tables}
        for name, party in parties.items():
            party.good_share = 1 - meaning.mean(party.keys.get("false_reject", 0))
            if name != "vendor" and (supplier := parties.get(party.keys.get("supplier", "vendor"))):
                party.supplier = supplier
                supplier.buyers.append(party)
                if supplier.is_vendor and not self.reworks:
                    party.good_share *= 1 - meaning.mean(vendor.get("defect_rate", 0))
        self.step = LONGEST_STEP / max(1, *(party.decay(0) / 2 for party in parties.values()))
        (self.top,) = (party for party in parties.values() if not party.supplier)
        self.top_down, self.bottom_up = self.top.below(), list(_bottom_up(self.top))

    def run(self, until):
        """Totals by (party, quantity): plain, and discounted to the start of each cycle."""
        while self.now < until:
            self._instant()
            self._move(until)
        return self.plain, self.discounted

    def count(self, party, quantity, amount, delay=0.0):
        if amount:
            self.plain[party, quantity] += amount
            age = self.now + delay - self.cycle_start
            self.discounted[party, quantity] += amount * math.exp(-self.discount * age)

    def _move(self, until):
        now, motions = self.now, [Motion(party) for party in self.top_down]
        times = [until, now + self.step, *(t for motion in motions for t in motion.times(now))]
        end = min(time for time in times if time > now)

        def distances(span):
            return [value for motion in motions for value in motion.distances(now + span)]

        def nearest(span):
            steps = [motion.step(now, span) for motion in motions]
            found = distances(span)
            for old, _ in steps:
                restore(old)
            return min(found[index] for index in passed)

        before, span = distances(0), end - now
        steps = [motion.step(now, span) for motion in motions]
        passed = [i for i, value in enumerate(distances(span)) if value < 0 and before[i] > 1e-11]
        if passed:
            for old, _ in steps:
                restore(old)
            span = brentq(nearest, 0, span, xtol=1e-16)
            end, steps = now + span, [motion.step(now, span) for motion in motions]
        for party, (_, samples) in zip(self.top_down, steps, strict=True):
            for delay, years, totals in samples:
                for quantity, rate in totals.items():
                    if rate:
                        self.count(party.name, quantity, rate * years, delay)
                if party.supplier and party.supplier.is_vendor:
                    self.count("vendor", "returned", totals["returned"] * years, delay)
        self.now = end

    def _instant(self):
        for party in self.top_down:
            party.tidy()
            party.offers |= any(order.due == self.now for order in party.orders)
        self._hand_down()
        for party in self.top_down:
            if party.rule["kind"] == "timetable":
                self._review(party)
            party.serve_customers()
        for party in self.bottom_up:
            self._review(party)
        self._hand_down()
        while sum(self._review(party) for party in self.bottom_up):
            self._hand_down()

    def _review(self, party):
        """Order what the rule asks for. True if there was an order."""
        time, level, starts_cycle = party.review
        if not party.watches:
            if time > self.now:
                return False
            party.review = next(party.reviews)
        if level is not None:
            units = (level - party.position()) / party.good_share
        elif party.rule["kind"] == "lot":
            units = party.rule["quantity"] * self._is_below(party)
        else:
            units = meaning.wanted(party.rule, party.position(), party.good_share)
        units = meaning.packed(party.keys, units)
        if party is self.top and (starts_cycle or (units and level is None)):
            self._start_cycle()
        if not units + party.carried:
            return False
        party.on_order += units
        self._count_lot(party, units)
        self._order(party, units + party.carried)
        party.carried = 0.0
        if party.rule["kind"] == "lot":
            self._review(party)
        return True

    def _is_below(self, party):
        """Whether the position is below `start_below`, or is just passing it on its way down."""
        above = party.position() - meaning.threshold(party.rule)
        if abs(above) > EPS:
            return above < 0
        steps = [Motion(each).step(self.now, 1e-4) for each in self.top_down]
        later = party.position() - meaning.threshold(party.rule)
        for old, _ in steps:
            restore(old)
        return later < above - 1e-11

    def _start_cycle(self):
        self.cycle_start = self.now
        for party in self.top_down:
            if party.restart == "cycle":
                party.origin = self.now

    def _order(self, party, units):
        if not (supplier := party.supplier):
            while party.outage[1] <= self.now:
                party.outage = next(party.outages)
            leaves = party.outage[1] if party.outage[0] <= self.now else self.now
            party.held_up.append((leaves, units))
            return
        due, rank = self.now + supplier.rule.get("notice", 0), party.keys.get("priority", 0)
        self.tied |= self.now > 0 and any(
            (order.due, order.buyer.keys.get("priority", 0)) == (due, rank)
            for order in supplier.orders
            if order.buyer is not party
        )
        supplier.orders.append(Order(due, party, units))
        supplier.offers |= due == self.now

    def first_order(self, party):
        due = [order for order in party.orders if order.due <= self.now]
        return min(due, key=lambda order: order.buyer.keys.get("priority", 0), default=None)

    def _hand_down(self):
        top = self.top
        while top.held_up and top.held_up[0][0] <= self.now:
            units = top.held_up.pop(0)[1]
            if not top.is_vendor:
                self._count_shipment(top, units, first=True)
            elif not top.line.rate:
                top.count("made", units)  # a bought lot is paid for as it leaves the supplier
            self._send(top, Shipment(0.0, units, None))
        for party in self.top_down:
            party.receive()
            if party.rule["kind"] == "continuous":
                self._make_to_order(party)
            else:
                self._ship(party)
            party.offers = False

    def _make_to_order(self, vendor):
        while order := self.first_order(vendor):
            vendor.orders.remove(order)
            self._start_cycle()
            self._count_lot(vendor, order.units)
            vendor.count("shipped", order.units)
            self._count_shipment(order.buyer, order.units, first=True)
            order.buyer.note_delivery()
            order.buyer.offers = True
            vendor.line.lots.append(Lot(order.units, order.buyer))
            vendor.line.update(self.now)
        if (lot := vendor.line.running(self.now)) and not lot.started:
            lot.started = True
            lot.buyer.usual_defects = next(lot.buyer.defect_rates)

    def _ship(self, party):
        while order := self.first_order(party):
            units, stock, buyer = order.units, total(party.stock), order.buyer
            if stock < units - EPS:
                planned = party.rule["kind"] == buyer.rule["kind"] == "timetable"
                if stock < EPS:
                    return
                if party.keys.get("partial"):
                    if not party.offers:
                        return
                elif planned and party.coming() < EPS:
                    buyer.carried += units - stock
                    order.units = stock
                else:
                    return
                units = stock
            order.units -= units
            if order.units < EPS:
                party.orders.remove(order)
            cohorts = take(party.stock, units, party.newest)
            party.count("shipped", units)
            self._count_shipment(buyer, units, first=not order.begun)
            order.begun = True
            defective = self._defects(buyer, units, cohorts) if party.is_vendor else 0.0
            self._send(buyer, Shipment(0.0, units, cohorts, defective))

    def _defects(self, buyer, units, cohorts):
        """The defective share of a shipment from the vendor, after any rework."""
        buyer.usual_defects = next(buyer.defect_rates)
        share = buyer.drawn_defects(total(c for c in cohorts if c.shifted) / units)
        self.top.count("reworked", share * units * self.reworks)
        return 0.0 if self.reworks else share

    def _count_lot(self, party, units):
        for payer in [party] * (party is self.top) + party.buyers if units else []:
            payer.count("lots", 1)
            payer.pay("lot", units)

    def _count_shipment(self, buyer, units, first):
        buyer.count("orders", first)
        buyer.count("shipments", 1)
        buyer.count("bought", units)
        buyer.pay("shipment", units)
        if buyer.supplier and buyer.supplier.is_vendor:
            buyer.supplier.pay("shipment", units)

    def _send(self, party, shipment):
        shipment.arrival = self.now + next(party.lead_times)
        if not party.keys.get("overtaking", True):
            shipment.arrival = party.last_arrival = max(shipment.arrival, party.last_arrival)
        party.moving.append(shipment)
        party.moving.sort(key=lambda each: each.arrival)


def _bottom_up(party):
    for buyer in party.buyers:
        yield from _bottom_up(buyer)
    yield party
