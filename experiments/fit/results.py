"""The demand that was fitted to a sales file, for each buyer and each product."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from ...measuring.result import Result, frame
from ...measuring.wording import figure, listed
from ...sales import Period
from .patterns import Finding

if TYPE_CHECKING:
    import pandas as pd

FINDINGS = ("trend", "weekly", "yearly", "correlation")
FIGURES = ("rate", "rate_half_width", "mean", "sd", "dispersion", "poisson_fits", "poisson_p_value")
PARTS = ("found", "p_value", "size")


@dataclass(frozen=True)
class BuyerFit:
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

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON, and without the dates, which all buyers share."""
        table = {key: value for key, value in vars(self).items() if key != "dates"}
        findings = {key: table[key] and dict(vars(table[key])) for key in FINDINGS}
        copies = {"demand": dict(self.demand), "history": dict(self.history)}
        return table | findings | copies | {"sales": list(self.sales)}


@dataclass(frozen=True)
class ProductFit:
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

    @property
    def rate(self) -> float:
        """Units a year, over all buyers and products."""
        return sum(buyer.rate for buyer in self.buyers)

    @property
    def finding(self) -> str:
        span, total = f"From {self.start} to {self.end}", f"{figure(self.rate, 4)} units per year"
        if len(self.products) > 1:
            per_buyer = " A row is one product at one buyer; --buyer '*' adds the buyers up."
            return (
                f"{span}, the {len(self.products):,} different products sold {total} in all. To "
                "plan each product, add --csv fitted.csv, and then run lotsim solve SCENARIO "
                "--cases fitted.csv. For the scenario lines of one product, add --product NAME."
            ) + per_buyer * (len(self.buyers) > 1)
        of = f" of {self.products[0].name}" if self.products else ""
        if len(self.buyers) > 3:
            return (
                f"{span}, the {len(self.buyers):,} buyers sold {total}{of} in all. To fit their "
                "sum as one demand, add --buyer '*'."
            )
        rates = listed(
            f"{one.name} sold {figure(one.rate, 4)} units per year" for one in self.buyers
        )
        text = f"{span}, {rates}{of}."
        for fits, verb in ((True, "fits"), (False, "does not fit")):
            if names := [buyer.name for buyer in self.buyers if buyer.poisson_fits is fits]:
                text += f" Poisson demand {verb} at {listed(names)}."
        return text

    @property
    def lines(self) -> str:
        """TOML to paste into a scenario, with the replay of the record as a comment."""
        mixed = f"# The sum of {len(self.products):,} different products\n"
        return mixed * (len(self.products) > 1) + _lines(self.buyers)

    def series(self) -> Iterator[tuple[str, BuyerFit]]:
        """Each product's name with each of its buyers. The name is "" if there are no products."""
        for product in self.products or [ProductFit("", self.buyers)]:
            yield from ((product.name, buyer) for buyer in product.buyers)

    def to_dict(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "period": self.period,
            "start": str(self.start),
            "end": str(self.end),
            "columns": dict(self.columns),
            "dates": [str(day) for day in self.buyers[0].dates],
            "buyers": [buyer.to_dict() for buyer in self.buyers],
            "products": [
                {"name": product.name, "buyers": [buyer.to_dict() for buyer in product.buyers]}
                for product in self.products
            ],
            "lines": self.lines,
            "warnings": list(self.warnings),
        }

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
