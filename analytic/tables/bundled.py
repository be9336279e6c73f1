"""A paper's data."""

import tomllib

from ...scenarios import Scenario
from ...scenarios.reading import example_texts


def example(name: str) -> Scenario:
    """The bundled scenario. Unlike `load`, never a user's file that has the same name."""
    return Scenario.read(tomllib.loads(example_texts()[name]))
