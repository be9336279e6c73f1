"""The vendor's and the buyers' rules that carry out `[policy.shipments]`.

Everything here follows from the rates and the lead times. No price and no claim is read.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from ...policies import Lot, Policy, ReorderPoint, Timetable
from ...values.errors import InputError, located
from ..plain_scenario import PlainScenario
from .physics import making, selling, sizes_by_buyer
from .shipments import Shipments, Sizes
from .stocks import Making, Selling, grown, time_to_grow


@dataclass(frozen=True)
class _Run:
    """The part of a lot that goes to one buyer. Times count from the first unit of the lot."""

    sizes: Sizes
    start: float
    length: float
    units: float
    """What the line makes, which is more than the sizes if stock decays."""
    dispatches: list[float]
    before: list[float]
    """The buyer's net stock just before each shipment arrives."""
    cycle: float
    early: float
    """How much sooner the run starts than its first shipment alone would need."""


def policy_of(crisp: PlainScenario, shipments: Shipments) -> tuple[Policy, list[str]]:
    """The rules under which each lot starts as late as it can, and warnings about them."""
    notes: list[str] = []
    with located("policy.shipments"):
        sizes = sizes_by_buyer(crisp, shipments)
    line = making(crisp, notes)
    shops = {buyer.name: selling(crisp, buyer, shipments, notes) for buyer in crisp.buyers}
    if shipments.dispatch == "continuous":
        with located("policy.shipments"):
            return _continuous(line, shops, sizes, shipments.backlog), notes
    with located("policy.shipments"):
        runs, start = {}, 0.0
        for name in sizes:
            try:
                runs[name] = _delayed(_run(line, shops[name], sizes[name], shipments), start)
            except OverflowError:
                raise _too_slow() from None
            start += runs[name].length
        cycle = _common_cycle(runs, line)
    notes += _early_starts(runs, cycle)
    (name, run), *others = runs.items()
    if not others and _repeats(run, line, shops[name], shipments):
        # A reorder point follows the stock, so it needs no plan for the share of defectives.
        notes = [note for note in notes if not note.startswith("vendor.defect_rate")]
        return _by_reorder_point(name, run, line, shops[name], bool(crisp.vendor)), notes
    ahead = line.lead_time + line.setup_time
    buyers = {name: _orders(run, shops[name], cycle, ahead) for name, run in runs.items()}
    level = sum(_vendor_position(run, line, cycle, ahead) for run in runs.values())
    vendor = Timetable(cycle=cycle, levels=(level,)) if crisp.vendor else None
    return Policy(vendor=vendor, buyers=buyers), notes


def _continuous(
    line: Making, shops: dict[str, Selling], sizes: dict[str, Sizes], backlog: float
) -> Policy:
    """The line feeds the buyer's stock, and starts as the backlog reaches its largest."""
    (name, shop), *others = shops.items()
    if line.rate == math.inf:
        raise InputError("continuous needs a vendor with a production_rate", "dispatch")
    if others or len(sizes[name]) > 1:
        raise InputError("a continuous lot goes to one buyer in one piece: give one size", "sizes")
    [lot], delay = sizes[name], line.lead_time + line.setup_time
    if line.rate * shop.good_share <= shop.demand and shop.backordered == 1:
        raise InputError("the line cannot supply these sizes in time: demand is as fast", "sizes")
    rule = ReorderPoint(reorder_point=shop.after(0.0 - backlog, -delay), quantity=lot)
    return Policy.read({"vendor": {"kind": "continuous"}, "buyers": {name: rule}})


def _run(line: Making, shop: Selling, sizes: Sizes, shipments: Shipments) -> _Run:
    floor = 0.0 - shipments.backlog
    good = [shop.good_share * size for size in sizes]
    if shipments.dispatch == "when-made":
        if line.rate == math.inf and len(sizes) > 1:
            raise InputError("when-made needs a vendor with a production_rate", "dispatch")
        gaps = [line.time_to_make(size) for size in sizes[1:]]
        if math.inf in gaps:
            raise _too_slow()
        # The least net stock before each arrival that keeps all the later ones above the floor.
        least = floor
        for units, gap in zip(good[-2::-1], gaps[::-1], strict=True):
            least = max(floor, shop.after(least, -gap) - units)
        before = [least]
        for units, gap in zip(good, gaps, strict=False):
            before.append(shop.after(before[-1] + units, gap))
        gaps.append(shop.lasts(before[-1] + good[-1]) - shop.lasts(least))
    else:
        before = [floor] * len(sizes)
        gaps = [shop.lasts(floor + units) - shop.lasts(floor) for units in good]
    *times, cycle = accumulate(gaps, initial=0.0)
    # What must be in stock at the first dispatch for each shipment, if nothing more were made.
    needed = list(
        accumulate(q * math.exp(line.decay * t) for q, t in zip(sizes, times, strict=True))
    )
    if shipments.dispatch == "after-lot":
        starts = [-line.time_to_make(needed[-1])]
    else:
        starts = [
            time - line.time_to_make(units * math.exp(-line.decay * time))
            for time, units in zip(times, needed, strict=True)
        ]
    if (start := min(starts)) == -math.inf:
        raise _too_slow()
    at_start = needed[-1] * math.exp(-line.decay * start)
    length = time_to_grow(line.decay, at_start / line.rate)
    units = line.rate * length if line.decay and length else needed[-1]
    dispatches = [time - start for time in times]
    return _Run(sizes, 0.0, length, units, dispatches, before, cycle, starts[0] - start)


