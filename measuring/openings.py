"""Costs that depend on the opening stock for ever.

Where nothing random moves a shop's orders, and they keep in step with another cycle, the phase
between the two never changes. The file then describes several systems, and lotsim runs one of them.
So it does where units can lie for ever in a second room.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from math import hypot, inf, isclose

from ..scenarios import Scenario
from ..sim.network import Design, network
from ..sim.opening import opening_stocks
from ..sim.phases import outage_period
from ..sim.rounding import BATCH
from ..sim.streams import Streams
from ..sim.world import is_random
from ..values.errors import InputError, NoSteadyState, listed
from .ages import most_stock
from .estimates import Estimate
from .measured import Measured
from .runner import Runner, steady

_FEW = 4  # replications, which differ only in where they start if nothing is random
_SHIFT = 0.381966  # of an order; no simple fraction is near it


def opening_warnings(measured: Measured, runner: Runner) -> Iterator[str]:
    """Measures again from another stock at one shop, if that may matter, and names what moves."""
    scenario = measured.scenario
    if scenario.planning_horizon or not (measured.method == "exact" or measured.window.warmup):
        return
    shops = (network(scenario).designs[buyer.name] for buyer in scenario.buyers)
    for shop in (one for one in shops if one.party.opening_stock is None):
        if _keeps_overflow(shop):
            cause = f"The second room of {shop.name} is seldom or never emptied"
            stocks = [0.0, _shifted(shop, most_stock(shop))]
        elif _is_in_step(shop, measured) or _sets_a_remainder(shop, measured):
            cause = f"The orders of {shop.name} keep in step with another cycle"
            stocks = [_shifted(shop, opening_stocks(network(scenario), Streams())[shop.name])]
        else:
            continue
        changes = (_change(measured, runner, shop.name, stock) for stock in stocks)
        if change := next(filter(None, changes), None):
            yield f"{cause}, so the long run depends on its opening stock. {change}"
        return


def _shifted(shop: Design, stock: float) -> float:
    step, shift = shop.demand.size_step, _SHIFT * (shop.usual_order or shop.outflow * shop.step)
    return stock + (step * max(round(shift / step), 1) if step else shift)


def _change(measured: Measured, runner: Runner, name: str, stock: float) -> str:
    """What another opening stock does to the figures, in words; nothing if they stay."""
    with suppress(InputError, NoSteadyState):
        opened = _opened(measured.scenario, name, stock)
        if measured.exact or is_random(opened):
            again = steady(runner.measure_all([opened], like=measured)[0])
        else:
            [samples] = runner.sample([(opened, measured.window)], range(_FEW))
            again = Measured(opened, "replications", measured.window, samples)
        own, other = measured.figures(), again.figures()
        if moved := [name for name in own if _differ(own[name], other[name])]:
            return (
                f"With initial_stock = {stock:.6g}, {listed(moved, len(moved))} would differ, and "
                f"the total would be {again.total().mean:,.5g}. Give it an initial_stock to choose."
            )
    return ""


def _keeps_overflow(shop: Design) -> bool:
    overflow, spoils = shop.party.as_buyer.overflow, shop.ageing.decays or shop.shelf_life < inf
    return bool(overflow and overflow.used == "last" and not spoils)


def _is_in_step(shop: Design, measured: Measured) -> bool:
    """Whether its opening stock sets a phase that nothing then disturbs."""
    demand, scenario = shop.demand, measured.scenario
    if shop.traits.cycle or demand.is_random or not (demand.mean_rate and shop.interval < inf):
        return False
    if shop.traits.review_period and not shop.traits.quantity:  # its first review wipes that out
        return False
    if demand.replayed_years and (shop.party.as_buyer.lost_fraction or not shop.traits.quantity):
        # Each lost sale or order up to a level sets the phase anew, so several patterns can last.
        return shop.usual_order > demand.size_step
    clocks = [demand.season] * _keeps_to_some_positions(shop)
    for one in network(scenario).designs.values():
        is_rival = one is not shop and one.supplier and one.demand.mean_rate
        clocks += [one.traits.cycle or one.traits.review_period or 0.0]
        clocks += [one.interval] * bool(is_rival and not one.demand.is_random)
        clocks.append(outage_period(one))
    return any(_recurs(clock / shop.interval, measured) for clock in clocks if 0 < clock < inf)


def _sets_a_remainder(shop: Design, measured: Measured) -> bool:
    """Whether its first order, which tops up its opening stock, leaves part of a lot for ever.

    Where a lot is a whole number of orders, the user surely means that nothing is left over.
    """
    supplier = network(measured.scenario).designs.get(shop.supplier or "")
    period, demand = shop.traits.cycle or shop.traits.review_period, shop.demand
    if not (supplier and supplier.traits.quantity and period and shop.outflow):
        return False
    if shop.traits.quantity or demand.is_random or demand.size_step:
        return False
    orders = supplier.usual_order * supplier.good_share / (shop.inflow * shop.interval)
    return not isclose(orders, round(orders), rel_tol=1e-5) and _recurs(orders, measured)


def _recurs(ratio: float, measured: Measured) -> bool:
    simple = Fraction(ratio).limit_denominator(100)
    return measured.exact or isclose(simple, ratio, rel_tol=BATCH)


def _keeps_to_some_positions(shop: Design) -> bool:
    """Whether the seasons leave out some of the positions that a fixed quantity allows."""
    step, orders = shop.demand.size_step, Fraction(shop.demand.season / shop.interval)
    if not (step and shop.traits.quantity):
        return not step
    return orders.limit_denominator(1000).denominator * step < shop.usual_order


def _opened(scenario: Scenario, name: str, stock: float) -> Scenario:
    buyers = tuple(
        buyer.model_copy(update={"initial_stock": stock}) if buyer.name == name else buyer
        for buyer in scenario.buyers
    )
    return scenario.model_copy(update={"buyers": buyers})


def _differ(one: Estimate, other: Estimate) -> bool:
    chance = 1.3 * hypot(one.half_width or 0.0, other.half_width or 0.0)
    return not isclose(one.mean, other.mean, rel_tol=1e-6, abs_tol=chance + 1e-9)
