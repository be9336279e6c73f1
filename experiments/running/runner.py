"""Measuring scenarios, on common random numbers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ...scenarios import Scenario
from ...sim.streams import Streams
from ...values.errors import NoSteadyState
from ...values.limits import check_limit
from .cautions import cautions
from .checkpoint import fingerprint
from .estimates import Series
from .measured import Measured
from .pilot import default_window
from .plans import Plan, check_work, plan, shared
from .records import identity
from .samples import Sample, Window, replicate
from .steady import batches
from .workers import Task, Workers

REPLICATIONS, MAX_REPLICATIONS = 20, 1000

Outcome = Measured | NoSteadyState
Watched = Callable[[list[Measured]], list[Series]]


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
        if like and not like.exact:
            count = most = len(like.samples)
        plans = self._plan(scenarios, like)
        samples: list[list[Sample]] = [[] for _ in plans]
        while True:
            self._extend(scenarios, plans, samples, count)
            found = {
                index: Measured(scenarios[index], p.method, p.window, samples[index])
                for index, p in enumerate(plans)
                if not p.cause
            }
            reached = _precision(list(found.values()), watched) if settings.precision else 0.0
            if reached <= (target := settings.precision or 0.0) or count >= most:
                break
            # The number depends on the samples alone, so it is the same on any workers.
            count = min(math.ceil(count * min(1.15 * (reached / target) ** 2, 8)), most)
        capped = (
            f"The cap of {most:,} replications stopped the run at a precision of {reached:.2%}, "
            f"short of {target:.2%}; raise --max-replications or --horizon.",
        ) * (reached > target)
        return [
            replace(found[i], warnings=(*capped, *cautions(found[i], settings, p.settled)))
            if i in found
            else NoSteadyState(p.cause)
            for i, p in enumerate(plans)
        ]

    def sample(
        self, runs: Sequence[tuple[Scenario, Window]], numbers: range, use: str = "measure"
    ) -> list[list[Sample]]:
        """These replications of each scenario."""
        check_limit("replications", numbers.stop, f"{numbers.stop:,} replications are asked for")
        for run in runs:
            check_work(*run, numbers.stop)
        seed = self.settings.seed
        calls = [(*run, Streams(seed, number, use)) for run in runs for number in numbers]
        results = iter(self._call(replicate, calls))
        return [[_sample(next(results)) for _ in numbers] for _ in runs]

    def _plan(self, scenarios: Sequence[Scenario], like: Measured | None) -> list[Plan]:
        seed, warmup, horizon = self.settings.seed, self.settings.warmup, self.settings.horizon
        for scenario in scenarios:
            check_work(scenario, default_window(scenario), 3)
        plans = [
            Plan(method, Window(*window), settled, sample and _sample(sample), cause)
            for method, window, settled, sample, cause in self._call(
                plan, [(scenario, seed, warmup, horizon) for scenario in scenarios]
            )
        ]
        random = [i for i, p in enumerate(plans) if p.method == "replications" and not p.cause]
        windows = shared([plans[index].window for index in random])
        if like and not like.exact:
            windows = [like.window if plans[i].settled else plans[i].window for i in random]
        for index, window in zip(random, windows, strict=True):
            plans[index] = plans[index]._replace(window=window)
        return plans

    def _extend(
        self,
        scenarios: Sequence[Scenario],
        plans: list[Plan],
        samples: list[list[Sample]],
        count: int,
    ) -> None:
        """Bring each scenario's samples up to `count`, or to the one that an exact method needs."""
        runs: dict[str, dict[int, tuple[Scenario, Window]]] = {}
        for index, p in enumerate(plans):
            if p.sample:
                samples[index] = [p.sample]
            elif not p.cause and not (p.method == "replay" and samples[index]):
                runs.setdefault(p.method, {})[index] = scenarios[index], p.window
        for method, due in runs.items():
            if method == "batches":
                for run in due.values():
                    check_work(*run, count)
                results = self._call(batches, [(*run, count) for run in due.values()])
                for index, result in zip(due, results, strict=True):
                    samples[index] = list(map(_sample, result))
                continue
            numbers = range(len(samples[min(due)]), 1 if method == "replay" else count)
            for index, more in zip(due, self.sample(list(due.values()), numbers), strict=True):
                samples[index] = samples[index] + more

    def _call(self, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Each call's first argument is a scenario."""
        by_id = {id(call[0]): call[0] for call in calls}
        name = cache(lambda key: fingerprint(identity(by_id[key])))
        tasks: list[Task] = [partial(function, *call) for call in calls]
        return self.run(
            tasks,
            lambda i: fingerprint([function.__name__, name(id(calls[i][0])), repr(calls[i][1:])]),
        )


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
