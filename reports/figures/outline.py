"""A chain as rows, each under its supplier. In a large chain, some rows stand for many parties."""

from collections.abc import Iterator
from typing import NamedTuple

from ...experiments import Simulation
from ...measuring.estimates import Estimate
from ...measuring.performance import summed
from ...scenarios.costs import party_of

MOST_ROWS = 60
_NAMED, _WORST_SERVED = 24, 3  # in a chain that has more parties than rows


class Branch(NamedTuple):
    """One party, or all those below a supplier that have no row of their own."""

    parties: list[str]
    named: bool
    supplier: str | None
    depth: int
    cost: Estimate
    fill_rate: Estimate | None
    """The lowest among the parties; None if they have no customers."""
    delay: Estimate | None
    """The mean wait of the orders that a named supplier owes."""
    stock: float
    feeds: str | None = None
    """For a material, the party whose line uses it. For the returns, the stock that they join."""


def outline(result: Simulation) -> list[Branch]:
    """Every party is in exactly one row, so the rows' costs add up to the total.

    The materials and the returns come after the chain.
    """
    scenario = result.run.scenario
    chain = scenario.chain
    fill_rates = {name: own.fill_rate for name, own in result.service.items() if own.demand.mean}
    stocks = {name: own.mean_stock.mean for name, own in result.stocks.items()}
    figures = {"vendor": result.vendor, **result.service}
    place = {buyer.name: index for index, buyer in enumerate(scenario.buyers)}
    named = _named(result, fill_rates)

    def row(parties: list[str], supplier: str | None, depth: int) -> Branch:
        name, members = parties[0], set(parties)
        if alone := len(parties) == 1:
            cost = result.cost.parties.get(name, Estimate(0.0, 0.0))
        else:
            cost = summed(result, [c for c in result.cost.components if party_of(c) in members])
        rates = [fill_rates[party] for party in parties if party in fill_rates]
        lowest = min(rates, key=lambda rate: rate.mean, default=None)
        supplies = alone and chain.buyers_of.get(name)
        delay = own.mean_delay if supplies and (own := figures[name]) else None
        stock = sum(stocks[party] for party in parties)
        return Branch(parties, alone, supplier, depth, cost, lowest, delay, stock)

    def rows(buyers: list[str], supplier: str | None, depth: int) -> Iterator[Branch]:
        rest: list[str] = []
        for name in sorted(buyers, key=lambda name: place.get(name, -1)):
            if name in named:
                yield row([name], supplier, depth)
                yield from rows(chain.buyers_of[name], name, depth + 1)
            else:
                rest += chain.at_and_below(name)
        if rest:
            yield row(rest, supplier, depth)

    feeders = [row([name], None, 0)._replace(feeds=fed) for name, fed in scenario.feeds.items()]
    return [*rows(chain.tops, None, 0), *feeders]


def _named(result: Simulation, fill_rates: dict[str, Estimate]) -> set[str]:
    """The parties that get a row: those that serve worst, and the branches that cost most."""
    chain = result.run.scenario.chain
    if len(chain.parties) <= MOST_ROWS:
        return set(chain.parties)
    named: set[str] = set()
    for name in sorted(fill_rates, key=lambda name: fill_rates[name].mean)[:_WORST_SERVED]:
        if len(with_it := named | {name, *chain.above(name)}) <= _NAMED:
            named = with_it
    costs = {name: abs(cost.mean) for name, cost in result.cost.parties.items()}
    branch: dict[str, float] = {}
    for name in reversed(chain.top_down):
        branch[name] = costs.get(name, 0.0) + sum(branch[b] for b in chain.buyers_of[name])
    for name in sorted(chain.top_down, key=lambda name: -branch[name]):
        if len(named) < _NAMED:
            named.add(name)
    return named
