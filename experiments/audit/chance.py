"""A study with chance in it, where a verdict must allow for the number of points."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product
from math import inf, isnan
from statistics import median

from ...measuring.estimates import Estimate
from ...measuring.measured import Measured
from ...measuring.runner import Runner, steady
from ...measuring.windows import Window
from ...values.errors import InputError, NoSteadyState
from .domain import Domain, Place
from .study import Study
from .trials import Claimed, Trial
from .verdicts import Comparison, outcome

_LONGER = 4  # times the replications, for the second look
_SUSPECTS = 2  # points of each term that get a second look because they seem to fail
_PLAIN = 2  # half-widths beyond the tolerance, from which one such point is enough
_POLICIES = 60  # that the search for cheaper decisions tries
_SEARCHED = range(2)  # the replications of each, on the same random numbers


class RandomStudy(Study):
    """All intervals hold together at 95%, by Bonferroni's rule over points, terms and two looks.

    Student's interval is least reliable far out in its tail, so no term fails at the first look.
    The points that seem worst are run again, longer and on other random numbers.
    """

    POINTS, TOLERANCE, HEADROOM, BASES = 20, 0.01, 1.25, 1

    def trial(self, place: Place, measured: Measured, look: int = 0) -> Trial:
        options = {"seed": self.runner.settings.seed + look, "replications": len(measured.samples)}
        return Trial.of(place, measured, options)

    def cheapest(self) -> Trial:
        own = self.trials[0]
        best = _cheapest_nearby(self.domain, self.runner, own.place, own.measured.window)
        return own if best is own.place else self.run(best)

    def compared(self, first: Trial, second: Trial) -> tuple[Estimate, Estimate, Estimate]:
        """On common random numbers, which the search for the second did not see."""
        if first is not second:
            pair = self.runner.measure_all([first.place.scenario, second.place.scenario])
            first, second = map(self.trial, (first.place, second.place), map(steady, pair))
        return super().compared(first, second)

    def judge(self, terms: Mapping[str, Claimed]) -> dict[str, list[Comparison]]:
        count = 2 * len(self.trials) * len(terms)
        places = {
            name: [i for i, trial in enumerate(self.trials) if term.applies(trial.place.symbols)]
            for name, term in terms.items()
        }
        first = {name: self._compare(term, count) for name, term in terms.items()}
        chosen = set[int]()
        # A term that fails nearly everywhere comes last, as it can use the points of the others.
        for name in sorted(terms, key=lambda n: sum(one.outcome == "fails" for one in first[n])):
            ready = {i for i, place in enumerate(places[name]) if place in chosen}
            chosen |= {places[name][i] for i in self._doubtful(first[name], ready)}
        again = self._run_again(chosen)
        found = {name: self._compare(term, count) for name, term in terms.items()}
        for name, own in found.items():
            failing = {
                i for i, one in zip(places[name], own, strict=True) if one.outcome == "fails"
            }
            if failing.isdisjoint(again):
                found[name] = [
                    replace(one, outcome="undecided") if one.outcome == "fails" else one
                    for one in own
                ]
        return found

    def _compare(self, term: Claimed, count: int) -> list[Comparison]:
        """Where a cost is far below its usual size, it holds within the tolerance of that size."""
        trials = self.trials_of(term)
        simulated = [trial.series(term).estimate(count) for trial in trials]
        usual, found = median([abs(one.mean) for one in simulated] or [0.0]), []
        for trial, value in zip(trials, simulated, strict=True):
            size, predicted = abs(value.mean), term.at(trial.place)
            margin = self.tolerance * size + trial.noise(term)
            allowance = self.tolerance * max(usual - size, 0.0)
            result = outcome(predicted, value, margin, bool(trial.place.edge), allowance)
            found.append(trial.comparison(term, value, result))
        return found

    def _doubtful(self, comparisons: Sequence[Comparison], ready: set[int]) -> list[int]:
        """The points at which a longer run may settle this term. Those `ready` get one anyway."""

        def distance(index: int) -> float:
            """From the tolerance, in half-widths."""
            one = comparisons[index]
            beyond = abs(one.difference.mean) - self.tolerance * abs(one.simulated.mean)
            return inf if isnan(beyond) else beyond / (one.simulated.half_width or 1e-300)

        unsettled = [
            i for i, one in enumerate(comparisons) if one.outcome in ("fails", "undecided")
        ]
        if plain := [i for i in unsettled if distance(i) > _PLAIN]:
            return [max(plain, key=lambda i: (i in ready, distance(i)))]
        suspects = sorted((i for i in unsettled if distance(i) > 0.3), key=distance)[-_SUSPECTS:]
        usual = median([abs(one.simulated.mean) for one in comparisons] or [0.0])
        within_reach = all(
            (one.half_width or 0.0) < 2.5 * self.tolerance * max(abs(one.mean), usual)
            for one in (comparisons[i].simulated for i in unsettled)
        )
        clear = any(comparisons[i].outcome == "fails" for i in unsettled)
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


def _cheapest_nearby(domain: Domain, runner: Runner, start: Place, window: Window) -> Place:
    """A pattern search. It stays on a move that pays, and shortens its steps when none does."""
    costs: dict[tuple[float, ...], float] = {}

    def cost(place: Place) -> float:
        if (key := tuple(place.values.values())) not in costs:
            [samples] = runner.sample([(place.scenario, window)], _SEARCHED, "search")
            costs[key] = Measured(place.scenario, "replications", window, samples).total().mean
        return costs[key]

    best, step = start, 0.08
    while step > 0.004 and len(costs) < _POLICIES:
        before = best
        for move in _moves(domain.file.free):
            with suppress(InputError, NoSteadyState):
                while cost(there := _moved(domain, best, move, step)) < cost(best):
                    best = there
        step /= 2 if best is before else 1.2
    return best


def _moves(names: tuple[str, ...]) -> Iterator[dict[str, int]]:
    """Along each axis, and along two at once, since a count and a size often offset each other."""
    for count in (1, 2) if len(names) <= 4 else (1,):
        for some, signs in product(combinations(names, count), product((1, -1), repeat=count)):
            yield dict(zip(some, signs, strict=True))


def _moved(domain: Domain, place: Place, move: dict[str, int], step: float) -> Place:
    """`step` is a share of a decision's domain. A discrete one goes at least to its next value."""
    values = dict(place.values)
    for name, sign in move.items():
        decision, now = domain.file.decisions[name], values[name]
        value = decision.at(decision.share(now, place.symbols) + sign * step, place.symbols)
        if decision.choices or (decision.whole and sign * (value - now) < 1):
            options = decision.options(place.symbols)
            index = options.index(int(now) if decision.whole else now) + sign  # pyright: ignore
            value = options[min(max(index, 0), len(options) - 1)]
        values[name] = value
    domain.file.check(domain.file.values(values))
    return domain.place(values)
