"""What an audit found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ...analytic.closed_forms import ClosedForm
from ...analytic.convexity import Convexity
from ...measuring.estimates import Estimate
from ...measuring.performance import columns
from ...measuring.readings import Reading
from ...measuring.records import Run
from ...measuring.result import MainFigures, Result, frame
from ...scenarios.formula import Values
from ...scenarios.formula.claim import TIME
from ...values.expressions import Expression
from ...values.record import Json, Record, Worded
from ..fuzzy.policies import FuzzyPolicy
from .laboratory import Cause
from .readings import Conflict
from .region import Region
from .repair import Change, changes
from .small_quantities import Approximation
from .verdicts import Comparison, Verdict, worst_verdict

if TYPE_CHECKING:
    import pandas as pd

Diagnosis = Literal["reading", "approximation", "slip"]
Finder = Literal["formula", "repaired formula", "simulation"]


@dataclass(frozen=True)
class WorstCase(Record):
    """The point at which a term is furthest off. `settings` are the dotted keys that lead there."""

    values: Mapping[str, float]
    comparison: Comparison
    settings: Mapping[str, Any]
    set_line: str
    command: str

    json = Json(inline=["comparison"], omit=["set_line"], set="set_line")

    @property
    def reading(self) -> Comparison:
        """The first release's name for `comparison`."""
        return self.comparison


@dataclass(frozen=True)
class Curve:
    """A stock over its cycle at the file's own point, by the paper and by the simulation."""

    times: Sequence[float]
    predicted: Sequence[float]
    simulated: Sequence[float]


@dataclass(frozen=True)
class Term(Record):
    """A cost or a quantity. `expression` is None for a cost that the claim leaves out.

    The `verdict` is for the file as it was written. If the audit has a reading under which the
    term still fails, then its comparisons, its worst case and its repair are under that reading.
    """

    name: str
    expression: Expression | None
    verdict: Verdict
    comparisons: Sequence[Comparison]
    at_optimum: Comparison | None
    """None if the file's own point lies in another case."""
    as_written: Comparison | None
    """The same, but never under a reading."""
    worst: WorstCase | None
    """None if no point lay in the term's case."""
    case: str = ""
    region: Region | None = None
    diagnosis: Diagnosis | None = None
    reading: Mapping[str, Any] | None = None
    """If that is the diagnosis, the keys and values under which it holds."""
    approximation: Approximation | None = None
    right_to: Approximation | None = None
    """For a slip that lies only in the later orders of a series, the orders before those."""
    rests_on: Sequence[str] = ()
    """For a slip, the conventions on which the simulated value depends."""
    conflict: Conflict | None = None
    """For a slip, a convention that this term follows and the others do not."""
    stock_below: float | None = None
    """If a supplier's stock seems to include its buyers': the excess, as a share of their stock."""
    repair: Expression | None = None
    repair_sought: bool = False
    repair_cause: Cause | None = None
    """Why the search gave no repair, or only an approximate one."""
    curve: Curve | None = None

    json = Json(
        "missing",
        "failing_points",
        "undecided_points",
        "change",
        "changes",
        omit=["name", "comparisons", "as_written", "curve"],
        null_if_empty=["change", "case"],
        region="region.text",
    )

    def count(self, outcome: str) -> int:
        """At how many points the term had this outcome."""
        return sum(one.outcome == outcome for one in self.comparisons)

    @property
    def readings(self) -> Sequence[Comparison]:
        """The first release's name for `comparisons`."""
        return self.comparisons

    @property
    def missing(self) -> bool:
        return self.expression is None

    @property
    def failing_points(self) -> int:
        return self.count("fails")

    @property
    def undecided_points(self) -> int:
        return self.count("undecided")

    @property
    def changes(self) -> list[Change]:
        """The separate changes that the repair makes; none if it writes most of the term anew."""
        if not (self.expression and self.repair):
            return []
        return changes(self.expression.tree, self.repair.tree)

    @property
    def change(self) -> str:
        """Those changes in words."""
        return "; ".join(one.sentence for one in self.changes)


@dataclass(frozen=True)
class Verdicts(Worded):
    """What is known before the repairs are sought, and the `budget` of steps for each of them."""

    steps: Sequence[Term]
    budget: float


@dataclass(frozen=True)
class Recheck(Record):
    """A term or a quantity under the audit's reading."""

    name: str
    verdict: Verdict
    at_optimum: Comparison | None


@dataclass(frozen=True)
class CaseVerdict(Record):
    """One named case of the claim, and how many of the points lay in it."""

    condition: Expression
    verdict: Verdict
    points: int
    failing_terms: tuple[str, ...]