def _delayed(run: _Run, start: float) -> _Run:
    return replace(run, start=start, dispatches=[time + start for time in run.dispatches])


def _too_slow() -> InputError:
    cause = "the line cannot supply these sizes in time, because its stock decays too quickly"
    return InputError(cause, "sizes")


def _common_cycle(runs: dict[str, _Run], line: Making) -> float:
    (first, run), *others = runs.items()
    for name, other in others:
        if not math.isclose(other.cycle, run.cycle, rel_tol=1e-9):
            raise InputError(
                f"each buyer's shipments must last equally long, but those of {first} last "
                f"{run.cycle:.7g} years and those of {name} {other.cycle:.7g}",
                "sizes",
            )
    if (busy := line.setup_time + sum(one.length for one in runs.values())) > run.cycle * (
        1 + 1e-12
    ):
        raise InputError(
            f"the line cannot supply these sizes in time: a lot takes {busy:.6g} years to "
            f"{'set up and ' * bool(line.setup_time)}make, but is used up in {run.cycle:.6g}",
            "sizes",
        )
    return run.cycle


def _early_starts(runs: dict[str, _Run], cycle: float) -> Iterator[str]:
    for name, run in runs.items():
        if run.early > 1e-5 * cycle:
            yield (
                f"policy.shipments.sizes: the line cannot supply the later shipments to {name} in "
                "time if it starts just in time for the first, so each lot starts "
                f"{365 * run.early:.3g} days earlier, and the vendor holds more stock"
            )


def _repeats(run: _Run, line: Making, shop: Selling, shipments: Shipments) -> bool:
    """Whether a reorder point can say it. Unlike a timetable, it keeps its sizes under chance."""
    alike = len(set(run.sizes)) == 1 and (len(run.sizes) == 1 or shipments.dispatch != "when-made")
    delay = run.dispatches[0] + line.lead_time + line.setup_time + shop.lead_time
    even = not shop.decay and (shop.backordered == 1 or shipments.backlog <= 0)
    return alike and not line.decay and (even or not delay)


def _by_reorder_point(name: str, run: _Run, line: Making, shop: Selling, vendor: bool) -> Policy:
    notice = run.dispatches[0] + line.lead_time + line.setup_time
    point = run.before[0] + shop.demand * (notice + shop.lead_time)
    return Policy(
        vendor=Lot(quantity=run.sizes[0] * len(run.sizes), notice=notice) if vendor else None,
        buyers={name: ReorderPoint(reorder_point=point, quantity=run.sizes[0])},
    )


def _in_cycle(time: float, cycle: float) -> tuple[int, float]:
    """The whole cycles before this time, and the rest, which is 0 if only rounding leaves one."""
    count = math.floor(time / cycle + 1e-13)
    return count, max(time - count * cycle, 0.0)


def _orders(run: _Run, shop: Selling, cycle: float, ahead: float) -> Timetable:
    """An order at each dispatch, on a clock that starts as the vendor orders its lot."""
    count, first = len(run.sizes), run.dispatches[0]
    totals = list(accumulate(run.sizes, initial=0.0))
    entries = []
    for index, time in enumerate(run.dispatches):
        # The next shipment to arrive may be an earlier one, even one of an earlier lot.
        cycles, rest = divmod(time - shop.lead_time - first, cycle)
        place = bisect_left(run.dispatches, first + rest)
        cycles, place = (cycles + 1, 0) if place == count else (cycles, place)
        if (cycles, place) > (0, index):
            cycles, place = 0, index
        arrival = cycles * cycle + run.dispatches[place] + shop.lead_time
        on_order = totals[index + 1] - totals[place] - cycles * totals[-1]
        level = shop.after(run.before[place], time - arrival) + shop.good_share * on_order
        entries.append((_in_cycle(time + ahead, cycle)[1], level))
    times, levels = zip(*sorted(entries), strict=True)
    if not _rising([*times, cycle]):
        cause = "some are so small beside the others that they would leave at the same instant"
        raise InputError(cause, "policy.shipments.sizes")
    return Timetable(cycle=cycle, times=times, levels=levels)


def _rising(times: Sequence[float]) -> bool:
    return all(a < b for a, b in pairwise(times))


def _vendor_position(run: _Run, line: Making, cycle: float, ahead: float) -> float:
    """This run, and what is left of those of earlier lots, at the moment that a lot is ordered."""
    lags = [_in_cycle(time + ahead, cycle)[0] for time in run.dispatches]
    if not line.decay:
        return run.units + sum(size * lag for size, lag in zip(run.sizes, lags, strict=True))
    position = run.units
    for back in range(1, max(lags) + 1):
        if (now := back * cycle - ahead) <= run.start:
            position += run.units
            continue
        # The stock is what the shipments still to leave will need, less what is yet to be made.
        waiting = zip(run.sizes, run.dispatches, lags, strict=True)
        position += sum(
            q * math.exp(line.decay * (t - now)) for q, t, lag in waiting if lag >= back
        )
        if (to_run := run.start + run.length - now) > 0:
            position += line.rate * (to_run - grown(line.decay, to_run))
    return position
