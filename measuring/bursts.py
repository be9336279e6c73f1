"""Control variates for luck in the timing of customers.

Where several orders are under way at once, a customer who comes in a burst costs far more than one
who comes in a lull. So time is cut into small cells, and each cell's surprise in demand is weighted
by how busy the time before it was. Poisson customers are independent of the past, so every such
sum has a mean of exactly 0, whatever the weights are. No cost and no stock level is read here.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..scenarios import Scenario
from ..scenarios.distributions import Floats, mean_of
from ..sim.network import network
from ..sim.streams import Streams

_CELLS_A_MEMORY, _MOST_CELLS, _MOST_BUYERS = 40, 500_000, 50
_COUNT = 10  # controls for each party


class Memory(NamedTuple):
    """The years for which a party feels its own demand, and that of the whole chain."""

    own: float
    whole: float


def memories(part: Scenario) -> dict[str, Memory]:
    """For each party, if bursts matter in this one of a scenario's `parts`; and else for none."""
    if len(part.buyers) > _MOST_BUYERS or not any(b.demand.poisson_stream for b in part.buyers):
        return {}
    compiled, found = network(part), dict[str, Memory]()
    for name in compiled.chain.top_down:
        design = compiled.designs[name]
        lead_time = mean_of(design.party.lead_time)
        if supplier := design.supplier:
            above = found[supplier].whole + compiled.designs[supplier].traits.notice
            found[name] = Memory(lead_time + above / 3, lead_time + above)
        else:
            found[name] = Memory(lead_time, lead_time)
    shops = (compiled.designs[buyer.name] for buyer in part.buyers if buyer.demand.poisson_stream)
    return found if any(2 * shop.interval < found[shop.name].whole for shop in shops) else {}


def burst_luck(
    part: Scenario, streams: Streams, times: Sequence[float], horizon: float, rows: dict[str, int]
) -> Floats:
    """The controls between each two of the `times`, by segment, party and control."""
    spans = memories(part)
    longest = max((span.whole for span in spans.values()), default=0.0)
    if not longest or len(spans) * _CELLS_A_MEMORY * horizon > _MOST_CELLS * longest:
        return np.zeros((len(times) - 1, len(rows), 0))
    # The cells are fixed in time, and each belongs to the segment in which it starts.
    cell, chain = longest / _CELLS_A_MEMORY, part.chain
    edges = np.ceil(np.array(times) / cell).astype(int)
    first = max(int(edges[0]) - _CELLS_A_MEMORY, 0)
    surprises = {
        buyer.name: _surprises(part, buyer.name, streams, cell, range(first, int(edges[-1])))
        for buyer in part.buyers
        if buyer.demand.poisson_stream and (buyer.name, "sizes") not in streams.caps
    }
    luck = np.zeros((len(times) - 1, len(rows), _COUNT))
    for name, span in spans.items():
        below = [one for one in chain.at_and_below(name) if one in surprises]
        if below and span.whole:
            own, whole = (np.sum([surprises[n] for n in ns], axis=0) for ns in (below, surprises))
            near, far = _recent(own, span.own / cell), _recent(whole, span.whole / cell)
            weights = [near, near**2] + [far, far**2, near * far] * (span.own < span.whole)
            products = [w * x for w in weights for x in (own, whole)[: 1 + (below != [*surprises])]]
            sums = np.cumsum(np.c_[np.zeros(len(products)), products], axis=1)
            luck[:, rows[name], : len(products)] = np.diff(sums[:, edges - first]).T
    return luck


def _surprises(part: Scenario, name: str, streams: Streams, cell: float, cells: range) -> Floats:
    """The units that a buyer's customers want in each cell, minus their mean."""
    design, count = network(part).designs[name], len(cells)
    found = np.full(count, -float(design.demand.mean_rate) * cell)
    if design.demand.tick(design.interval):  # gathered customers are not independent of the past
        return 0 * found
    for times, sizes, end in design.demand.customers(replace(streams), name, design.interval):
        places = (times / cell).astype(int) - cells.start
        inside = (places >= 0) & (places < count)
        np.add.at(found, places[inside], np.broadcast_to(sizes, times.shape)[inside])
        if end >= cells.stop * cell:
            break
    return found


def _recent(surprises: Floats, cells: float) -> Floats:
    """For each cell, the surprises of so many cells before it, with weights that fall with age."""
    weights = np.append(0.0, np.arange(max(round(cells), 1), 0, -1))
    return np.convolve(surprises, weights)[: len(surprises)]
