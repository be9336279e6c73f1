"""A deliberately naive simulator: one event a customer, and every party moved at every event.

It shares only the random numbers and the opening stock with the engine. Crossings are found by
bisection and integrals by quadrature, so none of the engine's calculus is repeated.
"""

import math
from collections import defaultdict

import numpy as np

from lotsim.policies import ReorderPoint, Timetable
from lotsim.scenarios.distributions import mean_of
from lotsim.sim.network import network
from lotsim.sim.opening import opening_stocks

NODES, WEIGHTS = (part.tolist() for part in np.polynomial.legendre.leggauss(8))
EPS = 1e-9


def drift(level, inflow, decay, span):
    if not decay:
        return level + inflow * span
    return level + (inflow - decay * level) * -math.expm1(-decay * span) / decay


def appointments(rule):
    """The times at which a rule acts, each with its level and whether it starts a cycle."""
    for n in range(10**9):
        if isinstance(rule, Timetable):
            for time, level in zip(rule.times, rule.levels, strict=True):
                yield n * rule.cycle + time, level, time == rule.times[0]
        elif getattr(rule, "review_period", None):
            yield n * rule.review_period, None, False
        else:
            yield math.inf, None, False


class Shop:
    def __init__(self, scenario, buyer, streams):
        self.buyer, self.rule = buyer, scenario.policy.buyers[buyer.name]
        vendor = scenario.vendor
        self.share = 1 - mean_of(vendor.defect_rate) if vendor and vendor.ships_defectives else 1
        self.customers = (
            customer
            for times, sizes, _ in buyer.demand.customers(streams, buyer.name, 0.0)
            for customer in zip(
                times.tolist(), np.broadcast_to(sizes, times.shape).tolist(), strict=True
            )
        )
        self.customer = next(self.customers)
        self.appointments = appointments(self.rule)
        self.appointment = next(self.appointments)
        self.watches = self.appointment[0] == math.inf
        self.lead_times = streams.draws(buyer.name, "lead time", buyer.lead_time)
        self.defects = streams.draws(buyer.name, "defect rate", vendor.defect_rate if vendor else 0)
        self.net = opening_stocks(network(scenario), streams)[buyer.name]
        self.defective = self.on_order = self.carried = self.last_arrival = 0.0
        self.batches, self.moving, self.was_short = [], [], 0.0

    def after(self, span):
        """Net stock, the batches to screen, and the defectives, if nothing happens in `span`."""
        decay, speed = self.buyer.deterioration_rate, self.buyer.screening_rate
        bad = speed * self.batches[0][1] if self.batches else 0
        good = speed - bad if self.batches else 0
        net = drift(self.net, good, decay if self.net >= 0 else 0, span)
        batches = [
            (drift(units, 0 if index else -speed, decay, span), defects)
            for index, (units, defects) in enumerate(self.batches)
        ]
        return net, batches, self.defective + bad * span

    def position(self, span=0.0):
        net, batches, _ = self.after(span)
        return net + self.share * (self.on_order + sum(units for units, _ in batches))

    def changes_within(self, span):
        net, batches, _ = self.after(span)
        return (
            self.net < 0 <= net
            or (batches and batches[0][0] <= 0)
            or (self.watches and self.position(span) <= self.rule.threshold < self.position() - EPS)
            or (self.watches and self.position(span) < self.rule.threshold - EPS)
        )

    def wanted(self):
        rule, position = self.rule, self.position()
        if position > rule.threshold + EPS:
            return 0.0
        if not isinstance(rule, ReorderPoint):
            return (rule.level - position) / self.share
        quantity = 0.0
        while position + quantity * self.share <= rule.reorder_point + EPS:
            quantity += rule.quantity
        return quantity


