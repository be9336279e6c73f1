"""The named cases of a claim: the verdict on each, and whether together they cover the domain."""

from collections.abc import Mapping, Sequence
from itertools import combinations

from .findings import Findings
from .result import CaseVerdict, Seam, Term
from .verdicts import worst_verdict


def case_verdicts(findings: Findings, terms: Mapping[str, Term]) -> dict[str, CaseVerdict]:
    """A case fails if one of its own terms does, or if a common term fails at one of its points."""
    study, found = findings.study, {}
    for case in study.domain.file.claim.cases:
        verdicts = {name: term.verdict for name, term in terms.items() if term.case == case.name}
        for name, term in terms.items():
            if not term.case:
                inside = [one for one in term.comparisons if case.applies(one.point)]
                verdicts[name] = "holds" if term.verdict == "holds" else study.verdict(inside)
        assert case.condition
        found[case.name] = CaseVerdict(
            case.condition.expression,
            worst_verdict(list(verdicts.values())),
            sum(case.applies(trial.place.symbols) for trial in study.trials),
            tuple(name for name, verdict in verdicts.items() if verdict == "fails"),
        )
    return found


def gap(findings: Findings) -> Seam | None:
    """Where no case applies."""
    cases = findings.study.domain.file.claim.cases
    points = [trial.place.symbols for trial in findings.study.trials]
    uncovered = [not any(case.applies(point) for case in cases) for point in points]
    return _seam(findings, (), uncovered) if cases else None


def overlaps(findings: Findings) -> tuple[Seam, ...]:
    """Where two cases apply. That they share their border is usual, and both are checked there."""
    points = [trial.place.symbols for trial in findings.study.trials]
    found = (
        _seam(
            findings, (one.name, other.name), [one.applies(x) and other.applies(x) for x in points]
        )
        for one, other in combinations(findings.study.domain.file.claim.cases, 2)
    )
    return tuple(seam for seam in found if seam and not seam.is_only_a_border)


def _seam(findings: Findings, names: tuple[str, ...], chosen: Sequence[bool]) -> Seam | None:
    study = findings.study
    places = [one.place for one, inside in zip(study.trials, chosen, strict=True) if inside]
    if not places:
        return None
    wide = [place for place in places if not place.edge]
    conditions = (case.condition for case in study.domain.file.claim.cases)
    used = [name for one in conditions if one for name in one.expression.names]
    example = (wide or places)[0].symbols
    region = study.domain.region([one.place.symbols for one in study.trials], chosen)
    shown = {name: example[name] for name in used if name in example}
    return Seam(names, region if wide else None, shown, not wide)
