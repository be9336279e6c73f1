"""How each scenario is to be measured: by which method, and over which window."""

from collections.abc import Sequence
from math import ceil, inf
from typing import Any, NamedTuple, Self

import numpy as np

from ..scenarios import Scenario
from ..sim.capacity import check_capacity, settling_time
from ..sim.time_scales import last_outage, replayed_years, time_scales
from ..sim.world import is_random, parts
from ..values.errors import NoSteadyState
from .ages import turnover_time
from .controls import memories
from .measured import Method
from .oversampling import Tail
from .pilot import Pilot, may_grow, pilot
from .repeats import exact_sample, own_rules
from .samples import Sample
from .survey import Unreached, survey
from .windows import Window, default_window

_MEMORIES, _MOST_EVENTS = 150, 12_000  # in one replication


class RunPlan(NamedTuple):
    """Plain data, so that a checkpoint can hold it."""

    method: Method = "replications"
    window: Window = Window(0.0, 0.0)
    settled: bool = True
    sample: Sample | None = None
    """The whole answer, if it is exact."""
    cause: str = ""
    """Why there is no steady state, if there is none."""
    tails: Sequence[Tail] = ()
    unreached: Sequence[Unreached] = ()

    @classmethod
    def restored(cls, fields: Sequence[Any]) -> Self:
        """From its fields, which a checkpoint gives as lists."""
        method, window, settled, sample, cause, tails, unreached = fields
        beyond = [Unreached(*one) for one in unreached]
        return cls(
            method,
            Window(*window),
            settled,
            sample and Sample.restored(sample),
            cause,
            tuple(Tail(*one) for one in tails),
            tuple(one._replace(allowance=np.asarray(one.allowance)) for one in beyond),
        )


def plan_run(
    scenario: Scenario,
    seed: int,
    warmup: float | None,
    horizon: float | None,
    drifted_for: float = 0,
    count: int = 2,
    precise: bool = False,
    length: float = 1.0,
    may_repeat: bool = True,
) -> RunPlan:
    """Fill in what the user left open. The pilot runs only if it has something to find.

    `drifted_for` is the length of an earlier run that had not settled by its end.
    `count` is the number of replications. A single one is a plain path, with nothing oversampled.
    `precise` says that replications will be added until a precision is reached. `length` is the
    share of the usual horizon that is wanted. Unless it `may_repeat`, no repeat is looked for.
    """
    if scenario.planning_horizon:
        return _over_horizon(scenario, seed, count)
    try:
        check_capacity(scenario)
        random, years = is_random(scenario), replayed_years(scenario)
        if last_outage(scenario):
            return _dated(scenario, seed, warmup or 0.0, horizon, count)
        if warmup == 0 and (years or not random):
            window = Window(0.0, horizon or years or default_window(scenario).horizon)
            return RunPlan("replications" if random else "replay", window)
        own = bool(own_rules(scenario))
        # A horizon for a user's rule says that it may follow a calendar of that length.
        may_repeat &= not (random or years or (own and horizon))
        if may_repeat and (exact := exact_sample(scenario, horizon)):
            return RunPlan("exact", exact[1], sample=exact[0])
        found, settled = Pilot(default_window(scenario))
        if warmup is None or drifted_for or may_grow(scenario):
            found, settled = pilot(
                scenario, seed, 4 * drifted_for, count if warmup is None else 0, horizon
            )
    except NoSteadyState as error:
        return RunPlan(cause=str(error))
    if precise and not horizon:
        horizon = max(found.horizon, _for_bursts(scenario))
    elif random and not horizon:
        slowest = max(time_scales(scenario).cycle, turnover_time(scenario))
        horizon = min(max(length * found.horizon, 20 * slowest), found.horizon)
    settling = max(found.warmup, drifted_for)
    if scenario.returns:  # recoveries and lots displace one another, and are slow to find a pattern
        settling = max(settling, min(9 * time_scales(scenario).cycle, found.horizon / 2.5))
    window = Window(settling if warmup is None else warmup, horizon or found.horizon)
    batched = not random and (own or not (years or scenario.chain.has_suppliers))
    if 0 < window.warmup < turnover_time(scenario):
        settled = False
    tails, unreached, lasting = survey(scenario, window, seed, inf if precise else count)
    if warmup is None:
        window = window._replace(warmup=window.warmup + lasting)
    tails = [tail._replace(warmup=window.warmup) for tail in tails]
    return RunPlan(
        "batches" if batched else "replications", window, settled, None, "", tails, unreached
    )


def _for_bursts(scenario: Scenario) -> float:
    """A horizon over which nearly all the cost of a burst of customers falls in the same run."""
    spans = (span.whole for part in parts(scenario) for span in memories(part).values())
    return min(
        _MEMORIES * max(spans, default=0.0), _MOST_EVENTS / (time_scales(scenario).events or 1)
    )


def _over_horizon(scenario: Scenario, seed: int, count: int) -> RunPlan:
    """Each run starts from the opening stock, and there is no steady state to look for."""
    window = default_window(scenario)
    if not is_random(scenario) and (exact := exact_sample(scenario)):
        return RunPlan("exact", window, sample=exact[0])
    found = survey(scenario, window, seed, count)
    return RunPlan("replications", window, unreached=found.unreached)


def _dated(
    scenario: Scenario, seed: int, start: float, horizon: float | None, count: int
) -> RunPlan:
    """A dated outage happens once, so the long run would not show it. Whole years are measured."""
    cycle, delay, _ = time_scales(scenario)
    recovered = last_outage(scenario) + 2 * (cycle + delay) + settling_time(scenario)
    years = replayed_years(scenario) or ceil(recovered)
    window = Window(start, horizon or (years - start if years > start else 1.0))
    if not is_random(scenario):
        return RunPlan("replay", window)
    found = survey(scenario, Window(0.0, window.horizon), seed, count)
    return RunPlan("replications", window, unreached=found.unreached)
