"""The policy that each fuzzy objective gives for a formula file, and what it really costs."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, get_args

from ...analytic.closed_forms import forms_by_case
from ...analytic.fuzzy_formulas import FuzzyFormula
from ...analytic.minimum import decisions_at, minimise
from ...measuring.estimates import Estimate
from ...measuring.experiment import Experiment
from ...scenarios import Fuzzy, InputError, NoSteadyState, Scenario
from ...scenarios.formula import FormulaFile, Values
from ...values.fuzzy import Principle
from ...values.record import Record
from .held import HeldPolicy

Origin = Literal["inputs", "function", "extension", "typed", "closed form", "given"]

_SHORTER = 0.25  # of the usual horizon, as there are many runs


@dataclass(frozen=True)
class FuzzyPolicy(Record):
    """Some decisions, and their defuzzified cost. A profit is a negative cost."""

    origins: tuple[Origin, ...]
    """What they minimise: the cost at the defuzzified inputs, the defuzzified cost by a principle,
    or an objective that is typed in points. Or they come from closed forms, or are given."""
    is_chosen: bool
    decisions: Mapping[str, float]
    fuzzy_decisions: Mapping[str, Fuzzy]
    """The fuzzy numbers that some of the `decisions` stand for."""
    at_defuzzified_inputs: float | None
    predicted: Mapping[Principle, float | None]
    simulated: Estimate | None
    """By the extension principle."""
    cause: str
    """Why nothing was simulated."""


def fuzzy_policies(
    this: Experiment, decided: Scenario, *, is_optimum: bool = True, always: bool = False
) -> tuple[FuzzyPolicy, ...]:
    """The policy of `decided` first, and then its rivals if it `is_optimum` of its objective.

    There are none if all agree and nothing fuzzy is decided, unless they are `always` wanted.
    """
    file = decided.formula
    if not (file and file.claim.terms) or file.open:
        return ()
    values, ordinary = file.values(), decided.without_points()
    fixed = {name: one.fuzzy(values) for name, one in file.decisions.items() if one.is_fuzzy}
    if not (fixed or file.fuzzy_parameters()):
        return ()
    is_optimum = is_optimum and bool(file.free)
    own = {name: values[name] for name in file.free}
    groups: list[tuple[list[Origin], Values, dict[str, Fuzzy]]]
    groups = [([origin_of(decided) if is_optimum else "given"], own, dict(fixed))]
    for origin, found, numbers in _rivals(this, decided, ordinary) if is_optimum else ():
        chosen = {name: found[name] for name in file.free}
        if same := next((group for group in groups if _is_same(group[1], chosen)), None):
            same[0].append(origin)
            same[2].update(numbers)
        else:
            groups.append(([origin], chosen, fixed | numbers))
    if not (always or groups[1:] or groups[0][2]):
        return ()
    length, this.runner.length = this.runner.length, _SHORTER
    policies = tuple(
        _priced(this, ordinary, origins, chosen, numbers, is_chosen=chosen is own)
        for origins, chosen, numbers in groups
    )
    this.runner.length = length
    return policies


def origin_of(scenario: Scenario) -> Origin:
    """What the scenario's own optimum minimises."""
    if scenario.formula and scenario.formula.is_defuzzified:
        return "typed"
    return scenario.principle if scenario.fuzzy_objective == "cost" else "inputs"


def _rivals(
    this: Experiment, decided: Scenario, ordinary: Scenario
) -> Iterator[tuple[Origin, Values, dict[str, Fuzzy]]]:
    """A fuzzy cost is minimised by a descent from the optimum at the defuzzified inputs."""
    file, own = _file(ordinary), origin_of(decided)
    if not file.fuzzy_parameters():
        return
    with suppress(InputError, NoSteadyState):
        start = file.values() if own == "inputs" else minimise(file).values
        if own != "inputs":
            yield "inputs", start, {}
        formula = FuzzyFormula.of_cost(file)
        for principle in (one for one in get_args(Principle) if one != own):
            with suppress(InputError, NoSteadyState):
                yield principle, formula.descended(principle, start), {}
    try:
        values, numbers = _closed_forms(_file(decided), decided.principle)
        if numbers:
            yield "closed form", values, numbers
    except InputError as error:
        this.warn([f"The closed form has no fuzzy value: {error}."])


def _closed_forms(file: FormulaFile, principle: Principle) -> tuple[Values, dict[str, Fuzzy]]:
    """Each on the fuzzy inputs, and then defuzzified. The whole decisions are settled first."""
    values, numbers, forms = file.values(), {}, {}
    for case, own in forms_by_case(file):
        forms |= own if case.applies(values) else {}
    for name in sorted(forms, key=lambda name: not file.decisions[name].whole):
        formula = FuzzyFormula.of(file, f"decisions.{name}.optimum", forms[name])
        found, decision = formula.by(principle, values), file.decisions[name]
        numbers |= {name: found.number} if formula.inputs else {}
        held = {one: values[one] for one in file.free}
        values = file.values(held | {name: decision.rounded(found.defuzzified)})
    return values, numbers


def _priced(
    this: Experiment,
    ordinary: Scenario,
    origins: list[Origin],
    chosen: Mapping[str, float],
    numbers: Mapping[str, Fuzzy],
    *,
    is_chosen: bool,
) -> FuzzyPolicy:
    file = _file(ordinary)
    values, formula = file.values(chosen), FuzzyFormula.of_cost(file)
    at_inputs, predicted, simulated, cause = None, dict.fromkeys(get_args(Principle)), None, ""
    with suppress(InputError):
        at_inputs = file.claim.cost(values)
    for principle in predicted:
        with suppress(InputError):
            predicted[principle] = formula.by(principle, values).defuzzified
    try:
        if file.has_system:
            (held := HeldPolicy(ordinary.at(chosen), this.runner)).check_support()
            simulated = held.by_extension(formula)
    except NoSteadyState as error:
        cause = f"the fuzzy inputs reach a system with no steady state: {error}"
    except InputError as error:
        cause = str(error)
    decisions = decisions_at(file, values)
    return FuzzyPolicy(
        tuple(origins), is_chosen, decisions, numbers, at_inputs, predicted, simulated, cause
    )


def _is_same(one: Mapping[str, float], other: Mapping[str, float]) -> bool:
    return all(math.isclose(one[name], other[name], rel_tol=1e-6) for name in one)


def _file(scenario: Scenario) -> FormulaFile:
    assert scenario.formula
    return scenario.formula
