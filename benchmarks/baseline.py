"""The leanest SimPy models with one event a customer: what lotsim's speed is measured against.

Each returns the cost a year of unit Poisson demand under (r, Q), with the prices below.
"""

import random
from collections import deque
from collections.abc import Callable, Generator

import simpy

LEAD_TIME, HOLDING, BACKORDER, ORDER = 0.04, 10.0, 100.0, 50.0
PRODUCTION, LOT, SETUP, VENDOR_HOLDING = 30_000.0, 1000, 400.0, 4.0
# The reorder point and the quantity of each stage, from the top down.
NESTED_CHAIN = (0, 800), (0, 400), (0, 200), (45, 100)
BASE_STOCK_CHAIN = (44, 1), (44, 1), (44, 1), (49, 1)

Ship = Callable[[Callable[[simpy.Event], None]], None]


def _shop(
    env: simpy.Environment, rate: float, point: int, quantity: int, ship: Ship | None
) -> Callable[[], float]:
    net = position = point + quantity
    cost = last = 0.0

    def arrive(_: simpy.Event) -> None:
        nonlocal net, cost, last
        now = env.now
        cost += (HOLDING * net if net > 0 else -BACKORDER * net) * (now - last)
        last = now
        net += quantity

    def customers() -> Generator[simpy.Event, None, None]:
        nonlocal net, position, cost, last
        timeout, gap = env.timeout, random.expovariate
        while True:
            yield timeout(gap(rate))
            now = env.now
            cost += (HOLDING * net if net > 0 else -BACKORDER * net) * (now - last)
            last = now
            net -= 1
            position -= 1
            if position <= point:
                position += quantity
                cost += ORDER
                if ship:
                    ship(arrive)
                else:
                    timeout(LEAD_TIME).callbacks.append(arrive)

    env.process(customers())
    return lambda: cost


def one_shop(rate: float, point: int, quantity: int, years: float) -> float:
    """With an outside supplier. A quantity of 1 is base stock."""
    random.seed(1)
    env = simpy.Environment()
    cost = _shop(env, rate, point, quantity, None)
    env.run(years)
    return cost() / years


def vendor_and_shops(shops: int, rate: float, point: int, quantity: int, years: float) -> float:
    """The vendor starts a lot when it owes more than it has, and ships as its line allows."""
    random.seed(1)
    env, waiting = simpy.Environment(), deque()
    position = cost = line_free = 0.0

    def send(_: simpy.Event) -> None:
        nonlocal cost
        cost += VENDOR_HOLDING * quantity * env.now
        env.timeout(LEAD_TIME).callbacks.append(waiting.popleft())

    def ship(arrive: Callable[[simpy.Event], None]) -> None:
        nonlocal position, cost, line_free
        position -= quantity
        if position < 0:
            position += LOT
            line_free = max(line_free, env.now) + LOT / PRODUCTION
            # A unit is held from when it is made until it is sent.
            cost += SETUP - VENDOR_HOLDING * LOT * (line_free - LOT / PRODUCTION / 2)
        waiting.append(arrive)
        env.timeout(max(line_free - position / PRODUCTION - env.now, 0)).callbacks.append(send)

    costs = [_shop(env, rate, point, quantity, ship) for _ in range(shops)]
    env.run(years)
    cost += VENDOR_HOLDING * (position + quantity * len(waiting)) * years
    return (cost + sum(shop() for shop in costs)) / years
