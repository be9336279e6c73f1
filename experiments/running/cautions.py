"""What a reader must know before trusting a measurement."""

from collections.abc import Iterator

from ...sim.capacity import settling_time
from ...sim.customers import tick
from ...sim.pace import order_interval, pace
from .measured import Measured
from .settings import Settings


def cautions(measured: Measured, settings: Settings, settled: bool) -> Iterator[str]:
    scenario, count = measured.scenario, len(measured.samples)
    if not settled:
        yield (
            "The system had not settled when it was measured, so the mean may be biased "
            "and the interval too narrow; try a far longer --warmup and --horizon."
        )
    if measured.method == "exact":
        if settings.horizon or settings.warmup is not None:
            yield "Nothing is random, so the cost is exact, and --horizon and --warmup are unused."
        return
    if measured.method == "replay":
        yield (
            "These are the costs of one recorded path, and no estimate of the long run; "
            "for an interval, give the history resample = true."
        )
        return
    if measured.method == "batches":
        yield (
            "Nothing is random, but the parties' cycles do not fall into step, so the interval "
            f"comes from {count} successive stretches of one run."
        )
    elif count == 1:
        yield "One replication gives no interval."
    cycle, delay, _ = pace(scenario)
    if settings.warmup == 0 and measured.window.horizon < 100 * (cycle + delay):
        yield "With no warm-up, these figures include the start from the opening stock."
    if measured.window.warmup < (settling := settling_time(scenario)) > 10 * (cycle + delay):
        yield (
            f"Supply is so close to demand that the backlog takes about {settling:,.3g} years to "
            "build up. The warm-up is shorter, so the long-run cost is higher than this."
        )
    for buyer in scenario.buyers:
        if step := tick(buyer.demand, order_interval(scenario, buyer)):
            yield (
                f"The sd of {buyer.name}'s demand is so small that customers are gathered into "
                f"steps of about {step * float(buyer.demand.mean_rate):.2g} units; stock and "
                "shortages can be off by that much."
            )
    if count > 1 and (rare := _rarely_short(measured)):
        yield (
            f"Fewer than 10 stock-outs were seen at {rare}, so the intervals of shortage costs "
            "and service there are rough; a longer --horizon firms them."
        )


def _rarely_short(measured: Measured) -> str:
    names = [
        buyer.name
        for buyer in measured.scenario.buyers
        if (buyer.shortage_cost or buyer.backorder_cost or buyer.lost_sale_cost)
        and measured.method == "replications"
        and measured.rate(buyer.name, "stockouts").mean * measured.years < 10
    ]
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
