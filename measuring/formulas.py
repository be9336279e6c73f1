"""Finding a scenario's formula, and the policy to replay."""

from typing import get_args

from ..analytic.model import PUBLISHED_ONLY, Decision, FormulaName, Model, PaperFormula
from ..analytic.registry import MODELS, find_model
from ..scenarios import Scenario
from ..values.errors import InputError, NoSteadyState, nearest, quoted
from .costs import Cost, predicted_cost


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


def solved(scenario: Scenario, formula: object = None, decision: object = None) -> Scenario:
    """The scenario, with its formula's optimum for a policy."""
    solver = formula_of(model_of(scenario, "a [policy]"), formula)
    return scenario.replace(policy=solver.optimize(scenario, decision_of(decision)))


def simplifications(scenario: Scenario, published: bool) -> list[str]:
    """What the model leaves out, worded so that nobody takes it for a limit of the simulation."""
    return [
        f"The {'published ' * (own != text)}formula simplifies: {own[0].lower()}{own[1:]}"
        for text in model_of(scenario).left_out(scenario)
        if (own := text.removeprefix(PUBLISHED_ONLY)) == text or published
    ]


def prediction(crisp: Scenario, formula: object = None) -> Cost[float] | None:
    """What the formula says the scenario's policy costs; None if it has none or cannot say."""
    if crisp.model is None or crisp.policy is None:
        return None
    solver = formula_of(model_of(crisp), formula)
    try:
        return predicted_cost(solver.price(crisp, crisp.policy))
    except (InputError, NoSteadyState):
        return None
