"""Policies or scenarios side by side, on common random numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import combinations
from math import comb
from typing import TYPE_CHECKING, Any, Unpack

from ..measuring.estimates import Estimate, Series
from ..measuring.experiment import experiment
from ..measuring.formulas import solved
from ..measuring.grids import Vary, grid, label, read_vary
from ..measuring.measured import Measured
from ..measuring.performance import Performance, columns, performance, tidy
from ..measuring.records import Run
from ..measuring.result import Result, frame
from ..measuring.run_warnings import unlike_discounting
from ..measuring.settings import Options
from ..measuring.wording import interval, listed, percent
from ..policies import Policy
from ..scenarios import InputError, NoSteadyState, Scenario
from ..scenarios.reading import Source, open_scenario
from ..values.errors import located
from ..values.limits import check_limit

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Difference:
    """`second` less `first`. The intervals of all the pairs' costs hold together at 95%."""

    first: str
    second: str
    cost: Estimate
    fill_rate: Estimate


@dataclass(frozen=True)
class Comparison(Result):
    """Each alternative's own performance, and the difference within every pair."""

    alternatives: Mapping[str, Performance]
    differences: tuple[Difference, ...]
    run: Run
    warnings: tuple[str, ...]

    @property
    def cheapest(self) -> str:
        """The name with the lowest mean cost, which the intervals may or may not confirm."""
        return min(self.alternatives, key=lambda name: self.alternatives[name].cost.total.mean)

    @property
    def finding(self) -> str:
        best = self.cheapest
        total = self.alternatives[best].cost.total
        gaps = {
            pair.first if pair.second == best else pair.second: pair.cost
            for pair in self.differences
            if best in (pair.first, pair.second)
        }
        text = f"{best} has the lowest mean cost, {interval(total)} a year."
        tied = [
            name
            for name, gap in gaps.items()
            if not gap.excludes_zero or abs(gap.mean) <= 1e-9 * total.mean
        ]
        if clear := sorted(gaps.keys() - tied, key=lambda name: abs(gaps[name].mean)):
            gap = Estimate(abs(gaps[clear[0]].mean), gaps[clear[0]].half_width)
            text += f" {clear[0]} costs {interval(gap)} ({percent(gap.mean, total.mean)}) more"
            text += ", and the rest more still." if clear[1:] else "."
        return text + (f" This run cannot tell {best} from {listed(tied)}." if tied else "")

    def to_dict(self) -> dict[str, Any]:
        return {
            "alternatives": [{"name": k} | one.to_dict() for k, one in self.alternatives.items()],
            "differences": [asdict(pair) for pair in self.differences],
            "correction": "bonferroni" if len(self.differences) > 1 else None,
            "cheapest": self.cheapest,
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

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
    """Compare `scenarios`, or named `alternatives`, each under its own policy or else its model's.

    Each is tried with all of `policies`, and at every point of `vary`. One scenario alone compares
    its policy and its model's two optima.
    """
    given = [s for one in scenarios for s in (one if type(one) in (list, tuple) else [one])]
    opened: dict[str, Scenario] = {}
    warnings: list[str] = []
    for chosen, source in [*(("", source) for source in given), *(alternatives or {}).items()]:
        loaded = open_scenario(source, options.get("set"), options.get("encoding"))  # pyright: ignore
        name = chosen or loaded.name or loaded.scenario.title or f"scenario {len(opened) + 1}"
        opened[name if name not in opened else f"{name} ({len(opened) + 1})"] = loaded.scenario
        warnings += loaded.warnings
    named = _alternatives(opened, policies or {}, read_vary(vary))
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
    opened: dict[str, Scenario], policies: Mapping[str, Policy], vary: dict[str, list[Any]]
) -> dict[str, Scenario]:
    named: dict[str, Scenario] = {}
    points = grid(vary)
    pairs = comb(len(opened) * max(len(policies), 1) * len(points), 2)
    check_limit("grid_points", pairs, f"there are {pairs:,} pairs to compare")
    for name, scenario in opened.items():
        with located(file=name):
            if policies:
                tried = {key: scenario.replace(policy=policy) for key, policy in policies.items()}
            elif len(opened) == 1 and not vary and scenario.model:
                tried = {"policy": scenario} if scenario.policy else {}
                tried |= {key: solved(scenario, key) for key in ("published", "corrected")}
            else:
                tried = {"": scenario if scenario.policy else solved(scenario)}
            for key, one in tried.items():
                for values in points:
                    parts = name if len(opened) > 1 else "", key, label(values)
                    named[": ".join(filter(None, parts))] = one.with_values(values)
    if len(named) < 2:
        raise InputError("needs two things to compare: give more scenarios, or --vary a key")
    return named


def _gaps(found: list[Measured]) -> list[Series]:
    """Scaled so that their plain intervals are as wide as the corrected ones that are reported."""
    totals, pairs = [one.total() for one in found], comb(len(found), 2)
    gaps = [
        (b - a, (b - a).estimate(pairs), (b - a).estimate()) for a, b in combinations(totals, 2)
    ]
    return [gap * ((wide.half_width or 0) / (own.half_width or 1)) for gap, wide, own in gaps]
