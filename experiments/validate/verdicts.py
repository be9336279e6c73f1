"""Whether a predicted cost holds: an equivalence test on the total and on each component."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ...measuring.costs import Cost
from ...measuring.estimates import Estimate
from ...measuring.performance import Performance
from ...measuring.wording import figure, interval, listed, percent
from ...policies import Policy

Verdict = Literal["agrees", "differs", "undecided"]


@dataclass(frozen=True)
class Line:
    """One cost. `difference` is simulated less predicted."""

    predicted: float
    simulated: Estimate
    difference: Estimate
    verdict: Verdict

    def to_dict(self) -> dict[str, Any]:
        return {
            "predicted": self.predicted,
            "simulated": self.simulated.to_dict(),
            "difference": self.difference.to_dict(),
            "verdict": self.verdict,
        }


def judge(predicted: float, simulated: Estimate, margin: float, settled: bool = True) -> Line:
    """Agrees if the difference's whole interval is within `margin`; differs if none of it is."""
    gap = Estimate(simulated.mean - predicted, simulated.half_width)
    if not settled:
        return Line(predicted, simulated, gap, "undecided")
    if -margin <= gap.low and gap.high <= margin:
        return Line(predicted, simulated, gap, "agrees")
    outside = gap.low > margin or gap.high < -margin
    return Line(predicted, simulated, gap, "differs" if outside else "undecided")


@dataclass(frozen=True)
class Check:
    """One formula against the simulation of its policy."""

    formula: str
    """published, corrected, or claim for the user's own."""
    decisions: Mapping[str, float]
    predicted: Cost[float]
    performance: Performance
    margin: float
    """The tolerance, in money a year."""
    total: Line
    components: Mapping[str, Line]

    @property
    def policy(self) -> Policy:
        return self.performance.policy

    @property
    def simulated(self) -> Cost[Estimate]:
        return self.performance.cost

    @property
    def verdict(self) -> Verdict:
        """The worst of all its lines: errors that cancel are still errors."""
        found = {line.verdict for line in (self.total, *self.components.values())}
        return (
            "differs" if "differs" in found else "undecided" if "undecided" in found else "agrees"
        )

    @property
    def sentence(self) -> str:
        """What differs, and by how much."""
        who = "The claim" if self.formula == "claim" else f"The {self.formula} formula"
        total, gap = self.total, self.total.difference
        size = percent(gap.mean, total.predicted)
        side = "more" if gap.mean > 0 else "less"
        tail = f"which is {figure(abs(gap.mean), 4)} ({size}) {side}"
        if self._is_rounding(total):
            tail = "the same"
        elif not gap.excludes_zero and gap.half_width is not None:
            tail = "a gap that chance can explain"
        text = (
            f"{who} {'is undecided' if self.verdict == 'undecided' else self.verdict}: it predicts "
            f"{figure(total.predicted)} a year, and the simulation gives "
            f"{interval(total.simulated)}, {tail}."
        )
        if self.verdict == "undecided":
            return f"{text} A longer run, or a smaller --precision, may settle it."
        lines = sorted(self.components.items(), key=lambda item: -abs(item[1].difference.mean))
        if apart := [item for item in lines if item[1].verdict == "differs"]:
            return f"{text} In the simulation, {_gaps(apart)}."
        small = [
            (name, line)
            for name, line in lines
            if abs(line.difference.mean) > 2 * (line.difference.half_width or 0)
            and abs(line.difference.mean) > 0.02 * self.margin
        ]
        return f"{text} Within the tolerance, {_gaps(small)}." if small else text

    @property
    def caveat(self) -> str:
        """A warning, if it agrees only because purchases widen the margin."""
        whole, rest = self.total.simulated.mean, self.simulated.without_purchases.mean
        if self.verdict != "agrees" or not 0 < rest < whole:
            return ""
        gap = self.total.difference
        if judge(0.0, gap, self.margin * rest / whole).verdict != "differs":
            return ""
        return (
            f"Purchases are {percent(whole - rest, whole)} of the total, and so widen the "
            f"tolerance: the {self.formula} cost is off by {percent(gap.mean, rest)} of the rest."
        )

    def to_dict(self) -> dict[str, Any]:
        measured = self.performance.to_dict()
        return {
            "formula": self.formula,
            "policy": measured["policy"],
            "decisions": dict(self.decisions),
            "predicted": self.predicted.to_dict(),
            "simulated": measured["cost"],
            "verdict": self.verdict,
            "margin": self.margin,
            "total": self.total.to_dict(),
            "components": {name: line.to_dict() for name, line in self.components.items()},
            "sentence": self.sentence,
            "service": measured["service"],
            "run": measured["run"],
        }

    def _is_rounding(self, line: Line) -> bool:
        return abs(line.difference.mean) <= 1e-8 * abs(self.total.simulated.mean)


def _gaps(lines: list[tuple[str, Line]]) -> str:
    return listed(
        f"{name} is {figure(abs(line.difference.mean), 4)} "
        + ("higher" if line.difference.mean > 0 else "lower")
        for name, line in lines
    )
