"""A fixed policy's fuzzy cost, by formula and by simulation."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ...analytic.model import Decision, FormulaName
from ...measuring.estimates import Estimate, Series
from ...measuring.experiment import Experiment, experiment
from ...measuring.formulas import formula_of, model_of, prediction
from ...measuring.measured import Measured
from ...measuring.performance import columns
from ...measuring.records import Run, described
from ...measuring.result import Result, frame
from ...measuring.settings import Options, fewer, whole
from ...measuring.wording import figure, interval, listed
from ...policies import Policy
from ...scenarios import Fuzzy, InputError, NoSteadyState, Scenario
from ...scenarios.reading import Source
from ...values.errors import located
from ...values.limits import check_limit
from .cuts import CutSearch, Priced, Range, Spot, defuzzified

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Cut:
    """The least and the greatest cost over the inputs whose membership is at least `alpha`."""

    alpha: float
    analytic: tuple[float, float] | None
    simulated: tuple[Estimate, Estimate] | None
    cause: str
    """Why there is no steady state somewhere in the cut; empty if there is one everywhere."""


@dataclass(frozen=True)
class FuzzyCost(Result):
    """A defuzzified cost is None if some cut has no steady state, or if no formula applies."""

    policy: Policy
    method: str
    inputs: Mapping[str, Fuzzy]
    cuts: tuple[Cut, ...]
    principle: str | None
    """By which the analytic cuts were found: extension, or function. None if there are none."""
    at_defuzzified_inputs: Estimate
    """Simulated."""
    predicted_at_defuzzified_inputs: float | None
    defuzzified_analytic: float | None
    defuzzified_simulated: Estimate | None
    not_monotone: tuple[str, ...]
    """The inputs in which the cost both rises and falls."""
    run: Run
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether every cut has a steady state."""
        return not any(cut.cause for cut in self.cuts)

    @property
    def finding(self) -> str:
        centre = interval(self.at_defuzzified_inputs)
        text = f"At the defuzzified inputs the policy costs {centre} a year."
        figures = []
        if self.defuzzified_analytic is not None:
            figures.append(f"{figure(self.defuzzified_analytic)} by formula")
        if self.defuzzified_simulated:
            figures.append(f"{interval(self.defuzzified_simulated)} by simulation")
        if figures:
            text += f" The fuzzy cost's {self.method.replace('-', ' ')} is {listed(figures)}."
        if unstable := [cut for cut in self.cuts if cut.cause]:
            text += (
                f" Cuts up to alpha {unstable[-1].alpha:g} reach a system with no steady state, so "
                f"the cost has no upper bound and no defuzzified value: {unstable[-1].cause}."
            )
        if self.not_monotone:
            text += f" The cost is not monotone in {listed(self.not_monotone)}."
        return text

    def to_dict(self) -> dict[str, Any]:
        return {
            "policy": described(self.policy),
            "method": self.method,
            "inputs": described(self.inputs),
            "cuts": [
                described(asdict(cut)) | {"status": "no steady state" if cut.cause else "ok"}
                for cut in self.cuts
            ],
            "principle": self.principle,
            "at_defuzzified_inputs": self.at_defuzzified_inputs.to_dict(),
            "predicted_at_defuzzified_inputs": self.predicted_at_defuzzified_inputs,
            "defuzzified_analytic": self.defuzzified_analytic,
            "defuzzified_simulated": self.defuzzified_simulated
            and asdict(self.defuzzified_simulated),
            "not_monotone": list(self.not_monotone),
            "warnings": list(self.warnings),
            "run": self.run.to_dict(),
        }

    def to_frame(self) -> "pd.DataFrame":
        return frame(
            {"alpha": cut.alpha, "end": name, "analytic": cut.analytic and cut.analytic[end]}
            | columns("simulated", cut.simulated and cut.simulated[end])
            | {"cause": cut.cause}
            for cut in self.cuts
            for end, name in enumerate(("low", "high"))
        )


def fuzzy(
    scenario: Source,
    policy: Policy | None = None,
    *,
    cuts: int = 5,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    **options: Unpack[Options],
) -> FuzzyCost:
    """The cost of the policy that `simulate` would replay, at an odd number of `cuts`."""
    with located("--cuts"):
        if whole(3)(cuts) % 2 == 0:
            raise InputError(f"must be odd, for Simpson's rule, but is {cuts}")
    with experiment(
        "fuzzy", scenario, fewer(options), cuts=cuts, formula=formula, decision=decision
    ) as this:
        given = this.pin_policy(policy)
        assert given.policy
        if not (inputs := given.fuzzy_inputs()):
            raise InputError("has no fuzzy input: give a cost or a rate as three or four numbers")
        space = _Space(given, cuts)
        centre = this.runner.measure(given.crisp())
        this.warn(centre.warnings)
        simulated = CutSearch(space.rates, space.alphas, partial(space.simulate, this, centre))
        by_simulation = simulated.ranges()
        analytic = CutSearch(space.rates, space.alphas, partial(space.predict, formula))
        try:
            principle, by_formula = "extension", analytic.ranges()
        except InputError as error:
            principle, by_formula = _by_function_principle(this, space.alphas, error)
        predicted = prediction(centre.scenario, formula)
        one, other = (space.defuzzify(ranges) for ranges in (by_formula, by_simulation))
        return FuzzyCost(
            given.policy,
            given.defuzzify,
            inputs,
            tuple(map(_cut, space.alphas, by_formula, by_simulation)),
            principle,
            centre.total().estimate(),
            predicted and predicted.total,
            one and one.mean,
            other and other.estimate(),
            tuple(key for key in inputs if key in analytic.turning | simulated.turning),
            this.run(centre),
            this.warnings,
        )


