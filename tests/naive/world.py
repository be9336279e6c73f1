"""The clock, and the orders and shipments that pass between parties."""

import math
from collections import defaultdict

from scipy.optimize import brentq

from . import keys as meaning
from .line import yield_of
from .motion import Motion, restore, step
from .party import Order, Party, Shipment
from .returns import Returns
from .stock import BEND, EPS


class Naive:
    """One tree of parties, each with an `initial_stock`.

    `chance.draws(party, purpose, value)` gives endless values of a number or a distribution, and
    `chance.customers(party, demand)` gives the time and the size of each customer. No step, and so
    no slice of a line's output, is longer than `step` years.
    """

    def __init__(self, table, chance, step):
        self.now = self.cycle_start = self.opened = 0.0
        """Discounting counts from `cycle_start`, and the time t from `opened`."""
        self.horizon, self.openings = table.get("planning_horizon", math.inf), []
        self.discount, self.life = table.get("discount_rate", 0), table.get("shelf_life", math.inf)
        self.plain, self.discounted = defaultdict(float), defaultdict(float)
        self.tied = False
        """Whether two buyers of equal priority have ordered at one instant after the start."""
        self.vendor_keys = vendor = table.get("vendor", {})
        self.buyer_names = sorted(keys["name"] for keys in table["buyers"])
        tables = {"vendor": vendor} if vendor else {}
        tables |= {keys["name"]: keys for keys in sorted(table["buyers"], key=lambda b: b["name"])}
        tables |= {keys["name"]: keys for keys in table.get("materials", ())}
        policy, self.returns = table["policy"], None
        rules = policy["buyers"] | policy.get("materials", {}) | {"vendor": policy.get("vendor")}
        parties = {name: Party(self, name, tables[name], rules[name], chance) for name in tables}
        for party in parties.values():
            if party.is_buyer and (supplier := parties.get(party.keys.get("supplier", "vendor"))):
                party.supplier = supplier
                supplier.buyers.append(party)
            elif not (party.is_buyer or party.is_vendor):
                party.user = parties[party.keys.get("used_by", "vendor")]
                party.user.materials.append(party)
        for party in parties.values():
            party.good_share = _expected_share(party)
        self.step = step / max(1, *(party.decay[0](0, 0) / 2 for party in parties.values()))
        (self.top,) = (party for party in parties.values() if not (party.supplier or party.user))
        self.top_down, self.bottom_up = self.top.below(), list(_bottom_up(self.top))
        self.materials = list(_materials(self.top))
        self.parties = self.materials + self.top_down
        if "returns" in table:
            into = self.top.buyers[0] if self.top.feeds() else self.top
            self.returns = into.returns = Returns(self, table["returns"], policy["returns"], into)
        self.calendar = meaning.calendar([party.rule for party in self.top_down])
        self.next_opening = next(self.calendar)

    def run(self, until):
        """Totals by (party, quantity): plain, and discounted to the start of each cycle."""
        until = min(until, self.horizon)
        while self.now < until:
            self._instant()
            self._move(until)
        for party in self.top_down if until == self.horizon else ():  # it ends the last cycle
            if self.plain[party.name, "stockouts"] < self.plain[party.name, "deliveries"]:
                party.end_order_cycle()
        return self.plain, self.discounted

    def count(self, party, quantity, amount, delay=0.0):
        if amount:
            self.plain[party, quantity] += amount
            age = self.now + delay - self.cycle_start
            self.discounted[party, quantity] += amount * math.exp(-self.discount * age)

    def _move(self, until):
        now, motions = self.now, [Motion(party) for party in self.parties]
        times = [until, now + self.step, self.next_opening, *self.openings, self.opened + BEND]
        times += [time for motion in motions for time in motion.times(now)]
        times += self.returns.times(now) if self.returns else []
        end = min(time for time in times if time > now)

        def distances(span):
            movers = [*motions, self.returns] if self.returns else motions
            return [value for mover in movers for value in mover.distances(now + span)]

        def nearest(span):
            old, _ = step(motions, now, span)
            found = distances(span)
            restore(old)
            return min(found[index] for index in passed)

        before, span = distances(0), end - now
        old, samples = step(motions, now, span)
        passed = [i for i, value in enumerate(distances(span)) if value < 0 and before[i] > 1e-11]
        if passed:
            restore(old)
            span = brentq(nearest, 0, span, xtol=1e-16)
            end, (_, samples) = now + span, step(motions, now, span)
        self._count_step(samples, end)
        for motion in motions:
            motion.finish(now, end)
        self.now = end

    def _count_step(self, samples, end):
        names = [party.name for party in self.parties] + ["returns"] * bool(self.returns)
        fed = {party.name for party in self.top.buyers if self.top.is_vendor}
        for delay, years, all_totals in samples:
            for name, totals in zip(names, all_totals, strict=True):
                for quantity, rate in totals.items():
                    if rate:
                        self.count(name, quantity, rate * years, delay)
                if name in fed:
                    self.count("vendor", "returned", totals["returned"] * years, delay)
        if self.returns:
            a, b, c, d = (sum(one.get("sold", 0) for one in totals) for *_, totals in samples)
            self.returns.note_step(self.now, end, (a, (b + c) / 2, d))

    def _instant(self):
        if self.next_opening <= self.now:
            self.cycle_start = self.now if self.horizon == math.inf else 0.0
            self.next_opening = next(self.calendar)
            self._open_cycle()
        while self.openings and self.openings[0] <= self.now:
            self.openings.pop(0)
            self._open_cycle()
        for party in self.parties:
            party.tidy()
            party.offers |= any(order.due == self.now for order in party.orders)
        self._hand_down()
        for party in self.top_down:
            if party.rule["kind"] == "timetable":
                self._review(party)
            party.serve_customers()
        self._review_all()
        self._hand_down()
        while self._review_all():
            self._hand_down()

    def _review_all(self):
        """True if anything was ordered."""
        orders = 0
        for party in self.bottom_up + self.materials:
            while party.returns and party.returns.look():
                orders += 1
            orders += self._review(party)
        return orders > 0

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
        old, _ = step([Motion(each) for each in self.parties], self.now, 1e-4)
        later = party.position() - meaning.threshold(party.rule)
        restore(old)
        for each in self.parties:
            each.drop_empty_cohorts()
        return later < above - 1e-11

    def _start_cycle(self):
        """The top has ordered. The cycle opens when those goods can be expected."""
        top = self.top
        if self.horizon < math.inf or self.next_opening < math.inf:
            return
        self.cycle_start, delay = self.now, (top.buyers[0] if top.feeds() else top).usual_wait()
        if not delay or any(one.restart == "cycle" for one in self.top_down):
            self._open_cycle()
        else:
            self.openings.append(self.now + delay)

    def _open_cycle(self):
        self.opened = self.now if self.horizon == math.inf else 0.0
        for party in self.top_down:
            if party.restart == "cycle":
                party.origin = self.now

    def _order(self, party, units):
        if not (supplier := party.supplier):
            self._order_from_outside(party, Shipment(0.0, units, None))
            return
        due, rank = self.now + supplier.rule.get("notice", 0), party.keys.get("priority", 0)
        self.tied |= self.now > 0 and any(
            (order.due, order.buyer.keys.get("priority", 0)) == (due, rank)
            for order in supplier.orders
            if order.buyer is not party
        )
        supplier.orders.append(Order(due, party, units))
        supplier.offers |= due == self.now

    def _order_from_outside(self, party, shipment):
        while party.outage[1] <= self.now:
            party.outage = next(party.outages)
        leaves = party.outage[1] if party.outage[0] <= self.now else self.now
        party.held_up.append((leaves, shipment))

    def first_order(self, party):
        due = [order for order in party.orders if order.due <= self.now]
        return min(due, key=lambda order: order.buyer.keys.get("priority", 0), default=None)

    def _hand_down(self):
        top = self.top
        if top.feeds():
            self._make_to_order(top)
        for party in *self.materials, top:
            while party.held_up and party.held_up[0][0] <= self.now:
                shipment = party.held_up.pop(0)[1]
                if not party.is_vendor:
                    self.count_shipment(party, shipment.units, first=True)
                if not (party.is_buyer or party.line.rate):
                    party.count("made", shipment.units)  # a bought lot is paid for at dispatch
                self._send(party, shipment)
        for party in self.parties:
            party.receive()
            if party.feeds():
                self._hand_over(party.line)
            else:
                self._ship(party)
            party.offers = False

    def _make_to_order(self, vendor):
        while order := self.first_order(vendor):
            vendor.orders.remove(order)
            buyer, units = order.buyer, meaning.packed(vendor.keys, order.units / vendor.good_share)
            buyer.on_order += units * vendor.good_share - order.units
            buyer.promised.append(self.now + buyer.usual_wait())
            self._start_cycle()
            self._count_lot(vendor, units)
            vendor.on_order += units
            self._order_from_outside(vendor, Shipment(0.0, units, None, made_for=buyer))

    def _hand_over(self, line):
        """Make a shipment of the stage that the line has just begun on."""
        if not (line.lots and (lot := line.lots[0]).stages) or (stage := lot.stages[0]).part:
            return
        buyer, is_first = lot.buyer, lot.delay is None
        if is_first:
            buyer.errors = next(buyer.false_rejects), next(buyer.false_accepts)
            lot.delay = max(next(buyer.lead_times), buyer.belt.last_arrival - self.now)
            surprise = yield_of(lot.stages) - lot.units * line.party.good_share
            buyer.on_order += surprise
            buyer.count("bought", surprise)
            line.party.count("shipped", surprise)
        units = stage.units * stage.passed
        stage.part = part = Shipment(self.now + lot.delay, units, [], stage.defects, absent=units)
        part.is_first, part.is_last = is_first, len(lot.stages) == 1
        part.sort(*buyer.errors)
        buyer.belt.parts.append(part)

    def _ship(self, party):
        while order := self.first_order(party):
            units, stock, buyer = order.units, party.shippable(), order.buyer
            if stock < units - EPS:
                planned = party.rule["kind"] == buyer.rule["kind"] == "timetable"
                if stock < EPS:
                    return
                if party.keys.get("partial"):
                    if not party.offers:
                        return
                elif planned and not party.awaits_goods():
                    buyer.carried += units - stock
                    order.units = stock
                else:
                    return
                units = stock
            order.units -= units
            if order.units < EPS:
                party.orders.remove(order)
            bulk = 1 + party.hidden
            cohorts = [one.share(bulk) for one in party.take(units / bulk)]
            party.count("shipped", units)
            self.count_shipment(buyer, units, first=not order.begun)
            order.begun = True
            defective = self._defects(buyer, units, cohorts) if party.is_vendor else 1 - 1 / bulk
            self._send(buyer, Shipment(0.0, units, cohorts, defective))

    def _defects(self, buyer, units, cohorts):
        """The defective share of a shipment from the vendor, after any rework."""
        line = self.top.line
        usual = 0.0 if line.sorts else next(buyer.defect_rates)
        share = sum(c.units * (usual if c.defects is None else c.defects) for c in cohorts) / units
        self.top.count("reworked", share * units * line.mends)
        return 0.0 if line.mends else share

    def _count_lot(self, party, units):
        for payer in [party] * (not party.supplier) + party.buyers if units else []:
            payer.count("lots", 1)
            payer.pay("lot", units)

    def count_shipment(self, buyer, units, first):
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


def _expected_share(party):
    """The good units that a party expects of each one that it orders."""
    if party.is_buyer:
        return (1 - meaning.mean(party.keys.get("false_reject", 0))) * (1 - _defects_sent_to(party))
    return yield_of(_usual_stages(party))


def _usual_stages(maker):
    line = maker.line
    return line.with_rework([line.sorted(1.0, meaning.mean(maker.keys.get("defect_rate", 0)))])


def _defects_sent_to(buyer):
    if not (supplier := buyer.supplier):
        return 0.0
    if supplier.is_vendor:
        return _usual_stages(supplier)[0].defects
    defective = _defects_sent_to(supplier)
    missed = defective * meaning.mean(supplier.keys.get("false_accept", 0))
    return missed / (missed + _expected_share(supplier))


def _materials(user):
    """Each before the party that uses it."""
    for material in user.materials:
        yield from _materials(material)
        yield material


def _bottom_up(party):
    for buyer in party.buyers:
        yield from _bottom_up(buyer)
    yield party
