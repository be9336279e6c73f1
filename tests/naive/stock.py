"""Goods, as a list of cohorts. The output of a line is cut into slices, each of which is even."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

EPS = 1e-9
BEND = 0.13
"""The only age, or time in a pattern, at which an expression may jump or bend."""
MADE_BEND = 4.7
"""The same for the units made in a lot."""
ALIKE = "arrived", "defects", "overflows", "is_slice"
GAUSS = (1 - 3**-0.5) / 2, (1 + 3**-0.5) / 2


@dataclass(eq=False)
class Cohort:
    """Units that came together. Those from a line were born one after another, from `born` on."""

    units: float
    born: float = 0.0
    per_year: float = math.inf
    arrived: float | None = 0.0
    """None if each unit reached this party as it was born."""
    defects: float | None = None
    """Their defective share at the vendor, unless that is drawn for each shipment."""
    overflows: bool = False

    @property
    def is_slice(self):
        return self.per_year < math.inf

    @property
    def last_born(self):
        return self.born + self.units / self.per_year

    def age(self, time, newest=False):
        """The time that its oldest or its newest unit has spent at this party."""
        if self.arrived is not None:
            return time - self.arrived
        return time - (self.last_born if newest else self.born)

    def mean(self, function, time):
        """The mean of a function of age over its units."""
        old = self.age(time)
        if self.arrived is not None or old - (young := self.age(time, newest=True)) < 1e-12:
            return function(old)
        edges = (young, BEND, old) if young < BEND < old else (young, old)
        terms = ((b - a) * function(a + (b - a) * x) for a, b in pairwise(edges) for x in GAUSS)
        return sum(terms) / (2 * (old - young))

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

    def end_at(self, birth):
        """Spread the units of a slice evenly, up to this time of birth."""
        if self.is_slice and self.units > EPS and birth - self.born > EPS:
            self.per_year = self.units / (birth - self.born)

    def runs_into(self, other):
        alike = all(getattr(self, key) == getattr(other, key) for key in ALIKE)
        return alike and abs(self.last_born - other.born) < 1e-11


def total(cohorts):
    return sum(cohort.units for cohort in cohorts)


def put(cohorts, new, thinnest=0.0):
    """Add a cohort, oldest first. Returns the cohort that then holds its units.

    A slice is added to only while it is less than `thinnest` years wide.
    """
    cohorts.append(new)
    cohorts.sort(key=lambda cohort: (cohort.born, cohort.arrived or 0.0, cohort.overflows))
    if place := cohorts.index(new):
        old = cohorts[place - 1]
        if old.runs_into(new) and (not old.is_slice or old.last_born - old.born < thinnest):
            old.units += cohorts.pop(place).units
            return old
    return new


def joined(cohorts):
    """The same units, with slices that lie equally densely made one."""
    kept = cohorts[:1]
    for cohort in cohorts[1:]:
        if math.isclose(kept[-1].per_year, cohort.per_year) and kept[-1].runs_into(cohort):
            kept[-1].units += cohort.units
        else:
            kept.append(cohort)
    return kept


def take(cohorts, units, newest):
    """Take so many units, or all that there are, off cohorts that are listed in their turn."""
    taken = []
    for cohort in cohorts:
        if units > 1e-12 and cohort.units:
            taken.append(cohort.cut(units, newest))
            units -= taken[-1].units
    return taken
