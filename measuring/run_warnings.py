"""What a reader must know before trusting a measurement."""

from collections.abc import Iterator

from ..scenarios import Scenario
from ..sim.capacity import settling_time
from ..sim.opening import remainder_time
from ..sim.time_scales import last_outage, order_interval, replayed_years, time_scales
from ..sim.world import COLUMN, is_random
from ..values.errors import listed
from ..values.expressions import Function
from .ages import turnover_time
from .measured import Measured
from .samples import prices, rows_of
from .settings import Settings
from .unseen import FEW, STOCK_OUTS


def run_warnings(measured: Measured, settings: Settings) -> Iterator[str]:
    """Each is a whole sentence or two."""
    if measured.scenario.planning_horizon:
        yield from _of_horizon(measured, settings)
    else:
        yield from _of_long_run(measured, settings)
    if measured.method != "exact":
        yield from (*_of_buyers(measured), *_of_unseen(measured), *_of_tails(measured))
        yield from _of_trends(measured)


def _of_horizon(measured: Measured, settings: Settings) -> Iterator[str]:
    if settings.horizon or settings.warmup:
        yield "The planning_horizon sets the length of a run, so --horizon and --warmup are unused."
    if len(measured.samples) == 1 and not measured.exact:
        yield "One replication gives no interval."
    yield from _of_ties(measured)


def _of_long_run(measured: Measured, settings: Settings) -> Iterator[str]:
    if (
        0 < measured.window.warmup < (turnover := turnover_time(measured.scenario))
        and not measured.exact
    ):
        yield (
            f"The ages in stock take about {turnover:,.3g} years to settle. The warm-up is "
            "shorter, so the expiry and the costs of age are not those of the long run."
        )
    elif not measured.settled:
        yield (
            "The system had not settled when it was measured, so the mean may be biased "
            "and the interval too narrow; try a far longer --warmup and --horizon."
        )
    if slow := _outlasts_lots(measured):
        yield (
            f"Discounting starts afresh with each lot, but orders at {listed(slow)} are further "
            "apart, so their costs are discounted less than their own equivalent annual cost is."
        )
    yield from (*_of_ties(measured), *_of_guessed_waits(measured), *_of_faded(measured))
    if last_outage(measured.scenario):
        yield from _of_dates(measured)
    elif measured.method != "exact":
        yield from _of_method(measured)
    elif settings.horizon or settings.warmup:
        yield (
            "Nothing is random, so the cost is exact, and --horizon and --warmup are unused. "
            "To measure a span from the opening stock, give --warmup 0."
        )


def _of_faded(measured: Measured) -> Iterator[str]:
    for buyer in measured.scenario.buyers:
        event, usual = buyer.demand.restarts_at, float(buyer.demand.mean_rate)
        if event and measured.rate(buyer.name, "demanded").mean < 1e-3 * usual:
            yield (
                f"The demand at {buyer.name} fades away before the next {event} can start it "
                "again, so these figures are those of a shop that sells next to nothing. Raise "
                "the reorder point, or order less at a time."
            )


def _of_guessed_waits(measured: Measured) -> Iterator[str]:
    for buyer in measured.scenario.buyers:
        if isinstance(buyer.lost_fraction, Function):
            guessed, unserved = (measured.rate(buyer.name, n).mean for n in ("guessed", "unserved"))
            if guessed > 1e-6 * unserved > 0:
                yield (
                    f"The next delivery to {buyer.name} was not certain for "
                    f"{100 * guessed / unserved:.3g}% of the demand that found no stock. Those "
                    "customers were told an estimate of their wait, from the mean lead time."
                )


def _of_ties(measured: Measured) -> Iterator[str]:
    chain = measured.scenario.chain
    for name, buyers in chain.buyers_of.items():
        if len(buyers) > 1 and measured.rate(name, "ties").mean > 0:
            yield (
                f"Some buyers of {'the vendor' if name == 'vendor' else name} order at the same "
                "instant, when there is not enough stock for all of them. The sequence of their "
                "names breaks the tie, and so decides who waits. Give them a priority to decide "
                "it yourself: a lower number is served first."
            )


def _of_dates(measured: Measured) -> Iterator[str]:
    start, end = measured.window.warmup, sum(measured.window)
    yield (
        f"A dated outage happens once, so these figures are the means from year {start:g} to year "
        f"{end:.4g}, and no long-run cost. --warmup and --horizon choose other years."
    )
    if (last := last_outage(measured.scenario)) > end or last <= start:
        yield f"The last outage ends in year {last:.4g}, which is outside the measured time."


