"""The demand that was fitted to a sales file, for each buyer and each product."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from ...measuring.result import Result, frame
from ...sales import Period
from ...values.record import Json, Record
from .patterns import Finding

if TYPE_CHECKING:
    import pandas as pd

FINDINGS = ("trend", "weekly", "yearly", "correlation")
FIGURES = ("rate", "rate_half_width", "mean", "sd", "dispersion", "poisson_fits", "poisson_p_value")
PARTS = ("found", "p_value", "size")


@dataclass(frozen=True)
class BuyerFit(Record):
    """One buyer's demand. A test's result is None if the record is too short or sparse for it.

    The size of `trend` is the change over the record, and that of `weekly` and `yearly` the swing
    from low to high, each as a share of the mean. That of `correlation` is the coefficient.
    """

    name: str  # as a scenario may have it
    rate: float  # units per year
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

    json = Json(omit=["dates"])  # all buyers share them


@dataclass(frozen=True)
class ProductFit(Record):
    """One product's demand at each buyer that has rows for it."""

    name: str
    buyers: tuple[BuyerFit, ...]

    @property
    def rate(self) -> float:
        """Units a year, over all its buyers."""
        return sum(buyer.rate for buyer in self.buyers)

    @property
    def lines(self) -> str:
        """TOML to paste into a scenario for this product."""
        return _lines(self.buyers)


@dataclass(frozen=True)
class Fit(Result):
    """The demand in a sales file.

    Attributes
    ----------
    start, end : datetime.date
        The first day of the first period, and the last day of the last.
    buyers : tuple of BuyerFit
        The demand of each buyer, summed over the products.
    products : tuple of ProductFit
        The same for each product. It is empty if the file has no column of products.
    columns : mapping
        The headings of the columns that were read, under "date", "quantity", "buyer" and "product".

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("two.csv").write_text("sku,2025-01,2025-02\\nbolt,31,28\\nnut,62,56")
    >>> result = lotsim.fit("two.csv")
    >>> [(product.name, product.rate) for product in result.products]
    [('bolt', 365.0), ('nut', 730.0)]
    """

    file: str
    period: Period
    start: date
    end: date
    buyers: tuple[BuyerFit, ...]
    warnings: tuple[str, ...]
    products: tuple[ProductFit, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)

    json = Json("dates", "lines")

    @property
    def rate(self) -> float:
        """Units a year, over all buyers and products."""
        return sum(buyer.rate for buyer in self.buyers)

    @property
    def dates(self) -> tuple[date, ...]:
        """The first day of each period."""
        return self.buyers[0].dates

    @property
    def lines(self) -> str:
        """TOML to paste into a scenario, with the replay of the record as a comment."""
        mixed = f"# The sum of {len(self.products):,} different products\n"
        return mixed * (len(self.products) > 1) + _lines(self.buyers)

    def series(self) -> Iterator[tuple[str, BuyerFit]]:
        """Each product's name with each of its buyers. The name is "" if there are no products."""
        for product in self.products or [ProductFit("", self.buyers)]:
            yield from ((product.name, buyer) for buyer in product.buyers)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each product and buyer. `--cases` accepts this table as it is."""
        return frame(
            ({"product": product} if product else {})
            | {"buyer": buyer.name, "period": self.period}
            | {key: getattr(buyer, key) for key in FIGURES}
            | {
                f"{k}_{part}": getattr(getattr(buyer, k), part, None)
                for k in FINDINGS
                for part in PARTS
            }
            | {"demand_kind": buyer.demand["kind"]}
            for product, buyer in self.series()
        )


def fitted_demand(kind: str, rate: float, sd: float, period: str) -> dict[str, Any]:
    """The keys of a demand with a yearly `rate`, and the `sd` of one period's sales."""
    spread = {"sd": float(f"{sd:.6g}"), "per": f"1 {period}"} if kind == "normal" else {}
    return {"kind": kind, "rate": float(f"{rate:.6g}")} | spread


def _lines(buyers: Iterable[BuyerFit]) -> str:
    return "\n".join(
        f"[[buyers]]\n{_toml(name=buyer.name)}\ndemand = {_inline(buyer.demand)}\n"
        f"# demand = {_inline(buyer.history)}\n"
        for buyer in buyers
    )


def _toml(**entry: object) -> str:
    import tomli_w

    return tomli_w.dumps(entry).strip()


def _inline(table: dict[str, Any]) -> str:
    return "{ " + ", ".join(_toml(**{key: value}) for key, value in table.items()) + " }"
