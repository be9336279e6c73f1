"""Policies or scenarios side by side, on common random numbers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import comb
from typing import TYPE_CHECKING, Any, Unpack

from ..analytic.prediction import Warn
from ..analytic.predictors import needs_policy, predictor_of
from ..measuring.estimates import Estimate, Series
from ..measuring.experiment import experiment
from ..measuring.grids import Vary, grid, held, label, read_vary
from ..measuring.measured import Measured
from ..measuring.performance import Performance, columns, performance, tidy
from ..measuring.ranks import Objective
from ..measuring.records import Run
from ..measuring.result import MainFigures, Result, frame
from ..measuring.run_warnings import unlike_discounting
from ..measuring.settings import Options
from ..policies import Policy
from ..scenarios import InputError, NoSteadyState, Scenario
from ..scenarios.keys import split_key
from ..scenarios.reading import Source, open_scenario
from ..values.errors import located
from ..values.limits import check_limit
from ..values.record import Json, Record

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Difference(Record):
    """`second` minus `first`. The intervals of all the pairs' costs hold together at 95%."""

    first: str
    second: str
    cost: Estimate
    fill_rate: Estimate


@dataclass(frozen=True)
class Comparison(Result):
    """The result of `compare`.

    Attributes
    ----------
    alternatives : dict of Performance
        The cost and the service of each alternative, by name.
    differences : tuple of Difference
        The paired difference in cost and in fill rate, for every pair.

    Examples
    --------
    >>> result = lotsim.compare("screening-rework")
    >>> list(result.alternatives), result.cheapest, result.tied
    (['published', 'corrected'], 'corrected', ())
    """

    alternatives: Mapping[str, Performance]
    differences: tuple[Difference, ...]
    run: Run
    warnings: tuple[str, ...]

    json = Json("correction", "cheapest", "tied", alternatives="_named")

    @property
    def cheapest(self) -> str:
        """The name with the lowest mean cost, which the intervals may or may not confirm."""
        return min(self.alternatives, key=lambda name: self.alternatives[name].cost.total.mean)

    @property
    def tied(self) -> tuple[str, ...]:
        """The other names that this run cannot tell from the `cheapest`."""
        rounding = 1e-9 * abs(self.alternatives[self.cheapest].cost.total.mean)
        gaps = self.gaps.items()
        return tuple(name for name, gap in gaps if not gap.excludes_zero or gap.mean <= rounding)

    @property
    def objective(self) -> Objective:
        """Whether the report speaks of cost or of profit."""
        return Objective.of(self.alternatives.values())

    @property
    def correction(self) -> str | None:
        """How the intervals were widened so that they hold for all the pairs at once."""
        return "bonferroni" if len(self.differences) > 1 else None

    @property
    def main_figures(self) -> MainFigures:
        parts = {name: one.main_figures for name, one in self.alternatives.items()}
        return MainFigures({"cheapest": self.cheapest}, parts=parts)

    @property
    def gaps(self) -> dict[str, Estimate]:
        """How much more than the `cheapest` each of the others costs."""
        best = self.cheapest
        return {
            pair.first if pair.second == best else pair.second: replace(
                pair.cost, mean=abs(pair.cost.mean)
            )
            for pair in self.differences
            if best in (pair.first, pair.second)
        }

    @property
    def _named(self) -> list[dict[str, Any]]:
        return [{"name": name} | one.to_dict() for name, one in self.alternatives.items()]

    def to_frame(self, replications: bool = False) -> "pd.DataFrame":
        if replications:
            each = self.alternatives.items()
            return frame({"name": name} | row for name, one in each for row in tidy(one, True))
        return frame(
            {"first": pair.first, "second": pair.second}
            | columns("first_cost", self.alternatives[pair.first].cost.total)
            | columns("second_cost", self.alternatives[pair.second].cost.total)
            | columns("difference", pair.cost)
            | columns("fill_rate_difference", pair.fill_rate)
            for pair in self.differences
        )


