"""Why a formula and the simulation may differ although neither has a slip in it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ...measuring.measured import Measured
from ...measuring.wording import figure, listed


class Cause(NamedTuple):
    """One way in which the simulated system leaves the usual assumptions of a formula."""

    kind: str
    text: str
    explains: tuple[str, ...] = ()
    """The costs whose difference it accounts for."""

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "text": self.text, "explains": list(self.explains)}


def waiting(measured: Measured) -> Iterator[Cause]:
    """Shortages that cost nothing, and suppliers that ship after an order is due."""
    scenario = measured.scenario
    supplier = scenario.chain.supplier
    free = [
        b for b in scenario.buyers if not b.prices_shortages and _short(measured, b.name) > 1e-3
    ]
    above = {supplier[buyer.name] for buyer in free} if free else set(supplier.values())
    late = {
        name: delay for name in sorted(filter(None, above)) if (delay := _delay(measured, name))
    }
    ships = listed(
        f"{'the vendor' if name == 'vendor' else name} ships late, by {figure(365 * delay, 3)} "
        "days on average"
        for name, delay in late.items()
    )
    remedy = "Give its rule `notice` or a stock to ship from."
    if free:
        names = [buyer.name for buyer in free]
        unserved, demanded = (
            sum(measured.rate(name, quantity).mean for name in names)
            for quantity in ("unserved", "demanded")
        )
        fate = "is lost" if all(buyer.lost_fraction == 1 for buyer in free) else "waits"
        share = f"{100 * unserved / demanded:.3g}% of the demand at {listed(names)} {fate} unpriced"
        why = f", because {ships}" if late else ""
        yield Cause(
            "unpriced shortage",
            f"In the simulation, {share}{why}. This lowers the stock at no cost, so a formula that "
            f"assumes no shortage describes another system. {remedy * bool(late)}".strip(),
        )
    elif late:
        text = f"In the simulation, {ships}, which a formula with a fixed lead time leaves out."
        yield Cause("late supplier", text)


def _short(measured: Measured, name: str) -> float:
    return 1 - measured.fill_rate(name).mean


def _delay(measured: Measured, name: str) -> float:
    """The supplier's mean delay, if it is more than a sliver of the time between shipments."""
    delay = measured.mean_delay(name).mean
    buyers = measured.scenario.chain.buyers_of[name]
    shipments = max(measured.rate(buyer, "shipments").mean for buyer in buyers)
    return delay if delay * shipments > 2e-3 else 0.0
