"""What a formula's optimum really costs, beside the best policy of the same family."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from ...analytic.closed_forms import ClosedForm
from ...measuring.estimates import Estimate
from ...measuring.wording import figure, interval
from ...values.expressions.expression import listed
from .verdicts import error_size

Finder = Literal["formula", "repaired formula", "simulation"]


@dataclass(frozen=True)
class Choice:
    """Decisions and their cost per year. A profit is a negative cost."""

    decisions: Mapping[str, float]
    predicted: float | None
    simulated: Estimate | None

    def to_dict(self) -> dict[str, Any]:
        return {
            "decisions": dict(self.decisions),
            "predicted": self.predicted,
            "simulated": self.simulated and self.simulated.to_dict(),
        }


@dataclass(frozen=True)
class Optimum:
    """`claimed` is the formula's own optimum, and `excess` what it costs more than the `best`.

    If the formula has no optimum, or the system cannot run there, `cause` says why.
    """

    claimed: Choice | None
    best: Choice
    found_by: Finder
    excess: Estimate | None
    closed_forms: tuple[ClosedForm, ...]
    repaired_forms: tuple[ClosedForm, ...]
    """The same closed forms, held against the repaired formula."""
    is_profit: bool
    cause: str = ""

    @property
    def misses_closed_form(self) -> bool:
        """Whether the file gives a closed form that is not its own formula's optimum."""
        return not all(form.agrees for form in self.closed_forms)

    @property
    def policies(self) -> dict[str, Choice]:
        """The claimed and the best decisions, under the names that a report gives them."""
        own = {"the formula's optimum": self.claimed} if self.claimed else {}
        return own | (
            {} if self.found_by == "formula" else {f"best, by the {self.found_by}": self.best}
        )

    @property
    def relative_excess(self) -> float | None:
        size = abs(self.best.simulated.mean) if self.best.simulated else 0.0
        return self.excess.mean / size if self.excess and size else None

    @property
    def sentence(self) -> str:
        return " ".join([self._claimed(), *self._closed_forms(), *self._best()])

    def _closed_forms(self) -> Iterator[str]:
        """That a closed form agrees with a wrong formula is no news, and is left unsaid."""
        fitting = [form.decision for form in self.repaired_forms if form.agrees]
        for form in self.closed_forms:
            if not form.agrees and form.decision in fitting:
                yield f"The closed form for {form.decision} fits only the repaired formula."
            elif not form.agrees or self.found_by == "formula":
                yield form.sentence

    def _claimed(self) -> str:
        if not (own := self.claimed) or own.predicted is None:
            return f"The formula has no optimum: {self.cause}."
        text = f"The formula's optimum, {_decisions(own)},"
        if not own.simulated:
            return f"{text} cannot be run: {self.cause}."
        gap = abs(own.simulated.mean - own.predicted) - (own.simulated.half_width or 0.0)
        if gap <= 1e-7 * abs(own.predicted):
            return f"{text} {self._worth(own.simulated)}, as predicted."
        promised = figure(-own.predicted if self.is_profit else own.predicted)
        return f"{text} really {self._worth(own.simulated)}, and not {promised}."

    def _best(self) -> list[str]:
        if self.found_by == "formula" or not self.best.simulated:
            return []
        searched = self.found_by == "simulation"
        if self.excess and self.excess.low <= 1e-7 * abs(self.best.simulated.mean):
            if searched:
                return [
                    "A search by simulation found no policy of this family that is clearly better."
                ]
            return ["Even so, it is the best policy of its family."]
        text = (
            f"The best policy {'found in' if searched else 'of'} the same family, "
            f"{_decisions(self.best)}, {self._worth(self.best.simulated)}"
        )
        if self.excess and (share := self.relative_excess):
            text += (
                f", so following the formula loses {interval(self.excess)} ({error_size(share)})"
            )
        return [f"{text}."]

    def _worth(self, cost: Estimate) -> str:
        if self.is_profit:
            return f"earns {interval(replace(cost, mean=-cost.mean))} per year"
        return f"costs {interval(cost)} per year"

    def to_dict(self) -> dict[str, Any]:
        return (self.claimed or Choice({}, None, None)).to_dict() | {
            "best": self.best.to_dict() | {"found_by": self.found_by},
            "excess": self.excess and self.excess.to_dict(),
            "relative_excess": self.relative_excess,
            "closed_forms": [form.to_dict() for form in self.closed_forms],
            "closed_forms_after_repair": [form.to_dict() for form in self.repaired_forms],
            "cause": self.cause or None,
            "sentence": self.sentence,
        }


def _decisions(choice: Choice) -> str:
    return listed({name: float(f"{value:.5g}") for name, value in choice.decisions.items()})
