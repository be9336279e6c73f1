"""Costs that depend on age, for separate customers whose stock otherwise has a closed form.

This is a short cut: a `Stretch` gives the same, and takes several times as long.
"""

import numpy as np

from ...scenarios.distributions import Floats
from .contents import Contents


def count_meters(stock: Contents, start: float, times: Floats, sizes: Floats) -> None:
    """Add up the meters from `start` to now, for cohorts that still are as they were then."""
    assert stock.ages
    cohorts = stock.ages.in_turn(stock.ages.cohorts)
    if not cohorts:
        return
    units, ages = np.array([(cohort.units, cohort.age(start)) for cohort in cohorts]).T
    # Lay the units out in their turn to leave. Each slice has one cohort, and one time of leaving.
    spans, decay, held = times - start, stock.decay, units.cumsum()
    wanted = (sizes * np.exp(decay * spans)).cumsum()
    ends = np.sort(np.concatenate([held, wanted[wanted < held[-1]]]))
    slices, cohort, customer = ends.copy(), held.searchsorted(ends), wanted.searchsorted(ends)
    slices[1:] -= ends[:-1]
    stays = np.concatenate([spans, [stock.time - start]])[customer]
    first, last = ages[cohort], ages[cohort] + stays

    if stock.ageing.held:
        paid = stock.ageing.paid_by(np.concatenate([first, last]))
        arrived = slices * np.exp(decay * first) * stock.bulk
        amounts = (paid[:, len(first) :] - paid[:, : len(first)]) @ arrived
        for meter, amount in zip(stock.ageing.held, amounts.tolist(), strict=True):
            stock.ledger.add(meter.name, amount)
    if stock.ageing.sold and len(times):
        sold = customer < len(times)
        units = (slices * np.exp(-decay * stays))[sold]
        for name, _, function in stock.ageing.sold:
            stock.ledger.add(name, float(units @ function.over(age=last[sold])))
