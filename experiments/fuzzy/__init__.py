"""A fixed policy's fuzzy cost, by formula and by simulation."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from ...analytic.model import Decision, FormulaName
from ...measuring.estimates import Estimate
from ...measuring.experiment import Experiment, experiment
from ...measuring.formulas import formula_of, is_typed, model_of, prediction
from ...measuring.performance import columns
from ...measuring.records import Run, described
from ...measuring.result import Result, frame
from ...measuring.settings import Options, fewer, whole
from ...measuring.wording import figure, interval, listed
from ...policies import Policy
from ...scenarios import Fuzzy, InputError, NoSteadyState
from ...scenarios.reading import Source
from ...values.errors import located
from .cuts import CutSearch, Range
from .space import Space, exactly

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
    """A defuzzified cost is None if some cut has no steady state, or if no formula applies.

    Examples
    --------
    >>> [cut.alpha for cut in lotsim.fuzzy("screening-rework", cuts=3).cuts]
    [0.0, 0.5, 1.0]
    """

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
        text = f"At the defuzzified inputs the policy costs {centre} per year."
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
    """Find the fuzzy cost of one fixed policy, by formula and by simulation.

    Parameters
    ----------
    scenario
        A file, the name of an example, a table of keys, or a `Scenario`, with fuzzy inputs.
    policy
        The policy to hold fixed. By default it is the one that `simulate` would replay.
    cuts
        The number of alpha-cuts, which must be odd.
    formula, decision
        Which of the model's optima is the policy, as in `simulate`.
    **options
        The `Options` of every experiment, such as `seed` and `replications`.

    Returns
    -------
    FuzzyCost
        The least and the greatest cost in each cut, and the defuzzified cost.

    Examples
    --------
    >>> result = lotsim.fuzzy("screening-rework", cuts=3)
    >>> [cut.alpha for cut in result.cuts]
    [0.0, 0.5, 1.0]
    >>> low, high = result.cuts[0].simulated
    >>> low.mean < result.defuzzified_simulated.mean < high.mean
    True
    """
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
        space, this.runner.length = Space(given, cuts), 0.5
        centre = this.runner.measure(given.crisp())
        this.warn(centre.warnings)
        simulated = CutSearch(
            space.rates,
            space.alphas,
            partial(space.simulate, this, centre),
            partial(space.glance, this, centre),
        )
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
        cause = why if given.model or is_typed(given) else "no model is named"
        this.warn([f"There are no analytic cuts: {cause}."])
        return None, [None] * len(alphas)
    this.warn(
        [
            "The analytic cuts are by the function principle, which lets a timetable's quantities "
            "follow the rates, while the simulation holds its levels; expect them to differ. The "
            f"formula cannot price those levels throughout: {why.cause}."
        ]
    )
    return "function", [Range(*map(exactly, cost.cut(alpha))) for alpha in alphas]


def _cut(alpha: float, analytic: object, simulated: Range | NoSteadyState) -> Cut:
    by_formula = (analytic.low.mean, analytic.high.mean) if isinstance(analytic, Range) else None
    if isinstance(simulated, NoSteadyState):
        return Cut(alpha, None, None, str(simulated))
    return Cut(alpha, by_formula, (simulated.low.estimate(), simulated.high.estimate()), "")
