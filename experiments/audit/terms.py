"""What the audit found about one term."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isfinite, isnan
from typing import Any

from ...measuring.wording import figure, interval
from ...values.expressions import Expression, to_text
from ...values.expressions.editing import difference, size
from .region import Region
from .verdicts import Reading, Verdict, error_size


@dataclass(frozen=True)
class WorstCase:
    """The point at which a term is furthest off. `settings` are the dotted keys that lead there."""

    values: Mapping[str, float]
    reading: Reading
    settings: Mapping[str, Any]
    set_line: str
    command: str

    def to_dict(self) -> dict[str, Any]:
        where = {"values": dict(self.values), "settings": dict(self.settings)}
        return where | {"set": self.set_line, "command": self.command} | reading_dict(self.reading)


def reading_dict(reading: Reading) -> dict[str, Any]:
    """JSON has no NaN and no infinity, so those become null."""
    known = not isnan(reading.predicted)
    return {
        "predicted": reading.predicted if known else None,
        "simulated": reading.simulated.to_dict(),
        "difference": reading.difference.to_dict() if known else None,
        "relative_error": reading.error if known and isfinite(reading.error) else None,
    }


@dataclass(frozen=True)
class Term:
    """`expression` is None for a cost that the claim leaves out. Each point has a reading."""

    name: str
    expression: Expression | None
    verdict: Verdict
    readings: Sequence[Reading]
    worst: WorstCase
    region: Region | None
    repair: Expression | None

    def count(self, outcome: str) -> int:
        """At how many points the term had this outcome."""
        return sum(reading.outcome == outcome for reading in self.readings)

    @property
    def where(self) -> str:
        """Where a failing term fails, in words."""
        if self.region:
            return f"only for {self.region}"
        if not (self.count("holds") or self.count("undecided")):
            return "at every point"
        return f"at {self.count('fails')} of {len(self.readings)} points"

    @property
    def change(self) -> str:
        """The one part that the repair changes, if that is much less than the whole term."""
        if self.expression and self.repair:
            old, new = difference(self.expression.tree, self.repair.tree)
            if 3 * size(new) <= 2 * size(self.repair.tree):
                return f"write {to_text(new)} in place of {to_text(old)}"
        return ""

    def sentence(self, own_point: str) -> str:
        """For a term that fails: where, by how much, and what it should be."""
        name = self.name if "." in self.name else f"The {self.name}"
        own, worst = self.readings[0], self.worst.reading
        errors = [one.error for one in self.readings if one.outcome == "fails"]
        if not self.expression:
            amount = interval((own if own.outcome == "fails" else worst).simulated)
            how = (
                f"It is {amount} per year {own_point}."
                if own.outcome == "fails"
                else f"It can be {amount}."
            )
            text = f"{name} is missing from the claim. {how}"
        elif len(errors) > 1 and all(abs(error - errors[0]) < 1e-6 for error in errors):
            text = f"{name} fails {self.where}: it {_gap(worst)}."
        elif own.outcome == "fails" and own.severity < worst.severity:
            gaps = f"It {_gap(own)} {own_point}, and at worst it {_gap(worst)}."
            text = f"{name} fails {self.where}. {gaps}"
        else:
            text = f"{name} fails {self.where}. At worst it {_gap(worst)}."
        return f"{text} It should be {to_text(self.repair.tree)}." if self.repair else text

    def to_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "expression": self.expression and self.expression.text,
            "missing": self.expression is None,
            "failing_points": self.count("fails"),
            "undecided_points": self.count("undecided"),
            "region": self.region and str(self.region),
            "worst": self.worst.to_dict(),
            "at_optimum": reading_dict(self.readings[0]),
            "repair": self.repair and self.repair.text,
            "change": self.change or None,
        }


def _gap(reading: Reading) -> str:
    if isnan(reading.predicted):
        return "has no value"
    if not isfinite(reading.error):
        return f"gives {figure(reading.predicted)} where the simulation gives 0"
    return f"is {error_size(reading.error)} too {'high' if reading.error > 0 else 'low'}"
