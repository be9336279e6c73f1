"""A cost formula as the search sees it: nearly a sum of one term a buyer."""

from typing import NamedTuple, Protocol

import numpy as np

from ..timetables.growth import Array
from .chain import Chain, Plan, summed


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

    def draws(self, plan: Plan) -> tuple[Array, ...]:
        """Each buyer's part in the few sums through which buyers affect one another."""
        ...

    def costs(self, plan: Plan, needs: tuple[Array, ...]) -> Costs:
        """The cost a year, with `needs` in the place of the sums of the `draws`."""
        ...


class Tangent:
    """The costs of some plans, and what a change by one buyer would add to them."""

    def __init__(self, objective: Objective, plan: Plan) -> None:
        self.objective = objective
        self.needs = tuple(map(summed, objective.draws(plan)))
        self.costs = objective.costs(plan, self.needs)
        self.total = self.costs.total
        self.slopes = []
        for index, need in enumerate(self.needs):
            nudged = (*self.needs[:index], need * (1 + 1e-7), *self.needs[index + 1 :])
            self.slopes.append((objective.costs(plan, nudged).total - self.total) / (need * 1e-7))

    def parts(self, plan: Plan, *, selfish: bool = False) -> Array:
        """Each buyer's part in the total of a nearby plan; if `selfish`, its own cost alone."""
        costs = self.objective.costs(plan, self.needs)
        if selfish:
            return costs.own
        draws = zip(self.slopes, self.objective.draws(plan), strict=True)
        return costs.own + costs.caused + sum(slope * draw for slope, draw in draws)


def or_inf(values: Array) -> Array:
    """A plan whose cost overflows or does not exist is never the best."""
    return np.where(np.isfinite(values), values, np.inf)
