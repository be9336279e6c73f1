"""The standard stress test: factors that are added one at a time, each at a few levels."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ...measuring.measured import Measured
from ...scenarios import Vendor
from ...scenarios.distributions import Distribution, mean_of, sd_of
from ...scenarios.stoppages import UpAndDown
from ...values.expressions import Function
from ...values.value import plain

Changes = dict[str, Any]


class Variation(NamedTuple):
    """One level of a factor, as a number and in words, and the keys that it sets."""

    factor: str
    level: float
    label: str
    changes: Changes


class Site(NamedTuple):
    """One party, and what was measured there in the scenario as given."""

    name: str
    party: Any
    buys_from_outside: bool
    base: Measured

    def rate(self, quantity: str) -> float:
        return self.base.rate(self.name, quantity).mean

    @property
    def makes_lots(self) -> bool:
        """True for the vendor and for a material."""
        return isinstance(self.party, Vendor)

    @property
    def order_cycle(self) -> float:
        """The mean years between its replenishments; 0 if it had none."""
        count = self.rate("lots" if self.makes_lots else "deliveries")
        return 1 / count if count else 0.0


class Factor(NamedTuple):
    """`label` has a place for the level. `change` is empty at a party where it cannot apply.

    A key that starts with / is the scenario's, and not the party's. A factor with no `needs`
    makes worse what the scenario has already, so a scenario without it gets no warning.
    """

    name: str
    levels: tuple[float, ...]
    label: str
    change: Callable[[Site, float], Changes]
    needs: str = ""


def _variability(site: Site, level: float) -> Changes:
    demand = site.party.own_demand
    if not (site.order_cycle and demand.mean_rate and demand.is_steady) or demand.sales_digest:
        return {}
    rate = float(demand.mean_rate)
    sd = math.sqrt(demand.yearly_variance + (level * rate) ** 2 * site.order_cycle)
    return {"demand": {"kind": "normal", "rate": rate, "sd": sd}}


def _level(site: Site, level: float) -> Changes:
    demand = site.party.own_demand
    if not (site.order_cycle and site.rate("demanded")):
        return {}
    old, new = plain(demand), plain(demand.scaled(1 + level))
    if not isinstance(new, dict):  # a user's own class has no keys to set
        return {"demand": new}
    return {f"demand.{key}": value for key, value in new.items() if value != old.get(key)}


def _lead_time(site: Site, level: float) -> Changes:
    if mean := mean_of(site.party.lead_time):
        sd = math.hypot(sd_of(site.party.lead_time), level * mean)
        return {"lead_time": {"kind": "gamma", "mean": mean, "sd": sd}}
    if site.name == "vendor" or not site.order_cycle:
        return {}
    # No lead time can vary around 0, so this adds a delay of up to a tenth of an order cycle.
    return {"lead_time": _exponential(0.1 * level * site.order_cycle)}


def _defects(site: Site, level: float) -> Changes:
    if not (site.name == "vendor" or (site.makes_lots and site.party.defect_rate)):
        return {}
    given = site.party.defect_rate
    mean = mean_of(given) + level * (1 - mean_of(given))
    reach = min(math.hypot(math.sqrt(3) * sd_of(given), level), mean, 0.99 * (1 - mean))
    return {"defect_rate": {"kind": "uniform", "low": mean - reach, "high": mean + reach}}


def _decay(site: Site, level: float) -> Changes:
    def faster(rate: Any) -> str | float:
        is_function = isinstance(rate, Function)
        return f"={level!r} + ({rate.text[1:]})" if is_function else float(rate) + level

    changes = {"deterioration_rate": faster(site.party.deterioration_rate)}
    if (overflow := site.party.as_buyer.overflow) and overflow.deterioration_rate is not None:
        changes["overflow.deterioration_rate"] = faster(overflow.deterioration_rate)
    return changes


def _scaled(key: str) -> Callable[[Site, float], Changes]:
    """The change of a number by a share, at the parties that have it."""

    def change(site: Site, level: float) -> Changes:
        given = getattr(site.party, key, None)
        return {key: given * (1 + level)} if given else {}

    return change


def _scrap(site: Site, level: float) -> Changes:
    share = getattr(site.party, "scrap_fraction", 0.0)
    return {"scrap_fraction": share + level * (1 - share)} if 0 < share < 1 else {}


def _failed_rework(site: Site, level: float) -> Changes:
    if not (site.makes_lots and site.party.rework_rate):
        return {}
    return {"rework_failure": site.party.rework_failure + level * (1 - site.party.rework_failure)}


def _returned_share(site: Site, level: float) -> Changes:
    """Near 1, it changes by a share of what does not come back."""
    if not (returns := site.base.scenario.returns):
        return {}
    share = float(returns.fraction)
    change = level * (min(share, 1 - share) if level > 0 else share)
    return {"/returns.fraction": share + change} if change else {}


def _recovery_rate(site: Site, level: float) -> Changes:
    rate = returns.recovery_rate if (returns := site.base.scenario.returns) else None
    return {"/returns.recovery_rate": rate * (1 + level)} if rate else {}


def _shelf_life(site: Site, level: float) -> Changes:
    life = site.base.scenario.shelf_life
    return {"/shelf_life": life * (1 + level)} if life else {}


def _screening_errors(site: Site, level: float) -> Changes:
    buyer = site.party.as_buyer
    errors = {key: mean_of(getattr(buyer, key)) for key in ("false_reject", "false_accept")}
    return {key: mean + level * (1 - mean) for key, mean in errors.items() if mean}


def _shifts(site: Site, level: float) -> Changes:
    if not (site.makes_lots and (shift := site.party.shift)):
        return {}
    key = "units_to_shift" if shift.time_to_shift is None else "time_to_shift"
    return {f"shift.{key}": _rescaled(shift.after, 1 + level)}


def _setups(site: Site, level: float) -> Changes:
    given = site.party.setup_time if site.makes_lots else 0.0
    return {"setup_time": _rescaled(given, 1 + level)} if given else {}


def _rescaled(value: float | Distribution, factor: float) -> float | Changes:
    """A distribution becomes a gamma with the same coefficient of variation."""
    mean, sd = factor * mean_of(value), factor * sd_of(value)
    return {"kind": "gamma", "mean": mean, "sd": sd} if sd else mean


def _breakdowns(site: Site, level: float) -> Changes:
    if not (site.makes_lots and site.party.production_rate and site.order_cycle):
        return {}
    run_time = site.rate("made") * site.order_cycle / site.party.usual_rate
    return {"breakdowns": _longer_stops(site.party.breakdowns, run_time, level)}


def _outages(site: Site, level: float) -> Changes:
    given = site.party.supply_outages
    if not (site.buys_from_outside and site.order_cycle) or isinstance(given, tuple):
        return {}
    time_up = 2 * max(site.order_cycle, mean_of(site.party.lead_time))
    return {"supply_outages": _longer_stops(given, time_up, level)}


def _longer_stops(given: UpAndDown | None, time_up: float, level: float) -> Changes:
    """Stops that take `level` more of the time up. Where there were none, that is `time_up`."""
    down = 0.0
    if given:
        time_up, down = mean_of(given.time_to_failure), mean_of(given.time_to_repair)
    return {
        "time_to_failure": _exponential(time_up),
        "time_to_repair": _exponential(down + level * time_up),
    }


def _exponential(mean: float) -> Changes:
    return {"kind": "exponential", "mean": mean}


_SHARES, _CUTS = (0.02, 0.05, 0.1), (-0.1, -0.25, -0.5)
FACTORS = (
    Factor(
        "demand variability",
        (0.05, 0.15, 0.3),
        "sd {:+.0%} of an order",
        _variability,
        "a demand with a constant mean that is not a record of sales",
    ),
    Factor("demand level", (-0.2, -0.1, 0.1, 0.2), "{:+.0%}", _level, "some demand"),
    Factor("lead-time variability", (0.25, 0.5, 1.0), "cv {:+g}", _lead_time, "deliveries"),
    Factor("defects", _SHARES, "{:+.0%} of good units", _defects, "a [vendor]"),
    Factor("decay", (0.05, 0.2, 0.5), "{:+g} per year", _decay),
    Factor("breakdowns", _SHARES, "{:+.0%} of run time", _breakdowns, "a production_rate"),
    Factor(
        "supplier outages",
        _SHARES,
        "{:+.0%} of time up",
        _outages,
        "orders to an outside supplier that has no dated outages",
    ),
    Factor("shelf life", (-0.1, -0.2, -0.3), "{:+.0%}", _shelf_life),
    Factor("screening errors", _SHARES, "{:+.0%} of units", _screening_errors),
    Factor("time to a shift", _CUTS, "{:+.0%}", _shifts),
    Factor("setup time", (0.25, 0.5, 1.0), "{:+.0%}", _setups),
    Factor("scrap", (0.1, 0.25, 0.5), "{:+.0%} of the other defectives", _scrap),
    Factor("failed rework", (0.1, 0.25, 0.5), "{:+.0%} of mended units", _failed_rework),
    Factor("rework rate", _CUTS, "{:+.0%}", _scaled("rework_rate")),
    Factor("material use", _SHARES, "{:+.0%}", _scaled("per_unit")),
    Factor("share returned", (-0.2, -0.1, 0.1, 0.2), "{:+.0%}", _returned_share),
    Factor("recovery rate", _CUTS, "{:+.0%}", _recovery_rate),
    Factor("own room", _CUTS, "{:+.0%}", _scaled("capacity")),
)


def standard_variations(base: Measured) -> tuple[list[Variation], list[str]]:
    """The variations, sized to the system as measured, and what a reader should know of them."""
    chain, materials = base.scenario.chain, {one.name: one for one in base.scenario.materials}
    parties = chain.parties | materials
    sites = [Site(name, one, not chain.supplier.get(name), base) for name, one in parties.items()]
    variations = [
        Variation(factor.name, level, factor.label.format(level), changes)
        for factor in FACTORS
        for level in factor.levels
        if (changes := dict(_changes(factor, sites, level)))
    ]
    notes = [
        f"The standard test leaves out {factor.name}, which needs {factor.needs}."
        for factor in FACTORS
        if factor.needs and not any(one.factor == factor.name for one in variations)
    ]
    if not any(site.party.deterioration_cost or site.party.unit_cost for site in sites):
        notes.append("No unit_cost or deterioration_cost is set, so decayed units cost nothing.")
    if not any(buyer.prices_shortages for buyer in base.scenario.buyers):
        notes.append("Shortages have no price here, so judge the harm by the fill rate too.")
    return variations, notes


def _changes(factor: Factor, sites: list[Site], level: float) -> Iterator[tuple[str, Any]]:
    for site in sites:
        for key, value in factor.change(site, level).items():
            own = site.base.scenario.key_of(site.name)
            yield key[1:] if key.startswith("/") else f"{own}.{key}", value
