"""The audit of a formula with no system: all that can be checked without a simulation."""

import numpy as np

from ...analytic.convexity import convexities
from ...analytic.fuzzy_formulas import minimises_fuzzy_cost
from ...analytic.minimum import minimise
from ...measuring.experiment import Experiment
from .domain import Domain
from .optimum import checked_forms
from .result import Audit, Choice, Optimum

_POINTS = 40


def audit_formula(this: Experiment, points: int | None) -> Audit:
    """Its closed forms over the parameters' ranges, and any claim that it is convex."""
    file = this.scenario.formula
    assert file
    minimum = minimise(file)
    domain = Domain(this.scenario, minimum.values, headroom=1.0)
    rng = np.random.default_rng(this.runner.settings.seed)
    drawn = (domain.draw(rng, {}, digits=3) for _ in range((points or _POINTS) - 1))
    rows = [minimum.values, *(place.symbols for place in drawn if place)]
    this.warn([*minimum.warnings, *domain.ranges.notes])
    if minimises_fuzzy_cost(this.scenario):
        this.warn(["With no system, the audit is at the defuzzified inputs; solve has the rest."])
    forms = checked_forms(domain, minimum, rows, this.warn)
    own = Choice(minimum.decisions, minimum.cost, None)
    optimum = Optimum(own, own, "formula", None, forms, (), "profit" in file.claim.terms)
    return Audit(
        terms={},
        optimum=optimum if file.free else None,
        points=rows,
        varied=domain.extent(rows),
        tolerance=0.0,
        exact=True,
        run=this.run(),
        warnings=this.warnings,
        convexity=convexities(file, rows),
        is_solved=True,
    )
