"""The command `derive`."""

from collections.abc import Mapping
from typing import Any, Unpack

from ...analytic.minimum import minimise
from ...measuring.experiment import Experiment, experiment
from ...measuring.settings import Options
from ...scenarios import Scenario
from ...scenarios.reading import Source
from ...sim.world import is_random
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import Expression
from ...values.expressions.tokens import normal_name
from ..audit.exact import ExactStudy
from ..audit.findings import study_of
from ..audit.laboratory import Tell, Workshop
from ..audit.study import start
from ..audit.trials import Claimed, missing_terms
from .result import UNWRITTEN, Derivation, Derived, DerivedOptimum

_CHANCE = (
    "derive needs a system in which nothing is random, since only then does the simulation give "
    "each cost exactly; to check a formula of your own under chance, use audit"
)
_NO_REPEAT = (
    "derive needs a system that repeats itself, since only then does the simulation give each cost "
    "exactly, and no repeat was found; make each lot a whole number of orders, and the cycles "
    "whole multiples of each other, and leave out dated outages"
)


def derive(scenario: Source, *, tell: Tell | None = None, **options: Unpack[Options]) -> Derivation:
    """Write the cost per year of a system and its policy, term by term, and find its optimum.

    The system is simulated exactly at many values of its symbols. A term is written only if it
    equals the simulation at all of them, and at others that the search has not seen.

    Parameters
    ----------
    scenario : Scenario, table of keys, path or name of an example
        A formula file with a `[policy]` and nothing random. Of a `[claim]`, only `where` is used.
    tell : callable, optional
        Called as the search goes on, each time with a record that has a `sentence`.
    **options
        Those of every experiment, such as `set` and `seed`. The seed chooses the points.

    Returns
    -------
    Derivation

    Examples
    --------
    >>> result = lotsim.derive("lot-for-lot")
    >>> result.terms["vendor.holding"].expression.text
    '=hv*D*q/(2*P)'
    """
    with experiment("derive", scenario, options) as this:
        table = _without_claim(this)
        study = _study(Scenario.read(table), this)
        workshop, domain = Workshop(study, tell), study.domain
        terms = {one.name: _derived(workshop, one) for one in missing_terms(study.trials)}
        if not terms:
            raise InputError("the system has no cost; give its parties some, such as holding_cost")
        texts = {
            name: x.expression.text if x.expression else UNWRITTEN for name, x in terms.items()
        }
        table["claim"] = table.get("claim", {}) | {"components": texts}
        optimum = None
        if domain.file.free and all(term.expression for term in terms.values()):
            optimum = _optimum(table, workshop, this)
        this.warn([*study.notes, *domain.ranges.notes])
        rows = [trial.place.symbols for trial in study.trials]
        return Derivation(
            terms=terms,
            optimum=optimum,
            points=len(rows),
            varied=domain.extent(rows),
            run=this.run(study.start.measured),
            warnings=this.warnings,
            _table=_with_forms(table, optimum.closed_forms if optimum else {}),
        )


def _without_claim(this: Experiment) -> dict[str, Any]:
    """The file's table, with nothing that its writer says of the cost or of the optimum."""
    file = this.scenario.formula
    if not (file and file.symbols.names):
        raise InputError(
            "are required, as the formula is written in their symbols; `lotsim examples "
            "equal-shipments` prints a file to start from",
            "parameters",
        )
    if "policy" not in file.table:
        raise InputError("is required, to say what the formula is to be the cost of", "policy")
    if file.claim.terms:
        this.warn(["The file has a formula already. It was not used, and the new one replaces it."])
    table = this.scenario.to_dict()
    if where := table.pop("claim", {}).get("where"):
        table["claim"] = {"where": where}
    for decision in table.get("decisions", {}).values():
        if isinstance(decision, dict):
            decision.pop("optimum", None)
    return table


def _study(scenario: Scenario, this: Experiment) -> ExactStudy:
    if is_random(scenario.crisp()):
        raise InputError(_CHANCE)
    first = start(scenario, this.runner)
    if first.measured.method != "exact":
        raise InputError(_NO_REPEAT)
    study = study_of(scenario, this.runner, first=first)
    assert isinstance(study, ExactStudy)
    return study


def _derived(workshop: Workshop, term: Claimed) -> Derived:
    """A formula that is right only within the ranges would be quoted as if it were exact."""
    expression, cause = workshop.repair(term)
    return Derived(None if cause else expression, cause)


def _optimum(table: dict[str, Any], workshop: Workshop, this: Experiment) -> DerivedOptimum | None:
    from .optimum import best_values  # it needs SymPy, which is slow to import

    file, study = Scenario.read(table).formula, workshop.study
    assert file
    try:
        minimum = minimise(file)
    except (InputError, NoSteadyState) as error:
        this.warn([f"The formula has no optimum: {error}."])
        return None
    this.warn(minimum.warnings)
    rows = [trial.place.symbols for trial in study.trials[1:] if not trial.place.edge]
    forms = best_values(file, minimum, rows, workshop.words)
    trial = study.attempt(minimum.values)
    return DerivedOptimum(
        minimum.decisions,
        minimum.cost,
        trial and trial.measured.total().mean,
        {name: _form(forms.get(name)) for name in file.decisions if name in file.free},
    )


def _form(expression: Expression | None) -> Derived:
    return Derived(expression, None if expression else "not found")


def _with_forms(table: dict[str, Any], forms: Mapping[str, Derived]) -> dict[str, Any]:
    for name, decision in table.get("decisions", {}).items():
        if (form := forms.get(normal_name(name))) and form.expression:
            decision["optimum"] = form.expression.text
    return table
