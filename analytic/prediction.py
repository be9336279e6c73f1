"""The one interface of whatever predicts a cost. `predictors` has the five kinds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

from ..scenarios import Scenario
from ..scenarios.costs import charges, is_price, is_profit
from ..values.errors import InputError
from ..values.extension import FuzzyValue
from ..values.fuzzy import Principle
from .closed_forms import ClosedForm
from .coordination import Coordination
from .curves import Curves
from .exact import Answer, Floor
from .minimum import decisions_at

Warn = Callable[[Iterable[str]], None]


def unwarned(warnings: Iterable[str]) -> None:
    """A `Warn` that drops them."""


def nonlinearity(scenario: Scenario) -> str:
    """Why the defuzzified inputs do not serve for the scenario's `fuzzy_objective`, if they do not.

    A cost is linear in its prices, so their defuzzified values serve for either objective.
    """
    if scenario.fuzzy_objective != "cost":
        return ""
    if keys := [key for key in scenario.fuzzy_inputs() if not is_price(key)]:
        return f"{keys[0]} is no price"
    return "a centroid is not linear in the prices" if scenario.defuzzify == "centroid" else ""


@dataclass(frozen=True)
class Prediction:
    """What a predictor says that a scenario's policy costs per year, at defuzzified inputs."""

    predictor: "Predictor"
    scenario: Scenario
    costs: Mapping[str, float]
    """By ``party.kind``. Beside a `stated_total` there may be only some, or none."""
    stated_total: float | None = None
    decisions: Mapping[str, float] = field(default_factory=dict)
    """Of an optimum: its policy in the predictor's own symbols."""
    closed_forms: tuple[ClosedForm, ...] = ()
    """Of an optimum: the checks of the closed forms that are claimed for it."""
    answer: Answer | None = None
    """An exact solver's service, assumptions and guarantee."""

    @cached_property
    def crisp(self) -> Scenario:
        return self.scenario.crisp()

    @property
    def is_profit(self) -> bool:
        """Whether it counts revenue, or its formula states a profit."""
        file = self.scenario.formula
        terms = file.claim.terms if file and self.predictor.reads_claim else ()
        return is_profit([*terms, *self.costs])

    @property
    def total(self) -> float:
        return math.fsum(self.costs.values()) if self.stated_total is None else self.stated_total

    @property
    def covered(self) -> list[str]:
        """The priced costs that it speaks for. One of them that has no term is predicted to be 0.

        They are all the scenario's, unless the terms make up only part of a stated total.
        """
        rest = self.total - math.fsum(self.costs.values())
        whole = self.stated_total is None or (self.costs and abs(rest) <= 1e-5 * abs(self.total))
        return list(charges(self.scenario)) if whole else []


class Predictor(ABC):
    """Chooses a policy for a scenario, and prices one.

    A kind needs `decide` and `price`. The rest says what else it can do, and by default nothing.
    """

    formula: str
    """What results call it: published, corrected, claim or exact."""
    model: str = ""
    """The built-in model of which it is a formula, if any."""
    reads_claim: ClassVar[bool] = False
    """Whether it reads the scenario's `[claim]`."""

    @abstractmethod
    def decide(self, scenario: Scenario, warn: Warn = unwarned) -> Scenario:
        """The scenario with the best policy. Fuzzy inputs stay fuzzy."""

    @abstractmethod
    def price(self, crisp: Scenario, warn: Warn = unwarned) -> Prediction:
        """The cost of the scenario's policy. Raises `InputError` if it cannot say."""

    def optimum(self, scenario: Scenario, warn: Warn = unwarned) -> Prediction:
        """The best policy, with its price and its decisions."""
        decided = self.decide(scenario, warn)
        priced = self.price(decided.crisp(), warn)
        return replace(priced, scenario=decided, decisions=self.decisions(decided))

    def can_decide(self, scenario: Scenario) -> bool:
        """Whether it has a policy of its own for this scenario."""
        return True

    def with_floor(self, floor: Floor) -> "Predictor":
        """A predictor whose policies give at least this service."""
        if floor:
            raise InputError(
                "is for the exact solvers, but this scenario has a formula, which takes no floor; "
                "use optimize instead",
                floor.option,
            )
        return self

    def versions(self) -> list["Predictor"]:
        """Each formula that has the same source as this one, itself included."""
        return [self]

    def decisions(self, scenario: Scenario) -> dict[str, float]:
        """The scenario's policy in the formula's symbols; empty if it cannot be put so."""
        file = scenario.formula
        return decisions_at(file, file.values()) if file and not file.open else {}

    def check_objective(self, scenario: Scenario) -> None:
        """Refuse a `fuzzy_objective` that it cannot minimise."""
        if why := nonlinearity(scenario):
            cause = (
                f'"cost" needs a formula file, with its fuzzy numbers under [parameters], as {why}'
            )
            paper = f"; {self.model}-{self.formula} is one to start from" if self.model else ""
            raise InputError(cause + paper, "fuzzy_objective")

    def reads_policy(self, scenario: Scenario) -> bool:
        """Whether the scenario's `[policy]` has a say in what `decide` finds."""
        return True

    def reopened(self, scenario: Scenario) -> Scenario:
        """The scenario with nothing decided, so that it can be changed and then decided again."""
        return scenario

    def follows(self, keys: Iterable[str]) -> bool:
        """Whether the prediction can change with some of these dotted keys."""
        return True

    def left_out(self, scenario: Scenario) -> list[str]:
        """A sentence for each thing in the scenario that any of the `versions` ignores."""
        return []

    def simplifications(self, scenario: Scenario) -> list[str]:
        """Warnings of what this one ignores, which nobody can take for limits of the simulation."""
        return []

    def fuzzy_cost(
        self, scenario: Scenario, principle: Principle, warn: Warn = unwarned
    ) -> FuzzyValue | None:
        """The cost of the policy of a fuzzy scenario, if it can give one."""
        return None

    def coordination(
        self, scenario: Scenario, optimum: Prediction, share: float, interest: float | None
    ) -> Coordination | None:
        """The parties' own decisions beside their joint one, if it knows both."""
        return None

    def curves(self, optimum: Prediction) -> Curves | None:
        """The cost around the optimum, if one decision can be varied."""
        return None
