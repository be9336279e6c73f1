"""The units that go short, for many plain stores at once.

Calibration replays a catalogue dozens of times. So a store with an outside supplier, a fixed lead
time and nothing else is stepped day by day in arrays. A test holds this equal to the engine, which
replays every other store, and every figure that is reported.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...sales.columns import Floats, Indices
from ...scenarios import Buyer
from .catalogue import BUYER_KEYS, Catalogue
from .replay import Plans, opening_stocks, replay

_PRICES = {key for key in Buyer.model_fields if key.endswith(("_cost", "price", "costs"))}
_PLAIN_KEYS = {*BUYER_KEYS, *_PRICES, "name", "demand", "lost_fraction", "initial_stock"}
_MOST_CELLS = 4_000_000  # of the table of goods on their way
_TIE = 1e-9


class QuickReplay:
    """Steps the `plain` points of a catalogue, and gives the `others` to the engine."""

    def __init__(self, points: Catalogue, seed: int) -> None:
        self.points, self.seed = points, seed
        self.plain, self.others = [], []
        for system in points.systems:
            if len(system) == 1 and _is_plain(points, points.points[system[0]].party):
                self.plain += system
            else:
                self.others.append(system)

    def units_short(self, plans: Plans, marks: Sequence[int]) -> Floats:
        """As `replay(...).short`, for lotsim's own plans and marks that open with the first."""
        short = replay(self.points, plans, marks, self.others, self.seed).short
        longest = 365 * self.points.each("lead_time").max() + 3
        for rows in np.array_split(self.plain, int(len(self.plain) * longest // _MOST_CELLS) + 1):
            if len(rows):
                short[rows] = _stepped(self.points, plans, marks, rows)
        return short


def _is_plain(points: Catalogue, party: Buyer) -> bool:
    fixed = isinstance(party.lead_time, float) and not points.scenario.shelf_life
    return fixed and party.to_dict().keys() <= _PLAIN_KEYS


def _stepped(points: Catalogue, plans: Plans, marks: Sequence[int], rows: Indices) -> Floats:
    lead, review = (365 * points.each(key)[rows] for key in ("lead_time", "review_period"))
    lost, continuous = points.each("lost_fraction")[rows], review == 0
    periodic, loses = not continuous.all(), lost.any()
    net = opening_stocks(points, plans[marks[0]])[rows]
    position, reviews = net.copy(), np.zeros(len(rows))
    arriving = np.zeros((int(lead.max()) + 3, len(rows)))
    short = np.zeros((len(marks) - 1, len(rows)))
    point = quantity = net
    day = 0

    def order(who: Indices, time: Floats | float, earliest: int) -> None:
        """What arrives by noon is there for the sale of that day."""
        multiples = np.floor((point[who] - position[who]) / quantity[who] + _TIE) + 1
        position[who] += (units := quantity[who] * multiples)
        due = np.maximum(np.ceil(time + lead[who] - 0.5 - _TIE), earliest).astype(int)
        arriving[due % len(arriving), who] += units

    def review_before(time: float, earliest: int) -> None:
        due = ~continuous & (reviews * review < time - _TIE)
        who = np.flatnonzero(due & (position <= point + _TIE))
        order(who, reviews[who] * review[who], earliest)
        reviews[due] += 1

    for span, (first, last) in enumerate(pairwise(marks)):
        if first in plans:
            point, quantity = plans[first].reorder_point[rows], plans[first].quantity[rows]
            order(np.flatnonzero(continuous & (position <= point + _TIE)), day, day)
        for period in range(first, last):
            days = points.days[period + 1] - points.days[period]
            sale = points.demand[rows, period] / days
            for _ in range(days):
                if periodic:
                    review_before(day + 0.5, day)
                net += arriving[day % len(arriving)]
                arriving[day % len(arriving)] = 0
                missing = np.maximum(sale - np.maximum(net, 0), 0)
                short[span] += missing
                taken = sale - lost * missing if loses else sale
                net -= taken
                position -= taken
                if len(who := np.flatnonzero(continuous & (position <= point + _TIE))):
                    order(who, day + 0.5, day + 1)
                day += 1
                if periodic:
                    review_before(day, day)
    return short.T
