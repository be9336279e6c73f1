"""The five things that predict a cost, and which of them a scenario asks for."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from ..policies import Policy
from ..scenarios import Scenario
from ..scenarios.costs import cost_names
from ..scenarios.formula import FormulaFile
from ..scenarios.keys import is_symbol
from ..values import units
from ..values.errors import InputError, NoSteadyState, located, nearest, one_of, quoted
from ..values.extension import CutGrid, FuzzyValue, boxes_of, extremes
from ..values.fuzzy import Fuzzy, Principle, Shape, defuzzify
from ..values.limits import check_limit
from .closed_forms import closed_forms
from .coordination import Coordination, Outcome, coordinate, shared_out
from .curves import Curves, claim_curves, model_curves
from .exact import Floor, exact_optimum, exact_price
from .fuzzy_formulas import FuzzyFormula, broken_conditions, minimises_fuzzy_cost, objective_of
from .independent import independent_minimum, terms_by_party
from .minimum import Minimum, minimise
from .model import PUBLISHED_ONLY, Decision, Formula, FormulaName, Model, PaperFormula
from .prediction import Prediction, Predictor, Warn, unwarned
from .registry import MODELS, find_model

_MODEL_CUTS = 5  # as in the command `fuzzy`, since a model prices one spot at a time


@dataclass(frozen=True)
class PaperModel(Predictor):
    """The published or the corrected formula of a built-in model."""

    model: str
    formula: str = "corrected"
    decision: Decision = "joint"

    @property
    def _model(self) -> Model:
        return MODELS[self.model]

    @property
    def _formula(self) -> PaperFormula:
        return getattr(self._model, self.formula)

    def decide(self, scenario: Scenario, warn: Warn = unwarned) -> Scenario:
        self.check_objective(scenario)
        return scenario.replace(policy=self._formula.optimize(scenario, self.decision))

    def price(self, crisp: Scenario, warn: Warn = unwarned) -> Prediction:
        costs = self._formula.price(crisp, _policy(crisp))
        return Prediction(self, crisp, {name: float(cost) for name, cost in costs.items()})

    def versions(self) -> list[Predictor]:
        return [replace(self, formula=formula) for formula in ("published", "corrected")]

    def decisions(self, scenario: Scenario) -> dict[str, float]:
        try:
            return self._model.decisions(scenario.crisp(), _policy(scenario))
        except InputError:
            return {}

    def reads_policy(self, scenario: Scenario) -> bool:
        return False

    def reopened(self, scenario: Scenario) -> Scenario:
        return scenario.replace(policy=None)

    def left_out(self, scenario: Scenario) -> list[str]:
        return self._model.left_out(scenario)

    def simplifications(self, scenario: Scenario) -> list[str]:
        found = []
        for text in self.left_out(scenario):
            if not text.startswith(PUBLISHED_ONLY):
                found.append(f"The formula simplifies: {text[0].lower()}{text[1:]}")
            elif self.formula == "published":
                found.append(text.replace(PUBLISHED_ONLY, "The published formula simplifies: "))
        return found

    def fuzzy_cost(
        self, scenario: Scenario, principle: Principle, warn: Warn = unwarned
    ) -> FuzzyValue:
        if principle == "extension":
            return self._true_range(scenario)
        # A model knows fuzzy keys, but not fuzzy parameters, which may stand in several keys.
        symbols = scenario.formula.fuzzy_parameters() if scenario.formula else {}
        check_limit("grid_points", 2 ** len(symbols), f"{len(symbols)} parameters are fuzzy")

        @cache
        def total(corner: tuple[float, ...]) -> Fuzzy:
            one = scenario.at(dict(zip(symbols, corner, strict=True)))
            return Fuzzy.of(sum(self._formula.price(one, _policy(scenario)).values()))

        def ends(alpha: float) -> list[float]:
            corners = product(*(one.cut(alpha) for one in symbols.values()))
            return [x for corner in corners for x in total(corner).cut(alpha)]

        shape = Shape.common(scenario.fuzzy_inputs().values())
        number = shape.around({alpha: ends(alpha) for alpha in shape.alphas})
        return FuzzyValue.of(Fuzzy.of(number), scenario.defuzzify)

    def _true_range(self, scenario: Scenario) -> FuzzyValue:
        inputs, crisp = scenario.fuzzy_inputs(), scenario.crisp()

        @cache
        def total(spot: tuple[float, ...]) -> float:
            return self.price(crisp.with_values(dict(zip(inputs, spot, strict=True)))).total

        grid = CutGrid(Shape.common(inputs.values()), _MODEL_CUTS)
        over_spots = partial(np.apply_along_axis, lambda spot: total(tuple(spot.tolist())), -1)
        found = extremes(over_spots, boxes_of(list(inputs.values()), grid.alphas))
        return grid.value(found.values, scenario.defuzzify)

    def coordination(
        self, scenario: Scenario, optimum: Prediction, share: float, interest: float | None
    ) -> Coordination:
        known: dict[Decision, Policy] = {self.decision: _policy(optimum.scenario)}
        return coordinate(self._formula, scenario, share, interest, known=known)

    def curves(self, optimum: Prediction) -> Curves | None:
        return model_curves(self._model, self._formula, optimum.crisp, optimum.decisions)


@dataclass(frozen=True)
class TypedFormula(Predictor):
    """The claim of a formula file, which is minimised over its decisions."""

    decision: Decision = "joint"
    formula, reads_claim = "claim", True

    def decide(self, scenario: Scenario, warn: Warn = unwarned) -> Scenario:
        return self._at_minimum(scenario, warn)[0]

    def price(self, crisp: Scenario, warn: Warn = unwarned) -> Prediction:
        if not (claim := with_claim(crisp).claim):
            raise InputError("the scenario has no [claim]")
        return Prediction(self, crisp, dict(claim.components), claim.total)

    def optimum(self, scenario: Scenario, warn: Warn = unwarned) -> Prediction:
        decided, minimum = self._at_minimum(scenario, warn)
        is_joint = self.decision == "joint"  # which is what a closed form is for
        checks = closed_forms(_file(decided), minimum, objective_of(scenario)) if is_joint else ()
        priced = self.price(decided)
        return replace(priced, decisions=minimum.decisions, closed_forms=checks)

    def can_decide(self, scenario: Scenario) -> bool:
        return bool(_file(scenario).free)

    def reopened(self, scenario: Scenario) -> Scenario:
        return scenario.replace(policy=None) if _file(scenario).decisions else scenario

    def follows(self, keys: Iterable[str]) -> bool:
        return any(map(is_symbol, keys))

    def fuzzy_cost(
        self, scenario: Scenario, principle: Principle, warn: Warn = unwarned
    ) -> FuzzyValue | None:
        if not (file := _file(scenario)).fuzzy_parameters():
            return None
        warn(broken_conditions(file, values := file.values()))
        return FuzzyFormula.of_cost(file).by(principle, values)

    def coordination(
        self, scenario: Scenario, optimum: Prediction, share: float, interest: float | None
    ) -> Coordination | None:
        if not ((file := _file(scenario)).has_deciders and file.has_system):
            return None

        def outcome(decision: Decision) -> Outcome:
            own = optimum if decision == self.decision else TypedFormula(decision).optimum(scenario)
            values = _file(own.scenario).values()
            costs = dict.fromkeys(["vendor", *(buyer.name for buyer in scenario.buyers)], 0.0)
            for party, names in terms_by_party(file).items():
                costs[party] = objective_of(scenario, names)(values)
            return Outcome(_policy(own.scenario), costs, own.decisions)

        share = share if scenario.vendor else 1.0
        return shared_out(optimum.crisp, outcome("independent"), outcome("joint"), share, interest)

    def curves(self, optimum: Prediction) -> Curves | None:
        scenario = optimum.scenario
        return claim_curves(_file(scenario), optimum.decisions, objective_of(scenario))

    def minimum(self, scenario: Scenario) -> Minimum:
        """The least of the scenario's objective, jointly or with each party for itself."""
        file = _file(scenario)
        if self.decision == "independent":
            cost_of = partial(objective_of, scenario)
            return independent_minimum(file, cost_of, objective_of(scenario))
        return minimise(file, objective_of(scenario) if minimises_fuzzy_cost(scenario) else None)

    def _at_minimum(self, scenario: Scenario, warn: Warn) -> tuple[Scenario, Minimum]:
        file = _file(scenario)
        if file.has_system and "policy" not in file.table:
            raise InputError("is required, to say what the decisions mean for the goods", "policy")
        minimum = self.minimum(scenario)
        decided = scenario.at({name: minimum.decisions[name] for name in file.free})
        warn([*minimum.warnings, *decided.warnings()])
        return decided, minimum


