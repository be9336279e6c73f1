"""A formula's fuzzy cost, for a command that can go on without one."""

from ...analytic.prediction import Predictor
from ...measuring.experiment import Experiment
from ...scenarios import InputError, NoSteadyState, Scenario
from ...values.extension import FuzzyValue
from ...values.fuzzy import Principle


def fuzzy_cost_of(
    this: Experiment, predictor: Predictor, decided: Scenario, principle: Principle | None = None
) -> FuzzyValue | None:
    """By the scenario's principle, unless one is given.

    If there is none, that is an error where the scenario asks for it, and a warning elsewhere.
    """
    if not decided.fuzzy_inputs():
        return None
    principle = principle or decided.principle
    is_asked = decided.fuzzy_principle or decided.fuzzy_objective == "cost"
    try:
        return predictor.fuzzy_cost(decided, principle, this.warn)
    except (InputError, NoSteadyState) as error:
        if is_asked and principle == decided.principle and isinstance(error, InputError):
            raise
        this.warn([f"There is no fuzzy cost by the {principle} principle: {error}."])
        return None
