"""Finding a scenario's formula, and the policy to replay."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, get_args

from ..analytic.minimum import Minimum, decisions_at, minimise
from ..analytic.model import PUBLISHED_ONLY, Decision, FormulaName, Model, PaperFormula
from ..analytic.registry import MODELS, find_model
from ..scenarios import Scenario
from ..values.errors import InputError, NoSteadyState, nearest, quoted
from .costs import Cost, predicted_cost

if TYPE_CHECKING:
    from ..analytic.exact import Answer, Floor

Warn = Callable[[Iterable[str]], None]


def model_of(scenario: Scenario, otherwise: str = "") -> Model:
    """The scenario's model. `otherwise` names what would do instead of one."""
    if scenario.model is None:
        unless = f" unless {otherwise} is given" if otherwise else ""
        raise InputError(f"is required{unless}; choose from {', '.join(MODELS)}", "model")
    return find_model(scenario.model)


def formula_of(model: Model, name: object) -> PaperFormula:
    """`name` is published, corrected, or None for corrected."""
    return getattr(model, one_of(name or "corrected", FormulaName, "--formula"))


def decision_of(name: object) -> Decision:
    """`name` is joint, independent, or None for joint."""
    return "joint" if one_of(name or "joint", Decision, "--decision") == "joint" else "independent"


def one_of(name: object, choices: object, key: str) -> str:
    """`name`, if it is among the values of the literal type `choices`."""
    if name not in (known := get_args(choices)):
        raise InputError(f"unknown choice {quoted(name)}; {nearest(name, known)}", key)
    return str(name)


def is_typed(scenario: Scenario) -> bool:
    """Whether the scenario's formula is typed into it, and is not that of a built-in model."""
    file = scenario.formula
    return bool(file and (file.free or (scenario.model is None and file.claim.terms)))


def solved(
    scenario: Scenario, formula: object = None, decision: object = None, warn: Warn | None = None
) -> Scenario:
    """The scenario with the best policy by its own formula, its model or an exact solver.

    `warn` is given any warnings.
    """
    if is_typed(scenario):
        refuse_model_options(formula, decision)
        return at_minimum(scenario, warn)[0]
    if scenario.model is None and not formula and decision_of(decision) == "joint":
        return scenario.replace(policy=exact_answer(scenario, warn=warn).policy)
    solver = formula_of(model_of(scenario), formula)
    return scenario.replace(policy=solver.optimize(scenario, decision_of(decision)))


def needs_policy(scenario: Scenario) -> bool:
    """Whether the scenario has no policy, or one whose numbers are still to be found."""
    return scenario.policy is None or scenario.policy.is_open


def exact_answer(
    scenario: Scenario,
    floor: "Floor | None" = None,
    at_policy: bool = False,
    warn: Warn | None = None,
) -> "Answer":
    """The best policy by the exact solver that fits, or its price of the scenario's policy."""
    from ..analytic.exact import exact_optimum, exact_price  # most runs do not need them

    crisp = scenario.crisp()
    answer = exact_price(crisp) if at_policy else exact_optimum(crisp, floor)
    if warn:
        warn(answer.warnings)
    return answer


def refuse_model_options(formula: object, decision: object) -> None:
    """A typed formula has one version, and one total to minimise."""
    if formula or decision_of(decision) != "joint":
        key = "--formula" if formula else "--decision"
        raise InputError("is for a built-in model, and this scenario has a formula of its own", key)


def at_minimum(scenario: Scenario, warn: Warn | None = None) -> tuple[Scenario, Minimum]:
    """A formula file with its free decisions at the minimum of its claim, and that minimum."""
    file = scenario.formula
    assert file
    if "policy" not in file.table:
        raise InputError("is required, to say what the decisions mean for the goods", "policy")
    minimum = minimise(file)
    decided = scenario.at({name: minimum.decisions[name] for name in file.free})
    if warn:
        warn([*minimum.warnings, *decided.warnings()])
    return decided, minimum


def with_claim(scenario: Scenario, warn: Warn | None = None) -> Scenario:
    """The scenario with a value for each decision, and with its typed claim in numbers.

    Decisions that have no value are solved for. A claim that does not apply there is an error.
    """
    if scenario.formula and scenario.formula.open:
        scenario = solved(scenario, warn=warn)
    if (file := scenario.formula) and file.claim.terms and not scenario.claim:
        file.claim.at(file.values())
    return scenario


def decisions_of(scenario: Scenario) -> dict[str, float]:
    """The scenario's policy in its formula's symbols; empty if it cannot be put so."""
    if (file := scenario.formula) and file.decisions:
        return {} if file.open else decisions_at(file, file.values())
    if scenario.model is None or scenario.policy is None:
        return {}
    try:
        return model_of(scenario).decisions(scenario.crisp(), scenario.policy)
    except InputError:
        return {}


def claimed_cost(scenario: Scenario) -> Cost[float] | None:
    """The scenario's claim as a cost. Components beside a total say nothing of the parties."""
    if not (claim := scenario.claim):
        return None
    cost = predicted_cost(dict(claim.components))
    if claim.total is None:
        return cost
    purchases = cost.total - cost.without_purchases
    return replace(cost, total=claim.total, parties={}, without_purchases=claim.total - purchases)


def simplifications(scenario: Scenario, published: bool) -> list[str]:
    """What the model leaves out, worded so that nobody takes it for a limit of the simulation."""
    if scenario.model is None or is_typed(scenario):
        return []
    return [
        f"The {'published ' * (own != text)}formula simplifies: {own[0].lower()}{own[1:]}"
        for text in model_of(scenario).left_out(scenario)
        if (own := text.removeprefix(PUBLISHED_ONLY)) == text or published
    ]


def prediction(crisp: Scenario, formula: object = None) -> Cost[float] | None:
    """What the formula says the scenario's policy costs; None if it has none or cannot say."""
    if is_typed(crisp):
        return claimed_cost(crisp)
    if crisp.model is None or crisp.policy is None:
        return None
    solver = formula_of(model_of(crisp), formula)
    try:
        return predicted_cost(solver.price(crisp, crisp.policy))
    except (InputError, NoSteadyState):
        return None
