"""What the keys of a scenario's table mean. All numbers are bare, and none is fuzzy."""

import csv
import math
from datetime import date
from itertools import count
from statistics import fmean

from .stock import BEND, EPS


def function(value, *names):
    """A number, or the test's own expression as Python reads it, as a function of these names."""
    body = value[1:].replace("^", "**") if isinstance(value, str) else repr(value)
    return eval(f"lambda {', '.join(names)}: {body}", dict(vars(math)))


def mean(value):
    if not isinstance(value, dict):
        return value
    if "values" in value:
        return fmean(value["values"], value["weights"])
    return value["mean"] if "mean" in value else (value["low"] + value["high"]) / 2


def replayed(demand):
    """The time and the size of each recorded sale: at noon, and the whole record over and over."""
    with open(demand["file"], newline="") as file:
        sales = {date.fromisoformat(day): float(units) for day, units in [*csv.reader(file)][1:]}
    first, days = min(sales), (max(sales) - min(sales)).days + 1
    for n in count():
        for day, units in sales.items():
            yield (n * days + (day - first).days + 0.5) / 365, units * demand["scale"]


def flow_of(demand):
    """The rate as a function of t and stock, and the times at which it bends. Or None."""
    if not isinstance(demand, dict):
        return (function(demand, "t", "stock") if demand else None), []
    if demand["kind"] == "constant":
        return flow_of(demand["rate"])
    if demand["kind"] == "flow":
        return function(demand["rate"], "t", "stock"), [BEND, demand.get("period", math.inf)]
    if demand["kind"] != "trapezoidal":
        return None, []
    risen, falls = demand["rise_until"], demand["fall_from"]

    def rate(t, stock):
        peak = demand["rate"] * (1 + demand["growth"] * min(t, risen))
        return peak * math.exp(-demand["decline"] * max(t - falls, 0))

    return rate, [risen, falls]


def reviews(rule):
    """The times at which a rule acts, each with the level that a timetable has for it."""
    for n in count():
        if rule["kind"] == "timetable":
            for time, level in zip(rule["times"], rule["levels"], strict=True):
                yield n * rule["cycle"] + time, level, time == rule["times"][0]
        else:
            yield n * rule["review_period"] if "review_period" in rule else math.inf, None, False


def calendar(rules):
    """The times at which cycles open, if one of these rules sets them."""
    rule = next((rule for rule in rules if "opens_at" in rule), None)
    for n in count():
        yield n * rule["cycle"] + rule["opens_at"] if rule else math.inf


def threshold(rule):
    return rule.get("reorder_point", rule.get("level", rule.get("start_below", 0.0)))


def wanted(rule, position, good_share):
    """What a `reorder-point` or an `order-up-to` rule asks for."""
    if position > threshold(rule) + EPS:
        return 0.0
    if rule["kind"] == "order-up-to":
        return (rule["level"] - position) / good_share
    quantity = 0.0
    while position + quantity * good_share <= rule["reorder_point"] + EPS:
        quantity += rule["quantity"]
    return quantity


def packed(keys, quantity):
    if quantity <= EPS:
        return 0.0
    quantity = max(quantity, keys.get("minimum_order", 0))
    return keys["pack"] * math.ceil(quantity / keys["pack"] - EPS) if "pack" in keys else quantity


def outages(value, draws):
    """The start and the end of each outage."""
    if isinstance(value, dict):
        ups = draws("time to outage", value["time_to_failure"])
        downs, end = draws("outage length", value["time_to_repair"]), 0.0
        while True:
            start = end + next(ups)
            end = start + next(downs)
            yield start, end
    yield from sorted((each["start"], each["start"] + each["length"]) for each in value)
    yield math.inf, math.inf
