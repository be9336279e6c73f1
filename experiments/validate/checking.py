"""Measuring the policies of some predictions, for as long as that settles their terms."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap
from typing import NamedTuple

from ...analytic.prediction import Prediction
from ...measuring.costs import Cost, predicted_cost
from ...measuring.estimates import Series
from ...measuring.measured import Measured
from ...measuring.performance import performance
from ...measuring.runner import Runner, steady
from ...scenarios import InputError, Scenario
from ...scenarios.costs import party_of
from ...sim.time_scales import time_scales
from ...values.errors import listed
from .causes import Cause, FinerLumps, OutOfReach, crossing, waiting
from .readings import differing, other_reading
from .skew import finer_model, skew
from .verdicts import Check, Judge

_TO_REFUTE, _TO_CONFIRM = 400_000, 60_000  # events that may be spent on a term


@dataclass(frozen=True)
class Checker:
    """With `finer`, the scale model of each prediction's normal demand is measured too."""

    runner: Runner
    predictions: Sequence[Prediction]
    tolerance: float
    finer: float | None = None
    stop_early: bool = False

    def run(self) -> tuple[Check, ...]:
        models = [finer_model(one.crisp, self.finer) for one in self.predictions if self.finer]
        scenarios = [one.crisp for one in self.predictions]
        # A number of replications with no cap above it is the number that the user wants.
        wanted = self._wanted if self.runner.settings.max_replications else None
        enough = self._settled if self.stop_early else None
        outcomes = self.runner.measure_all(scenarios, _every_cost, wanted=wanted, enough=enough)
        checks = tuple(map(self._check, self.predictions, map(steady, outcomes)))
        return tuple(map(self._with_finer, checks, models)) if models else checks

    def _judge(self, prediction: Prediction, measured: Measured) -> Judge:
        lines = len(_cost(prediction).components) + 1
        return Judge(self.tolerance, abs(measured.total().mean), lines, measured.trusted)

    def _settled(self, found: list[Measured]) -> bool:
        """Whether every cost of every prediction has a clear verdict."""
        if len(found) < len(self.predictions):  # one has no steady state, which ends the command
            return True
        for prediction, measured in zip(self.predictions, found, strict=True):
            judge, (terms, _) = self._judge(prediction, measured), _terms(prediction, measured)
            costs = [(term.predicted, term.simulated) for term in terms.values()]
            if not all(starmap(judge.is_settled, [(prediction.total, measured.total()), *costs])):
                return False
        return True

    def _wanted(self, found: list[Measured], most: int) -> int:
        """The replications that the next undecided term asks for, among those within reach."""
        wishes = []
        for prediction, measured in zip(self.predictions, found, strict=False):
            if measured.method != "replications" or len(found) < len(self.predictions):
                continue
            count, judge = len(measured.samples), self._judge(prediction, measured)
            events = time_scales(measured.scenario).events * sum(measured.window)
            terms, sums = _terms(prediction, measured)
            for term in (*terms.values(), *sums.values()):
                if judge.line(*term).term_verdict != "undecided":
                    continue
                for rough, budget, stretch in (True, _TO_REFUTE, 2), (False, _TO_CONFIRM, 1):
                    wish = count * judge.growth(term.predicted, term.simulated, rough)
                    if count * events < budget and wish <= stretch * min(most, budget / events):
                        wishes.append(wish)
        # Estimates from few replications are rough, so it looks again on the way.
        count = max((len(measured.samples) for measured in found), default=0)
        return math.ceil(min(max(wishes), 2 * count)) if wishes else 0

    def _check(self, prediction: Prediction, measured: Measured) -> Check:
        check = self._verdicts(prediction, measured)
        causes = tuple(self._causes(check, measured))
        explained = {name for cause in causes for name in cause.explains}
        if prediction.predictor.reads_claim and differing(check).keys() - explained:
            recheck = partial(self._under, prediction, measured)
            causes = *other_reading(check, measured, self.runner, recheck), *causes
        return replace(check, causes=causes)

    def _under(self, prediction: Prediction, like: Measured, scenario: Scenario) -> Check:
        """The same claim against another system, on the same random numbers."""
        [outcome] = self.runner.measure_all([scenario], like=None if like.exact else like)
        return self._verdicts(prediction.predictor.price(scenario), steady(outcome))

    def _verdicts(self, prediction: Prediction, measured: Measured) -> Check:
        predictor, cost = prediction.predictor, _cost(prediction)
        formula, decisions = predictor.formula, predictor.decisions(prediction.crisp)
        judge = self._judge(prediction, measured)
        lines, sums = (
            {name: judge.line(*term) for name, term in group.items()}
            for group in _terms(prediction, measured)
        )
        total, margin = judge.line(cost.total, measured.total()), self.tolerance * judge.total
        return Check(formula, decisions, cost, performance(measured), margin, total, lines, sums)

    def _causes(self, check: Check, measured: Measured) -> Iterator[Cause]:
        if check.verdict == "differs":
            yield from waiting(measured)
        if differing(check):
            yield from crossing(measured)
        for number, cause in enumerate(skew(measured.scenario, check.components)):
            yield replace(cause, advises_finer=not (self.finer or number))
        if check.verdict == "undecided" and (measured.total().out_of_reach or not measured.trusted):
            yield OutOfReach()

    def _with_finer(self, check: Check, model: tuple[Scenario, list[str]]) -> Check:
        scenario, names = model
        measured = self.runner.measure(scenario)
        judge = Judge(self.tolerance, check.margin / self.tolerance, len(names), measured.trusted)
        costs, predicted = measured.costs(), check.predicted.components
        lines = {
            name: judge.line(predicted[name], costs[name]) for name in names if name in predicted
        }
        if not lines:
            raise InputError(f"needs a prediction of its own for {listed(names)}", "--finer")
        shown = {name: (line.predicted, line.simulated) for name, line in lines.items()}
        cause = FinerLumps(self.finer or 1.0, shown)
        return replace(check, finer=lines, causes=(*check.causes[:2], cause, *check.causes[2:]))


class _Term(NamedTuple):
    predicted: float
    simulated: Series
    omitted: bool
    """Whether the formula has no term for this cost."""


def _cost(prediction: Prediction) -> Cost[float]:
    """A formula that leaves a cost out predicts that it is 0."""
    zeros = dict.fromkeys(prediction.covered, 0.0)
    return predicted_cost(zeros | dict(prediction.costs), prediction.stated_total)


def _terms(prediction: Prediction, measured: Measured) -> tuple[dict[str, _Term], dict[str, _Term]]:
    """Each cost by its name, and then each kind of cost that several buyers have, summed."""
    costs, nothing = measured.costs(), measured.sum([])
    terms = {
        name: _Term(predicted, costs.get(name, nothing), name not in prediction.costs)
        for name, predicted in _cost(prediction).components.items()
    }
    kinds: dict[str, list[_Term]] = {}
    buyers = {buyer.name for buyer in measured.scenario.buyers}
    for name, term in sorted(terms.items()):
        if party_of(name) in buyers:
            kinds.setdefault(name.rpartition(".")[2], []).append(term)
    sums = {
        kind: _Term(math.fsum(predicted), measured.sum(simulated), all(omitted))
        for kind, own in kinds.items()
        for predicted, simulated, omitted in [zip(*own, strict=True)]
        if len(own) > 1
    }
    return terms, sums


def _every_cost(found: list[Measured]) -> list[Series]:
    return [cost for one in found for cost in (one.total(), *one.costs().values())]
