"""A record of sales, turned into the lines of a scenario."""

import math
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from ...measuring.result import Result, frame
from ...measuring.wording import figure, listed
from ...scenarios.distributions import Floats
from ...scenarios.sales import Period, Sales, SalesFile, read_sales
from ...values.errors import quoted
from ...values.value import plain
from .patterns import POISSON_LEVEL, Finding, find_patterns, poisson_p_value

if TYPE_CHECKING:
    import pandas as pd

_DAYS = {"day": 1, "week": 7, "month": 365 / 12}
_FINDINGS = ("trend", "weekly", "yearly", "correlation")


@dataclass(frozen=True)
class BuyerFit:
    """One buyer's demand. A test's result is None if the record is too short or sparse for it.

    The size of `trend` is the change over the record, and that of `weekly` and `yearly` the swing
    from low to high, each as a share of the mean. That of `correlation` is the coefficient.
    """

    name: str  # as a scenario may have it
    rate: float  # units a year
    rate_half_width: float  # at 95%, if demand is steady and periods are independent
    mean: float  # of a period's sales
    sd: float  # of a period's sales, apart from a weekly pattern that was found
    dispersion: float | None  # variance over mean, which is 1 for Poisson demand
    poisson_fits: bool | None
    poisson_p_value: float | None
    trend: Finding | None
    weekly: Finding | None
    yearly: Finding | None
    correlation: Finding | None
    demand: dict[str, Any]  # the keys of the fitted demand
    history: dict[str, Any]  # the keys of a demand that replays the record
    dates: tuple[date, ...] = field(repr=False)  # the first day of each period
    sales: tuple[float, ...] = field(repr=False)  # in each period, net of returns


@dataclass(frozen=True)
class Fit(Result):
    """The demand in a sales file, whose periods run from the day `start` to the day `end`."""

    file: str
    period: Period
    start: date
    end: date
    buyers: tuple[BuyerFit, ...]
    warnings: tuple[str, ...]

    @property
    def finding(self) -> str:
        rates = listed(f"{buyer.name} sold {figure(buyer.rate, 4)} a year" for buyer in self.buyers)
        text = f"From {self.start} to {self.end}, {rates}."
        for fits, verb in ((True, "fits"), (False, "does not fit")):
            if names := [buyer.name for buyer in self.buyers if buyer.poisson_fits is fits]:
                text += f" Poisson demand {verb} at {listed(names)}."
        return text

    @property
    def lines(self) -> str:
        """TOML to paste into a scenario, with the replay of the record as a comment."""
        return "\n".join(
            f"[[buyers]]\n{_toml(name=buyer.name)}\ndemand = {_inline(buyer.demand)}\n"
            f"# demand = {_inline(buyer.history)}\n"
            for buyer in self.buyers
        )

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON. The dates, which all buyers share, are given once."""
        return {
            "file": self.file,
            "period": self.period,
            "start": str(self.start),
            "end": str(self.end),
            "dates": [str(day) for day in self.buyers[0].dates],
            "buyers": [
                {
                    key: asdict(value) if isinstance(value, Finding) else plain(value)
                    for key, value in vars(buyer).items()
                    if key != "dates"
                }
                for buyer in self.buyers
            ],
            "lines": self.lines,
            "warnings": list(self.warnings),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row a buyer."""
        figures = ("rate", "rate_half_width", "mean", "sd", "dispersion")
        return frame(
            {"buyer": buyer.name, "period": self.period}
            | {key: getattr(buyer, key) for key in (*figures, "poisson_fits", "poisson_p_value")}
            | {
                f"{key}_{part}": getattr(getattr(buyer, key), part, None)
                for key in _FINDINGS
                for part in ("found", "p_value", "size")
            }
            for buyer in self.buyers
        )


