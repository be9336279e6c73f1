"""A paper's closed form for a decision, held against the minimum that a search found."""

import math
from dataclasses import dataclass

from ..scenarios.formula import FormulaFile
from ..values.errors import InputError, NoSteadyState
from ..values.record import Json, Record
from .minimum import Minimum, Objective


@dataclass(frozen=True)
class ClosedForm(Record):
    """What one decision's `optimum` gives when the other decisions are at their best."""

    decision: str
    expression: str
    found: float
    value: float | None
    excess: float | None
    """How much more it costs per year; None if it has no cost, for the reason in `cause`."""
    agrees: bool
    cause: str = ""

    json = Json("verdict", omit=["agrees"])

    @property
    def verdict(self) -> str:
        return "agrees" if self.agrees else "differs"

    @property
    def sentence(self) -> str:
        name = f"The closed form for {self.decision}"
        if self.value is None:
            return f"{name} has no value: {self.cause}."
        if self.agrees:
            return f"{name} gives the optimum."
        text = f"{name} gives {self.value:.7g}, but the optimum is {self.found:.7g}"
        if self.excess is None:
            return f"{text}; it is not feasible: {self.cause}."
        return f"{text}; it costs {self.excess:,.6g} more per year."


def closed_forms(
    file: FormulaFile, minimum: Minimum, objective: Objective | None = None
) -> tuple[ClosedForm, ...]:
    """A check for each free decision that has an `optimum`.

    A whole decision's closed form may be a real number. It is then rounded to the cheaper side.
    """
    checked = (name for name in file.free if file.decisions[name].optimum)
    return tuple(_check(file, name, minimum, objective or file.claim.cost) for name in checked)


def _check(file: FormulaFile, name: str, minimum: Minimum, objective: Objective) -> ClosedForm:
    decision, found, value = file.decisions[name], minimum.values[name], None
    text, costs, cause = str(decision.optimum), [], ""
    # Parameters that follow from this decision are worked out again; all else stays.
    derived = file.symbols.following([name]) - set(file.free)
    held = {one: x for one, x in minimum.values.items() if one not in derived}
    try:
        value = decision.number("optimum", minimum.values)
    except InputError as error:
        return ClosedForm(name, text, found, None, None, False, error.cause)
    for tried in {math.floor(value), math.ceil(value)} if decision.whole else {value}:
        try:
            values = file.values(held | {name: tried})
            file.claim.check(values)
            decision.check(values)
            costs.append(objective(values))
        except (InputError, NoSteadyState) as error:
            cause = str(error)
    excess = max(min(costs) - minimum.cost, 0.0) if costs else None
    as_cheap = excess is not None and excess <= 1e-14 * abs(minimum.cost)
    agrees = as_cheap or math.isclose(value, found, rel_tol=1e-6)
    return ClosedForm(name, text, found, value, excess, agrees, "" if costs else cause)