def _of_method(measured: Measured) -> Iterator[str]:
    scenario, (warmup, horizon) = measured.scenario, measured.window
    cycle, delay, _ = time_scales(scenario)
    if replayed_years(scenario):
        yield (
            "The record of sales is replayed as it stands, so no interval allows for other "
            "sales; for that, give the history resample = true."
        )
    elif not (is_random(scenario) or measured.exact):
        yield (
            "Nothing is random, but no exact repeat was found, so the interval comes from "
            f"{len(measured.samples)} stretches of the system's path."
        )
    if len(measured.samples) == 1 and not measured.exact:
        yield "One replication gives no interval."
    if not warmup and horizon < 100 * (cycle + delay):
        yield (
            "With no warm-up, the opening stock is free and the closing stock is paid for, "
            "so these figures are no long-run cost, and can misrank policies."
        )
    if (settling := settling_time(scenario)) > max(warmup, 10 * (cycle + delay)):
        yield (
            f"Supply is so close to demand that the system takes about {settling:,.3g} years to "
            "settle. The warm-up is shorter, so this is not the long-run cost."
        )
    if 0 < warmup < (fading := remainder_time(scenario)):
        yield (
            f"Decay moves what is left of a supplier's lots over about {fading:,.3g} years. The "
            "warm-up is shorter, so its long-run stock may differ by up to half an order."
        )


def _of_buyers(measured: Measured) -> Iterator[str]:
    scenario = measured.scenario
    for buyer in scenario.buyers:
        if step := buyer.demand.tick(order_interval(scenario, buyer)):
            yield (
                f"The sd of {buyer.name}'s demand is so small that customers are gathered into "
                f"steps of about {step * float(buyer.demand.mean_rate):.2g} units; stock and "
                "shortages can be off by that much."
            )


def _of_unseen(measured: Measured) -> Iterator[str]:
    """For priced stock-outs, and for other events whose allowance shows in the total."""
    if len(measured.samples) == 1 or not measured.unseen:
        return
    scenario, parties = measured.scenario, dict[str, list[str]]()
    price, rows, total = prices(scenario), rows_of(scenario), abs(measured.total().mean)
    for party, event, allowances in measured.unseen:
        cost = sum(abs(price[rows[party], COLUMN[name]]) * one for name, one in allowances.items())
        if event == STOCK_OUTS:
            matters = scenario.chain.parties[party].as_buyer.prices_shortages
        else:
            matters = cost > 1e-5 * total
        if matters:
            parties.setdefault(event, []).append(party)
    remedy = (
        "more replications narrow" if scenario.planning_horizon else "a longer --horizon narrows"
    )
    for event, names in parties.items():
        yield (
            f"Fewer than {FEW} {event} were seen at {listed(names)}, so the intervals are widened "
            f"by a rough allowance for unseen ones; {remedy} them."
        )


def _of_trends(measured: Measured) -> Iterator[str]:
    if names := measured.drifting():
        yield (
            f"All replications still drift alike in {listed(names, len(names))}, so they have not "
            "forgotten how they opened. These intervals are widened by that drift; a far longer "
            "--warmup and --horizon narrow them."
        )


def _of_tails(measured: Measured) -> Iterator[str]:
    for one in measured.unreached:
        source = f"{one.purpose} of {one.party}"
        if one.moments == 0:
            yield (
                f"The tail of the {source} is so heavy that the cost has no finite mean. The "
                "figures cover only the values that were simulated, and grow with a longer run."
            )
        elif one.moments == 1:
            yield (
                f"The tail of the {source} is so heavy that the cost has no finite variance. "
                "Rare years cost many times the mean, so check that this tail is true to life."
            )
        if not one.probed or measured.total().out_of_reach or measured.fill_rate().out_of_reach:
            allowed = "The intervals are widened by an estimate of what such values add"
            yield (
                f"Values of the {source} {one.side} {one.reach:.3g} (a chance of {one.chance:.2g} "
                "at each draw) are too rare for this run to measure. "
                f"{allowed if one.probed else 'They are missing from the figures and intervals'}."
            )


def _outlasts_lots(measured: Measured) -> list[str]:
    scenario, chain = measured.scenario, measured.scenario.chain
    if not scenario.discount_rate or _timetabled(scenario):
        return []
    return [
        name
        for top in chain.tops
        for name in chain.at_and_below(top)[1:]
        if 0 < measured.rate(name, "orders").mean < 0.9 * measured.rate(top, "lots").mean
    ]


def unlike_discounting(*scenarios: Scenario) -> list[str]:
    """For costs that are about to be set against each other."""
    if len({one.cost_per for one in scenarios}) > 1:
        return ["These scenarios differ in their cost_per, so their costs cannot be compared."]
    if any(one.cost_per == "cycle" for one in scenarios):
        return [
            "The costs are those of a cycle, which are lower for a shorter one, so they can "
            'misrank policies; set cost_per to "year" to rank them.'
        ]
    endless = (one for one in scenarios if one.discount_rate and not one.planning_horizon)
    if not any(map(_timetabled, endless)):
        return []
    return [
        "Under a timetable, a discounted cost is one cycle's present worth per year of it. That "
        "falls as the cycle grows, and is below the equivalent annual cost of other rules, so it "
        'can misrank policies; set discounting to "annuity", or discount_rate to 0, to rank them.'
    ]


def _timetabled(scenario: Scenario) -> bool:
    return any(map(scenario.discounts_per_cycle, scenario.chain.tops))
