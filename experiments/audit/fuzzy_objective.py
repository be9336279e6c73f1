"""The audit of what is fuzzy in a formula file, once it has been audited with no spreads."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations
from math import fsum, isclose

import numpy as np

from ...analytic.closed_forms import ClosedForm, closed_forms
from ...analytic.fuzzy_formulas import FuzzyFormula, crisp_cost, minimises_fuzzy_cost, objective_of
from ...analytic.minimum import Minimum, minimise
from ...analytic.predictors import TypedFormula
from ...measuring.estimates import Estimate
from ...measuring.experiment import Experiment
from ...measuring.readings import Alternative, Reading
from ...scenarios import Fuzzy, InputError, NoSteadyState, Scenario
from ...scenarios.formula import FormulaFile, Values
from ...scenarios.formula.claim import WHOLES
from ...scenarios.formula.points import Pointed
from ...scenarios.plain_scenario import FUZZY_OBJECTIVE, FUZZY_PRINCIPLE
from ..fuzzy.held import HeldPolicy
from ..fuzzy.policies import FuzzyPolicy, fuzzy_policies
from .findings import Findings
from .optimum import is_a_miss, summed_up
from .result import Audit, Choice, FuzzyAudit, FuzzyTerm, Optimum, Term
from .trials import Claimed, measure
from .verdicts import EXACT, Comparison, Verdict, outcome, worst_verdict

_SPREADS, _WITH_CHANCE = 6, 2  # settings of the fuzzy numbers, beside the file's own
_WIDEST = 0.2  # of a parameter: how far from it a drawn point can be
_MOST_PAIRED = 10  # fuzzy parameters, among which every pairing is tried
_BASES = "function", "extension", "inputs"
"""What an objective can be: the defuzzified cost by a principle, or the cost at the inputs."""


def with_fuzzy_objective(this: Experiment, result: Audit, findings: Findings) -> Audit:
    """The audit with the checks that need spreads. `findings` are those without any."""
    scenario = this.scenario.with_values(result.reading.settings if result.reading else {})
    file = _file(scenario)
    if not file.claim.terms or not (file.fuzzy_parameters() or file.fuzzy_decisions):
        return result
    try:
        minimum = TypedFormula().minimum(scenario)
    except (InputError, NoSteadyState):
        if minimises_fuzzy_cost(scenario):
            raise
        minimum = None
    start = minimum.values if minimum else findings.study.start.symbols
    decided = scenario.at({name: start[name] for name in file.free})
    policies = fuzzy_policies(this, decided, is_optimum=bool(minimum), always=True)
    own, checks, forms = _Setting(decided, this, findings.study.tolerance), {}, {}
    if file.uses_points or minimises_fuzzy_cost(scenario):
        settings = [
            own,
            *_other_settings(own, findings, _SPREADS if result.exact else _WITH_CHANCE),
        ]
        for term in findings.terms.values() if file.is_defuzzified else ():
            if term.expression and not term.is_quantity and term.name in result.terms:
                checks[term.name] = _check(term, result.terms[term.name], findings, settings)
        terms = {name: _merged(term, checks.get(name), file) for name, term in result.terms.items()}
        result = replace(result, terms=terms)
        if minimum and result.optimum:
            optimum, forms = _with_forms(result.optimum, minimum, findings, settings)
            if checks or minimises_fuzzy_cost(scenario):
                optimum = _optimum(replace(result, optimum=optimum), minimum, own, policies)
            result = replace(result, optimum=optimum)
    return replace(result, fuzzy=FuzzyAudit(own.basis, checks, forms, policies))


class _Setting:
    """The file at some fuzzy numbers, other parameters and decisions. All figures are costs."""

    def __init__(self, decided: Scenario, this: Experiment, tolerance: float) -> None:
        self.scenario, self.this, self.tolerance = decided, this, tolerance
        self.file, self.values = _file(decided), _file(decided).values()
        self.ordinary = _file(decided.without_points())
        self._known: dict[tuple[str, str], Estimate] = {}

    @cached_property
    def held(self) -> HeldPolicy:
        runner = self.this.runner
        return HeldPolicy(self.scenario, runner, partial(measure, runner=runner))

    @property
    def basis(self) -> str:
        """An objective in points is taken to be the defuzzified cost, unless the file says not."""
        default = "cost" if self.file.is_defuzzified else "inputs"
        is_cost = self.file.table.get("fuzzy_objective", default) == "cost"
        return self.scenario.principle if is_cost else "inputs"

    def typed(self, term: Claimed) -> float:
        """A fuzzy decision has no spread here, since the system can take only one value."""
        decided = {name: Pointed.of(self.values[name]) for name in self.file.fuzzy_decisions}
        return objective_of(self.scenario, self._terms(term))(self.file.values(decided))

    def simulated(self, basis: str, term: Claimed | None = None) -> Estimate:
        """A term, or else the total, as this objective means it."""
        if (key := (basis, term.name if term else "")) not in self._known:
            self._known[key] = self._simulated(basis, term)
        return self._known[key]

    def _simulated(self, basis: str, term: Claimed | None) -> Estimate:
        if basis != "extension":
            simulate = self.held.by_function if basis == "function" else self.held.at_inputs
            return simulate(_costs(term))
        return self.held.by_extension(self._formula(term), _costs(term))

    def verdict(self, basis: str, term: Claimed) -> Verdict:
        """Whether the typed term is what this objective makes of the simulated costs."""
        typed, simulated = self.typed(term), self.simulated(basis, term)
        if basis == "extension":  # the few cuts that are simulated miss a little of a curved side
            few, many = (
                self._formula(term).by(basis, self.values, cuts).defuzzified
                for cuts in (self.held.extension_grid().count, 65)
            )
            typed += few - many
        found = self.judged(typed, simulated)
        # Arithmetic can give a symbol two values within one cost, which no simulation does.
        if basis == "function" and found != "holds":
            with suppress(InputError):
                by_hand = self._formula(term).by(basis, self.values).defuzzified
                return "holds" if isclose(typed, by_hand, rel_tol=EXACT) else found
        return found

    def compared(self, term: Claimed, verdict: Verdict) -> Comparison:
        """The typed term beside the simulation. Here a profit is a profit."""
        cost, sign = self.simulated(self.basis, term), -1 if term.names == ("profit",) else 1
        simulated = replace(cost, mean=sign * cost.mean)
        return Comparison(sign * self.typed(term), simulated, verdict, self.values, abs(cost.mean))

    def judged(self, typed: float, simulated: Estimate) -> Verdict:
        margin = self.tolerance * abs(simulated.mean) + 1e-10 * abs(self.held.at_inputs().mean)
        return worst_verdict([outcome(typed, simulated, margin, on_edge=False)])

    def has_pairing(self, falling: Sequence[str], term: Claimed) -> bool:
        """Whether the typed term is its formula with no spreads, at the points in this order."""
        held = {name: self.values[name] for name in self.file.free}
        cost = partial(crisp_cost, self.ordinary, self._terms(term))
        costs = [cost(self.ordinary.values(held | dict(at))) for at in self.held.points(falling)]
        mean = fsum(w * x for w, x in zip(self.held.weights(costs), costs, strict=True))
        return isclose(self.typed(term), mean, rel_tol=EXACT)

    def _terms(self, term: Claimed | None) -> list[str] | None:
        names = _costs(term)
        return names and [name for name in names if name in self.file.claim.terms]

    def _formula(self, term: Claimed | None) -> FuzzyFormula:
        return FuzzyFormula.of_cost(self.ordinary, self._terms(term))


def _costs(term: Claimed | None) -> list[str] | None:
    """Those that a term stands for; None for all."""
    return list(term.names) if term and term.names[0] not in WHOLES else None


def _other_settings(own: _Setting, findings: Findings, count: int) -> Iterator[_Setting]:
    """At points of the audit, each fuzzy parameter gets random and uneven spreads."""
    rng = np.random.default_rng([own.this.runner.settings.seed, *b"spreads"])
    fuzzy, found = own.file.fuzzy_parameters(), 0
    for place in (one.place for one in findings.study.trials[1:] if not one.place.edge):
        changes = {}
        for name, number in fuzzy.items():
            factors = rng.uniform(1 - _WIDEST, 1 + _WIDEST, len(number.outline))
            points = sorted((place.symbols[name] * factors).tolist())
            changes[f"parameters.{name}"] = Fuzzy(*points, levels=number.shape)
        with suppress(InputError, NoSteadyState):
            crisp = {name: x for name, x in place.values.items() if name not in fuzzy}
            setting = _Setting(own.scenario.with_values(changes).at(crisp), own.this, own.tolerance)
            if setting.file.is_defuzzified:
                setting.simulated(setting.basis)
            yield setting
            if (found := found + 1) == count:
                return


def _check(
    term: Claimed, plain: Term, findings: Findings, settings: Sequence[_Setting]
) -> FuzzyTerm:
    """One term of a typed objective. `plain` is its audit with no spreads."""
    own, verdicts = settings[0], dict[_Setting, Verdict]()
    for setting in (one for one in settings if term.applies(one.values)):
        with suppress(InputError, NoSteadyState):
            verdicts[setting] = setting.verdict(own.basis, term)
    zero = findings.verdicts[term.key]
    verdict = worst_verdict(
        [*verdicts.values(), zero, "holds" if len(verdicts) > 1 else "undecided"]
    )
    typed, simulated, sign = None, {}, -1 if term.names == ("profit",) else 1
    if own in verdicts:
        typed = sign * own.typed(term)
        for basis in _BASES:
            with suppress(InputError, NoSteadyState):
                cost = own.simulated(basis, term)
                simulated[basis] = replace(cost, mean=sign * cost.mean)
    failing = sum(one == "fails" for one in verdicts.values())
    check = FuzzyTerm(verdict, zero, len(verdicts), failing, typed, simulated, plain.repair)
    check = replace(check, comparisons=[one.compared(term, x) for one, x in verdicts.items()])
    if verdict != "fails" or zero == "fails":
        return check

    def is_everywhere(holds: Callable[[_Setting], bool]) -> bool:
        with suppress(InputError, NoSteadyState):
            return all(map(holds, verdicts))
        return False

    for basis in (one for one in _BASES if one != own.basis):
        if is_everywhere(lambda one, basis=basis: one.verdict(basis, term) == "holds"):
            return replace(check, reading=_reading(own, basis))
    for falling in _pairings(list(own.file.fuzzy_parameters())):
        if is_everywhere(partial(_is_paired, falling, term)):
            return replace(check, pairing=falling)
    return check


def _pairings(names: list[str]) -> Iterator[tuple[str, ...]]:
    """The parameters that may run from their highest point down, the fewest first."""
    for count in range(len(names) + 1 if len(names) <= _MOST_PAIRED else 2):
        yield from combinations(names, count)


def _is_paired(falling: Sequence[str], term: Claimed, setting: _Setting) -> bool:
    """The formula rules most pairings out, and the simulation confirms the one that is left."""
    if not setting.has_pairing(falling, term):
        return False
    simulated = setting.held.by_pairing(falling, _costs(term))
    return setting.judged(setting.typed(term), simulated) != "fails"


def _reading(own: _Setting, basis: str) -> Reading:
    """The conventions that turn the file's objective into this one."""

    def other(key: str, phrases: Mapping[str, str], old: str, new: str) -> Iterator[Alternative]:
        if old != new:
            yield Alternative(key, phrases[new], {key: new}, phrases[old], key in own.file.table)

    old, new = ("inputs" if one == "inputs" else "cost" for one in (own.basis, basis))
    principle = own.scenario.principle
    return Reading(
        (
            *other("fuzzy_objective", FUZZY_OBJECTIVE.phrases, old, new),
            *other(
                "fuzzy_principle",
                FUZZY_PRINCIPLE.phrases,
                principle,
                principle if basis == "inputs" else basis,
            ),
        )
    )


