"""One formula against the simulation of its policy, and the words for the outcome."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...measuring.costs import Cost
from ...measuring.estimates import Estimate
from ...measuring.performance import Performance
from ...measuring.verdicts import Verdict, worst
from ...measuring.wording import figure, interval, listed, percent
from ...policies import Policy
from .causes import Cause
from .lines import Line, judge

__all__ = ["Check", "Line", "Verdict", "judge"]

Named = list[tuple[str, Line]]


@dataclass(frozen=True)
class Check:
    """One formula against the simulation of its policy."""

    formula: str
    """published, corrected, exact for an exact solver's, or claim for the user's own."""
    decisions: Mapping[str, float]
    predicted: Cost[float]
    performance: Performance
    margin: float
    """The tolerance, in money per year."""
    total: Line
    components: Mapping[str, Line]
    over_buyers: Mapping[str, Line] = field(default_factory=dict)
    """Each kind of cost that several buyers have, summed over them."""
    causes: tuple[Cause, ...] = ()
    """How the simulated system departs from what formulas assume."""
    finer: Mapping[str, Line] = field(default_factory=dict)
    """With `finer`, the costs of shortage under finer lumps of normal demand."""

    @property
    def policy(self) -> Policy:
        return self.performance.policy

    @property
    def simulated(self) -> Cost[Estimate]:
        return self.performance.cost

    @property
    def verdict(self) -> Verdict:
        """The worst of all its lines: errors that cancel are still errors."""
        return worst(line.verdict for line in (self.total, *self.components.values()))

    @property
    def term_verdict(self) -> Verdict:
        """The worst of all its lines, each against its own size."""
        lines = self.total, *self.components.values(), *self.over_buyers.values()
        return worst(line.term_verdict for line in lines)

    @property
    def sentence(self) -> str:
        """The verdict, then any known cause, and then the costs that differ."""
        causes = [cause.text for cause in self.causes[:3]]
        return " ".join([self._headline(), *causes, *self._details()])

    def _headline(self) -> str:
        who = "The claim" if self.formula == "claim" else f"The {self.formula} formula"
        verdict = "is undecided" if self.verdict == "undecided" else self.verdict
        if (self.verdict, self.term_verdict) == ("agrees", "differs"):
            verdict = "agrees in total"
        total, gap = self.total, self.total.difference
        sign, what = (-1, "a profit of ") if self.simulated.has_revenue else (1, "")
        side = "more" if sign * gap.mean > 0 else "less"
        tail = f"which is {figure(abs(gap.mean), 4)} ({percent(gap.mean, total.predicted)}) {side}"
        if abs(gap.mean) <= 1e-8 * abs(total.simulated.mean):
            tail = "the same"
        elif not gap.excludes_zero and gap.half_width is not None:
            tail = "a gap that chance can explain"
        simulated = Estimate(sign * total.simulated.mean, total.simulated.half_width)
        return (
            f"{who} {verdict}: it predicts {what}{figure(sign * total.predicted)} per year, and "
            f"the simulation gives {interval(simulated)}, {tail}."
        )

    def _details(self) -> Iterator[str]:
        explained = {name for cause in self.causes for name in cause.explains}
        lines = sorted(self.components.items(), key=lambda item: -abs(item[1].difference.mean))
        if missing := [(name, line) for name, line in lines if line.missing]:
            costs = listed(f"{name} ({interval(line.simulated)})" for name, line in missing)
            yield f"{costs} {'are' if missing[1:] else 'is'} missing from the prediction."
        lines = [(name, line) for name, line in lines if not line.missing and name not in explained]
        if apart := [item for item in lines if item[1].verdict == "differs"]:
            yield f"In the simulation, {_gaps(apart)}."
        wrong = [item for item in lines if item[1].term_verdict == "differs" != item[1].verdict]
        for kind, line in self.over_buyers.items():
            own = [name for name in self.components if name.endswith(f".{kind}")]
            singly = [item for item in (*apart, *wrong) if item[0] in own]
            told = explained.intersection(own) or any(name in own for name, _ in missing)
            if line.term_verdict == "differs" and not told and not 0 < len(singly) <= 2:
                wrong = [item for item in wrong if item[0] not in own]
                wrong.append((f"{kind} summed over the buyers", line))
        if wrong:
            wrong.sort(key=lambda item: -_relative(item[1]))
            sizes = (
                f"{name} is {interval(line.simulated)} against a predicted {figure(line.predicted)}"
                for name, line in wrong
            )
            lead = "These terms differ for their" if wrong[1:] else "One term differs for its"
            yield f"{lead} own size: {listed(sizes)}."
        if self.verdict == "undecided" and not self.causes:
            yield "A longer run, or a smaller --precision, may settle it."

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
            "term_verdict": self.term_verdict,
            "margin": self.margin,
            "total": self.total.to_dict(),
            **{
                key: {name: line.to_dict() for name, line in getattr(self, key).items()}
                for key in ("components", "over_buyers", "finer")
            },
            "causes": [cause.to_dict() for cause in self.causes],
            "sentence": self.sentence,
            "service": measured["service"],
            "run": measured["run"],
        }


def _relative(line: Line) -> float:
    return abs(line.difference.mean) / max(abs(line.predicted), abs(line.simulated.mean))


def _gaps(lines: Named) -> str:
    return listed(
        f"{name} is {figure(abs(line.difference.mean), 4)} "
        + ("higher" if line.difference.mean > 0 else "lower")
        for name, line in lines
    )