@dataclass(frozen=True)
class Seam(Record):
    """Where these two `cases` overlap; or, with none, where there is a gap between them all."""

    cases: tuple[str, ...]
    region: Region | None
    example: Values
    is_only_a_border: bool

    json = Json(region="region.text")


@dataclass(frozen=True)
class Miss(Record):
    """Parameters at which a closed form is not the optimum."""

    parameters: Values
    form: ClosedForm

    json = Json(inline=["form"])


@dataclass(frozen=True, kw_only=True)
class CheckedForm(ClosedForm):
    """A closed form over the parameters' ranges. It `agrees` only if it does at all the points.

    Its figures are those at the first point at which it applied.
    """

    at_own_values: ClosedForm | None
    points: int
    failing_points: int
    region: Region | None
    worst: Miss | None

    json = Json(omit=["at_own_values"], region="region.text")


@dataclass(frozen=True)
class Choice(Record):
    """Decisions and their cost per year. A profit is a negative cost."""

    decisions: Mapping[str, float]
    predicted: float | None
    simulated: Estimate | None


@dataclass(frozen=True)
class Optimum(Worded):
    """`claimed` is the formula's own optimum, and `excess` what it costs more than the `best`.

    If the formula has no optimum, or the system cannot run there, `cause` says why.
    """

    claimed: Choice | None
    best: Choice
    found_by: Finder
    excess: Estimate | None
    closed_forms: tuple[CheckedForm, ...]
    repaired_forms: tuple[ClosedForm, ...]
    """The same closed forms, held against the repaired formula at the file's own parameters."""
    is_profit: bool
    cause: str = ""
    cost_per: str = "year"
    """What its costs are for. A reading may make that differ from the file's."""

    json = Json(
        "relative_excess",
        "sentence",
        inline=["_claimed"],
        omit=["claimed", "found_by", "repaired_forms", "is_profit", "cost_per"],
        null_if_empty=["cause"],
        best="_best",
        closed_forms_after_repair="repaired_forms",
    )

    @property
    def misses_closed_form(self) -> bool:
        """Whether the file gives a closed form that is not its own formula's optimum."""
        return not all(form.agrees for form in self.closed_forms)

    @property
    def relative_excess(self) -> float | None:
        size = abs(self.best.simulated.mean) if self.best.simulated else 0.0
        return self.excess.mean / size if self.excess and size else None

    @property
    def _claimed(self) -> Choice:
        return self.claimed or Choice({}, None, None)

    @property
    def _best(self) -> dict[str, Any]:
        return self.best.to_dict() | {"found_by": self.found_by}


@dataclass(frozen=True)
class FuzzyTerm(Record):
    """A term of an objective that is typed in points, at several `settings` of the spreads."""

    verdict: Verdict
    without_spreads: Verdict
    settings: int
    failing_settings: int
    typed: float | None
    simulated: Mapping[str, Estimate]
    """At the file's own numbers, as `typed` is: by each principle, and at the inputs."""
    crisp_repair: Expression | None
    """What it should be with no spreads, if it fails there."""
    reading: Reading | None = None
    """The other objective or principle under which it holds."""
    pairing: tuple[str, ...] | None = None
    """If it only pairs the points otherwise: the parameters that it takes from the highest down."""
    comparisons: Sequence[Comparison] = ()

    json = Json(omit=["comparisons"])


@dataclass(frozen=True)
class FuzzyAudit(Record):
    """What the spreads of a file's fuzzy numbers showed."""

    basis: str
    """What its objective is taken to be: inputs, function or extension."""
    terms: Mapping[str, FuzzyTerm]
    closed_forms: Mapping[str, Reading]
    """By decision, the objective of which a closed form is the optimum, if not of the file's."""
    policies: Sequence[FuzzyPolicy]

    def fails_only_here(self, term: Term) -> bool:
        """Whether a term is not wrong until there are spreads."""
        return term.name in self.terms and self.terms[term.name].without_spreads != "fails"


