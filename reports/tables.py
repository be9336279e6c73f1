"""The tables that several reports share."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..measuring.costs import Cost
from ..measuring.estimates import Estimate
from ..measuring.performance import Performance, Service, Supply
from ..measuring.records import Run
from ..policies import Policy
from ..policies.policy import by_party
from ..scenarios.costs import party_of
from ..values.record import described
from ..values.units import PER_YEAR
from .document import NamedValues, Number, Table, Worst
from .wording import figure, interval, per, service

Pick = Callable[[Cost[Any]], Any]

_MOST_SUPPLIERS = 3  # that a short report always shows
_PRODUCTION = {
    "mean_defectives": "mean stock of defectives",
    "reworked": "reworked per year",
    "scrapped": "scrapped per year",
    "mean_overflow": "mean stock in the second room",
    "returned": "come back per year",
    "recovered": "recovered per year",
}


def amount(value: float | Estimate | None, signed: bool = False) -> str:
    """A cell for a number, an estimate, or nothing."""
    if value is None:
        return ""
    estimate = value if isinstance(value, Estimate) else Estimate(value, 0.0)
    return Number(interval(estimate, signed), estimate.mean, estimate.half_width)


def number(value: float | None, format_spec: str = ",.6g") -> str:
    """A cell for a number in a format of your choice, such as ``",d"`` or ``"+.1%"``."""
    return "" if value is None else Number(format(value, format_spec), value)


def share(value: float | Estimate | None) -> str:
    """A cell for a share of 1, such as a fill rate, which is shown as a percentage."""
    if value is None:
        return ""
    estimate = value if isinstance(value, Estimate) else Estimate(value, 0.0)
    return Number(service(estimate), estimate.mean, estimate.half_width)


def percentage_points(change: Estimate | None) -> str:
    """A cell for a change in a share."""
    if change is None:
        return ""
    mean, half = 100 * change.mean, change.half_width and 100 * change.half_width
    return Number(f"{mean:+z.2f}" + (f" ± {half:.2f}" if half else ""), mean, half)


def setting(value: Any) -> str:
    """A cell for a parameter of a rule or a model."""
    if isinstance(value, list):
        return f"[{', '.join(map(setting, value[:6]))}{', ...' if value[6:] else ''}]"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return number(value, ".6g" if isinstance(value, float) else "d")
    return str(value)


def settings(values: Mapping[str, Any]) -> str:
    """One cell for several parameters."""
    shown = [f"{key} {setting(value)}" for key, value in values.items()]
    return NamedValues(", ".join(shown if len(shown) <= 8 else [*shown[:8], "..."]), values)


def policy_table(policy: Policy) -> Table:
    rules = by_party(described(policy))
    rows = [(party, rule.pop("kind"), settings(rule)) for party, rule in rules.items()]
    return Table(("party", "rule", "parameters"), "lll", rows, name="Policy")


def has_revenue(*costs: Cost[Any]) -> bool:
    """Whether goods are sold at a price, so that a report should speak of profit."""
    return any(cost.has_revenue for cost in costs)


def negated(value: Any) -> Any:
    """A cost as a profit, whether it is a number, an estimate or None."""
    return replace(value, mean=-value.mean) if isinstance(value, Estimate) else value and -value


def cost_lines(costs: Sequence[Cost[Any]]) -> Iterator[tuple[str, bool, Pick]]:
    """Each line's label, whether it is a sum, and how to pick it from a cost."""
    parties: dict[str, dict[str, None]] = {}
    for name in (name for cost in costs for name in cost.components):
        parties.setdefault(party_of(name), {})[name] = None
    for party, names in parties.items():
        for name in names:
            yield name, False, lambda cost, name=name: cost.components.get(name)
        if len(parties) > 1:
            yield f"{party}, in all", True, lambda cost, party=party: cost.parties.get(party)
    yield "total", True, lambda cost: cost.total
    if has_revenue(*costs):
        yield "profit", True, lambda cost: negated(cost.total)
    elif any(cost.without_purchases != cost.total for cost in costs):
        yield "without purchases", True, lambda cost: cost.without_purchases


def cost_lines_table(
    costs: Sequence[Cost[Any]],
    header: Sequence[str],
    align: str,
    cells: Callable[[str, Pick], Sequence[str]],
    worst: tuple[str, Callable[[str], float]] | None = None,
) -> Table:
    """A row for each of the `cost_lines`: its label, and then `cells(label, pick)`.

    `header` and `align` are those of the cells. A short report shows the largest components of
    the first cost, unless `worst` gives another meaning and a score for each component's name.
    """
    lines = list(cost_lines(costs))
    rows = [(label, *cells(label, pick)) for label, _, pick in lines]
    sums = frozenset(index for index, (_, is_sum, _) in enumerate(lines) if is_sum)
    totals = frozenset(index for index in sums if not rows[index][0].endswith(", in all"))
    meaning, score = worst or ("the largest amounts", partial(_size, costs[0]))
    scores = [-math.inf if is_sum else score(label) for label, is_sum, _ in lines]
    title = f"cost {per()}" + " (revenue is negative)" * has_revenue(*costs)
    return Table((title, *header), "l" + align, rows, sums, totals, Worst(meaning, scores), "Costs")


