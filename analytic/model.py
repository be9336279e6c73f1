"""What a formula and a model must offer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

from ..policies import Policy
from ..scenarios import Scenario
from ..values.fuzzy import Number

Decision = Literal["joint", "independent"]
FormulaName = Literal["published", "corrected"]
PUBLISHED_ONLY = "In the published formula only: "
PolicyWriter = Callable[[Sequence[int], float], Policy]
"""The policy with these numbers of shipments, and this Q or T."""


@runtime_checkable
class Formula(Protocol):
    """A cost formula that `validate` can check. A user's own is given crisp scenarios."""

    def optimize(self, scenario: Scenario, /) -> Policy:
        """The policy that the formula recommends."""
        ...

    def price(self, scenario: Scenario, policy: Policy, /) -> Number | Mapping[str, Number]:
        """A year's cost of the policy: a total, or costs by name, such as ``vendor.setup``."""
        ...


class PaperFormula(Protocol):
    """A built-in formula. It takes fuzzy scenarios too, and then gives fuzzy costs."""

    def optimize(self, scenario: Scenario, /, decision: Decision = "joint") -> Policy: ...

    def price(self, scenario: Scenario, policy: Policy, /) -> Mapping[str, Number]: ...


@dataclass(frozen=True)
class Model:
    """One paper's system, with the formula that it printed and the one that conserves goods."""

    name: str
    citation: str
    published: PaperFormula
    corrected: PaperFormula
    left_out: Callable[[Scenario], list[str]]
    """A sentence for each thing in the scenario that the formulas ignore, or `PUBLISHED_ONLY`."""
    decisions: Callable[[Scenario, Policy], dict[str, float]]
    """The policy in the paper's symbols, such as n, Q and r."""
    policy_near: Callable[[Scenario, Mapping[str, float]], PolicyWriter] | None = None
    """Writes policies near these decisions of a crisp scenario, with the other decisions held."""
