"""The true figures of a solver's policy, where its formulas give only bounds or nothing."""

from dataclasses import replace
from typing import NamedTuple

from ...analytic.exact import Answer, Floor
from ...analytic.exact.answer import Approximation
from ...analytic.prediction import Prediction, Predictor
from ...measuring.estimates import Estimate
from ...measuring.experiment import Experiment
from ...measuring.performance import Performance, performance

_TRIES = 4
_CLOSE = 0.8  # of the shortage that a floor allows: a policy that has so much is not loosened


class _Trial(NamedTuple):
    optimum: Prediction
    notes: list[str]
    simulated: Performance
    service: Estimate
    """Of the buyer who is served worst."""


def real_optimum(
    this: Experiment, predictor: Predictor, floor: Floor
) -> tuple[Prediction, Performance | None]:
    """The optimum, with its simulation if it needs one.

    The formulas are then asked for more or for less service, until the simulated policy just meets
    the floor.
    """
    trials: list[_Trial] = []
    # Far less service means far larger orders, which take long to simulate and seldom pay.
    asked, too_low, enough = floor.level, floor.level**2, 1.0
    for _ in range(_TRIES):
        notes: list[str] = []
        optimum = predictor.with_floor(replace(floor, level=asked)).optimum(
            this.scenario, notes.extend
        )
        if not (optimum.answer and (trials or optimum.answer.needs_simulation)):
            this.warn(notes)
            return optimum, None
        known = (one for one in trials if one.simulated.policy == optimum.scenario.policy)
        if not (trial := next(known, None)):
            found = performance(this.runner.measure(optimum.crisp))
            worst = found.worst_service(floor.measure, optimum.answer.service)
            trials.append(trial := _Trial(optimum, notes, found, worst))
        if not floor or _CLOSE * floor.allowed <= 1 - trial.service.low <= floor.allowed:
            break
        too_low, enough = (too_low, asked) if trial.service.low >= floor.level else (asked, enough)
        # Shortages are taken to be in proportion to those that the formulas allow.
        asked = 1 - 0.9 * (1 - asked) * floor.allowed / max(1 - trial.service.low, 1e-12)
        asked = asked if too_low < asked < enough else (too_low + enough) / 2
    return _chosen(this, trials, floor)


def _chosen(this: Experiment, trials: list[_Trial], floor: Floor) -> tuple[Prediction, Performance]:
    """The cheapest that meets the floor, or else the one that comes nearest."""
    if met := [one for one in trials if not floor or one.service.low >= floor.level]:
        best = min(met, key=lambda one: one.simulated.cost.total.mean)
    else:
        best = max(trials, key=lambda one: one.service.low)
        this.warn([f"The simulated {best.service.mean:.2%} does not confirm {floor}."])
    this.warn([*best.notes, *best.simulated._measured.warnings])
    assert best.optimum.answer
    answer = _as_simulated(best.optimum.answer, best.simulated)
    return replace(best.optimum, costs=answer.costs, answer=answer), best.simulated


def _as_simulated(answer: Answer, found: Performance) -> Answer:
    """Figures that are exact stay as they are."""
    service = {
        name: {
            measure: value
            if answer.exact and value is not None
            else getattr(found.service[name], measure).mean
            for measure, value in own.items()
        }
        for name, own in answer.service.items()
    }
    guarantee = (
        f"No formula gives the {'cycle service level' if answer.exact else 'cost and service'}, so "
        "the policy was simulated. It is not proven to be the best; `lotsim optimize` may "
        "improve it."
    )
    answer = replace(answer, proven=False, guarantee=guarantee)
    if answer.exact:
        return replace(answer, service=service)
    own = Approximation("solver's formulas", answer.costs, answer.service, answer.fill_rate)
    costs = found.cost.components
    return replace(
        answer,
        costs={name: costs[name].mean if name in costs else 0.0 for name in answer.costs},
        service=service,
        fill_rate=found.fill_rate.mean,
        approximation=answer.approximation or own,
    )
