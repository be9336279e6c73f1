"""Measuring scenarios, on common random numbers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any
from uuid import UUID, uuid4

from ..scenarios import Scenario
from ..sim.streams import Streams, forget_customers, sharing_customers
from ..sim.time_scales import last_outage, time_scales
from ..sim.world import is_random
from ..values.errors import NoSteadyState
from .checkpoint import fingerprint, identity
from .estimates import Series
from .measured import Measured
from .oversampling import Tail, oversampled
from .pilot import likely_window
from .planning import RunPlan, plan_run
from .repeats import batches, exact_sample
from .run_warnings import run_warnings
from .samples import Sample
from .settings import Settings
from .windows import (
    Window,
    check_work,
    default_window,
    paired_with_each_other,
    paired_with_first,
    runs_for_one,
)
from .workers import Task, Workers

REPLICATIONS, MAX_REPLICATIONS = 20, 1000
_MANY = 8  # points
_TOGETHER = 32  # points that take turns on the same customers; `network` keeps so many compiled
_CHEAP = 200_000  # events, up to which a run is lengthened unasked

Outcome = Measured | NoSteadyState
Watched = Callable[[list[Measured]], list[Series]]
Wanted = Callable[[list[Measured], int], int]


class _Measurement:
    """A scenario on its way to being measured."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.plan, self.samples = scenario, RunPlan(), list[Sample]()
        self._measured: Measured | None = None

    def measured(self) -> Measured:
        plan, known = self.plan, self._measured
        if not known or known.samples is not self.samples:
            known = Measured(
                self.scenario,
                plan.method,
                plan.window,
                self.samples,
                tails=plan.tails,
                unreached=plan.unreached,
            )
            self._measured = known
        return known

    def drifts(self, strictness: int) -> bool:
        warmed = self.plan.window.warmup and not last_outage(self.scenario)
        return bool(warmed and len(self.samples) > 1 and self.measured().drifts(strictness))

    def has_trend_to_wait_out(self) -> bool:
        """A run that was costly only gets wider intervals, as the next would be far longer."""
        if self.plan.cause or not self.measured().drifting():
            return False
        years = len(self.samples) * sum(self.plan.window)
        return time_scales(self.scenario).events * years < 5 * _CHEAP

    def outcome(self, settings: Settings, warnings: tuple[str, ...]) -> Outcome:
        if self.plan.cause:
            return NoSteadyState(self.plan.cause)
        measured = replace(self.measured(), settled=self.plan.settled and not self.drifts(50))
        own = run_warnings(measured, settings)
        return replace(measured, warnings=(*(() if measured.exact else warnings), *own))


