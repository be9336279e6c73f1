"""A study with chance in it, where a verdict must allow for the number of points."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from statistics import median

from ...measuring.estimates import Estimate
from ...measuring.measured import Measured
from ...measuring.runner import Runner, steady
from ...values.errors import InputError, NoSteadyState
from .domain import Place
from .nearby import cheapest_nearby
from .region import Region
from .trials import Claimed, Study, Trial, worst_index
from .verdicts import Reading, judge

_LONGER = 4  # times the replications, for the second look
_SUSPECTS = 2  # points of each term that get a second look because they seem to fail


class RandomStudy(Study):
    """All intervals hold together at 95%, by Bonferroni's rule over points, terms and two looks.

    Student's interval is least reliable far out in its tail, so no term fails at the first look.
    The points that seem worst are run again, longer and on other random numbers.
    """

    POINTS, TOLERANCE, HEADROOM = 20, 0.01, 1.25

    def run(self, place: Place) -> Trial:
        return self.trial(place, self.runner.measure(place.scenario))

    def trial(self, place: Place, measured: Measured, look: int = 0) -> Trial:
        options = {"seed": self.runner.settings.seed + look, "replications": len(measured.samples)}
        return Trial(place, measured, options)

    def cheapest(self) -> Trial:
        own = self.trials[0]
        best = cheapest_nearby(self.domain, self.runner, own.place, own.measured.window)
        return own if best is own.place else self.run(best)

    def compared(self, first: Trial, second: Trial) -> tuple[Estimate, Estimate, Estimate]:
        """On common random numbers, which the search for the second did not see."""
        if first is not second:
            pair = self.runner.measure_all([first.place.scenario, second.place.scenario])
            first, second = map(self.trial, (first.place, second.place), map(steady, pair))
        return super().compared(first, second)

    def judge(self, terms: Mapping[str, Claimed]) -> dict[str, list[Reading]]:
        comparisons = 2 * len(self.trials) * len(terms)
        first = {name: self._read(term, comparisons) for name, term in terms.items()}
        again = self._run_again({i for own in first.values() for i in self._doubtful(own)})
        found = {name: self._read(term, comparisons) for name, term in terms.items()}
        for name, own in found.items():
            if not any(own[index].outcome == "fails" for index in again):
                found[name] = [
                    Reading(one.predicted, one.simulated, "undecided")
                    if one.outcome == "fails"
                    else one
                    for one in own
                ]
        return found

    def worst(self, term: Claimed, readings: Sequence[Reading]) -> tuple[Trial, Reading]:
        return self.trials[index := worst_index(readings)], readings[index]

    def repair(self, term: Claimed, region: Region | None) -> None:
        """Estimates could only be fitted, and a fit is no repair."""

    def _read(self, term: Claimed, comparisons: int) -> list[Reading]:
        """Where a cost is far below its usual size, it holds within the tolerance of that size."""
        simulated = [trial.series(term.weights).estimate(comparisons) for trial in self.trials]
        usual, found = median(abs(one.mean) for one in simulated), []
        for trial, value in zip(self.trials, simulated, strict=True):
            size, predicted = abs(value.mean), term.at(trial.place)
            margin = self.tolerance * size + 1e-9 * abs(trial.measured.total().mean)
            allowance = self.tolerance * max(usual - size, 0.0)
            reading = judge(predicted, value, margin, bool(trial.place.edge), allowance)
            found.append(
                reading if trial.measured.settled else Reading(predicted, value, "undecided")
            )
        return found

    def _doubtful(self, readings: Sequence[Reading]) -> list[int]:
        """The points at which a longer run may settle this term."""

        def distance(index: int) -> float:
            """From the tolerance, in half-widths."""
            one = readings[index]
            beyond = abs(one.difference.mean) - self.tolerance * abs(one.simulated.mean)
            return beyond / (one.simulated.half_width or 1e-300) if beyond == beyond else 1e300

        unsettled = [i for i, one in enumerate(readings) if one.outcome in ("fails", "undecided")]
        suspects = sorted((i for i in unsettled if distance(i) > 0.3), key=distance)[-_SUSPECTS:]
        within_reach = all(
            (readings[i].simulated.half_width or 0.0)
            < 2.5
            * self.tolerance
            * max(
                abs(readings[i].simulated.mean), median(abs(one.simulated.mean) for one in readings)
            )
            for i in unsettled
        )
        clear = any(readings[i].outcome == "fails" for i in unsettled)
        return unsettled if within_reach and not clear else suspects

    def _run_again(self, indices: set[int]) -> list[int]:
        settings, done = self.runner.settings, []
        count = _LONGER * max(len(trial.measured.samples) for trial in self.trials)
        longer = {"seed": settings.seed + 1, "replications": count, "precision": None}
        with Runner(settings.model_copy(update=longer)) as runner:
            runner.checkpoint = self.runner.checkpoint
            for index in sorted(indices):
                with suppress(InputError, NoSteadyState):
                    place = self.trials[index].place
                    self.trials[index] = self.trial(place, runner.measure(place.scenario), look=1)
                    done.append(index)
        return done
