"""A cost formula as the search sees it: nearly a sum of one term a buyer."""

from typing import NamedTuple, Protocol

import numpy as np

from ..timetables.growth import Array
from .chain import Chain, DeliveryCycle, summed

_NUDGE = 1e-7


class Costs(NamedTuple):
    """Each buyer's `own` cost, the vendor's cost that it has `caused`, and the `rest` of that."""

    own: Array
    caused: Array
    rest: Array

    @property
    def total(self) -> Array:
        return summed(self.own + self.caused) + self.rest


class Objective(Protocol):
    @property
    def chain(self) -> Chain: ...

    @property
    def tied(self) -> bool:
        """Whether the buyers that plan a backlog must all have the same cover."""
        ...

    def draws(self, plan: DeliveryCycle) -> tuple[Array, ...]:
        """Each buyer's part in the few sums through which buyers affect one another."""
        ...

    def costs(self, plan: DeliveryCycle, needs: tuple[Array, ...]) -> Costs:
        """The cost a year, with `needs` in the place of the sums of the `draws`."""
        ...


def tangent(
    objective: Objective, plan: DeliveryCycle, nearby: DeliveryCycle
) -> tuple[Costs, Costs]:
    """The costs of `plan`, and of the plans along the first axis of `nearby`.

    In the second, `caused` takes in what a buyer's draws cost everyone, to first order. So a change
    by one buyer moves the total by the change in its `own + caused`.
    """
    needs = [summed(draw) for draw in objective.draws(plan)]
    copies = len(needs) + 1
    counts, cover = (
        np.concatenate(
            [np.broadcast_to(a, (copies, *a.shape)), np.broadcast_to(b, nearby.cover.shape)]
        )
        for a, b in zip(plan[1:], nearby[1:], strict=True)
    )
    # One call prices the plan, the plan with each need nudged, and the nearby plans.
    nudges = 1 + _NUDGE * np.eye(len(cover))[1:copies, :, None, None]
    nudged = tuple(need * nudge for need, nudge in zip(needs, nudges, strict=True))
    costs = objective.costs(DeliveryCycle(plan.cycle, counts, cover), nudged)
    totals, caused = costs.total, costs.caused[copies:]
    for need, total, draw in zip(needs, totals[1:], objective.draws(nearby), strict=False):
        caused = caused + (total - totals[0]) / (_NUDGE * need) * draw
    rest = np.broadcast_to(costs.rest, totals.shape)[0]
    return Costs(costs.own[0], costs.caused[0], rest), Costs(costs.own[copies:], caused, rest)


def or_inf(values: Array) -> Array:
    """A plan whose cost overflows or does not exist is never the best."""
    return np.where(np.isfinite(values), values, np.inf)