class Runner(Workers):
    """The workers of one experiment. Its scenarios are crisp, and have policies."""

    length = 1.0
    """The share of the usual horizon that an experiment with many points asks for."""
    against_first = False
    """Whether each scenario is compared with the first one only, and not with the others."""

    def measure_repeat(self, scenario: Scenario) -> Measured:
        """Like `measure`, but it looks for a repeat in this process, even of a replayed record."""
        if not (is_random(scenario) or last_outage(scenario)):
            self.check(scenario)
            if found := exact_sample(scenario, self.settings.horizon):
                return Measured(scenario, "exact", found[1], [found[0]])
        return steady(self.measure_all([scenario], may_repeat=False)[0])

    def measure(self, scenario: Scenario) -> Measured:
        """Raises `NoSteadyState` if there is none."""
        return steady(self.measure_all([scenario])[0])

    def measure_all(
        self,
        scenarios: Sequence[Scenario],
        watched: Watched | None = None,
        like: Measured | None = None,
        wanted: Wanted | None = None,
        enough: Callable[[list[Measured]], bool] | None = None,
        may_repeat: bool = True,
    ) -> list[Outcome]:
        """Replication by replication, every scenario meets the same random numbers.

        `precision` applies to each total, or to the `watched` figures as shares of the largest.
        To pair with an earlier measurement, these are run just `like` it. Once the precision is
        reached, `wanted` is told the most replications allowed, and says how many it would like.
        What is `enough` counts as precise. That is asked at every small step on the way.
        """
        settings, runs_each = self.settings, min(map(runs_for_one, scenarios), default=1)
        count = settings.replications or REPLICATIONS * runs_each
        most = settings.max_replications or MAX_REPLICATIONS * runs_each
        most = max(most, settings.replications or 1)
        if settings.precision:
            count = max(min(count, most), 2)
        if like:
            count = most = count if like.exact else len(like.samples)
        elif len(scenarios) == 1 and not (wanted or settings.replications or settings.precision):
            wanted = _for_rare_shortages
        runs = [_Measurement(scenario) for scenario in scenarios]
        for scenario in scenarios:
            self.check(scenario, count)
        self._plan(runs, count, may_repeat)
        _share_windows(runs, like, self.against_first)
        _share_tails(runs)
        self._extend(runs, count)
        # Twenty replications see a slow drift that one pilot can miss. It then looks again, longer.
        alone = len(runs) == 1 and not like and settings.warmup is None
        if doubtful := [
            run for run in runs if run.drifts(1) or (alone and run.has_trend_to_wait_out())
        ]:
            self._plan(doubtful, count, may_repeat=False, again=True)
        while True:
            self._extend(runs, count)
            found = [run.measured() for run in runs if not run.plan.cause]
            stops_early = enough and enough(found)
            reached = _precision(found, watched) if settings.precision and not stops_early else 0.0
            # The number depends on the samples alone, so it is the same on any workers.
            if reached > (target := settings.precision or 0.0):
                more = math.ceil(count * min(1.15 * (reached / target) ** 2, 1.3 if enough else 8))
            else:
                more = wanted(found, most) if wanted else 0
            if min(more, most) <= count:
                break
            count = min(more, most)
        cut_short = (
            f"The cap of {most:,} replications stopped the run at a precision of "
            f"{100 * reached:.3g}%, short of {100 * target:.3g}%; "
            f"raise --max-replications{' or --horizon' * (runs_each == 1)}."
        )
        return [run.outcome(settings, (cut_short,) if reached > target else ()) for run in runs]

    def check(self, scenario: Scenario, count: int = 0) -> None:
        """Refuse what is sure to be too much work, before even a pilot starts."""
        usual, given = default_window(scenario), self.settings
        if not is_random(scenario):
            check_work(scenario, usual, 3)
            return
        if given.warmup is None and not scenario.planning_horizon:
            usual = likely_window(scenario)
        warmup = usual.warmup if given.warmup is None else given.warmup
        window = Window(warmup, given.horizon or usual.horizon)
        check_work(scenario, window, count or given.replications or REPLICATIONS)

    def sample(
        self, runs: Sequence[tuple[Scenario, Window]], numbers: range, use: str = "measure"
    ) -> list[list[Sample]]:
        """These replications of each scenario, with every value left to chance."""
        return self._sample([(*run, ()) for run in runs], numbers, use)

    def _sample(
        self, runs: Sequence[tuple[Scenario, Window, Sequence[Tail]]], numbers: range, use: str
    ) -> list[list[Sample]]:
        for scenario, window, _ in runs:
            check_work(scenario, window, numbers.stop)
        streams = [Streams(self.settings.seed, number, use) for number in numbers]
        samples: list[list[Sample]] = []
        for first in range(0, len(runs), _TOGETHER):
            some = runs[first : first + _TOGETHER]
            groups = [[(one, window, own, tails) for one, window, tails in some] for own in streams]
            found = list(map(Sample.restored, self._call(oversampled, *groups)))
            samples += [found[index :: len(some)] for index in range(len(some))]
        return samples

    def _plan(
        self, runs: list[_Measurement], count: int, may_repeat: bool, again: bool = False
    ) -> None:
        given = self.settings.seed, self.settings.warmup, self.settings.horizon
        more = count, bool(self.settings.precision), self.length, may_repeat
        calls = [
            (run.scenario, *given, sum(run.plan.window) if again else 0.0, *more) for run in runs
        ]
        for run, fields in zip(runs, self._call(plan_run, calls), strict=True):
            run.plan = RunPlan.restored(fields)
            run.samples = [run.plan.sample] if run.plan.sample else []

    def _extend(self, runs: list[_Measurement], count: int) -> None:
        """Bring each run up to the samples that its method needs."""
        due: dict[range | None, list[_Measurement]] = {}
        for run in runs:
            needed = 1 if run.plan.method in ("exact", "replay") else count
            if len(run.samples) < needed and not run.plan.cause:
                batched = run.plan.method == "batches"
                due.setdefault(None if batched else range(len(run.samples), needed), []).append(run)
        for numbers, group in due.items():
            pairs = [(run.scenario, run.plan.window) for run in group]
            if numbers:
                jobs = [(run.scenario, run.plan.window, run.plan.tails) for run in group]
                for run, more in zip(group, self._sample(jobs, numbers, "measure"), strict=True):
                    run.samples = run.samples + more
                continue
            for pair in pairs:
                check_work(*pair, count)
            results = self._call(batches, [(*pair, count) for pair in pairs])
            for run, result in zip(group, results, strict=True):
                run.samples = list(map(Sample.restored, result))

    def _call(self, function: Callable[..., Any], *groups: Sequence[tuple[Any, ...]]) -> list[Any]:
        """The results of all the calls, in order. The first argument of each is a scenario.

        The calls of one group use the same streams, so a worker draws their customers only once.
        """
        calls = [call for group in groups for call in group]
        by_id = {id(call[0]): call[0] for call in calls}
        name = cache(lambda key: identity(by_id[key]))
        tasks: list[Task] = []
        for group in groups:
            run = partial(_in_group, uuid4(), function) if len(group) > 1 else function
            tasks += [partial(run, *call) for call in group]

        def key(index: int) -> str:
            scenario, *rest = calls[index]
            return fingerprint([function.__name__, name(id(scenario)), repr(rest)])

        try:
            return self.run(tasks, key)
        finally:
            forget_customers()


