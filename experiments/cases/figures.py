"""The main figures that a command's result declares, laid out for one row of a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from ...measuring.estimates import Estimate
from ...policies.policy import by_party

Figure = float | Estimate | str


@dataclass(frozen=True)
class RowFigures:
    """With several checks or alternatives, each name has that of its own part first."""

    figures: Mapping[str, Figure] = field(default_factory=dict)
    decisions: Mapping[str, Any] = field(default_factory=dict)
    policy: Mapping[str, Any] = field(default_factory=dict)
    """The numbers of each rule. They have the party's name first, unless there is only one."""
    components: Mapping[str, Figure] = field(default_factory=dict)
    of_first_part: Mapping[str, Any] = field(default_factory=dict)
    """Its figures and decisions under their bare names, as a paper would print them."""

    @classmethod
    def read(cls, main: Mapping[str, Any]) -> Self:
        """From the JSON of a `MainFigures`, which is how a worker or a checkpoint gives it."""
        figures, decisions, parts = _figures(main["figures"]), main["decisions"], main["parts"]
        figures.pop("solver", None)  # the reports give it apart from the figures
        for name, part in parts.items():
            prefix = f"{name}." if len(parts) > 1 else ""
            figures |= {prefix + key: one for key, one in _figures(part["figures"]).items()}
            decisions = decisions | {prefix + key: one for key, one in part["decisions"].items()}
        first = next(iter(parts.values()), main)
        bare = _figures(first["figures"]) | first["decisions"]
        policy = _rule_numbers(main["policy"] or {})
        return cls(figures, decisions, policy, _figures(main["components"]), bare)

    def named(self, name: str, result: Mapping[str, Any]) -> float | Estimate | None:
        """What a paper calls `name`: a decision, a cost, or a dotted path in the result's JSON."""
        known = {**self.components, **self.policy, **self.of_first_part}
        known |= {**self.figures, **self.decisions}
        total = known.get("cost", known.get("predicted"))
        if isinstance(total, Estimate):
            known.setdefault("profit", Estimate(-total.mean, total.half_width))
        elif total is not None:
            known.setdefault("profit", -total)
        known = dict.fromkeys(("cost", "total", "total_cost", "tc"), total) | known
        plain = name.lower().replace(" ", "_")
        alike = [value for key, value in known.items() if key.lower() == plain]
        value = _figure(known.get(name, alike[0] if len(alike) == 1 else _dotted(result, name)))
        is_number = isinstance(value, int | float | Estimate) and not isinstance(value, bool)
        return value if is_number else None


def _rule_numbers(policy: Mapping[str, Any]) -> dict[str, Any]:
    rules = by_party(policy)
    return {
        f"{party}.{key}" if len(rules) > 1 else key: value
        for party, rule in rules.items()
        for key, value in rule.items()
        if key != "kind"
    }


def _dotted(node: Any, path: str) -> Any:
    """The keys of the JSON may have dots of their own, as vendor.setup has."""
    items = dict(enumerate(node)) if isinstance(node, list) else node
    for key, item in items.items() if isinstance(items, Mapping) else ():
        if path == str(key):
            return item
        rest = path.removeprefix(f"{key}.")
        if rest != path and (found := _dotted(item, rest)) is not None:
            return found
    return None


def _figures(table: Mapping[str, Any]) -> dict[str, Figure]:
    return {name: _figure(value) for name, value in table.items() if value is not None}


def _figure(value: Any) -> Any:
    is_estimate = isinstance(value, Mapping) and value.keys() >= {"mean", "half_width"}
    return Estimate(value["mean"], value["half_width"]) if is_estimate else value
