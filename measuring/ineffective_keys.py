"""Warnings about keys that a user has set or varied, but that cannot change the result."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..scenarios import Scenario
from ..scenarios.distributions import Distribution
from ..scenarios.formula import FormulaFile
from ..scenarios.keys import split_key
from ..scenarios.plain_scenario import FUZZY_KEYS
from ..values.expressions.tokens import normal_name


class Use(NamedTuple):
    """What a command does with a scenario."""

    command: str
    solves: bool
    """Whether a model's solver sees the key. The model then names what it leaves out itself."""
    reads_policy: bool = True
    sees_opening: bool = False
    """Whether the result covers the start of the run."""
    reads_claim: bool = True


def ineffective_keys(
    keys: Iterable[str], scenarios: Sequence[Scenario], use: Use
) -> dict[str, str]:
    """A warning for each of the dotted `keys` that has no effect in any of the `scenarios`."""
    found = {}
    for key in keys:
        path = split_key(key)
        reasons = (why for scenario in scenarios for why in _reasons(scenario, path, use))
        if (first := next(reasons, "")) and all(reasons):
            found[key] = f"{key}: {first}"
    return found


def _reasons(scenario: Scenario, path: list[str], use: Use) -> Iterator[str]:
    """For each party that the key names, why it has no effect there; "" if it may have one."""
    head, *rest = path
    if head == "vendor" and rest and scenario.vendor:
        yield _of_party(scenario, scenario.vendor, rest, use)
    elif head == "returns" and rest and scenario.returns:
        yield _of_party(scenario, scenario.returns, rest, use)
    elif head in ("buyers", "materials") and rest[1:]:
        named = (one for one in getattr(scenario, head) if rest[0] in (one.name, "*"))
        yield from (_of_party(scenario, party, rest[1:], use) for party in named)
    elif head == "policy" and path[-1] == "review_period" and scenario.model is None:
        yield ""  # an exact solver keeps it
    elif head == "parameters" and rest and scenario.formula:
        yield _of_parameter(scenario.formula, normal_name(rest[0]), use)
    else:
        yield _of_scenario(scenario, head, use)


def _of_parameter(file: FormulaFile, name: str, use: Use) -> str:
    if name not in file.used:
        return "has no effect, because neither the scenario nor its claim depends on it"
    simulated = file.symbols.behind(used for _, one in file.places for used in one.names)
    if name not in simulated and not use.reads_claim:
        return f"only the claim depends on this parameter, and {use.command} does not read it"
    return ""


def _of_scenario(scenario: Scenario, key: str, use: Use) -> str:
    unread = f"{use.command} does not read this key"
    coordinates = scenario.model or (scenario.formula and scenario.formula.has_deciders)
    if key == "interest_rate" and not (use.command == "solve" and coordinates):
        return f"{unread}. It only prices the credit period that solve gives for a model"
    if key == "interest_rate" and not any(buyer.unit_cost for buyer in scenario.buyers):
        return "has no effect, because no buyer has a unit_cost whose payment could be put off"
    if key in FUZZY_KEYS and not scenario.fuzzy_inputs():
        return "has no effect, because no input is a fuzzy number"
    if key == "claim" and not use.reads_claim:
        return f"{unread}; validate does"
    if key == "ranges" and use.command != "audit":
        return f"{unread}; audit does"
    if key == "policy" and not use.reads_policy:
        return f"{unread} here, because it uses another policy"
    if key == "model" and not use.solves and use.command in ("simulate", "optimize", "plot"):
        return f"{unread} when a policy is given; add --formula corrected to solve the model"
    return ""


def _of_party(scenario: Scenario, party: Any, path: list[str], use: Use) -> str:
    key = ".".join(path[:2]) if path[0] == "demand" else path[0]
    if key == "safety_factor" and not use.solves:
        reason = "the simulation does not read this key; only the solver of a model does"
        if scenario.model and use.command in ("stress", "compare"):
            return f"{reason}. Use stress --resolve to solve the model again for each value"
        return f"{reason}, and it does not choose this policy"
    if key == "initial_stock" and use.command == "solve":
        return "only sets the stock at time 0, and solve gives the cost of the long run"
    if key == "initial_stock" and not use.sees_opening:
        return (
            f"only sets the stock at time 0, and {use.command} measures the long run. "
            "To measure from the start, give --warmup 0 and a --horizon"
        )
    if key in _NEEDS and not (need := _NEEDS[key]).is_met(scenario, party):
        return f"has no effect, because {need.lack}"
    return ""


class _Need(NamedTuple):
    """What a key needs before it can matter, and the words for its absence."""

    is_met: Callable[[Scenario, Any], object]
    lack: str


def _demand_has(*keys: str) -> _Need:
    return _Need(
        lambda _, buyer: all(getattr(buyer.demand, key, True) for key in keys),
        f"the demand has no {' and '.join(keys)}",
    )


def _makes_defectives(_: Scenario, maker: Any) -> bool:
    return bool(maker and (maker.defect_rate or maker.shift))


def _ships_defectives(scenario: Scenario, _: object = None) -> bool:
    vendor = scenario.vendor
    return bool(vendor and _makes_defectives(scenario, vendor) and vendor.ships_defectives)


def _scraps(scenario: Scenario, maker: Any) -> bool:
    return _makes_defectives(scenario, maker) and bool(maker.scrap_fraction or maker.rework_failure)


def _mends(scenario: Scenario, maker: Any) -> bool:
    return _makes_defectives(scenario, maker) and maker.scrap_fraction != 1


def _holds_defectives(scenario: Scenario, party: Any) -> bool:
    if party.role == "buyer":
        return bool(party.false_reject or _ships_defectives(scenario))
    stays = party.scrap_fraction and party.scrap_leaves != "at-once"
    waits = party.rework_rate and party.scrap_fraction != 1
    return _makes_defectives(scenario, party) and bool(stays or waits)


_SHIPPED = _Need(_ships_defectives, "no defective units are shipped")
_MADE = _Need(_makes_defectives, "no defective units are made there")
_MENDED = _Need(_mends, "no defective units are left to rework there")
_WAITING = _Need(lambda _, buyer: buyer.lost_fraction != 1, "no customer ever waits there")
_NEEDS: Mapping[str, _Need] = {
    "overtaking": _Need(
        lambda _, party: isinstance(party.lead_time, Distribution), "the lead_time is not random"
    ),
    "deterioration_cost": _Need(
        lambda scenario, party: (
            party.decay_rates or (scenario.shelf_life and party.role != "material")
        ),
        "nothing decays there",
    ),
    "reworks": _MADE,
    "scrap_fraction": _MADE,
    **dict.fromkeys(("rework_cost", "rework_rate", "rework_failure"), _MENDED),
    "scrap_cost": _Need(_scraps, "nothing is scrapped there"),
    "scrap_leaves": _Need(lambda _, maker: maker.scrap_fraction, "there is no scrap_fraction"),
    "warranty_cost": _SHIPPED,
    "defective_holding_cost": _Need(_holds_defectives, "no defective units stay there"),
    "shortage_cost": _WAITING,
    "backorder_cost": _WAITING,
    "demand.per": _demand_has("sd"),
    "demand.growth": _demand_has("rise_until"),
    "demand.fall_from": _demand_has("decline"),
    "demand.block": _demand_has("resample"),
}