def _in_group(group: UUID, function: Callable[..., Any], *arguments: Any) -> Any:
    with sharing_customers(group):
        return function(*arguments)


def _share_windows(runs: list[_Measurement], like: Measured | None, against_first: bool) -> None:
    dated = [run for run in runs if last_outage(run.scenario) and not run.plan.cause]
    for run in dated:
        longest = max(one.plan.window for one in dated)
        run.plan = run.plan._replace(window=like.window if like and not like.exact else longest)
    random = [run for run in runs if run.plan.method == "replications" and run.plan.window.warmup]
    random = [run for run in random if run not in dated]
    windows = [run.plan.window for run in random]
    given = [like.window] if like and not like.exact else []
    common = paired_with_first(windows) if against_first else paired_with_each_other(windows)
    for run, window in zip(random, common, strict=True):
        fits = given and sum(run.plan.window) < 2 * sum(given[0])
        if fits and run.plan.window.warmup > 2 * given[0].warmup:  # perhaps by a pilot's chance
            fits = default_window(run.scenario).warmup <= 2 * given[0].warmup
        run.plan = run.plan._replace(window=given[0] if fits else window)


def _share_tails(runs: list[_Measurement]) -> None:
    """Policies for one system oversample alike, or the rare values of one would not cancel."""
    if lender := next((run for run in runs if run.plan.tails), None):
        system = lender.scenario.model_copy(update={"policy": None})
        for run in runs:
            alike = run.scenario.model_copy(update={"policy": None}) == system
            if alike and run.plan.window == lender.plan.window and not run.plan.tails:
                run.plan = run.plan._replace(tails=lender.plan.tails)
    if len(runs) > _MANY:  # or the trials of a few points would take most of the time
        for run in runs:
            fewer = (tail._replace(trials=min(tail.trials, 3)) for tail in run.plan.tails)
            run.plan = run.plan._replace(tails=tuple(fewer))


def steady(outcome: Outcome) -> Measured:
    """The measurement, unless there is no steady state."""
    if isinstance(outcome, NoSteadyState):
        raise outcome
    return outcome


def _for_rare_shortages(found: list[Measured], most: int) -> int:
    """Twice the replications, while a few large cases make the total lopsided and it is cheap."""
    if not found or found[0].method != "replications":
        return 0
    measured = found[0]
    count, total = len(measured.samples), measured.total()
    events = 2 * count * time_scales(measured.scenario).events * sum(measured.window)
    cheap = count < 4 * REPLICATIONS and events < _CHEAP and not measured.tails
    return min(2 * count, most) if cheap and total.widening > 1.35 else 0


def _precision(found: list[Measured], watched: Watched | None) -> float:
    """The widest half-width, as a share of the total."""
    totals = [measured.total() for measured in found]
    pairs = [(total, abs(total.mean)) for total in totals]
    if watched and found:
        pairs = [(series, max(size for _, size in pairs)) for series in watched(found)]
    return max((_reducible(series) / size for series, size in pairs if size), default=0.0)


def _reducible(series: Series) -> float:
    """The half-width, or 0 once it is mostly an allowance that more replications cannot narrow."""
    chance = (series.estimate().half_width or 0.0) - series.unreached
    return chance if chance > series.unreached else 0.0
