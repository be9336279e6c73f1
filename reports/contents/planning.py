"""The reports of `plan` and `backtest`."""

from collections import Counter
from collections.abc import Sequence

from ...experiments.planning.result import Backtest, Outcome, Plan, ProductPlan
from ...measuring.records import versions
from ...sales import columns_sentence
from ...values.errors import listed
from ..document import Document, Number, Section, Table, Worst
from ..tables import amount, number, setting
from ..wording import figure
from .frame import document, words

_REASONS = {
    "no sales": "It has not sold, so it is not stocked.",
    "short record": "Its record of {periods} periods is too short to keep a promise.",
    "few sales": "It sold in only {sales} periods, too few to keep a promise of its own.",
    "stopped selling": "It has not sold for longer than chance explains; is it still on sale?",
    "often out of stock": "It was out of stock for much of the last year, so its demand is unsure.",
    "missed": "In the backtest it fell short by more than chance explains.",
    "no holding cost": "It has no holding cost, so an order is a quarter of a year's demand.",
    "large minimum": "Its smallest order lasts for more than a year.",
}


@words.register
def _reason(row: ProductPlan) -> str:
    counts = {"periods": row.periods_on_sale, "sales": row.periods_with_sales}
    return " ".join(_REASONS[flag].format(**counts) for flag in row.flags)


@words.register
def _plan_finding(result: Plan) -> str:
    promised, stock = result.promised, figure(result.promised.mean_stock or 0, 4)
    value = f", worth {figure(result.stock_value, 4)}" if result.stock_value else ""
    text = f"The plan holds until {result.valid_until}."
    if promised.fill_rate is not None:
        text += (
            f" It aims at a fill rate of {promised.fill_rate:.1%} over all units, with a mean "
            f"stock of {stock} units{value}."
        )
    if backtest := result.backtest:
        text += f" From {backtest.start} on, plans made in the same way {_kept(backtest)}"
    else:
        text += " The record is too short for a backtest, so that aim is untested."
    if flags := Counter(flag for one in result.products for flag in one.flags).most_common():
        text += f" Flags: {listed((f'{flag} ({count:,})' for flag, count in flags), 8)}."
    if orders := [one.order_now for one in result.products if one.order_now is not None]:
        due = sum(map(bool, orders))
        text += f" Today, order {sum(orders):,.10g} units, in {due:,} of {len(orders):,} rows."
    return text


@words.register
def _backtest_finding(result: Backtest) -> str:
    subject = "the plan" if result.plan else f"the {len(result.planned_on):,} plans"
    subject = "the plan" if len(result.planned_on) == 1 else subject
    text = f"From {result.start} to {result.end}, {subject} {_kept(result)}"
    judged = [one for one in result.products if one.shortfall is not None]
    if len(judged) > 1:
        missed = sum(one.verdict == "missed" for one in judged)
        text += f" Of {len(judged):,} products, {missed or 'none'} fell short by more than chance."
    return text


def _kept(result: Backtest) -> str:
    """The rest of a sentence whose subject is the plan."""
    achieved, shortfall, chance = result.achieved.fill_rate, result.shortfall, result.chance
    if achieved is None:
        return "had no demand to serve."
    text = f"served {achieved:.1%}{'' if chance is None else f' ± {100 * chance:.1f}'} of all units"
    if shortfall is None:
        return f"{text} at once."
    text += f" at once, against a promise of {result.promised.fill_rate:.1%}."
    if result.verdict == "undecided":
        text += " The span is too short to tell whether the shortfall is chance."
    elif result.verdict == "missed" and chance is not None:
        text += (
            f" Chance can explain {100 * chance:.1f} of the {100 * shortfall:.1f} points that are "
            "missing."
        )
    elif shortfall > 0:
        text += " Chance can explain the shortfall."
    if (new := result.unplanned_units / result.units) >= 0.001:
        text += (
            f" Products that had not sold before their plan was made had {new:.1%} of the units."
        )
    return text


@document.register
def _plan(result: Plan) -> Document:
    sections = [Section("Plan", [_rules(result)])]
    if backtest := result.backtest:
        title = f"Backtest from {backtest.start}"
        sections.append(Section(title, [_overall(backtest)]))
        sections += [
            Section("Backtest of each product", [_products(backtest)], True),
            _months(backtest),
        ]
    if flagged := [(one.name, one.sentence) for one in result.products if one.flags]:
        sections.append(Section("Flags", [Table(("product", "reason"), "ll", flagged)], True))
    sections += _lacking("In the item table, but not in the sales", result.without_sales)
    method = (
        "When the stock on hand and on order, less backorders, is at or below the reorder point, "
        f"order the quantity, or as many of it as it takes. {columns_sentence(result.columns)}"
    )
    title = f"lotsim plan {result.file} {result.scenario}".strip()
    return Document(title, result.finding, sections, method, inputs=_inputs(result))