def _merged(term: Term, check: FuzzyTerm | None, file: FormulaFile) -> Term:
    """The term as it was typed. A repair with no spreads would turn it into the crisp formula."""
    if not check:
        return term
    typed = file.claim.terms.get(term.name, term.expression)
    if typed != term.expression:
        term = replace(term, expression=typed, repair=None, repair_cause=None)
    if check.typed is not None:
        term = replace(term, as_written=check.comparisons[0])
    if term.verdict == "fails":
        return term
    term = replace(term, comparisons=[*term.comparisons, *check.comparisons])
    if check.verdict == "holds":
        return term
    if check.verdict == "undecided":
        return replace(term, verdict="undecided")
    diagnosis, reading = ("reading", check.reading.settings) if check.reading else ("slip", None)
    own = term.as_written
    return replace(
        term, verdict="fails", diagnosis=diagnosis, reading=reading, worst=None, at_optimum=own
    )


def _with_forms(
    optimum: Optimum, minimum: Minimum, findings: Findings, settings: Sequence[_Setting]
) -> tuple[Optimum, dict[str, Reading]]:
    """The closed forms against the file's own objective, and the readings that clear a miss."""
    own, checks = settings[0], list[tuple[Values, ClosedForm]]()
    for setting in settings if optimum.closed_forms else ():
        with suppress(InputError, NoSteadyState):
            cost = objective_of(setting.scenario)
            found = (
                minimum if setting is own else minimise(setting.file, cost, start=setting.values)
            )
            for form in closed_forms(setting.file, found, cost):
                if setting is own or form.agrees or is_a_miss(setting.file, found, form):
                    checks.append((found.values, form))
    forms, readings = [], {}
    for plain in optimum.closed_forms:
        its = [c for c in checks if (c[1].case, c[1].decision) == (plain.case, plain.decision)]
        form = summed_up(findings.study.domain, minimum, its) if its else plain
        forms.append(plain if form.agrees and not plain.agrees else replace(form, region=None))
        if plain.agrees and not form.agrees and not own.file.is_defuzzified:
            others = (_reading(own, basis) for basis in _BASES if basis != own.basis)
            if reading := next((r for r in others if _fits(own, r, form.decision)), None):
                readings[form.decision] = reading
    return replace(optimum, closed_forms=tuple(forms)), readings


