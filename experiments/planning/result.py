"""A plan for every product, and what a replay of the sales made of a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from ...measuring.result import Result, frame
from ...sales import Period
from ...values.record import Json, Record, Worded
from .items import as_columns

if TYPE_CHECKING:
    import pandas as pd

Verdict = Literal[
    "kept", "within chance", "missed", "undecided", "no promise", "no plan", "no sales"
]
Flag = Literal[
    "no sales",
    "short record",
    "few sales",
    "stopped selling",
    "often out of stock",
    "missed",
    "no holding cost",
    "large minimum",
]


@dataclass(frozen=True)
class Figures(Record):
    """A figure that is not known is None. The cost is per year, and leaves out purchases."""

    fill_rate: float | None = None
    mean_stock: float | None = None
    cost: float | None = None


@dataclass(frozen=True)
class Outcome(Record):
    """What was promised for so many `units` of demand, and what was achieved."""

    units: float
    promised: Figures
    achieved: Figures
    chance: float | None
    """The half-width of the 95% interval of the achieved fill rate."""
    verdict: Verdict

    json = Json("shortfall", "beyond_chance")

    @property
    def shortfall(self) -> float | None:
        """By how much the fill rate is below its promise; negative if it is above."""
        promised, achieved = self.promised.fill_rate, self.achieved.fill_rate
        return None if promised is None or achieved is None else promised - achieved

    @property
    def beyond_chance(self) -> float | None:
        """The part of the shortfall that chance cannot explain."""
        if self.shortfall is None or self.chance is None:
            return None
        return max(self.shortfall - self.chance, 0.0)


@dataclass(frozen=True)
class _Named(Record):
    name: str
    """The product's, followed by "at" and the buyer's if there are several buyers."""
    product: str
    buyer: str


@dataclass(frozen=True)
class ProductOutcome(Outcome, _Named):
    """One product at one store or warehouse. A warehouse has no fill rate."""


@dataclass(frozen=True)
class Stretch(Record):
    """About a month of a backtest, over all products."""

    start: date
    units: float
    promised: float | None
    achieved: float | None
    mean_stock: float


@dataclass(frozen=True)
class Backtest(Outcome, Result):
    """Recorded sales, replayed under a plan.

    Attributes
    ----------
    promised, achieved
        Each has a `fill_rate` over all units, a `mean_stock` and a `cost` per year.
    chance : float or None
        How far the achieved fill rate may be off by chance, at 95%.
    verdict : str
        "kept", "within chance" or "missed"; "undecided" for a shortfall in under three months;
        or "no promise" for a table that makes none.
    products : tuple
        The same for each product, with its `name`.
    without_plan, without_sales : tuple of str
        The products of the sales that the plan lacks, and the reverse.

    Examples
    --------
    >>> from pathlib import Path
    >>> months = ",".join(f"2025-{month:02}" for month in range(1, 13))
    >>> _ = Path("year.csv").write_text(f"sku,{months}\\nbolt" + ",30" * 12)
    >>> shop = {"buyers": [{"name": "shop", "lead_time": "1 week"}]}
    >>> table = [{"sku": "bolt", "reorder point": 9, "quantity": 30}]
    >>> lotsim.backtest("year.csv", shop, "2025-07", plan=table).achieved.fill_rate
    1.0
    """

    file: str
    scenario: str
    plan: str | None
    """The name of the plan that was given; None if plans were made along the way."""
    start: date
    end: date
    warmup_start: date
    planned_on: tuple[date, ...]
    """The days on which a new plan took over."""
    unplanned_units: float
    """Those of products that had not yet sold when their plan was made."""
    products: tuple[ProductOutcome, ...] = field(repr=False)
    stretches: tuple[Stretch, ...] = field(repr=False)
    without_plan: tuple[str, ...]
    without_sales: tuple[str, ...]
    columns: Mapping[str, str]
    options: Mapping[str, Any]
    warnings: tuple[str, ...]

    json = Json(fill_rate="achieved.fill_rate")

    @property
    def passed(self) -> bool:
        """Whether chance can explain any shortfall over all units."""
        return self.verdict not in ("missed", "undecided")

    def to_frame(self) -> "pd.DataFrame":
        """A row for each product and buyer."""
        return frame(
            {"product": one.product, "buyer": one.buyer, "units": one.units}
            | {
                f"{side}_{key}": getattr(getattr(one, side), key)
                for key in ("fill_rate", "mean_stock", "cost")
                for side in ("promised", "achieved")
            }
            | {"chance": one.chance, "verdict": one.verdict}
            for one in self.products
        )


@dataclass(frozen=True)
class ProductPlan(_Named, Worded):
    """Order the fewest lots of `quantity` that lift the position above `reorder_point`.

    The position is the stock on hand and on order, less backorders. Times are in years.
    """

    reorder_point: float
    quantity: float
    review_period: float | None
    fill_rate: float | None
    """The promise. It is None for a warehouse, and for a product that has never sold."""
    backtest_fill_rate: float | None
    safety_stock: float
    mean_stock: float
    stock_value: float | None
    cost: float
    order_now: float | None
    """None unless the stock on hand is given."""
    flags: tuple[Flag, ...]
    supplier: str | None
    lead_time: float
    rate: float
    """The forecast, in units per year."""
    sd: float
    """Of one period's demand, with the error of the forecast."""
    demand_kind: str
    """The steady demand that is most like the forecast, or "orders" for a warehouse."""
    periods_on_sale: int
    periods_with_sales: int
    given: Mapping[str, float]
    """What the export or the item table says of this product, in place of the scenario."""

    json = Json(reason="sentence")


