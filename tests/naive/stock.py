"""Goods, as a list of cohorts that each have one age."""

import math
from dataclasses import dataclass, replace

EPS = 1e-9


@dataclass(eq=False)
class Cohort:
    """Units that came together. Those from a line were born one after another, from `born` on."""

    units: float
    born: float = 0.0
    per_year: float = math.inf
    arrived: float = 0.0
    shifted: bool = False
    """Made after the line went out of control."""

    @property
    def last_born(self):
        return self.born + self.units / self.per_year

    def cut(self, units, newest=False):
        """Take the oldest or the newest units off, as a cohort of their own."""
        part = replace(self, units=min(units, self.units))
        self.units -= part.units
        if newest:
            part.born = self.last_born
        else:
            self.born = part.last_born
        return part

    def expire(self, born_by):
        """Remove the units that were born by this time, and say how many they were."""
        if self.last_born <= born_by + 1e-12:
            return self.cut(self.units).units
        return self.cut((born_by - self.born) * self.per_year).units if self.born < born_by else 0.0

    def share(self, part):
        """An even share of these units."""
        return replace(self, units=self.units * part, per_year=self.per_year * part)


def total(cohorts):
    return sum(cohort.units for cohort in cohorts)


def put(cohorts, new):
    """Add a cohort, oldest first. Returns the cohort that then holds its units."""
    cohorts.append(new)
    cohorts.sort(key=lambda cohort: (cohort.born, cohort.last_born, cohort.arrived))
    if place := cohorts.index(new):
        old = cohorts[place - 1]
        alike = (old.per_year, old.arrived, old.shifted) == (new.per_year, new.arrived, new.shifted)
        if alike and abs(old.last_born - new.born) < 1e-11:
            old.units += cohorts.pop(place).units
            return old
    return new


def take(cohorts, units, newest=False):
    """Remove so many units, or all that there are. Returns them, oldest first."""
    taken = []
    while cohorts and units > 1e-12:
        cohort = cohorts[-1 if newest else 0]
        taken.append(cohort.cut(units, newest))
        units -= taken[-1].units
        if cohort.units < 1e-12:
            cohorts.remove(cohort)
    return taken[::-1] if newest else taken
