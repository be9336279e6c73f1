"""The command `fit`."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import islice

import numpy as np

from ...sales import Period, Sales, SalesFile, read_sales
from ...sales.options import PERIOD_DAYS
from ...scenarios.distributions import Floats
from ...values.errors import quoted
from .patterns import POISSON_LEVEL, find_patterns, poisson_p_values
from .result import FINDINGS, BuyerFit, Fit, ProductFit, fitted_demand

_BLOCK = 500_000  # the most figures that are tested together, which bounds the memory


def fit(
    file: str | os.PathLike[str],
    *,
    buyer: str | None = None,
    product: str | None = None,
    date_column: str | int | None = None,
    quantity_column: str | int | None = None,
    buyer_column: str | int | None = None,
    product_column: str | int | None = None,
    count_rows: bool = False,
    from_: str | date | None = None,
    to: str | date | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    period: str | None = None,
    year: int | None = None,
) -> Fit:
    """Fit the demand of each buyer and each product in a sales file.

    Parameters
    ----------
    file : path
        A CSV, TSV, xlsx or ods file, with a row for each sale or a column for each period.
    buyer, product : str, optional
        Fit only this one. ``"*"`` adds all of them up.
    date_column, quantity_column, buyer_column, product_column : str or int, optional
        A heading, or a number from 1. By default, the headings and the values decide.
    count_rows : bool
        Count each row as one unit, as for a till log.
    from_, to : str or datetime.date, optional
        The first and the last day, week, month or year to use, such as ``"2025-03"``.
    date_order : {"dmy", "mdy", "ymd"}, optional
    decimal : {".", ","}, optional
    encoding : str, optional
    sheet : str or int, optional
        These four are needed only where the file leaves a doubt, and an error asks for them.
    period : {"day", "week", "month"}, optional
        What one row covers, or the period into which daily rows are added up.
    year : int, optional
        The year of the first month or week, if the file gives none.

    Returns
    -------
    Fit

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("days.csv").write_text("date,qty\\n2025-01-01,1\\n2025-01-02,3")
    >>> lotsim.fit("days.csv").buyers[0].rate
    730.0
    """
    source = SalesFile.read({key.removesuffix("_"): value for key, value in locals().items()})
    sales = read_sales(source, by_product=True)
    names = {recorded: _scenario_name(recorded, sales) for recorded in sales.buyers}
    series = [("", name, sold) for name, sold in sales.buyers.items()]
    series += [(key, *item) for key, each in sales.products.items() for item in each.items()]
    fits = _fit_all(source, sales, names, series)
    buyers = tuple(islice(fits, len(sales.buyers)))
    products = tuple(
        ProductFit(name, tuple(islice(fits, len(each)))) for name, each in sales.products.items()
    )
    start, end = sales.edges[0].item(), sales.edges[-1].item() - timedelta(1)
    result = Fit(source.file, sales.period, start, end, buyers, (), products, sales.columns)
    return replace(result, warnings=tuple(_warnings(result, sales, names)))


def _scenario_name(recorded: str, sales: Sales) -> str:
    name = recorded or "shop"
    while name in ("vendor", "*") or (name != recorded and name in sales.buyers):
        name += " (buyer)"
    return name


def _fit_all(
    source: SalesFile, sales: Sales, names: dict[str, str], series: list[tuple[str, str, Floats]]
) -> Iterator[BuyerFit]:
    """A fit for each product's name, buyer's name and sales."""
    from scipy.special import stdtrit

    dates, days, span = (
        tuple(sales.edges[:-1].tolist()),
        sales.days.sum().item(),
        PERIOD_DAYS[sales.period],
    )
    student = float(stdtrit(len(dates) - 1, 0.975))
    history, step = {"kind": "history"} | source.to_dict(), max(_BLOCK // len(dates), 1)
    for block in (series[first : first + step] for first in range(0, len(series), step)):
        table = np.array([sold for _, _, sold in block])
        tests = find_patterns(sales, table), poisson_p_values(sales, table), _shared_floats(table)
        for (product, buyer, sold), patterns, p_value, figures in zip(block, *tests, strict=True):
            daily, sd = float(sold.sum()) / days, math.sqrt(patterns.variance * span)
            poisson_fits = None if p_value is None else p_value >= POISSON_LEVEL
            kind = "constant" if not sd else "poisson" if poisson_fits else "normal"
            yield BuyerFit(
                name=names[buyer],
                rate=365 * daily,
                rate_half_width=student * 365 * math.sqrt(patterns.variance / days),
                mean=daily * span,
                sd=sd,
                dispersion=patterns.variance / daily if daily else None,
                poisson_fits=poisson_fits,
                poisson_p_value=p_value,
                **{key: getattr(patterns, key) for key in FINDINGS},
                demand=fitted_demand(kind, 365 * daily, sd, sales.period),
                history=history | {k: v for k, v in (("buyer", buyer), ("product", product)) if v},
                dates=dates,
                sales=figures,
            )


def _shared_floats(table: Floats) -> list[tuple[float, ...]]:
    """The rows as tuples. Equal numbers are one object, which takes a quarter of the memory."""
    values = np.unique(table)
    return list(map(tuple, values.astype(object)[values.searchsorted(table)].tolist()))


def _warnings(result: Fit, sales: Sales, names: dict[str, str]) -> Iterator[str]:
    days = sales.days.sum().item()
    yield from sales.notes
    for recorded, name in names.items():
        if recorded and recorded != name:
            yield f"the name {quoted(recorded)} is reserved, so it is {name!r}"
    if len(result.products) > 1:
        yield f"the figures for all products add up {len(result.products):,} different products"
    if (periods := len(sales.days)) < 24:
        yield f"with only {periods} {sales.period}s, the sd is rough and a pattern may go unseen"
    if days < 364:
        yield "the record is shorter than a year, so a yearly pattern would not show"
    for product, buyer in result.series():
        label = " at ".join(filter(None, (product, buyer.name * (len(names) > 1)))) or buyer.name
        yield from (f"{label}: {text}" for text in _series_warnings(buyer, sales.period, days))


def _series_warnings(buyer: BuyerFit, period: Period, days: float) -> Iterator[str]:
    """About one buyer's sales of one product, in a record of so many `days`."""
    missed = "A steady rate will miss this"
    doubt = ". Less than two years of sales cannot tell a trend from a season" * (days < 728)
    if (trend := buyer.trend) and trend.found:
        yield (
            f"sales {'rise' if trend.size > 0 else 'fall'} over the record by "
            f"{abs(trend.size):.0%} of their mean. {missed} trend{doubt}"
        )
    if (weekly := buyer.weekly) and weekly.found:
        yield (
            f"sales swing with the day of the week by {weekly.size:.0%} of their mean. {missed} "
            "weekly pattern. The sd leaves it out, because it cancels over whole weeks, but the "
            "Poisson test does not"
        )
    if (yearly := buyer.yearly) and yearly.found:
        yield (
            f"sales swing with the time of year by {yearly.size:.0%} of their mean. {missed} "
            f"yearly pattern{doubt}"
        )
    if (link := buyer.correlation) and link.found:
        yield (
            f"one {period}'s sales are correlated with the next {period}'s ({link.size:+.2f}), so "
            f"the fit {'under' if link.size > 0 else 'over'}states the variability of longer "
            "spans. A history demand keeps the correlation"
        )
    if not buyer.trend:
        yield f"there are too few {period}s with sales to test for patterns, or to trust the fit"
    elif buyer.rate_half_width > 0.1 * buyer.rate:
        yield f"the rate is known only to within {buyer.rate_half_width / buyer.rate:.0%}"
