"""The rules that carry out `[policy.shipments]`. No price and no claim is read."""

from importlib import import_module

from ...policies import Policy
from ..plain_scenario import PlainScenario
from .physics import averaged, checked
from .shipments import Shipments


def policy_of(crisp: PlainScenario, shipments: Shipments) -> tuple[Policy, list[str]]:
    """The vendor's and the buyers' rules, and warnings about them.

    Only the engine knows how a stock moves. It is built on scenarios, so it is called by name, and
    is loaded only for a file that has this table.
    """
    decided = checked(crisp, shipments)
    system, random = averaged(crisp)
    policy, notes = import_module("...sim.timing", __package__).timed_policy(
        system, shipments, decided
    )
    scraps = crisp.vendor and crisp.vendor.sorts
    if not (scraps or any(rule.traits.cycle for rule in policy.rules.values())):
        # A reorder point follows the stock, so it needs no plan for the share of defectives.
        random = [key for key in random if not key.endswith(_FOLLOWED)]
    means = [
        f"{key}: this is random, and [policy.shipments] is timed for its mean" for key in random
    ]
    return policy, means + notes


_FOLLOWED = ".defect_rate", ".false_reject", ".false_accept"
