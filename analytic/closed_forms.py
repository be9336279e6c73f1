"""A paper's closed form for a decision, held against the minimum that a search found."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from ..scenarios.formula import FormulaFile, Values
from ..scenarios.formula.claim import Case
from ..values.errors import InputError, NoSteadyState
from ..values.expressions import Expression
from ..values.record import Json, Worded
from .minimum import Minimum, Objective


@dataclass(frozen=True)
class ClosedForm(Worded):
    """What one decision's `optimum` gives when the other decisions are at their best."""

    decision: str
    expression: str
    found: float
    value: float | None
    excess: float | None
    """How much more it costs per year; None if it has no cost, for the reason in `cause`."""
    agrees: bool
    cause: str = ""
    case: str = ""
    """The case of the claim that gives it, if one does."""
    relaxed: bool = False
    """Whether it agrees only once the whole decisions may be any real number."""

    json = Json("verdict", omit=["agrees"], null_if_empty=["case"])

    @property
    def verdict(self) -> str:
        return "agrees" if self.agrees else "differs"


def closed_forms(
    file: FormulaFile, minimum: Minimum, objective: Objective | None = None
) -> tuple[ClosedForm, ...]:
    """A check for each `optimum` of a free decision, and for those of the case that it lies in.

    A whole decision's closed form may be a real number. It is then rounded to the cheaper side.
    """
    check = _Check(file, minimum, objective or file.claim.cost)
    return tuple(
        check.closed_form(name, forms, case.name)
        for case, forms in forms_by_case(file)
        if check.is_inside(case)
        for name in forms
    )


def forms_by_case(file: FormulaFile) -> Iterator[tuple[Case, dict[str, Expression]]]:
    """The closed forms of the free decisions: their own, and then those of each case."""
    own = {name: form for name in file.free if (form := file.decisions[name].optimum)}
    yield file.claim.common, own
    for case in file.claim.cases:
        yield case, {name: form for name, form in case.optima.items() if name in file.free}


@dataclass(frozen=True)
class _Check:
    file: FormulaFile
    minimum: Minimum
    objective: Objective

    def closed_form(self, name: str, forms: Mapping[str, Expression], case: str) -> ClosedForm:
        decision, found, text = (
            self.file.decisions[name],
            self.minimum.values[name],
            str(forms[name]),
        )
        try:
            value = forms[name].number(self.minimum.values)
        except InputError as error:
            return ClosedForm(name, text, found, None, None, False, error.cause, case)
        costs, cause = [], ""
        for tried in {math.floor(value), math.ceil(value)} if decision.whole else {value}:
            try:
                values = self._moved({name: tried})
                self.file.claim.check(values)
                decision.check(values)
                costs.append(self.objective(values))
            except (InputError, NoSteadyState) as error:
                cause = str(error)
        excess = max(min(costs) - self.minimum.cost, 0.0) if costs else None
        as_cheap = excess is not None and excess <= 1e-14 * abs(self.minimum.cost)
        exact = as_cheap or math.isclose(value, found, rel_tol=1e-6)
        relaxed = not exact and self._is_relaxed_optimum(forms)
        cause = "" if costs else cause
        return ClosedForm(name, text, found, value, excess, exact or relaxed, cause, case, relaxed)

    def is_inside(self, case: Case) -> bool:
        """On the border of a case, the optimum is no stationary point, which a closed form is."""
        values, decisions = self.minimum.values, self.file.decisions
        real = [name for name in self.file.free if not decisions[name].discrete]
        if not case.condition:
            return True
        with suppress(InputError):
            moves = [{name: values[name] * x} for name, x in product(real, (1 - 1e-6, 1 + 1e-6))]
            return all(case.applies(self._moved(move)) for move in ({}, *moves))
        return False

    def _is_relaxed_optimum(self, forms: Mapping[str, Expression]) -> bool:
        """Whether the closed forms together are a minimum, if whole decisions may be real."""
        if not any(self.file.decisions[name].whole for name in forms):
            return False
        point: dict[str, float] = {}
        with suppress(InputError, NoSteadyState):
            for _ in range(60 if len(forms) > 1 else 1):  # each may use the others
                for name, form in forms.items():
                    point[name] = form.number(self._moved(point))
            least = self.objective(self._moved(point))
            moves = ({name: point[name] * x} for name, x in product(point, (1 - 1e-4, 1 + 1e-4)))
            around = (self.objective(self._moved(point | move)) for move in moves)
            return least <= self.minimum.cost and all(cost >= least for cost in around)
        return False

    def _moved(self, changes: Mapping[str, float]) -> Values:
        """The minimum with other decisions, and with the parameters that follow from them."""
        derived = self.file.symbols.following(changes) - set(self.file.free)
        held = {name: x for name, x in self.minimum.values.items() if name not in derived}
        return self.file.values(held | {**changes})
