"""The tables that several reports share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from ..measuring.costs import Cost
from ..measuring.estimates import Estimate
from ..measuring.performance import Performance
from ..measuring.records import Run, described
from ..measuring.wording import figure, interval, service
from ..policies import Policy
from ..scenarios.costs import party_of
from .document import Table

Pick = Callable[[Cost[Any]], Any]


def amount(value: float | Estimate | None, signed: bool = False) -> str:
    """A number, an estimate, or nothing."""
    if value is None:
        return ""
    return interval(value if isinstance(value, Estimate) else Estimate(value, 0.0), signed)


def setting(value: Any) -> str:
    """A parameter of a rule or a model."""
    if isinstance(value, list):
        return f"[{', '.join(map(setting, value[:6]))}{', ...' if value[6:] else ''}]"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def settings(values: Mapping[str, Any]) -> str:
    shown = [f"{key} {setting(value)}" for key, value in values.items()]
    return ", ".join(shown if len(shown) <= 8 else [*shown[:8], "..."])


def policy_table(policy: Policy) -> Table:
    table = described(policy)
    rules = ({"vendor": table["vendor"]} if policy.vendor else {}) | table["buyers"]
    rows = [(party, rule.pop("kind"), settings(rule)) for party, rule in rules.items()]
    return Table(("party", "rule", "parameters"), "lll", rows)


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
    if any(cost.without_purchases != cost.total for cost in costs):
        yield "without purchases", True, lambda cost: cost.without_purchases


def cost_table(costs: Mapping[str, Cost[Any]]) -> Table:
    """A column a cost."""
    lines = list(cost_lines(list(costs.values())))
    rows = [(label, *(amount(pick(cost)) for cost in costs.values())) for label, _, pick in lines]
    strong = frozenset(index for index, line in enumerate(lines) if line[1])
    return Table(("cost a year", *costs), "l" + "r" * len(costs), rows, strong)


def service_table(performance: Performance) -> Table:
    rows = [
        (
            name,
            service(own.fill_rate),
            service(own.cycle_service_level),
            interval(own.mean_stock),
            interval(own.mean_backlog)
            if own.mean_backlog.mean > 1e-13 * own.mean_stock.mean
            else "0",
        )
        for name, own in performance.service.items()
    ]
    if performance.vendor:
        rows.insert(0, ("vendor", "", "", interval(performance.vendor.mean_stock), ""))
    return Table(
        ("party", "fill rate", "cycle service", "mean stock", "mean backlog"), "lrrrr", rows
    )


def method(run: Run, parts: Iterable[Performance | None] = ()) -> str:
    """How a run was measured, and how any of its `parts` differ from that."""
    main = run.method, run.warmup, run.horizon
    others = [one for one in parts if one and (one.method, *one.window) != main]
    notes = [_length(run)]
    if run.method != "exact" and any(one.method == "exact" for one in others):
        notes.append("Figures with no ± are exact, as nothing is random there.")
    if any(one.method != "exact" for one in others):
        notes.append("Some runs had another length, which --json gives.")
    return " ".join(notes)


def _length(run: Run) -> str:
    if run.horizon is None or run.warmup is None:
        return ""
    years = f"{figure(run.horizon, 4)} years"
    if run.method == "exact":
        return "Exact: nothing is random, so one steady repeat of the system was measured."
    if run.method == "replay":
        return f"One replay of {years} of recorded sales."
    how = "given" if "warmup" in run.options else "detected"
    warmup = f"a {how} warm-up of {figure(run.warmup, 4)} years" if run.warmup else "no warm-up"
    unit = "stretches" if run.method == "batches" else "replications"
    return (
        f"{run.replications:,} {unit} of {years} after {warmup}, seed {run.seed}; "
        "± is half a 95% interval."
    )


def percentage_points(change: Estimate | None) -> str:
    """A change in a share."""
    if change is None:
        return ""
    half = f" ± {100 * change.half_width:.2f}" if change.half_width else ""
    return f"{100 * change.mean:+z.2f}{half}"