@document.register
def _backtest(result: Backtest) -> Document:
    sections = [
        Section("Each product", [_products(result)]),
        Section("All products", [_overall(result)]),
    ]
    sections += [
        _months(result),
        *_lacking("In a table, but not in the sales", result.without_sales),
    ]
    opens = f"opens on {result.warmup_start}, and " * (result.warmup_start < result.start)
    method = (
        f"The replay {opens}spreads each period's sales evenly over its days. Costs leave out "
        f"purchases. The number after ± is what chance may do, at 95%. "
        f"{columns_sentence(result.columns)}"
    )
    title = f"lotsim backtest {result.file} {result.scenario}".strip()
    return Document(title, result.finding, sections, method, inputs=_inputs(result))


def _rules(result: Plan) -> Table:
    products = result.products
    columns = {
        "reorder point": [number(one.reorder_point, ",.10g") for one in products],
        "quantity": [number(one.quantity, ",.10g") for one in products],
        "order now": [number(one.order_now, ",.10g") for one in products],
        "fill rate": [_share(one.fill_rate) for one in products],
        "safety stock": [number(one.safety_stock, "z,.1f") for one in products],
        "mean stock": [number(one.mean_stock, ",.1f") for one in products],
        "value": [number(one.stock_value, ",.0f") for one in products],
        "flags": [", ".join(one.flags) for one in products],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    rows = list(zip((one.name for one in products), *columns.values(), strict=True))
    align = "l" + "".join("l" if name == "flags" else "r" for name in columns)
    worst = Worst("the highest demand", [one.rate for one in products])
    return Table(("product", *columns), align, rows, worst=worst)


def _overall(result: Backtest) -> Table:
    promised, achieved = result.promised, result.achieved
    rows = [
        ("fill rate", _share(promised.fill_rate), _share(achieved.fill_rate, result.chance)),
        ("mean stock", number(promised.mean_stock, ",.1f"), number(achieved.mean_stock, ",.1f")),
        ("cost per year", amount(promised.cost), amount(achieved.cost)),
    ]
    return Table(("over all units", "promised", "achieved"), "lrr", rows, name="Backtest")


def _products(result: Backtest) -> Table:
    header = "product", "units", "promised", "achieved", "stock promised", "held", "verdict"
    rows = [
        (
            one.name,
            number(one.units, ",.0f"),
            _share(one.promised.fill_rate),
            _share(one.achieved.fill_rate, one.chance),
            number(one.promised.mean_stock, ",.1f"),
            number(one.achieved.mean_stock, ",.1f"),
            one.verdict,
        )
        for one in result.products
    ]
    worst = Worst("the most units short", list(map(_units_short, result.products)))
    return Table(header, "lrrrrrl", rows, worst=worst, name="Each product")


def _units_short(one: Outcome) -> float:
    return one.units * (1 - (one.achieved.fill_rate or 0))


def _months(result: Backtest) -> Section:
    rows = [
        (
            str(one.start),
            number(one.units, ",.0f"),
            *map(_share, (one.promised, one.achieved)),
            number(one.mean_stock, ",.1f"),
        )
        for one in result.stretches
    ]
    header = "from", "units", "promised", "achieved", "mean stock"
    return Section("Month by month", [Table(header, "lrrrr", rows)], True)


def _lacking(title: str, names: Sequence[str]) -> list[Section]:
    table = Table(("product",), "l", [(name,) for name in names], name="Not in the sales")
    return [Section(title, [table], True)] if names else []


def _share(value: float | None, chance: float | None = None) -> str:
    if value is None:
        return ""
    return Number(
        f"{value:.1%}" + ("" if chance is None else f" ± {100 * chance:.1f}"), value, chance
    )


def _inputs(result: Plan | Backtest) -> list[Table]:
    options = [(key, setting(value)) for key, value in result.options.items()]
    run = [("sales", result.file), ("scenario", result.scenario), *options, *versions().items()]
    return [
        Table(("option", "value"), "ll", run),
        Table(("what", "column"), "ll", list(result.columns.items())),
    ]
