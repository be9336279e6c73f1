"""The hint that a claim which differs would agree under another convention."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from ...measuring.measured import Measured
from ...measuring.readings import Reading, alternatives, pairs, pooling
from ...scenarios import Scenario
from ...values.errors import InputError, NoSteadyState
from .causes import OtherReading
from .verdicts import Check, TermCheck

_WITH_CHANCE, _PAIRS = 3, 40  # readings that are tried


def differing(check: Check) -> dict[str, TermCheck]:
    """The costs that differ for their own size, or else the total if that does."""
    found = {name: one for name, one in check.components.items() if one.term_verdict == "differs"}
    return found or ({"total": check.total} if check.total.term_verdict == "differs" else {})


def other_reading(
    check: Check, measured: Measured, recheck: Callable[[Scenario], Check]
) -> Iterator[OtherReading]:
    """The reading that makes most costs agree and none differ, if there is one.

    One policy is thin evidence. So where some cost still differs, the others must agree exactly.
    """
    before, best = differing(check), None
    for reading in _readings(check, measured):
        with suppress(InputError, NoSteadyState):
            under = recheck(_decided(measured.scenario.with_values(reading.settings)))
            left = differing(under).keys()
            lines = {name: under.components.get(name, under.total) for name in before.keys() - left}
            gaps = [abs(one.difference.mean / (one.predicted or 1.0)) for one in lines.values()]
            closed = all(
                abs(one.difference.mean) < abs(before[name].difference.mean) / 2
                for name, one in lines.items()
            )
            is_exact = max(gaps, default=1.0) < 1e-6
            if lines and closed and left <= before.keys() and (is_exact or not left):
                rank = len(left), not is_exact, reading.distance
                if not best or rank < best[0]:
                    best = rank, OtherReading(reading, explains=tuple(sorted(lines)))
                if is_exact and not left:
                    break
    if best:
        yield best[1]


def _readings(check: Check, measured: Measured) -> list[Reading]:
    """The nearest to the file first. How a claim is averaged or timed is for `audit` to try."""
    scenario = measured.scenario
    gaps = {name: one.difference.mean for name, one in differing(check).items()}
    found = [*alternatives(scenario, measured)]
    found = [one for one in found if not any(key.startswith("claim.") for key in one.settings)]
    found += filter(None, [pooling(scenario, gaps, 1e-4 if measured.exact else 0.1)])
    singles = sorted((Reading((one,)) for one in found), key=lambda one: one.distance)
    return singles + list(pairs(found))[:_PAIRS] if measured.exact else singles[:_WITH_CHANCE]


def _decided(scenario: Scenario) -> Scenario:
    """A reading may bring a decision of its own, for which any value will do."""
    file = scenario.formula
    return scenario.at({name: file.values()[name] for name in file.open}) if file else scenario
