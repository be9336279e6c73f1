"""A level that fills at a steady rate and decays. Exact for any rate, 0 and 1e-12 included."""

from collections.abc import Sequence
from math import exp, expm1, factorial, inf, log1p, sqrt

_INVERSE_FACTORIALS = [1 / factorial(n) for n in range(20)]


def fading(span: float, *rates: float) -> float:
    """The convolution of `exp(-rate t)` over all the rates, at `span`.

    One more rate of 0 integrates, and one more of `theta` integrates with decay, so every
    integral of a stock is one of these.
    """
    if not any(rates):
        return span ** (len(rates) - 1) * _INVERSE_FACTORIALS[len(rates) - 1]
    return span ** (len(rates) - 1) * _divided_exp(sorted([-rate * span for rate in rates]))


def _divided_exp(nodes: Sequence[float]) -> float:
    """The divided difference of `exp`: by series where the nodes are too close to subtract."""
    low, high = nodes[0], nodes[-1]
    if len(nodes) <= 2:
        return exp(high) * (expm1(low - high) / (low - high) if high > low else 1.0)
    if high - low > (0.01 if len(nodes) == 3 else 0.1):
        return (_divided_exp(nodes[1:]) - _divided_exp(nodes[:-1])) / (high - low)
    powers, total = [1.0] * len(nodes), 0.0
    for weight in _INVERSE_FACTORIALS[len(nodes) - 1 :]:
        term = powers[-1] * weight
        total += term
        if term < 1e-17 * total:
            break
        running = 0.0
        for index, node in enumerate(nodes):
            powers[index] = running = running + (node - low) * powers[index]
    return exp(low) * total


def level_after(level: float, inflow: float, decay: float, span: float) -> float:
    """Where the level stands after `span`."""
    if not decay:
        return level + inflow * span
    return level * exp(-decay * span) - inflow * expm1(-decay * span) / decay


def area(level: float, inflow: float, decay: float, span: float, discount: float = 0.0) -> float:
    """The unit-years under the level, discounted to the start of the span."""
    both = decay + discount
    if not (decay or discount):
        return (level + inflow * span / 2) * span
    kept = -level * expm1(-both * span) / both if both else level * span
    if not inflow:
        return kept
    if discount:
        return kept + inflow * fading(span, both, discount, 0.0)
    # The commonest case of `fading`, written out: (x + expm1(-x)) / x^2, by series for a small x.
    x = decay * span
    if x > 0.01:
        return kept + inflow * (x + expm1(-x)) / (decay * decay)
    series = 1 - x / 3 * (1 - x / 4 * (1 - x / 5 * (1 - x / 6 * (1 - x / 7))))
    return kept + inflow * span * span / 2 * series


def time_to_reach(target: float, level: float, inflow: float, decay: float) -> float:
    """How long the level takes to get to `target`; infinite if it never does."""
    speed = inflow - decay * target
    if (target - level) * speed <= 0:
        return 0.0 if target == level else inf
    linear = (target - level) / speed
    return log1p(decay * linear) / decay if decay else linear


def time_to_fade(level: float, rate: float, power: float, decay: float) -> float:
    """How long a level lasts whose outflow, now `rate`, is in proportion to a power of it."""
    if power > 1 - 1e-6:
        return inf
    return time_to_reach(0.0, level, -rate, decay) / (1 - power)


def time_to_cover(distance: float, speed: float, acceleration: float) -> float:
    """How long `distance` takes from `speed`, gaining `acceleration`; none of them is negative."""
    mean_speed = (speed + sqrt(speed * speed + 2 * acceleration * distance)) / 2
    return distance / mean_speed if mean_speed else inf
