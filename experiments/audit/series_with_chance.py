"""Telling a series that was cut short from a slip, where each simulated cost is an estimate.

Estimates are too rough to be expanded. But the gap of a polynomial of degree d in a rate shrinks as
the power d + 1 of that rate if every coefficient is right, and more slowly if one is wrong.
"""

from collections.abc import Sequence
from statistics import median

from ...values.expressions import to_text
from ...values.expressions.arrays import values_of
from .series import Expansion
from .small_quantities import FAINT, Approximation, SmallQuantity, proportional, rates
from .study import Study
from .trials import Claimed, Trial

_WITNESSES = 3
_LARGEST = 1.0  # error at which the first order that is left out still stands for them all


def approximation_with_chance(
    study: Study, term: Claimed, failing: Sequence[Trial]
) -> Approximation | None:
    """The series that a term cuts short, if that explains the points at which it is `failing`."""
    errors = {one: abs(_gap(term, one) / (one.series(term).mean or 1e-100)) for one in failing}
    bases = sorted((one for one in failing if errors[one] < _LARGEST), key=errors.__getitem__)
    if not term.expression or not bases[1:]:
        return None
    tree = study.domain.spelled_out(term.expression.tree)
    for name in rates(study):
        typed = Expansion.along(name, tree, study.trials[0].place.symbols)
        degree, witnesses = typed.degree, bases[:: -len(bases) // _WITNESSES]
        if degree is not None and all(_fades(study, term, x, name, degree) for x in witnesses):
            rows, sizes = [one.place.symbols for one in bases], [errors[one] for one in bases]
            small = proportional(study.domain, name, rows, sizes, is_rate=True)
            own, *values = abs(values_of(small, [study.trials[0].place.symbols, *rows])).tolist()
            power = degree + 1 - typed.lead
            limits = (x * (0.01 / e) ** (1 / power) for x, e in zip(values, sizes, strict=True))
            return Approximation((SmallQuantity(to_text(small), own, median(limits)),), degree, {})
    return None


def _gap(term: Claimed, trial: Trial) -> float:
    return trial.series(term).mean - term.at(trial.place)


def _fades(study: Study, term: Claimed, base: Trial, name: str, degree: int) -> bool:
    """The fainter gap must fit the next order, and be clearly less than a kept order would give."""
    values = base.place.values
    if not (faint := study.attempt_for(term, values | {name: values[name] * FAINT})):
        return False
    gap, doubt = abs(_gap(term, faint)), faint.series(term).estimate().half_width or 0.0
    if_wrong = abs(_gap(term, base)) * FAINT**degree
    return gap - 1.5 * doubt < 2 * FAINT * if_wrong and gap + doubt < 0.75 * if_wrong