def compare(
    *scenarios: Source | Sequence[Source],
    policies: Mapping[str, Policy] | None = None,
    vary: Vary | None = None,
    alternatives: Mapping[str, Source] | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Simulate several scenarios or policies on the same random numbers, and pair the results.

    Parameters
    ----------
    *scenarios : Scenario, path, name of an example, or dict
        Each runs under its own policy, or else under the optimum of its model. One scenario alone
        compares its policy with the optima of its model's two formulas.
    policies : dict of Policy, optional
        Named policies, each of which is tried on every scenario.
    vary : dict, optional
        Dotted keys, each with a list of values. Every combination is an alternative.
    alternatives : dict, optional
        Scenarios under names of your choice.
    **options
        The options of every experiment, such as `seed`, `replications`, `set` and `workers`.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> vary = {"policy.buyers.shop.quantity": [100, 300]}
    >>> lotsim.compare("poisson-shop", vary=vary, replications=3, horizon=2).cheapest
    'policy.buyers.shop.quantity=100'
    """
    each_given: Any = scenarios  # a named tuple is one scenario, and not a list of them
    given = [s for one in each_given for s in (one if type(one) in (list, tuple) else [one])]
    opened: dict[str, Scenario] = {}
    warnings: list[str] = []
    for chosen, source in [*(("", source) for source in given), *(alternatives or {}).items()]:
        loaded = open_scenario(source, options.get("set"), options.get("encoding"))  # pyright: ignore
        with located(file=loaded.name):
            loaded.scenario.check_has_system()
        name = chosen or loaded.name or loaded.scenario.title or f"scenario {len(opened) + 1}"
        opened[name if name not in opened else f"{name} ({len(opened) + 1})"] = loaded.scenario
        warnings += loaded.warnings
    points = grid(read_vary(vary))
    named, values = _alternatives(opened, policies or {}, points, warnings.extend)
    first = next(iter(named.values()))
    with experiment("compare", first, options | {"set": None}, alternatives=named) as this:
        found = {}
        outcomes = this.runner.measure_all([one.crisp() for one in named.values()], _gaps)
        for name, outcome in zip(named, outcomes, strict=True):
            if isinstance(outcome, NoSteadyState):
                raise NoSteadyState(f"{name}: {outcome}")
            found[name] = outcome
            warnings += outcome.warnings
        if len({frozenset(buyer.name for buyer in one.buyers) for one in named.values()}) > 1:
            warnings.append("Only buyers of the same name meet the same customers.")
        # Each point is solved before it is varied, so only the keys that were set reach a solver.
        solves = not policies and any(
            predictor_of(one).model and not (one.policy and (vary or len(opened) > 1))
            for one in opened.values()
        )
        this.sets(options.get("set") or {}, solves, reads_policy=not policies)
        this.varies([*named.values()], [(values[k], one) for k, one in found.items() if vary])
        this.warn([*warnings, *unlike_discounting(*named.values())])
        pairs = comb(len(found), 2)
        differences = tuple(
            Difference(
                a,
                b,
                (found[b].total() - found[a].total()).estimate(pairs),
                (found[b].fill_rate() - found[a].fill_rate()).estimate(pairs),
            )
            for a, b in combinations(found, 2)
        )
        each = {name: performance(measured) for name, measured in found.items()}
        longest = max(found.values(), key=lambda measured: len(measured.samples))
        return Comparison(each, differences, this.run(longest), this.warnings)


def _alternatives(
    opened: dict[str, Scenario],
    policies: Mapping[str, Policy],
    points: list[dict[str, Any]],
    warn: Warn,
) -> tuple[dict[str, Scenario], dict[str, dict[str, Any]]]:
    """Each alternative by name, and the point of the grid that it stands for."""
    named: dict[str, Scenario] = {}
    at: dict[str, dict[str, Any]] = {}
    pairs = comb(len(opened) * max(len(policies), 1) * len(points), 2)
    check_limit("grid_points", pairs, f"there are {pairs:,} pairs to compare")
    for name, scenario in opened.items():
        with located(file=name):
            for key, values, one in _tried(scenario, policies, points, len(opened) == 1, warn):
                parts = name if len(opened) > 1 else "", key, label(values)
                whole = ": ".join(filter(None, parts))
                named[whole], at[whole] = one, values
    if len(named) < 2:
        raise InputError("needs two things to compare: give more scenarios, or --vary a key")
    return named, at


def _tried(
    scenario: Scenario,
    policies: Mapping[str, Policy],
    points: list[dict[str, Any]],
    is_alone: bool,
    warn: Warn,
) -> Iterator[tuple[str, dict[str, Any], Scenario]]:
    """One scenario under each policy, by the policy's name, and at each point."""
    versions = predictor_of(scenario).versions()
    if policies:
        tried = {key: scenario.replace(policy=policy) for key, policy in policies.items()}
    elif is_alone and not points[0] and len(versions) > 1:
        tried = {"policy": scenario} if scenario.policy else {}
        tried |= {one.formula: one.decide(scenario) for one in versions}
    elif fixed := [key for key in points[0] if split_key(key)[0] == "decisions"]:
        # As with --set, a decision is fixed first, and the open ones are then solved for.
        for values in points:
            one = _decided(scenario.with_values({key: values[key] for key in fixed}), warn)
            rest = {key: value for key, value in values.items() if key not in fixed}
            yield "", values, held(one, values).with_values(rest)
        return
    else:
        tried = {"": _decided(scenario, warn)}
    for key, one in tried.items():
        start = held(one, points[0]) if points[0] else one
        yield from ((key, values, start.with_values(values)) for values in points)


def _decided(scenario: Scenario, warn: Warn) -> Scenario:
    return predictor_of(scenario).decide(scenario, warn) if needs_policy(scenario) else scenario


def _gaps(found: list[Measured]) -> list[Series]:
    """Scaled so that their plain intervals are as wide as the corrected ones that are reported."""
    totals, pairs = [one.total() for one in found], comb(len(found), 2)
    gaps = [
        (b - a, (b - a).estimate(pairs), (b - a).estimate()) for a, b in combinations(totals, 2)
    ]
    return [gap * ((wide.half_width or 0) / (own.half_width or 1)) for gap, wide, own in gaps]
