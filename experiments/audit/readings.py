"""Before a term is called wrong: the search for a reading of the paper under which it holds.

Each reading is first tried at a point or two where terms fail. Few pass that test, and only those
get a whole study of their own.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from math import inf, isnan
from typing import NamedTuple

from ...measuring.readings import Alternative, Reading, alternatives, pairs, pooling
from ...scenarios import Scenario
from ...values.errors import InputError, NoSteadyState
from ...values.record import Record
from .domain import Place, runnable
from .findings import Findings
from .small_quantities import rates
from .trials import Claimed, Trial, claimed_terms, measure

_ROUNDS = 3  # each adds one or two conventions to the reading
_STUDIED = 3  # readings that may get a whole study, in one round
_PAIRS, _PAIRS_WITH_CHANCE = 60, 6
_FURTHER = 5  # points at which a promising reading is tried before its whole study


@dataclass(frozen=True)
class Conflict(Record):
    """A term is written for one convention, and other terms are right only under another."""

    alternative: Alternative
    against: Sequence[str]
    """The terms that would then fail."""
    is_whole_gap: bool
    """False if the term is right under that convention only once its rates are almost 0."""


class Explanation(NamedTuple):
    """The reading that explains most, and the findings under it."""

    reading: Reading
    findings: Findings
    rests_on: Mapping[str, Sequence[str]]
    """For each term that still fails, the reading and the other conventions that bear on it."""
    conflicts: Mapping[str, Conflict]


def explain(findings: Findings, examine: Callable[[Scenario], Findings]) -> Explanation:
    """Add conventions to the reading for as long as they make terms hold, and break none."""
    reading = Reading()
    for _ in range(_ROUNDS):
        if not findings.failing:
            break
        search = _Search(findings, {one.convention for one in reading.alternatives})
        if not (better := search.best(examine)):
            read = [one.phrase for one in reading.alternatives]
            rests_on = {key: [*read, *others] for key, others in search.rests_on.items()}
            return Explanation(reading, findings, rests_on, search.conflicts())
        reading, findings = reading + better[0], better[1]
    return Explanation(reading, findings, {}, {})


class _Gap(NamedTuple):
    """One term at one point."""

    simulated: float
    gap: float
    error: float
    """The part of the gap that chance and rounding cannot explain, as a share of the term."""


_NO_GAP = _Gap(0.0, 0.0, 0.0)
Gaps = dict[str, _Gap]


@dataclass(frozen=True, eq=False)
class _Probe:
    """A point, and the terms there as the file has them."""

    trial: Trial
    gaps: Gaps
    is_limit: bool = False
    """Whether its rates are almost 0, so that a series which is cut short is almost right."""


@dataclass
class _Outcome:
    """What a reading does at the probes at which the system can run under it."""

    reading: Reading
    gaps: dict[_Probe, Gaps] = field(default_factory=dict)


class _Search:
    def __init__(self, findings: Findings, settled: set[str]) -> None:
        self.findings, self.study = findings, findings.study
        self.scenario, self.tolerance = self.study.domain.scenario, max(self.study.tolerance, 1e-6)
        self.probes, self.needed = self._probes()
        found = alternatives(self.scenario, self.probes[0].trial.measured)
        self.alternatives = [one for one in found if one.convention not in settled]
        self.rests_on: dict[str, list[str]] = {key: [] for key in findings.failing}
        self._scenarios: dict[str, Scenario] = {}
        self._singles: list[_Outcome] = []

    def best(self, examine: Callable[[Scenario], Findings]) -> tuple[Reading, Findings] | None:
        """The reading that explains most, and of those the nearest to the file."""
        ranked = [(self._promise(one), one.reading, one) for one in self._screened()]
        ranked.sort(key=lambda row: (-row[0][0], -row[0][1], row[1].distance))
        best, most, studied = None, (0, 0), list[tuple[tuple[int, int], Reading]]()
        for promise, reading, outcome in ranked[:_STUDIED]:
            # Where only a series is at stake, a further convention must promise something more.
            adds_nothing = not promise[0] and any(
                promise == its and all(one in reading.alternatives for one in old.alternatives)
                for its, old in studied
            )
            if promise > most and not adds_nothing:
                studied.append((promise, reading))
                with suppress(InputError, NoSteadyState):
                    findings = examine(self._under(reading))
                    if (gain := self._gain(findings, self._helped(outcome))) > most:
                        best, most = (reading, findings), gain
        return best

    def conflicts(self) -> dict[str, Conflict]:
        """The failing terms that some convention would clear, if it did not break others."""
        found, failing = dict[str, Conflict](), set(self.findings.failing)
        rivals = [one for one in self._singles if self._breaks(one) and self._moved(one) & failing]
        if not (rivals and self.probes[0].trial.measured.exact):
            return found
        limits = self._limits(self.probes)
        for outcome, is_whole in product(rivals, (True, False)):
            probes, keys = self.probes if is_whole else limits, failing - found.keys()
            for probe in probes:
                self._measure(outcome, [probe] if keys else [])
                keys = {key for key in keys if self._closes(outcome, probe, key)}
            for key in keys:
                if sum(probe.gaps[key].error > self.tolerance for probe in probes) > 1:
                    broken = self._breaks(outcome)
                    names = [one.name for k, one in self.findings.terms.items() if k in broken]
                    found[key] = Conflict(outcome.reading.alternatives[0], names, is_whole)
        return {key: conflict for key, conflict in found.items() if conflict.against}

    def _closes(self, outcome: _Outcome, probe: _Probe, key: str) -> bool:
        error = outcome.gaps[probe][key].error if probe in outcome.gaps else inf
        return error <= max(self.tolerance, probe.is_limit * min(probe.gaps[key].error / 30, 0.01))

    def _screened(self) -> list[_Outcome]:
        """The readings that help at the first probes: alone, in pairs, and with costs pooled."""
        limits = self._limits(self.probes[: self.needed])
        self._singles = singles = [
            self._tried(Reading((one,)), limits) for one in self.alternatives
        ]
        for outcome in singles:
            for key in self._moved(outcome) & self.rests_on.keys():
                now = outcome.reading.alternatives[0].instead_of
                self.rests_on[key] += [now] * (now not in self.rests_on[key])
        outcomes = [_Outcome(Reading(), {one: one.gaps for one in self.probes[:1]}), *singles]
        if not any(self._explains_all(outcome) for outcome in singles):
            outcomes += [self._tried(pair) for pair in self._pairs(singles)]
        outcomes += [self._tried(one) for one in map(self._pooled, outcomes) if one]
        return [one for one in outcomes if self._helped(one) and not self._breaks(one)]

    def _pairs(self, singles: Sequence[_Outcome]) -> list[Reading]:
        """Those in which one alone moves a failing term or is refused; first if both do."""
        failing = set(self.findings.failing)
        acting = [
            x.reading.alternatives[0] for x in singles if self._moved(x) & failing or not x.gaps
        ]
        found = [
            (sum(one in acting for one in pair.alternatives), pair)
            for pair in pairs(self.alternatives)
        ]
        found.sort(key=lambda pair: (-pair[0], pair[1].distance))
        most = _PAIRS if self.probes[0].trial.measured.exact else _PAIRS_WITH_CHANCE
        return [pair for count, pair in found if count][:most]

    def _pooled(self, outcome: _Outcome) -> Reading | None:
        """The same reading, with the failing costs pooled whose gaps cancel."""
        terms = self.findings.terms
        for probe, gaps in list(outcome.gaps.items())[:1]:
            own = {
                terms[key].names[0]: gaps[key].gap
                for key in self.findings.failing
                if gaps[key].error > self.tolerance and not terms[key].is_quantity
            }
            # A cost that the reading brings in may be what a failing term has too much.
            own |= {key: one.gap for key, one in gaps.items() if key not in terms}
            pool: Alternative | None = pooling(
                self.scenario, own, 1e-4 if probe.trial.measured.exact else 0.2
            )
            return pool and outcome.reading + Reading((pool,))
        return None

    def _promise(self, outcome: _Outcome) -> tuple[int, int]:
        """How many terms seem to hold, and how many slips to be approximations, at more probes."""
        is_exact = self.probes[0].trial.measured.exact
        further = self.probes[: self.needed + (_FURTHER if is_exact else 0)]
        self._measure(outcome, further)
        if self._breaks(outcome) or 2 * sum(one in outcome.gaps for one in further) < len(further):
            return 0, 0
        plain = [gaps for probe, gaps in outcome.gaps.items() if not probe.is_limit]
        helped = self._helped(outcome)
        holding = {key for key in helped if all(one[key].error <= self.tolerance for one in plain)}
        return len(holding), sum(not self.findings.approximation(key) for key in helped - holding)

    def _gain(self, under: Findings, helped: set[str]) -> tuple[int, int]:
        """How many failing terms hold there, and how many `helped` slips become approximations."""
        before = self.findings
        keys = {key: under.counterpart(term) for key, term in before.terms.items()}
        excused = {keys[key] for key in before.failing}
        held = {keys[key] for key in keys if key not in before.failing}
        if set(under.failing) - excused or set(under.failing) & held:
            return 0, 0
        still = {key: own for key in before.failing if (own := keys[key]) in under.failing and own}
        nearer = [
            key
            for key, own in still.items()
            if key in helped and not before.approximation(key) and under.approximation(own)
        ]
        return len(before.failing) - len(still), len(nearer)

    def _probes(self) -> tuple[list[_Probe], int]:
        """Points where terms fail, and how many of the first it takes for each to fail at one."""
        failures: dict[int, set[str]] = {}
        for key in self.findings.failing:
            for trial, one in self.findings.checks(key):
                if one.outcome == "fails":
                    failures.setdefault(id(trial.measured), set()).add(key)
        # The optimum and the edges are special, so readings often agree with each other there.
        trials = [
            one
            for one in [*self.study.trials[1:], self.study.trials[0]]
            if id(one.measured) in failures
        ]
        trials.sort(key=lambda one: (bool(one.place.edge), -len(failures[id(one.measured)])))
        first, left = [], set(self.findings.failing)
        for trial in trials:
            if left & failures[id(trial.measured)]:
                first.append(trial)
                left -= failures[id(trial.measured)]
        chosen = list(dict.fromkeys([*first, *trials]))[: len(first) + _FURTHER]
        return [_Probe(one, self._gaps(one, self.findings.terms.values())) for one in chosen], len(
            first
        )

    def _limits(self, probes: Iterable[_Probe]) -> list[_Probe]:
        """Such probes as still show a clear gap once the rates are almost 0."""
        small, found = rates(self.study) if self.study.trials[0].measured.exact else [], []
        for probe in probes:
            values = probe.trial.place.values
            faint = values | {name: values[name] / 1000 for name in small}
            if small and probe.trial.measured.exact and (trial := self.study.attempt(faint)):
                gaps = self._gaps(trial, self.findings.terms.values())
                if any(gaps[key].error > 0.003 for key in self.findings.failing):
                    found.append(_Probe(trial, gaps, True))
        return found

    def _tried(self, reading: Reading, limits: Sequence[_Probe] = ()) -> _Outcome:
        """At the first probes; or, if the system cannot run at any, at one of the next two."""
        outcome = _Outcome(reading)
        for probe in self.probes[: self.needed]:
            self._measure(outcome, [probe])
            if reading.alternatives[1:] and self._breaks(outcome):
                return outcome
        for probe in self.probes[self.needed : self.needed + 2]:
            self._measure(outcome, [] if outcome.gaps else [probe])
        self._measure(outcome, limits if outcome.gaps else [])
        return outcome

    def _measure(self, outcome: _Outcome, probes: Iterable[_Probe]) -> None:
        for probe in (one for one in probes if one not in outcome.gaps):
            with suppress(InputError, NoSteadyState):
                file = (scenario := self._under(outcome.reading)).formula
                assert file
                values = {
                    name: value
                    for name, value in probe.trial.place.values.items()
                    if name in file.parameters or name in file.free
                }
                place = Place(values, symbols := file.values(values), runnable(scenario, symbols))
                trial = Trial.of(place, measure(place.scenario, self.study.runner))
                outcome.gaps[probe] = self._gaps(trial, claimed_terms(file, [trial]))

    def _under(self, reading: Reading) -> Scenario:
        if reading.set_line not in self._scenarios:
            self._scenarios[reading.set_line] = self.scenario.with_values(reading.settings)
        return self._scenarios[reading.set_line]

    def _gaps(self, trial: Trial, terms: Iterable[Claimed]) -> Gaps:
        """By the keys of the file's own terms. A cost that only a reading has goes by its own."""
        gaps = dict.fromkeys(self.findings.terms, _NO_GAP)
        for term in terms:
            found = [_gap(term, moment) for moment in trial.moments(term)]
            keys = [key for key, own in self.findings.terms.items() if term.covers(own)]
            worst = max(found, key=lambda one: one.error, default=_NO_GAP)
            gaps |= dict.fromkeys(keys or [term.key], worst)
        return gaps

    def _helped(self, outcome: _Outcome) -> set[str]:
        """The failing terms whose gap the reading closes, or nearly, at some probe."""
        return {
            key
            for probe, gaps in outcome.gaps.items()
            for key in self.findings.failing
            if (before := probe.gaps[key]).error > (0.003 if probe.is_limit else self.tolerance)
            and abs(gaps[key].gap) < abs(before.gap) / 2
            and self._closes(outcome, probe, key)
        }

    def _breaks(self, outcome: _Outcome) -> set[str]:
        """The terms that held and are clearly off. One with no value at a probe cannot tell."""
        return {
            key
            for probe, gaps in outcome.gaps.items()
            for key, gap in gaps.items()
            if key not in self.findings.failing and not probe.is_limit
            if gap.error > max(2 * self.tolerance, 1e-4)
            and probe.gaps.get(key, _NO_GAP).error < inf
        }

    def _explains_all(self, outcome: _Outcome) -> bool:
        count = len(self.findings.failing)
        return len(self._helped(outcome)) == count and self._promise(outcome)[0] == count

    def _moved(self, outcome: _Outcome) -> set[str]:
        """The terms whose simulated value the reading changes."""
        return {
            key
            for probe, gaps in outcome.gaps.items()
            for key, before in probe.gaps.items()
            if abs(gaps[key].simulated - before.simulated) > self.tolerance * abs(before.simulated)
        }


def _gap(term: Claimed, trial: Trial) -> _Gap:
    simulated = trial.series(term).estimate()
    if isnan(gap := simulated.mean - term.at(trial.place)):
        return _Gap(simulated.mean, inf, inf)
    clear = abs(gap) - 1.5 * (simulated.half_width or 0.0) - 2 * trial.noise(term)
    size = trial.gross(term) if term.is_curve else abs(simulated.mean)
    return _Gap(simulated.mean, gap, min(max(clear, 0.0) / (size or 1e-100), 1e100))