def _fits(own: _Setting, reading: Reading, decision: str) -> bool:
    """Whether a closed form is the optimum under this reading."""
    with suppress(InputError, NoSteadyState):
        other = own.scenario.with_values(reading.settings)
        cost, file = objective_of(other), _file(other)
        forms = closed_forms(file, minimise(file, cost, start=own.values), cost)
        return all(form.agrees for form in forms if form.decision == decision)
    return False


def _optimum(
    result: Audit, minimum: Minimum, own: _Setting, policies: Sequence[FuzzyPolicy]
) -> Optimum:
    """The optimum of the file's objective against the best, both simulated as that is meant."""
    assert result.optimum
    plain, cost = result.optimum, None
    try:
        cost = own.simulated(own.basis)
    except (InputError, NoSteadyState) as error:
        plain = replace(plain, cause=f"somewhere within the fuzzy inputs, {error}")
    claimed = Choice(minimum.decisions, minimum.cost, cost)
    found = replace(plain, claimed=claimed, best=claimed, excess=cost and Estimate(0.0, 0.0))
    if not cost or result.verdict == "holds":
        return replace(found, found_by="formula")
    # If the formula is right with no spreads, its own fuzzy optimum is the best policy.
    right = [one.decisions for one in policies if own.basis in one.origins]
    is_right = plain.found_by == "formula" and right
    decisions = right[0] if is_right else plain.best.decisions
    found = replace(found, found_by="repaired formula" if is_right else plain.found_by)
    with suppress(InputError, NoSteadyState):
        moved = own.scenario.at({name: decisions[name] for name in own.file.free})
        least = _Setting(moved, own.this, own.tolerance).simulated(own.basis)
        halves = (cost.half_width or 0.0) + (least.half_width or 0.0)
        if least.mean < cost.mean:
            excess = Estimate(cost.mean - least.mean, halves)
            return replace(found, best=Choice(decisions, None, least), excess=excess)
    return found


def _file(scenario: Scenario) -> FormulaFile:
    assert scenario.formula
    return scenario.formula
