"""From the amounts that a formula gives to costs, crisp or fuzzy."""

import math
from collections.abc import Callable, Collection, Mapping
from itertools import product
from typing import NamedTuple

from ...scenarios import Scenario
from ...scenarios.costs import charges
from ...values.errors import InputError, NoSteadyState
from ...values.fuzzy import Fuzzy, Number, Shape
from ..omissions import Feature, omissions, published_only
from .checks import overflow

Amounts = Mapping[str, float]
"""What each cost is charged on in a year, under the cost's name."""


class Counted(NamedTuple):
    """The kinds of cost that a formula has."""

    vendor: Collection[str]
    buyer: Collection[str]


def priced(scenario: Scenario, amounts: Mapping[str, Number]) -> dict[str, Number]:
    """Price times amount, for each cost that has both."""
    costs = {
        name: charge.price * amounts[name]
        for name, charge in charges(scenario).items()
        if name in amounts
    }
    if not all(math.isfinite(c.d if isinstance(c, Fuzzy) else c) for c in costs.values()):
        raise overflow()
    return costs


def fuzzy_rates(scenario: Scenario, endings: Collection[str]) -> list[dict[str, Fuzzy]]:
    """The fuzzy inputs whose keys have these endings, in a group for each ending."""
    inputs = scenario.fuzzy_inputs()
    groups = []
    for ending in endings:
        groups.append({key: inputs.pop(key) for key in list(inputs) if key.endswith(ending)})
    return [group for group in groups if group]


def spread(
    scenario: Scenario, groups: list[dict[str, Fuzzy]], amounts: Callable[[Scenario], Amounts]
) -> dict[str, Number]:
    """Fuzzy amounts by the function principle: from the ends of the rates' cuts.

    The rates of one group move together, so the work does not double with each buyer.
    """
    crisp = scenario.crisp()

    def corner(alpha: float, ends: tuple[int, ...]) -> Amounts:
        pairs = zip(groups, ends, strict=True)
        values = {key: rate.cut(alpha)[end] for group, end in pairs for key, rate in group.items()}
        try:
            return amounts(crisp.with_values(values))
        except NoSteadyState as error:
            raise NoSteadyState(f"at one end of the fuzzy inputs, {error}") from None
        except InputError as error:
            raise InputError(f"at one end of the fuzzy inputs, {error.cause}", error.key) from None

    shape = Shape.common(rate for group in groups for rate in group.values())
    sides = list(product((0, 1), repeat=len(groups)))
    cuts = {alpha: [corner(alpha, ends) for ends in sides] for alpha in shape.alphas}
    found: dict[str, Number] = {}
    for name in cuts[1][0]:
        own = {alpha: [at[name] for at in corners] for alpha, corners in cuts.items()}
        if not all(math.isfinite(x) for amounts in own.values() for x in amounts):
            raise overflow()
        found[name] = shape.around(own)
    return found


def left_out_by(
    scenario: Scenario, handles: Collection[Feature], published: Counted, corrected: Counted
) -> list[str]:
    """What both formulas ignore, then what only the published one does."""
    both, one = (
        omissions(scenario, handles=handles, vendor_costs=kinds.vendor, buyer_costs=kinds.buyer)
        for kinds in (corrected, published)
    )
    return both + published_only(one, both)