@dataclass(frozen=True)
class Plan(Result):
    """A policy for every product in a record of sales.

    Attributes
    ----------
    products : tuple
        For each product and buyer: its `name`, `reorder_point`, `quantity` and promised
        `fill_rate`, its `safety_stock`, `mean_stock` and `stock_value`, `order_now`, and `flags`.
    promised
        The `fill_rate`, `mean_stock` and `cost` per year over all products.
    backtest : Backtest or None
        How plans made in the same way did in the last year of the record.
    calibration : float
        How many times more often past plans went short than their model said. It is allowed for.

    Examples
    --------
    >>> from pathlib import Path
    >>> months = ",".join(f"2025-{month:02}" for month in range(1, 13))
    >>> _ = Path("year.csv").write_text(f"sku,pack,{months}\\nbolt,12" + ",30" * 12)
    >>> shop = {"name": "shop", "lead_time": "1 week", "order_cost": 5, "holding_cost": 1}
    >>> lotsim.plan("year.csv", {"buyers": [shop]}).products[0].quantity
    60
    """

    file: str
    scenario: str
    period: Period
    start: date
    end: date
    """The last day of the record. The plan holds from the next."""
    valid_until: date
    promised: Figures
    stock_value: float | None
    calibration: float
    products: tuple[ProductPlan, ...] = field(repr=False)
    backtest: Backtest | None = field(repr=False)
    without_sales: tuple[str, ...]
    """The products of the item table that the sales lack."""
    columns: Mapping[str, str]
    options: Mapping[str, Any]
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether there is a backtest, and chance can explain any shortfall in it."""
        return bool(self.backtest and self.backtest.passed)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each product and buyer. `--plan` and `--cases` accept this table as it is."""
        main = "product", "buyer", "reorder_point", "quantity", "order_now", "fill_rate"
        main += "backtest_fill_rate", "safety_stock", "mean_stock", "stock_value"
        table = frame(
            {key: getattr(one, key) for key in main}
            | {"cost_per_year": one.cost, "flags": ", ".join(one.flags), "reason": one.sentence}
            | as_columns({**one.given, "review_period": one.review_period})
            | {"rate": one.rate, "sd": one.sd, "period": self.period}
            | {"demand_kind": one.demand_kind}
            for one in self.products
        )
        return table.dropna(axis="columns", how="all")
