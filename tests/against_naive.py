"""Runs the engine and the naive simulator on the same random numbers, and compares every total."""

import numpy as np
from naive import Naive

from lotsim.scenarios import load
from lotsim.scenarios.costs import charges
from lotsim.scenarios.demand import read_demand
from lotsim.scenarios.distributions import random
from lotsim.sim.streams import Streams
from lotsim.sim.world import COLUMN, World, row_names

YEARS = 1.5321
STEPS = 0.01, 0.004, 0.0015, 0.0005
"""The naive simulator's steps, each tried only if the one before it leaves a doubt."""
EXACT, SLICED = 1e-6, 3e-4

PRICED = ["lots", "made", "reworked", "scrapped", "held", "defective_held", "decayed", "returned"]
PURCHASES = ["orders", "shipments", "bought", "in_transit"]
BUYERS_PRICED = ["screened", "overflow_held"]
BUYERS_PRICED += ["false_rejects", "false_accepts", "owed", "short", "lost", "sold"]
UNPRICED, BUYERS_UNPRICED = ["shipped", "delayed"], ["deliveries", "stockouts", "demanded"]


class Chance:
    """The engine's random numbers, as the naive simulator asks for them."""

    def __init__(self, seed):
        self.streams = Streams(seed)

    def draws(self, party, purpose, value):
        return self.streams.draws(party, purpose, random(float)(value))

    def customers(self, party, demand):
        for times, sizes, _ in read_demand(demand).customers(self.streams, party, 0.0):
            yield from zip(
                times.tolist(), np.broadcast_to(sizes, times.shape).tolist(), strict=True
            )


def disagreements(table, seed, years=YEARS):
    """Each total on which the two disagree, with the engine's value and the naive one.

    They must agree to `EXACT`. Where the naive simulator slices a line's output, it has an error of
    its own, which shows as the change from one step to the next. That much more is allowed, but
    never more than `SLICED`.
    """
    naive = naive_run(table, seed, STEPS[0], years)
    if naive.tied:  # the two may break a tie differently, and lotsim warns of one
        table = with_priorities(table)
        naive = naive_run(table, seed, STEPS[0], years)
    ours, theirs, own_error = engine_totals(table, naive, seed, years), naive_totals(naive), 0.0
    for step in STEPS[1:]:
        if gap(ours, theirs) <= EXACT + own_error:
            break
        coarse, theirs = theirs, naive_totals(naive_run(table, seed, step, years))
        own_error = min(gap(coarse, theirs), SLICED)
    return {
        key: (ours[key], value)
        for key, value in theirs.items()
        if not abs(ours[key] - value) <= (EXACT + own_error) * (1 + abs(value))
    }


def gap(these, those):
    return np.max([abs(these[key] - value) / (1 + abs(value)) for key, value in those.items()])


def with_priorities(table):
    """The same system, in which no two buyers have the same priority."""
    buyers = enumerate(table["buyers"])
    return table | {"buyers": [b | {"priority": b.get("priority", 0) + n / 100} for n, b in buyers]}


def naive_run(table, seed, step, years=YEARS):
    naive = Naive(table, Chance(seed), step)
    naive.run(years)
    return naive


def naive_totals(naive):
    return {key: getattr(naive, key[2])[key[:2]] for key in _compared(naive)}


def engine_totals(table, naive, seed, years=YEARS):
    """Those that a naive run has. The engine's mass balance must hold too."""
    scenario = load(table)
    world, priced, rows = World(scenario, Streams(seed)), charges(scenario), row_names(scenario)
    reading, totals = world.read_at(years), {}
    world.check_balance()
    for name, quantity, book in _compared(naive):
        own = priced.get(quantity.replace("costs", name))
        column = COLUMN[own.quantity if own else quantity]
        totals[name, quantity, book] = float(getattr(reading, book)[rows.index(name), column])
    return totals


def _compared(naive):
    for quantity in ("lots", "made", "held") if naive.returns else ():
        yield from (("returns", quantity, book) for book in ("plain", "discounted"))
    for party in naive.parties:
        is_buyer = party.is_buyer
        priced = PRICED + PURCHASES * (not party.is_vendor) + BUYERS_PRICED * is_buyer
        priced += [label for costs in party.costs.values() for label, _ in costs]
        for quantity in priced + UNPRICED + BUYERS_UNPRICED * is_buyer:
            yield party.name, quantity, "plain"
        for quantity in priced:
            yield party.name, quantity, "discounted"