def _by_function_principle(
    this: Experiment, alphas: list[float], why: InputError
) -> tuple[str | None, list[Any]]:
    """Where the formula cannot price the fixed policy all over a cut, its paper's way may serve."""
    given, policy = this.scenario, this.scenario.policy
    assert policy
    try:
        solver = formula_of(model_of(given), this.options.get("formula"))
        cost = Fuzzy.of(sum(solver.price(given, policy).values()))
    except (InputError, NoSteadyState):
        this.warn([f"There are no analytic cuts: {why if given.model else 'no model is named'}."])
        return None, [None] * len(alphas)
    this.warn(
        [
            "The analytic cuts are by the function principle, which lets a timetable's quantities "
            "follow the rates, while the simulation holds its levels; expect them to differ. The "
            f"formula cannot price those levels throughout: {why.cause}."
        ]
    )
    return "function", [Range(*map(_exactly, cost.cut(alpha))) for alpha in alphas]


def _exactly(cost: float) -> Series:
    return Series(np.array([cost]), exact=True)


class _Space:
    """A scenario's fuzzy inputs: prices, and the rates that change how goods move."""

    def __init__(self, scenario: Scenario, cuts: int) -> None:
        inputs = scenario.fuzzy_inputs()
        self.prices = {key: value for key, value in inputs.items() if key.endswith("_cost")}
        self.rates = {key: value for key, value in inputs.items() if key not in self.prices}
        self.alphas = [index / (cuts - 1) for index in range(cuts)]
        points = cuts + 2 * cuts**2 * len(self.rates)
        check_limit("grid_points", points, f"these cuts take about {points:,} points", "--cuts")
        self.crisp = scenario.crisp()
        if scenario.vendor:  # else a screening cost of 0, at one end, would stop the screening
            self.crisp = self.crisp.with_values(
                {"vendor.reworks": not scenario.vendor.ships_defectives}
            )
        self.priced: Callable[[float, int], Scenario] = cache(self._priced)

    def simulate(
        self, this: Experiment, centre: Measured, spots: list[Spot]
    ) -> list[Priced | NoSteadyState]:
        scenarios = [self._at(self.crisp, spot) for spot in spots]
        found = this.runner.measure_all(scenarios, like=centre) if self.rates else [centre]
        this.warn(text for one in found if isinstance(one, Measured) for text in one.warnings)
        return [
            cache(lambda alpha, end, one=one: one.total(self.priced(alpha, end)))
            if isinstance(one, Measured)
            else one
            for one in found
        ]

    def predict(self, formula: object, spots: list[Spot]) -> list[Priced | NoSteadyState]:
        solver, policy = formula_of(model_of(self.crisp), formula), self.crisp.policy
        assert policy

        def cost(spot: Spot, alpha: float, end: int) -> Series:
            costs = solver.price(self._at(self.priced(alpha, end), spot), policy)
            return _exactly(sum(map(float, costs.values())))

        return [cache(partial(cost, spot)) for spot in spots]

    def defuzzify(self, ranges: list[Any]) -> Series | None:
        bounded = all(isinstance(one, Range) for one in ranges)
        return defuzzified(self.alphas, ranges, self.crisp.defuzzify) if bounded else None

    def _priced(self, alpha: float, end: int) -> Scenario:
        return self.crisp.with_values(
            {k: price.cut(alpha)[end] for k, price in self.prices.items()}
        )

    def _at(self, scenario: Scenario, spot: Spot) -> Scenario:
        return scenario.with_values(dict(zip(self.rates, spot, strict=True)))


def _cut(alpha: float, analytic: object, simulated: Range | NoSteadyState) -> Cut:
    by_formula = (analytic.low.mean, analytic.high.mean) if isinstance(analytic, Range) else None
    if isinstance(simulated, NoSteadyState):
        return Cut(alpha, None, None, str(simulated))
    return Cut(alpha, by_formula, (simulated.low.estimate(), simulated.high.estimate()), "")