@dataclass(frozen=True)
class Audit(Result):
    """The verdict on each term of a formula, and on its optimum.

    Attributes
    ----------
    terms
        By name. Each has a `verdict` and a `worst` case. One that fails has a `diagnosis`, and may
        have a `region`, a `reading`, an `approximation` and a `repair`.
    optimum
        What the formula's optimum really costs, or None if the file leaves nothing to decide.
        If there is a `reading`, it is simulated under that.
    points
        The value of every symbol at each point that was simulated. The first is the file's own.
    varied
        The least and the greatest value that each varied symbol had.
    tolerance
        The share of its own size within which a term holds.
    exact
        Whether nothing is random.
    quantities
        Those of `[claim.quantities]`, in the form of `terms`.
    reading
        The conventions that explain most failures, or None. `under_reading` has the verdicts there.
    cases, gap, overlaps
        The verdict on each named case, where none applies, and where two do.
    convexity
        A check for each claim that the cost is convex.

    Examples
    --------
    >>> slip = {'claim.components."vendor.setup"': "=S*D/q"}
    >>> result = lotsim.audit("equal-shipments", set=slip, no_repair=True)
    >>> term = result.terms["vendor.setup"]
    >>> result.verdict, term.diagnosis, str(term.region)
    ('fails', 'slip', 'n > 1')
    """

    terms: Mapping[str, Term]
    optimum: Optimum | None
    points: Sequence[Values]
    varied: Mapping[str, tuple[float, float]]
    tolerance: float
    exact: bool
    run: Run
    warnings: tuple[str, ...]
    quantities: Mapping[str, Term] = field(default_factory=dict)
    reading: Reading | None = None
    under_reading: Sequence[Recheck] = ()
    cases: Mapping[str, CaseVerdict] = field(default_factory=dict)
    gap: Seam | None = None
    overlaps: Sequence[Seam] = ()
    convexity: Sequence[Convexity] = ()
    is_solved: bool = False
    """Whether the first point is the formula's optimum."""
    fuzzy: FuzzyAudit | None = None

    json = Json("verdict", "finding", "first_wrong_step", omit=["is_solved"], points="_count")

    @property
    def steps(self) -> list[Term]:
        """The quantities in the paper's order, and then the costs."""
        return [*self.quantities.values(), *self.terms.values()]

    def with_verdict(self, verdict: Verdict) -> list[Term]:
        """The quantities and the terms that have this verdict."""
        return [term for term in self.steps if term.verdict == verdict]

    @property
    def crisp_failures(self) -> list[Term]:
        """Those that fail even where no number has a spread."""
        failing = self.with_verdict("fails")
        return [term for term in failing if not (self.fuzzy and self.fuzzy.fails_only_here(term))]

    @property
    def verdict(self) -> Verdict:
        """The worst of the verdicts on the terms and the quantities; undecided with no system."""
        return worst_verdict([term.verdict for term in self.steps] or ["undecided"])

    @property
    def first_wrong_step(self) -> str | None:
        """Of a claim with quantities: the first step with a slip, or else with an approximation."""
        for diagnosis in ("slip", "approximation") if self.quantities else ():
            if wrong := [term.name for term in self.steps if term.diagnosis == diagnosis]:
                return wrong[0]
        return None

    @property
    def passed(self) -> bool:
        """Whether all that the file claims holds: terms, closed forms, convexity and its cases."""
        return (
            all(term.verdict == "holds" for term in self.steps)
            and not (self.optimum and self.optimum.misses_closed_form)
            and not (self.gap and not self.gap.is_only_a_border)
            and all(one.verdict == "holds" for one in self.convexity)
        )

    @property
    def own_point(self) -> str:
        """Where the first point is, in words."""
        return "at the optimum" if self.is_solved else "at the file's values"

    @property
    def main_figures(self) -> MainFigures:
        own = self.optimum._claimed if self.optimum else Choice({}, None, None)
        failing = ", ".join(term.name for term in self.with_verdict("fails"))
        figures = {"predicted": own.predicted, "simulated": own.simulated}
        figures |= {"verdict": self.verdict, "failing_terms": failing}
        return MainFigures(figures, decisions=own.decisions)

    @property
    def _count(self) -> int:
        return len(self.points)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each term at each point. The points of a reading follow those of the file."""
        file = self.run.scenario.formula
        assert file
        keys = {name: file.symbols.key(name) for name in self.varied}
        numbers = {tuple(map(point.get, keys)): None for point in self.points}
        rows = [(term, one) for term in self.steps for one in term.comparisons]
        numbers |= {tuple(map(one.point.get, keys)): None for _, one in rows}
        number = {key: index for index, key in enumerate(numbers, 1)}
        table = [
            {"point": number[tuple(map(one.point.get, keys))]}
            | {key: one.point[name] for name, key in keys.items()}
            | {"term": term.name, "predicted": one.predicted}
            | columns("simulated", one.simulated)
            | {"relative_error": one.error, "verdict": one.outcome}
            | ({TIME: one.point[TIME]} if term.curve else {})
            for term, one in rows
        ]
        return frame(sorted(table, key=lambda row: row["point"]))
