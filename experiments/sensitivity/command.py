"""The command `sensitivity`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from ...analytic.fuzzy_formulas import objective_of
from ...analytic.model import Decision, FormulaName
from ...analytic.paper_files import parameters_of
from ...analytic.prediction import Warn
from ...analytic.predictors import needs_policy, predicted_total, predictor_of, with_claim
from ...measuring.estimates import Estimate
from ...measuring.experiment import Experiment, experiment
from ...measuring.measured import Measured
from ...measuring.performance import performance
from ...measuring.runner import steady
from ...measuring.settings import Options, fewer
from ...scenarios import InputError, NoSteadyState, Scenario
from ...scenarios.reading import Source
from ...values.errors import listed, located
from ...values.limits import check_limit
from ..fuzzy.policies import fuzzy_policies, origin_of
from .inputs import Input, inputs, read_changes
from .result import Sensitivity, Variant


def sensitivity(
    scenario: Source,
    *,
    by: str | Sequence[float | str] = "-50%,-25%,25%,50%",
    parameter: str | Sequence[str] = (),
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    **options: Unpack[Options],
) -> Sensitivity:
    """Change each parameter in turn, solve again, and simulate the new optimum.

    Parameters
    ----------
    scenario : Scenario, table of keys, path or name of an example
    by : text or sequence
        The changes, as shares of each parameter: ``"-25%,25%"`` or ``[-0.25, 0.25]``.
    parameter : name or sequence of names, optional
        The symbols or dotted keys to change. By default these are the `[parameters]` of a formula
        file, and all the numbers of the vendor and the buyers in another scenario. A built-in
        model also takes the symbols of its paper, and is then solved by way of its formula file.
    formula, decision : optional
        As in `solve`.
    **options
        Those of every experiment, such as `set` and `seed`.

    Returns
    -------
    Sensitivity

    Examples
    --------
    >>> [row] = lotsim.sensitivity("equal-shipments", by="40%", parameter="hb").rows
    >>> row.value, round(row.simulated.mean, 3)
    (7.0, 2008.316)
    """
    with located("--by"):
        changes = read_changes(by)
    chosen = [parameter] if isinstance(parameter, str) else list(parameter)
    names = [name.strip() for text in chosen for name in str(text).split(",")]
    own = {"by": ",".join(f"{100 * change:.12g}%" for change in changes)}
    own |= {"parameter": ",".join(names) or None, "formula": formula, "decision": decision}
    with experiment("sensitivity", scenario, fewer(options), **own) as this:
        if (model := this.scenario.model) and _are_of_the_paper(this.scenario, model, names):
            this.read_model_as_file()
        # The file's formula would not follow a key of the model, but only a symbol.
        formula = this.options.get("formula") if names else this.formula_for_objective()
        moved = inputs(this.scenario, names)
        if idle := [name for name, one in moved.items() if one.value == 0]:
            this.warn([f"A share of 0 is 0, so there are no rows for {listed(idle, 8)}."])
        cases = [(name, change) for name in moved if name not in idle for change in changes]
        if not cases:
            raise InputError("the scenario has no number to change", "--parameter")
        check_limit("grid_points", len(cases), f"the table would have {len(cases):,} rows")
        predictor = predictor_of(this.scenario, formula, decision)
        solves = needs_policy(this.scenario) or predictor.can_decide(this.scenario)
        if not solves:
            this.warn(["No solver fits, so every row follows the scenario's own [policy]."])
        this.warn(predictor.simplifications(this.scenario))
        pairs = [_case(this, "", 0.0, Input({}, None), solves)]
        pairs += [_case(this, name, change, moved[name], solves) for name, change in cases]
        this.allow_for_short_runs(pairs[0][1] or this.scenario, options)
        outcomes = iter(this.runner.measure_all([crisp for _, crisp in pairs if crisp]))
        found = [next(outcomes) if crisp else None for _, crisp in pairs]
        assert found[0]
        base = steady(found[0])
        this.warn(base.warnings)
        rows = [_measured(row, one, base) for (row, _), one in zip(pairs, found, strict=True)]
        if unsettled := [
            _label(row)
            for row, one in zip(rows, found, strict=True)
            if isinstance(one, Measured) and not one.settled
        ]:
            this.warn(
                [f"These runs had not settled, so their costs may be off: {listed(unsettled)}."]
            )
        is_profit = performance(base).cost.has_revenue
        policies = ()
        if predictor.reads_claim and (file := this.scenario.formula):
            decided = this.scenario.at({name: rows[0].decisions[name] for name in file.free})
            policies = fuzzy_policies(this, decided, is_optimum=decision != "independent")
        run = this.run(base)
        return Sensitivity(rows[0], rows[1:], solves, is_profit, run, this.warnings, policies)


def _are_of_the_paper(scenario: Scenario, model: str, names: Sequence[str]) -> bool:
    """Whether some name is a symbol of the model's paper, and the scenario has none of its own."""
    return bool(names) and not scenario.formula and not parameters_of(model).isdisjoint(names)


def _case(
    this: Experiment, name: str, change: float, moved: Input, solves: bool
) -> tuple[Variant, Scenario | None]:
    """A row before its simulation, and what to simulate. Only the base case must succeed."""
    row, notes = Variant(name, change, moved.value and moved.value * (1 + change), {}), list[str]()
    try:
        scenario = this.scenario.with_values(moved.scaled(1 + change))
        crisp, decisions, cost, fuzzy = _decided(scenario, this.options, solves, notes.extend)
        this.runner.check(crisp)
    except (InputError, NoSteadyState) as error:
        if not name:
            raise
        return replace(row, cause=str(error)), None
    new = [note for note in notes if note not in this.notes]
    this.warn(f"With {_label(row)}: {note}" if name else note for note in new)
    row = replace(row, decisions=decisions, policy=crisp.policy, predicted=cost, defuzzified=fuzzy)
    return row, crisp


def _decided(
    scenario: Scenario, options: Mapping[str, Any], solves: bool, warn: Warn
) -> tuple[Scenario, Mapping[str, Any], float | None, float | None]:
    """The crisp scenario with its policy, the decisions behind that, and its predicted cost.

    Last comes the defuzzified cost, if that is what the decisions minimise.
    """
    predictor = predictor_of(scenario, options.get("formula"), options.get("decision"))
    if solves:
        optimum = predictor.optimum(scenario, warn)
        file, cost, fuzzy = optimum.scenario.formula, optimum.total, None
        if file and predictor.reads_claim and origin_of(scenario) != "inputs":
            fuzzy = objective_of(scenario)(file.values())
            cost = predictor.price(optimum.crisp).total
        return optimum.crisp, optimum.decisions, cost, fuzzy
    crisp = with_claim(scenario).crisp()
    return crisp, predictor.decisions(crisp), predicted_total(crisp), None


def _measured(row: Variant, outcome: Measured | NoSteadyState | None, base: Measured) -> Variant:
    if not isinstance(outcome, Measured):
        return replace(row, cause=row.cause or f"no steady state: {outcome}")
    total, before = outcome.total(), base.total()
    effect = (total - before).over(before * (-1 if before.mean < 0 else 1)).estimate()
    return replace(
        row, simulated=total.estimate(), effect=effect if row.parameter else Estimate(0.0, 0.0)
    )


def _label(row: Variant) -> str:
    return f"{row.parameter} {100 * row.change:+g}%" if row.parameter else "the base case"
