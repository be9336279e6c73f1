"""A short search for cheaper decisions, for when every simulation is noisy and slow."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product

from ...measuring.measured import Measured
from ...measuring.runner import Runner
from ...measuring.windows import Window
from ...values.errors import InputError, NoSteadyState
from .domain import Domain, Place

_MOST = 60  # policies that are tried
_REPLICATIONS = range(3)  # of each, on the same random numbers


def cheapest_nearby(domain: Domain, runner: Runner, start: Place, window: Window) -> Place:
    """A pattern search. It stays on a move that pays, and shortens its steps when none does."""
    costs: dict[tuple[float, ...], float] = {}

    def cost(place: Place) -> float:
        if (key := tuple(place.values.values())) not in costs:
            [samples] = runner.sample([(place.scenario, window)], _REPLICATIONS, "search")
            costs[key] = Measured(place.scenario, "replications", window, samples).total().mean
        return costs[key]

    best, step = start, 0.08
    while step > 0.004 and len(costs) < _MOST:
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