class StatedCost(Predictor):
    """The numbers under `[claim]`, which are for the scenario's own policy."""

    formula, reads_claim = "claim", True

    def decide(self, scenario: Scenario, warn: Warn = unwarned) -> Scenario:
        return scenario

    def price(self, crisp: Scenario, warn: Warn = unwarned) -> Prediction:
        assert crisp.claim
        with located("claim.components"):
            costs = _known_costs(crisp, dict(crisp.claim.components))
        return Prediction(self, crisp, costs, crisp.claim.total)


@dataclass(frozen=True)
class ExactSolvers(Predictor):
    """For each independent part of a scenario, the exact solver that fits it."""

    floor: Floor = field(default_factory=Floor)
    formula = "exact"

    def decide(self, scenario: Scenario, warn: Warn = unwarned) -> Scenario:
        return self.optimum(scenario, warn).scenario

    def price(self, crisp: Scenario, warn: Warn = unwarned) -> Prediction:
        answer = exact_price(crisp)
        warn(answer.warnings)
        return Prediction(self, crisp, answer.costs, answer=answer)

    def optimum(self, scenario: Scenario, warn: Warn = unwarned) -> Prediction:
        self.check_objective(scenario)
        answer = exact_optimum(scenario.crisp(), self.floor)
        warn(answer.warnings)
        decided = scenario.replace(policy=answer.policy)
        return Prediction(self, decided, answer.costs, decisions=answer.decisions, answer=answer)

    def can_decide(self, scenario: Scenario) -> bool:
        try:
            return bool(exact_optimum(scenario.crisp(), self.floor))
        except InputError:
            return False

    def with_floor(self, floor: Floor) -> Predictor:
        return ExactSolvers(floor)

    def reads_policy(self, scenario: Scenario) -> bool:
        """Of a complete policy, they keep only the review periods."""
        return needs_policy(scenario)

    def fuzzy_cost(self, scenario: Scenario, principle: Principle, warn: Warn = unwarned) -> None:
        warn(["The fuzzy inputs are defuzzified here; `lotsim fuzzy` gives the fuzzy cost."])


