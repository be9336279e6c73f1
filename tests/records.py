"""Synthetic records of sales, and a replay of them that shares no code with lotsim."""

from collections import deque
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path

START = date(2023, 1, 2)
SHOP = {"name": "shop", "lead_time": "2 weeks", "order_cost": 20, "holding_cost": 2}
DEPOT = {"name": "dc", "lead_time": "21 days", "order_cost": 60, "holding_cost": 1, "partial": True}
STORE = {
    "name": "store",
    "supplier": "dc",
    "lead_time": "4 days",
    "order_cost": 2,
    "holding_cost": 2,
}


def shop(**keys):
    return {"buyers": [SHOP | keys]}


def day(period, step=7):
    return START + timedelta(int(period) * step)


def wide(file, rows, step=7, labels="product", first=0):
    """Write a table with a column for each period. A row's name may hold several cells."""
    dates = [str(day(first + n, step)) for n in range(len(next(iter(rows.values()))))]
    lines = [",".join([name, *map(str, sold)]) for name, sold in rows.items()]
    Path(file).write_text("\n".join([",".join([labels, *dates]), *lines]))
    return file


class Place:
    """A stock in exact fractions. `rules` has a function of the position under each day."""

    def __init__(self, stock, lead, rules, review=0, lost=False, supplier=None):
        self.net = self.position = Fraction(stock)
        self.lead, self.rules, self.review = Fraction(lead), rules, review
        self.lost, self.supplier = lost, supplier
        self.coming, self.owes = [], deque()
        self.short = self.held = self.orders = 0

    def look(self, now):
        rule = self.rules[max(day for day in self.rules if day <= now)]
        if (not self.review or now % self.review == 0) and (units := rule(self.position)):
            self.position += units
            self.orders += 1
            if self.supplier:
                self.supplier.position -= units
                self.supplier.owes.append([self, units])
            else:
                self.coming.append((now + self.lead, units))

    def receive(self, now):
        self.net += sum(units for time, units in self.coming if time <= now)
        self.coming = [(time, units) for time, units in self.coming if time > now]

    def ship(self, now):
        while self.owes and self.net > 0:
            buyer, units = order = self.owes[0]
            sent = min(units, self.net)
            self.net -= sent
            buyer.coming.append((now + buyer.lead, sent))
            order[1] -= sent
            if not order[1]:
                self.owes.popleft()

    def sell(self, units):
        missing = max(units - max(self.net, 0), 0)
        self.short += missing
        self.net -= units - missing * self.lost
        self.position -= units - missing * self.lost


def in_lots(point, quantity):
    return lambda position: ((point - position) // quantity + 1) * quantity * (position <= point)


def up_to(point, level):
    return lambda position: (level - position) * (position <= point)


def replay(sales, step, warehouse=None):
    """Step by half days. Each of the places in `sales` sells at noon; `held` is its mean stock."""
    places, days = [*sales, *filter(None, [warehouse])], step * len(next(iter(sales.values())))
    for half in range(2 * days):
        now = Fraction(half, 2)
        for place in places:
            place.receive(now)
        for place, sold in sales.items() if half % 2 else ():
            place.sell(Fraction(int(sold[half // (2 * step)]), step))
        for place in places:
            place.look(now)
        for place in places[::-1]:
            place.receive(now)
            place.ship(now)
            place.held += Fraction(max(place.net, 0), 2 * days)
