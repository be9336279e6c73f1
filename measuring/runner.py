"""Measuring scenarios, on common random numbers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ..scenarios import Scenario
from ..sim.streams import Streams
from ..sim.world import is_random
from ..values.errors import NoSteadyState
from .estimates import Series
from .identity import fingerprint, identity
from .measured import Measured
from .pilot import default_window, likely_window
from .plans import Plan, plan, shared
from .run_warnings import cautions
from .samples import Sample, Window, check_work, replicate
from .settings import Settings
from .steady import batches
from .workers import Task, Workers

REPLICATIONS, MAX_REPLICATIONS = 20, 1000

Outcome = Measured | NoSteadyState
Watched = Callable[[list[Measured]], list[Series]]


class _Run:
    """A scenario on its way to being measured."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.plan, self.samples = scenario, Plan(), list[Sample]()

    def measured(self) -> Measured:
        return Measured(self.scenario, self.plan.method, self.plan.window, self.samples)

    def drifts(self, strictness: int) -> bool:
        warmed = self.plan.window.warmup
        return bool(warmed and len(self.samples) > 1 and self.measured().drifts(strictness))

    def outcome(self, settings: Settings, warnings: tuple[str, ...]) -> Outcome:
        if self.plan.cause:
            return NoSteadyState(self.plan.cause)
        measured = replace(self.measured(), settled=self.plan.settled and not self.drifts(50))
        own = cautions(measured, settings)
        return replace(measured, warnings=(*(() if measured.exact else warnings), *own))


class Runner(Workers):
    """The workers of one experiment. Its scenarios are crisp, and have policies."""

    def measure(self, scenario: Scenario) -> Measured:
        """Raises `NoSteadyState` if there is none."""
        return steady(self.measure_all([scenario])[0])

    def measure_all(
        self,
        scenarios: Sequence[Scenario],
        watched: Watched | None = None,
        like: Measured | None = None,
    ) -> list[Outcome]:
        """Replication by replication, every scenario meets the same random numbers.

        `precision` applies to each total, or to the `watched` figures as shares of the largest.
        To pair with an earlier measurement, these are run just `like` it.
        """
        settings, count = self.settings, self.settings.replications or REPLICATIONS
        most = max(settings.max_replications or MAX_REPLICATIONS, settings.replications or 1)
        if settings.precision:
            count = max(min(count, most), 2)
        if like:
            count = most = count if like.exact else len(like.samples)
        runs = [_Run(scenario) for scenario in scenarios]
        for scenario in scenarios:
            self.check(scenario, count)
        self._plan(runs)
        _share_windows(runs, like)
        self._extend(runs, count)
        # Twenty replications see a slow drift that one pilot can miss. It then looks again, longer.
        if doubtful := [run for run in runs if run.drifts(1)]:
            self._plan(doubtful, again=True)
        while True:
            self._extend(runs, count)
            found = [run.measured() for run in runs if not run.plan.cause]
            reached = _precision(found, watched) if settings.precision else 0.0
            if reached <= (target := settings.precision or 0.0) or count >= most:
                break
            # The number depends on the samples alone, so it is the same on any workers.
            count = min(math.ceil(count * min(1.15 * (reached / target) ** 2, 8)), most)
        capped = (
            f"The cap of {most:,} replications stopped the run at a precision of "
            f"{100 * reached:.3g}%, short of {100 * target:.3g}%; "
            "raise --max-replications or --horizon.",
        ) * (reached > target)
        return [run.outcome(settings, capped) for run in runs]

    def check(self, scenario: Scenario, count: int = 0) -> None:
        """Refuse what is sure to be too much work, before even a pilot starts."""
        usual, given = default_window(scenario), self.settings
        if not is_random(scenario):
            return check_work(scenario, usual, 3)
        if given.warmup is None:
            usual = likely_window(scenario)
        warmup = usual.warmup if given.warmup is None else given.warmup
        window = Window(warmup, given.horizon or usual.horizon)
        check_work(scenario, window, count or given.replications or REPLICATIONS)

    def sample(
        self, runs: Sequence[tuple[Scenario, Window]], numbers: range, use: str = "measure"
    ) -> list[list[Sample]]:
        """These replications of each scenario."""
        for run in runs:
            check_work(*run, numbers.stop)
        seed = self.settings.seed
        calls = [(*run, Streams(seed, number, use)) for run in runs for number in numbers]
        results = iter(self._call(replicate, calls))
        return [[_sample(next(results)) for _ in numbers] for _ in runs]

    def _plan(self, runs: list[_Run], again: bool = False) -> None:
        given = self.settings.seed, self.settings.warmup, self.settings.horizon
        calls = [(run.scenario, *given, again * 4 * sum(run.plan.window)) for run in runs]
        for run, (method, window, settled, sample, cause) in zip(
            runs, self._call(plan, calls), strict=True
        ):
            run.plan = Plan(method, Window(*window), settled, cause=cause)
            run.samples = [_sample(sample)] if sample else []

    def _extend(self, runs: list[_Run], count: int) -> None:
        """Bring each run up to the samples that its method needs."""
        due: dict[range | None, list[_Run]] = {}
        for run in runs:
            needed = 1 if run.plan.method in ("exact", "replay") else count
            if len(run.samples) < needed and not run.plan.cause:
                batched = run.plan.method == "batches"
                due.setdefault(None if batched else range(len(run.samples), needed), []).append(run)
        for numbers, group in due.items():
            pairs = [(run.scenario, run.plan.window) for run in group]
            if numbers:
                for run, more in zip(group, self.sample(pairs, numbers), strict=True):
                    run.samples = run.samples + more
                continue
            for pair in pairs:
                check_work(*pair, count)
            results = self._call(batches, [(*pair, count) for pair in pairs])
            for run, result in zip(group, results, strict=True):
                run.samples = list(map(_sample, result))

    def _call(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Each call's first argument is a scenario."""
        by_id = {id(call[0]): call[0] for call in calls}
        name = cache(lambda key: identity(by_id[key]))
        tasks: list[Task] = [partial(function, *call) for call in calls]
        return self.run(
            tasks,
            lambda i: fingerprint([function.__name__, name(id(calls[i][0])), repr(calls[i][1:])]),
        )


def _share_windows(runs: list[_Run], like: Measured | None) -> None:
    random = [run for run in runs if run.plan.method == "replications" and run.plan.window.warmup]
    windows = [run.plan.window for run in random]
    given = [like.window] if like and not like.exact else []
    for run, window in zip(random, shared(windows), strict=True):
        fits = given and sum(run.plan.window) < 2 * sum(given[0])
        run.plan = run.plan._replace(window=given[0] if fits else window)


def steady(outcome: Outcome) -> Measured:
    """The measurement, unless there is no steady state."""
    if isinstance(outcome, NoSteadyState):
        raise outcome
    return outcome


def _sample(fields: Sequence[Any]) -> Sample:
    return Sample(*(np.asarray(field, dtype=float) for field in fields))


def _precision(found: list[Measured], watched: Watched | None) -> float:
    """The widest half-width, as a share of the total."""
    totals = [measured.total() for measured in found]
    pairs = [(total, abs(total.mean)) for total in totals]
    if watched and found:
        pairs = [(series, max(size for _, size in pairs)) for series in watched(found)]
    return max(((s.estimate().half_width or 0.0) / size for s, size in pairs if size), default=0.0)