def fit(
    file: str | os.PathLike[str],
    *,
    buyer: str | None = None,
    date_column: str | int | None = None,
    quantity_column: str | int | None = None,
    buyer_column: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    period: str | None = None,
) -> Fit:
    """Fit each buyer's demand in a CSV, TSV or xlsx file, or one `buyer`'s ("*" adds all up).

    The other options settle what the file leaves open: `date_order` is "dmy", "mdy" or "ymd",
    `decimal` "." or ",", and `period` "day", "week" or "month". Columns and sheets go by name, or
    by number from 1.
    """
    source = SalesFile.read(locals())
    sales = read_sales(source)
    starts = tuple(sales.edges[:-1].tolist())
    buyers = tuple(_fit_buyer(source, sales, name, starts) for name in sales.buyers)
    warnings = list(sales.notes)
    for recorded, fitted in zip(sales.buyers, buyers, strict=True):
        if recorded and recorded != fitted.name:
            warnings.append(f"the name {quoted(recorded)} is reserved, so it is {fitted.name!r}")
        warnings += [f"{fitted.name}: {text}" for text in _warnings(fitted, sales)]
    if len(starts) < 24:
        warnings.append(
            f"with only {len(starts)} {sales.period}s, the sd is rough and a pattern may go unseen"
        )
    if sales.days.sum() < 364:
        warnings.append("the record is shorter than a year, so a yearly pattern would not show")
    start, end = sales.edges[0].item(), (sales.edges[-1] - 1).item()
    return Fit(source.file, sales.period, start, end, buyers, tuple(warnings))


def _fit_buyer(source: SalesFile, sales: Sales, recorded: str, dates: tuple[date, ...]) -> BuyerFit:
    from scipy.special import stdtrit

    sold: Floats = sales.buyers[recorded]
    patterns, p_value = find_patterns(sales, sold), poisson_p_value(sales, sold)
    days, span = float(sales.days.sum()), _DAYS[sales.period]
    daily, sd = float(sold.sum()) / days, math.sqrt(patterns.variance * span)
    poisson_fits = None if p_value is None else p_value >= POISSON_LEVEL
    demand: dict[str, Any] = {"kind": "constant", "rate": _rounded(365 * daily)}
    if sd and poisson_fits:
        demand |= {"kind": "poisson"}
    elif sd:
        demand |= {"kind": "normal", "sd": _rounded(sd), "per": f"1 {sales.period}"}
    name = recorded or "shop"
    while name in ("vendor", "*") or (name != recorded and name in sales.buyers):
        name += " (buyer)"
    return BuyerFit(
        name=name,
        rate=365 * daily,
        rate_half_width=float(stdtrit(len(sold) - 1, 0.975))
        * 365
        * math.sqrt(patterns.variance / days),
        mean=daily * span,
        sd=sd,
        dispersion=patterns.variance / daily if daily else None,
        poisson_fits=poisson_fits,
        poisson_p_value=p_value,
        **{key: getattr(patterns, key) for key in _FINDINGS},
        demand=demand,
        history={"kind": "history"} | source.replace(buyer=recorded or source.buyer).to_dict(),
        dates=dates,
        sales=tuple(sold.tolist()),
    )


def _warnings(buyer: BuyerFit, sales: Sales) -> Iterator[str]:
    period, missed = sales.period, "which a steady rate will miss"
    doubt = ""
    if sales.days.sum() < 728:
        doubt = "; under two years of sales cannot tell a trend from a season"
    if (trend := buyer.trend) and trend.found:
        yield (
            f"sales {'rise' if trend.size > 0 else 'fall'} over the record by "
            f"{abs(trend.size):.0%} of their mean, a trend {missed}{doubt}"
        )
    if (weekly := buyer.weekly) and weekly.found:
        yield (
            f"sales swing with the day of the week by {weekly.size:.0%} of their mean, a weekly "
            f"pattern {missed}; the sd leaves it out, as it cancels over whole weeks, but the "
            "Poisson test does not"
        )
    if (yearly := buyer.yearly) and yearly.found:
        yield (
            f"sales swing with the time of year by {yearly.size:.0%} of their mean, a yearly "
            f"pattern {missed}{doubt}"
        )
    if (link := buyer.correlation) and link.found:
        yield (
            f"one {period}'s sales are correlated with the next's ({link.size:+.2f}), so the fit "
            f"{'under' if link.size > 0 else 'over'}states the variability of longer spans; "
            "a history demand keeps it"
        )
    if not buyer.trend:
        yield f"there are too few {period}s with sales to test for patterns, or to trust the fit"
    elif buyer.rate_half_width > 0.1 * buyer.rate:
        yield f"the rate is known only to within {buyer.rate_half_width / buyer.rate:.0%}"


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _toml(**entry: object) -> str:
    import tomli_w

    return tomli_w.dumps(entry).strip()


def _inline(table: dict[str, Any]) -> str:
    return "{ " + ", ".join(_toml(**{key: value}) for key, value in table.items()) + " }"
