"""Finding a formula's own optimum, and then the decisions that are really best."""

from collections.abc import Mapping
from contextlib import suppress
from math import fsum
from typing import NamedTuple

from ...analytic.closed_forms import ClosedForm, closed_forms
from ...analytic.minimum import Minimum, Objective, decisions_at, minimise
from ...measuring.estimates import Estimate
from ...measuring.measured import Measured
from ...measuring.runner import Runner
from ...scenarios import Scenario
from ...scenarios.costs import is_profit
from ...scenarios.formula import FormulaFile, Values
from ...values.errors import InputError, NoSteadyState
from .domain import runnable
from .optimum import Choice, Finder, Optimum
from .terms import Term
from .trials import Study, Trial


class Start(NamedTuple):
    """The file's own point: its claim's minimum, or else some decisions at which it can run."""

    symbols: Values
    measured: Measured
    minimum: Minimum | None
    cause: str = ""
    """Why the point is not the claim's minimum."""


def start(scenario: Scenario, file: FormulaFile, runner: Runner) -> Start:
    """Simulate the file at its own parameters. A wrong formula may have no optimum that can run."""
    if not file.free:
        return Start(symbols := file.values(), runner.measure(runnable(scenario, symbols)), None)
    minimum = None
    try:
        minimum = minimise(file)
        return Start(minimum.values, runner.measure(runnable(scenario, minimum.values)), minimum)
    except (InputError, NoSteadyState) as error:
        for symbols in file.trials():
            with suppress(InputError, NoSteadyState):
                measured = runner.measure(runnable(scenario, symbols))
                return Start(symbols, measured, minimum, str(error))
        raise


def optimum(first: Start, study: Study, terms: Mapping[str, Term]) -> Optimum | None:
    """The claim's optimum against the best: by a right formula, or else by simulation."""
    file, own = study.domain.file, study.trials[0]
    if not file.free:
        return None
    finder: Finder = "formula"
    best, true_cost, repaired_forms = own, _true_cost(terms), ()
    if first.cause or any(term.verdict != "holds" for term in terms.values()):
        found, repaired_forms = _by_formula(study, true_cost)
        finder, best = ("repaired formula", found) if found else ("simulation", study.cheapest())
    cost, least, excess = study.compared(own, best)
    if excess.mean < 0 and not first.cause:  # chance misled the search
        best, least = own, cost
    by_formula = true_cost(best.place.symbols) if true_cost and finder != "simulation" else None
    minimum = first.minimum
    return Optimum(
        minimum and Choice(minimum.decisions, minimum.cost, None if first.cause else cost),
        Choice(decisions_at(file, best.place.symbols), by_formula, least),
        finder,
        None if first.cause else excess if best is not own else Estimate(0.0, 0.0),
        closed_forms(file, minimum) if minimum else (),
        repaired_forms,
        is_profit([*terms, *own.costs]),
        first.cause,
    )


def _true_cost(terms: Mapping[str, Term]) -> Objective | None:
    """The total by terms that hold or were repaired, if those make up the whole."""
    right = {
        name: term.expression if term.verdict == "holds" else term.repair
        for name, term in terms.items()
    }
    for name, sign in (("total", 1), ("profit", -1)):
        if name in right:
            whole = right[name]
            return whole and (lambda values, sign=sign, whole=whole: sign * whole.number(values))
    parts = [part for part in right.values() if part]
    if len(parts) < len(right):
        return None
    return lambda values: fsum(part.number(values) for part in parts)


def _by_formula(
    study: Study, true_cost: Objective | None
) -> tuple[Trial | None, tuple[ClosedForm, ...]]:
    """The optimum of the repaired formula, and the closed forms held against it."""
    file = study.domain.file
    if true_cost:
        with suppress(InputError, NoSteadyState):
            minimum = minimise(file, true_cost)
            trial = study.attempt({name: minimum.values[name] for name in study.domain.names})
            return trial, closed_forms(file, minimum, true_cost)
    return None, ()
