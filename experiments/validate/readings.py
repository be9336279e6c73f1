"""The hint that a claim which differs would agree under another convention."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from math import fsum

from ...measuring.measured import Measured
from ...measuring.readings import Reading, alternatives, pairs, pooling
from ...measuring.runner import Runner
from ...scenarios import Scenario
from ...values.errors import InputError, NoSteadyState
from .causes import OtherReading
from .verdicts import Check, TermCheck

_MOST_PAIRS = 30


def differing(check: Check) -> dict[str, TermCheck]:
    """The costs that differ for their own size, or else the total if that does."""
    found = {name: one for name, one in check.components.items() if one.term_verdict == "differs"}
    return found or ({"total": check.total} if check.total.term_verdict == "differs" else {})


def other_reading(
    check: Check, measured: Measured, runner: Runner, recheck: Callable[[Scenario], Check]
) -> Iterator[OtherReading]:
    """The reading that makes most costs agree and none differ, if there is one.

    One policy is thin evidence. So where some cost still differs, the others must agree exactly.
    """
    before, found = differing(check), []
    gaps = {name: one.difference.mean for name, one in before.items()}
    for reading, scenario in _promising(gaps, measured, runner):
        with suppress(InputError, NoSteadyState):
            left = differing(under := recheck(scenario)).keys()
            lines = {name: under.components.get(name, under.total) for name in before.keys() - left}
            is_exact = all(
                abs(x.difference.mean) <= 1e-6 * abs(x.predicted) for x in lines.values()
            )
            if lines and left <= before.keys() and (is_exact or not left):
                cause = OtherReading(reading, explains=tuple(sorted(lines)))
                found.append(((len(left), not is_exact, reading.distance), cause))
                if is_exact and not left:
                    break
    if found:
        yield min(found, key=lambda pair: pair[0])[1]


def _promising(
    gaps: Mapping[str, float], measured: Measured, runner: Runner
) -> Iterator[tuple[Reading, Scenario]]:
    """The readings that halve a gap in one replication, the nearest to the file first."""
    scenario, moving = measured.scenario, []
    if pool := pooling(scenario, gaps, 1e-4 if measured.exact else 0.1):
        yield Reading((pool,)), scenario.with_values(pool.settings)
    # How a claim is averaged or timed means nothing to `validate`.
    found = [
        one for one in alternatives(scenario, measured) if one.convention not in ("mean", "clock")
    ]
    base = _rough_gaps(scenario, measured, runner) if found else {}

    def readings() -> Iterator[Reading]:
        yield from sorted((Reading((one,)) for one in found), key=lambda one: one.distance)
        yield from list(pairs(moving))[: _MOST_PAIRS * measured.exact]

    for reading in readings():
        with suppress(InputError, NoSteadyState):
            other = _decided(scenario.with_values(reading.settings))
            rough = _rough_gaps(other, measured, runner)
            shifts = {name: rough.get(name, 0.0) - base.get(name, 0.0) for name in gaps}
            if not reading.alternatives[1:] and any(
                abs(shifts[n]) > 1e-6 * abs(gaps[n]) for n in gaps
            ):
                moving += reading.alternatives
            if any(abs(gap + shifts[name]) < abs(gap) / 2 for name, gap in gaps.items()):
                yield reading, other


def _rough_gaps(scenario: Scenario, like: Measured, runner: Runner) -> dict[str, float]:
    """Simulated minus claimed. With chance it is from one short run, always on the same numbers."""
    if like.exact:
        measured = runner.measure(scenario)
    else:
        window = like.window._replace(horizon=scenario.planning_horizon or like.window.horizon / 8)
        [samples] = runner.sample([(scenario, window)], range(1))
        measured = Measured(scenario, "replications", window, samples)
    if not (claim := scenario.claim):
        raise InputError("the claim does not apply")
    claimed = dict(claim.components)
    gaps = {name: cost.mean - claimed.get(name, 0.0) for name, cost in measured.costs().items()}
    total = fsum(claimed.values()) if claim.total is None else claim.total
    return {n: -x for n, x in claimed.items()} | gaps | {"total": measured.total().mean - total}


def _decided(scenario: Scenario) -> Scenario:
    """A reading may bring a decision of its own, for which any value will do."""
    file = scenario.formula
    return scenario.at({name: file.values()[name] for name in file.open}) if file else scenario