def _size(cost: Cost[Any], name: str) -> float:
    value = cost.components.get(name, 0.0)
    return abs(value.mean if isinstance(value, Estimate) else value)


def cost_table(costs: Mapping[str, Cost[Any]]) -> Table:
    """A column for each cost."""
    each = list(costs.values())
    return cost_lines_table(
        each, list(costs), "r" * len(each), lambda _, pick: [amount(pick(cost)) for cost in each]
    )


def service_table(performance: Performance) -> Table:
    """A row for each party. A party with no customers of its own has no fill rate."""
    rows, scores = [], []
    if vendor := performance.vendor:
        rows.append(["vendor", "", "", amount(vendor.mean_stock), "", _days(vendor)])
        scores.append(0.0)
    for name, own in performance.service.items():
        backlog = own.mean_backlog if own.mean_backlog.mean > 1e-13 * own.mean_stock.mean else 0.0
        sells = bool(own.demand.mean or not _days(own))
        shares = [share(one) if sells else "" for one in (own.fill_rate, own.cycle_service_level)]
        stock = amount(own.mean_stock), amount(backlog) if sells else ""
        rows.append([name, *shares, *stock, _days(own)])
        scores.append(1 - own.fill_rate.mean if sells else 0.0)
    for name, other in list(performance.stocks.items())[len(rows) :]:  # materials and returns
        rows.append([name, "", "", amount(other.mean_stock), "", ""])
        scores.append(0.0)
    header = ["party", "fill rate", "cycle service", "mean stock", "mean backlog"]
    suppliers = frozenset(index for index, row in enumerate(rows) if row[-1])
    header += ["mean delay (days)"] * bool(suppliers)
    return Table(
        header,
        "l" + "r" * len(header[1:]),
        [row[: len(header)] for row in rows],
        totals=frozenset(sorted(suppliers)[:_MOST_SUPPLIERS]),
        worst=Worst("the lowest fill rates", scores),
        name="Service",
    )


def production_tables(performance: Performance) -> list[Table]:
    """The figures of scrap, rework, returns and a second room, if the system has any."""
    rows = [
        (name, label, amount(value))
        for name, own in performance.stocks.items()
        for key, label in _PRODUCTION.items()
        if (value := getattr(own, key, None))
    ]
    return [Table(("party", "figure", "units"), "llr", rows, name="Production")] if rows else []


def _days(party: Service | Supply) -> str:
    """How long a supplier's units leave after they are due, on average."""
    if (delay := party.mean_delay) is None:
        return ""
    days, half_width = delay.mean * PER_YEAR["day"], delay.half_width
    return amount(Estimate(round(days, 9), half_width and half_width * PER_YEAR["day"]))


def method(run: Run, parts: Iterable[Performance | None] = ()) -> str:
    """How a run was measured, and how any of its `parts` differ from that."""
    main = run.method, run.warmup, run.horizon
    others = [one for one in parts if one and (one.method, *one.window) != main]
    notes = [_length(run)]
    if run.method != "exact" and any(one.method == "exact" for one in others):
        notes.append("Figures with no ± are exact, because nothing is random in those runs.")
    if any(one.method != "exact" for one in others):
        notes.append("Some runs had a different length; --json gives the length of each.")
    return " ".join(notes)


def _years(years: float) -> str:
    return "1 year" if years == 1 else f"{figure(years, 4).removesuffix('.00')} years"


def _length(run: Run) -> str:
    if run.horizon is None or run.warmup is None:
        return ""
    years = _years(run.horizon)
    if run.method == "exact" and run.scenario.planning_horizon:
        return f"The numbers are exact: nothing is random, so the horizon of {years} was run once."
    if run.method == "exact":
        return "The numbers are exact: nothing is random, so one repeating cycle was measured."
    if run.method == "replay" and not run.sales_digests:
        return f"Nothing is random, so the numbers are exact for the {years} that were measured."
    if run.method == "replay":
        return f"The recorded sales of {years} were replayed once."
    how = "" if "warmup" in run.options else "detected "
    warmup = f"a {how}warm-up of {_years(run.warmup)}" if run.warmup else "no warm-up"
    if run.replications == 1:
        return f"One replication of {years} was run after {warmup}, with seed {run.seed}."
    unit = "batches" if run.method == "batches" else "replications"
    return (
        f"{run.replications:,} {unit} of {years} were run after {warmup}, with seed {run.seed}. "
        "The number after ± is the half-width of a 95% confidence interval."
    )