class Naive:
    def __init__(self, scenario, streams):
        self.now = self.cycle_start = 0.0
        self.discount, self.vendor = scenario.discount_rate, scenario.vendor
        self.shops = [Shop(scenario, b, streams) for b in sorted(scenario.buyers, key=_name)]
        self.plain, self.discounted = defaultdict(float), defaultdict(float)
        self.rule, self.orders = scenario.policy.vendor, []
        self.appointments = appointments(self.rule)
        self.appointment = next(self.appointments)
        self.stock = self.vendor.initial_stock if self.vendor else 0.0
        self.decay = self.vendor.deterioration_rate if self.vendor else 0.0
        self.work, self.repaired, self.life = 0.0, 0.0, math.inf
        if self.vendor and (faults := self.vendor.breakdowns):
            self.lives = streams.draws("vendor", "time to failure", faults.time_to_failure)
            self.repairs = streams.draws("vendor", "repair time", faults.time_to_repair)
            self.life = next(self.lives)

    def run(self, until):
        """Totals by (party, quantity): plain, and discounted to the start of each cycle."""
        while self.now < until:
            self.act()
            times = [until, self.appointment[0], self.repaired, *(o[0] for o in self.orders[:1])]
            for shop in self.shops:
                times += [shop.customer[0], shop.appointment[0], *(m[0] for m in shop.moving)]
            end = min(time for time in [*times, self.now + 0.05] if time > self.now)
            low, span = 0.0, end - self.now
            if self.changes_within(span):
                for _ in range(52):
                    middle = (low + span) / 2
                    low, span = (low, middle) if self.changes_within(middle) else (middle, span)
                end = min(self.now + span, end)
            self.move(span)
            self.now = end
        return self.plain, self.discounted

    def count(self, party, quantity, amount, delay=0.0):
        self.plain[party, quantity] += amount
        age = self.now + delay - self.cycle_start
        self.discounted[party, quantity] += amount * math.exp(-self.discount * age)

    def speed(self):
        return self.vendor.production_rate if self.work and self.now >= self.repaired else 0.0

    def owed(self):
        return sum(order[2] for order in self.orders) + sum(shop.carried for shop in self.shops)

    def wants_lot(self, span=0.0):
        if not self.vendor or isinstance(self.rule, Timetable):
            return False
        stock = drift(self.stock, self.speed(), self.decay, span)
        position = stock + self.work - self.speed() * span - self.owed()
        if self.decay and self.rule.start_below + self.owed() > EPS:
            return position <= self.rule.start_below + (0 if span else EPS)
        return position < self.rule.start_below - EPS

    def changes_within(self, span):
        if any(shop.changes_within(span) for shop in self.shops) or self.wants_lot(span):
            return True
        if not (speed := self.speed()):
            return False
        waiting = self.orders and self.orders[0][0] <= self.now
        filled = waiting and drift(self.stock, speed, self.decay, span) >= self.orders[0][2]
        return filled or span >= min(self.life, self.work / speed)

    def move(self, span):
        speed = self.speed()
        for node, weight in zip(NODES, WEIGHTS, strict=True):
            delay, years = span * (node + 1) / 2, span * weight / 2
            stock = drift(self.stock, speed, self.decay, delay)
            flows = [("vendor", "held", stock), ("vendor", "decayed", self.decay * stock)]
            flows.append(("vendor", "made", speed))
            for shop in self.shops:
                name, (net, batches, defective) = shop.buyer.name, shop.after(delay)
                held = max(net, 0) + sum(units for units, _ in batches)
                flows += [(name, "held", held), (name, "owed", max(-net, 0))]
                flows += [(name, "decayed", shop.buyer.deterioration_rate * held)]
                flows += [(name, "defective_held", defective)]
                flows += [(name, "screened", shop.buyer.screening_rate if batches else 0)]
            for party, quantity, rate in flows:
                self.count(party, quantity, rate * years, delay)
        for shop in self.shops:
            shop.net, shop.batches, shop.defective = shop.after(span)
            if shop.batches and shop.batches[0][0] < 1e-12:
                shop.batches.pop(0)
        self.stock = drift(self.stock, speed, self.decay, span)
        if speed:
            self.work, self.life = self.work - speed * span, self.life - span
            self.work = 0.0 if self.work < 1e-11 else self.work
            if self.life < 1e-15:
                self.repaired, self.life = self.now + span + next(self.repairs), next(self.lives)

    def act(self):
        if self.now >= self.appointment[0]:
            if self.appointment[2]:
                self.cycle_start = self.now
            self.start_lot(self.appointment[1] - (self.stock + self.work - self.owed()))
            self.appointment = next(self.appointments)
        self.ship()
        for shop in self.shops:
            self.deliver(shop)
            while shop.customer[0] <= self.now:
                self.serve(shop)
            self.review(shop)
        while self.wants_lot():
            self.cycle_start = self.now
            self.start_lot(self.rule.quantity)
        self.ship()
        for shop in self.shops:
            self.deliver(shop)
        if any(shop.watches and shop.wanted() > EPS for shop in self.shops):
            self.act()

    def serve(self, shop):
        name, size = shop.buyer.name, shop.customer[1]
        unserved = max(size - max(shop.net, 0), 0)
        lost = unserved * shop.buyer.lost_fraction
        shop.net -= size - lost
        shop.was_short += unserved
        self.count(name, "demanded", size)
        self.count(name, "lost", lost)
        self.count(name, "short", unserved - lost)
        shop.customer = next(shop.customers)

    def review(self, shop):
        time, level, starts_cycle = shop.appointment
        if not shop.watches:
            if time > self.now:
                return
            shop.appointment = next(shop.appointments)
        quantity = shop.wanted() if level is None else (level - shop.position()) / shop.share
        quantity = quantity if quantity > EPS else 0.0
        shop.on_order += quantity
        if self.vendor and quantity + shop.carried:
            due = self.now + getattr(self.rule, "notice", 0)
            self.orders.append((due, shop, quantity + shop.carried))
            shop.carried = 0.0
        elif not self.vendor:
            if starts_cycle or (quantity and level is None):
                self.cycle_start = self.now
            if quantity:
                self.count(shop.buyer.name, "lots", 1)
                self.send(shop, quantity, 0.0)

    def start_lot(self, quantity):
        if quantity > EPS:
            for party in ["vendor", *(shop.buyer.name for shop in self.shops)]:
                self.count(party, "lots", 1)
            if self.vendor.production_rate:
                self.work += quantity
            else:
                self.stock += quantity
                self.count("vendor", "made", quantity)

    def ship(self):
        while self.orders and self.orders[0][0] <= self.now:
            _, shop, quantity = self.orders[0]
            if self.stock < quantity - EPS:
                planned = isinstance(self.rule, Timetable) and isinstance(shop.rule, Timetable)
                if self.work or not planned or self.stock < EPS:
                    return
                shop.carried += quantity - self.stock
                quantity = self.stock
            self.orders.pop(0)
            self.stock = max(self.stock - quantity, 0.0)
            defects = next(shop.defects)
            if not self.vendor.ships_defectives:
                self.count("vendor", "reworked", defects * quantity)
                defects = 0.0
            self.send(shop, quantity, defects)

    def send(self, shop, quantity, defects):
        arrival = self.now + next(shop.lead_times)
        if not shop.buyer.overtaking:
            arrival = shop.last_arrival = max(arrival, shop.last_arrival)
        shop.moving.append((arrival, quantity, defects))
        shop.moving.sort(key=lambda shipment: shipment[0])
        self.count(shop.buyer.name, "shipments", 1)
        self.count(shop.buyer.name, "bought", quantity)

    def deliver(self, shop):
        name = shop.buyer.name
        while shop.moving and shop.moving[0][0] <= self.now + 1e-14:
            _, quantity, defects = shop.moving.pop(0)
            self.count(name, "returned", shop.defective)
            self.count("vendor", "returned", shop.defective)
            self.count(name, "deliveries", 1)
            self.count(name, "stockouts", shop.was_short > 1e-7)
            shop.on_order -= quantity
            shop.defective = shop.was_short = 0.0
            if shop.buyer.screening_rate:
                shop.batches.append((quantity, defects))
            else:
                self.count(name, "screened", quantity)
                shop.net += quantity * (1 - defects)
                shop.defective = quantity * defects


def _name(buyer):
    return buyer.name
