"""The repair of a term that chance does not move, in a system that has chance.

No formula can be recovered from estimates. So the search simulates the system with everything
random at its mean, and the estimates only confirm what it finds.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from ...measuring.measured import Measured
from ...measuring.runner import Runner
from ...scenarios import Scenario
from ...scenarios.demand.flows import Constant
from ...scenarios.distributions import Distribution
from ...scenarios.parties import Party
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import Expression
from .chance import RandomStudy
from .domain import Place
from .exact import ExactStudy
from .laboratory import Repair, Tell, Workshop
from .trials import Claimed, Trial, measure
from .verdicts import FEWEST

P = TypeVar("P", bound=Party)
_EVENTS = "breakdowns", "shift", "supply_outages"
_STRICTER = 0.1  # of the audit's tolerance, so that a term which chance moves a little is refused


class StudyAtMeans(ExactStudy):
    """The same domain, with everything random at its mean."""

    def run(self, place: Place) -> Trial:
        return self.trial(place, _measured(place.scenario, self.runner))


def repairs_with_chance(
    study: RandomStudy, terms: Sequence[Claimed], tell: Tell | None
) -> dict[str, Repair]:
    """By the terms' keys."""
    found = {term.key: Repair(None, "depends on chance") for term in terms}
    with suppress(InputError, NoSteadyState):
        first = study.start._replace(
            measured=_measured(study.trials[0].place.scenario, study.runner)
        )
        steady = StudyAtMeans(study.domain.scenario, first, study.runner, None)
        steady.trials += filter(
            None, (steady.attempt(one.place.values) for one in study.trials[1:])
        )
        free = [term for term in terms if _is_unmoved(term, study, steady)]
        steady.sample(StudyAtMeans.POINTS // 2 if free else 1)
        repairs = Workshop(steady, tell).repair_all([(term, None) for term in free])
        for term, repair in zip(free, repairs.values(), strict=True):
            if not repair.expression or _agrees(term, repair.expression, study):
                found[term.key] = repair
    return found


def _is_unmoved(term: Claimed, study: RandomStudy, steady: StudyAtMeans) -> bool:
    """Whether each estimate of the term is what the system gives at its means."""
    compared = 0
    for trial in study.trials_of(term):
        twin = steady.attempt_for(term, trial.place.values)
        if twin and twin.measured.exact:
            if _is_outside(twin.series(term).mean, term, trial, study):
                return False
            compared += 1
    return compared >= FEWEST


def _agrees(term: Claimed, repair: Expression, study: RandomStudy) -> bool:
    repaired = replace(term, expression=repair)
    trials = study.trials_of(term)
    return not any(_is_outside(repaired.at(one.place), term, one, study) for one in trials)


def _is_outside(value: float, term: Claimed, trial: Trial, study: RandomStudy) -> bool:
    """Of the estimate's interval, which is widened so that all of them hold together at 99%."""
    estimate = trial.series(term).estimate(5 * len(study.trials))
    margin = _STRICTER * study.tolerance * abs(estimate.mean) + trial.noise(term)
    return abs(value - estimate.mean) > (estimate.half_width or 0.0) + margin


def _measured(crisp: Scenario, runner: Runner) -> Measured:
    changes = {
        "vendor": crisp.vendor and _at_means(crisp.vendor),
        "buyers": tuple(map(_at_means, crisp.buyers)),
        "materials": tuple(map(_at_means, crisp.materials)),
    }
    return measure(crisp.model_copy(update=changes), runner)


def _at_means(party: P) -> P:
    changes = {key: one.expected() for key, one in party if isinstance(one, Distribution)}
    changes |= {key: None for key, _ in party if key in _EVENTS}
    demand = party.own_demand
    steady = {"demand": Constant(rate=demand.mean_rate)} if demand.is_random else {}
    return party.model_copy(update=changes | steady)