@dataclass(frozen=True)
class OwnFormula(Predictor):
    """A user's object with `optimize` and `price`. It is given crisp scenarios."""

    given: Formula
    formula = "claim"

    def decide(self, scenario: Scenario, warn: Warn = unwarned) -> Scenario:
        crisp = scenario.crisp()
        with located("formula.optimize()"):
            policy = Policy.read(self.given.optimize(crisp))
        return crisp.replace(policy=policy)

    def price(self, crisp: Scenario, warn: Warn = unwarned) -> Prediction:
        price = self.given.price(crisp, _policy(crisp))
        with located("formula.price()"):
            if isinstance(price, Mapping):
                return Prediction(self, crisp, _known_costs(crisp, price))
            return Prediction(self, crisp, {}, units.number(defuzzify(price, crisp.defuzzify)))


def predictor_of(scenario: Scenario, formula: object = None, decision: object = None) -> Predictor:
    """What solves the scenario: its own formula, or else the exact solvers."""
    return formula_of(scenario, formula, decision) or ExactSolvers()


def formula_of(
    scenario: Scenario, formula: object = None, decision: object = None
) -> Predictor | None:
    """The formula that is typed into the scenario, or else that of its model, if it has either.

    `formula` and `decision` are a command's options, and None if they were not given.
    """
    decides: Any = one_of(decision or "joint", Decision, "--decision")
    asks_for_model = formula or decides != "joint"
    file = scenario.formula
    if file and (file.free or (scenario.model is None and file.claim.terms)):
        if formula:
            cause = "is for a built-in model, and this scenario has a formula of its own"
            raise InputError(cause, "--formula")
        return TypedFormula(decides)
    if scenario.model is not None:
        name = find_model(scenario.model).name
        return PaperModel(name, one_of(formula or "corrected", FormulaName, "--formula"), decides)
    if asks_for_model:
        raise InputError(f"is required; choose from {', '.join(MODELS)}", "model")
    return None


def predictors_to_check(scenario: Scenario, formula: object, decision: object) -> list[Predictor]:
    """Everything that predicts a decided scenario's cost, or else the `formula` that is given."""
    if not isinstance(formula, str | None):
        if not isinstance(formula, Formula):
            raise InputError("must be a name, or an object with optimize() and price()", "formula")
        return [OwnFormula(formula)]
    has_choice = formula or scenario.model or scenario.formula
    own = formula_of(scenario, formula, decision) if has_choice else None
    stated: list[Predictor] = [StatedCost()] if scenario.claim else []
    if own is None:
        return stated or [ExactSolvers()]
    if own.reads_claim:
        return stated
    return [own] if formula else [*own.versions(), *stated]


def needs_policy(scenario: Scenario) -> bool:
    """Whether the scenario has no policy, or one whose numbers are still to be found."""
    return scenario.policy is None or scenario.policy.is_open


def with_claim(scenario: Scenario, warn: Warn = unwarned, decision: object = None) -> Scenario:
    """The scenario with a value for each decision, and with its typed claim in numbers.

    Decisions that have no value are solved for. A claim that does not apply there is an error.
    """
    if scenario.formula and (scenario.formula.open or (decision and scenario.formula.free)):
        scenario = predictor_of(scenario, None, decision).decide(scenario, warn)
    if (file := scenario.formula) and file.claim.terms and not scenario.claim:
        file.claim.at(file.values())
    return scenario


def predicted_total(crisp: Scenario, formula: object = None) -> float | None:
    """What the scenario's formula says that its policy costs; None if it has none or cannot say."""
    if own := formula_of(crisp, formula):
        with suppress(InputError, NoSteadyState):
            return own.price(crisp).total
    return None


def _policy(scenario: Scenario) -> Policy:
    if scenario.policy is None:
        raise InputError("is required", "policy")
    return scenario.policy


def _file(scenario: Scenario) -> FormulaFile:
    assert scenario.formula
    return scenario.formula


def _known_costs(scenario: Scenario, costs: Mapping[str, Any]) -> dict[str, float]:
    names = cost_names(scenario)
    if unknown := costs.keys() - set(names):
        name = min(unknown, key=str)
        raise InputError(f"no cost is named {quoted(name)}; {nearest(name, names)}")
    return {name: units.number(defuzzify(costs[name], scenario.defuzzify)) for name in costs}
