"""The commands `plan` and `backtest`."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Unpack

import numpy as np

from ...sales import SalesFile
from ...sales.columns import DAY
from ...sales.periods import asked_span
from ...scenarios.reading import Source
from ...values import units
from ...values.errors import InputError, listed, located, quoted
from .calibration import Planner, monthly_marks
from .catalogue import Catalogue
from .forecast import shortest_past
from .inputs import FilePath, Inputs, PlanOptions, name_of
from .items import plan_rows
from .outcomes import Replayed, known
from .replay import Plans
from .result import Backtest, Figures, Plan
from .rows import product_plans
from .sizing import Rules


def plan(
    sales: FilePath,
    scenario: Source,
    *,
    from_: str | date | None = None,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Find a reorder point and an order quantity for every product in a record of sales.

    Parameters
    ----------
    sales : path
        A file that `fit` can read. It may have columns such as lead time (days), price or pack.
    scenario : path, table of keys or Scenario
        A shop, or a warehouse and its stores, with lead times and costs. It needs no demand.
    from_ : str or datetime.date, optional
        The first day, week or month of the record to use.
    **options
        `fill_rate` (0.95 by default), `valid_for` ("13 weeks"), `review_period`, `holding_rate`,
        `items`, `in_stock`, `stock_outs`, `forecast`, `lead_time_unit`, `set`, `seed`, and the
        options of `fit`. See docs/planning.md.

    Returns
    -------
    Plan

    Examples
    --------
    >>> from pathlib import Path
    >>> months = ",".join(f"2025-{month:02}" for month in range(1, 13))
    >>> _ = Path("year.csv").write_text(f"sku,{months}\\nbolt" + ",25,35" * 6)
    >>> shop = {"name": "shop", "lead_time": "1 month", "order_cost": 5, "holding_cost": 1}
    >>> [bolt] = lotsim.plan("year.csv", {"buyers": [shop]}, fill_rate=0.98).products
    >>> bolt.quantity, bolt.fill_rate >= 0.98
    (60, True)
    """
    inputs = Inputs.read(sales, scenario, {**options, "from": from_})
    points, end = inputs.points, inputs.points.periods
    planner = _planner(inputs, end)
    rules, sizing = planner.rules(end), planner.sizing(end)
    # The last year is replayed, but no more than the later half of the record.
    since = max(end - round(points.per_year), end / 2)
    cuts = [cut for cut in planner.cuts if cut < end and cut + inputs.step / 2 > since]
    replayed = _rolling(inputs, planner, cuts[0], None, ()) if cuts else None
    products, stores = product_plans(sizing, rules, replayed), points.is_store
    rates = sizing.outlook.rate[stores]
    fill_rate = np.nansum(rules.fill_rate[stores] * rates) / rates.sum() if rates.any() else np.nan
    values = [one.stock_value for one in products if one.stock_value is not None]
    edges = points.sales.edges_to(end + inputs.step)
    return Plan(
        period=points.sales.period,
        start=edges[0].item(),
        end=(edges[end] - DAY).item(),
        valid_until=(edges[-1] - DAY).item(),
        promised=Figures(known(fill_rate), float(rules.mean_stock.sum()), float(rules.cost.sum())),
        stock_value=sum(values) if values else None,
        calibration=2 ** -planner.ease(end),
        products=tuple(products),
        backtest=replayed,
        without_sales=inputs.without_sales,
        warnings=tuple(inputs.notes),
        **inputs.about,
    )


def backtest(
    sales: FilePath,
    scenario: Source,
    from_: str | date,
    *,
    plan: Any = None,
    warmup: float | str | None = None,
    **options: Unpack[PlanOptions],
) -> Backtest:
    """Replay the recorded sales from a date on, and compare what was promised with what happened.

    Parameters
    ----------
    sales, scenario
        As for `plan`.
    from_ : str or datetime.date
        The first day, week or month that is measured.
    plan : Plan, path, pandas.DataFrame or list of dict, optional
        A plan of lotsim's, or a table with each product's reorder point and its quantity or level.
        Without it, a plan is made every `valid_for`, each time from the past alone.
    warmup : float or str, optional
        How long before `from_` the replay opens. By default it is a year or the longest lead time,
        or 0 if the scenario gives an `initial_stock`.
    **options
        As for `plan`. With a table that has no fill rates, `fill_rate` is taken as its promise.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> from pathlib import Path
    >>> months = ",".join(f"2025-{month:02}" for month in range(1, 13))
    >>> _ = Path("year.csv").write_text(f"sku,{months}\\nbolt" + ",25,35" * 6)
    >>> shop = {"name": "shop", "lead_time": "1 month", "order_cost": 5, "holding_cost": 1}
    >>> result = lotsim.backtest("year.csv", {"buyers": [shop]}, "2025-07")
    >>> result.units, [day.month for day in result.planned_on]
    (180.0, [7, 10])
    """
    table = plan_rows(plan.to_dict()) if isinstance(plan, Plan) else plan
    inputs = Inputs.read(sales, scenario, options, table)
    with located("warmup"):
        years = None if warmup is None else units.duration(warmup)
    points, notes = inputs.points, list(inputs.notes)
    cut = _cut_off(points, from_, notes)
    if plan is None:
        if cut < (least := shortest_past(inputs.step)):
            cause = (
                f"a plan needs {least} {points.sales.period}s of sales before it; give a later date"
            )
            raise InputError(cause, "from")
        return _rolling(inputs, _planner(inputs, cut), cut, years, notes)
    with located(file=name_of(plan)):
        plans = {max(cut - _warmup(points, years), 0): _given_rules(inputs)}
    return _replayed(inputs, plans, [cut], name_of(plan) or "the given plan", notes)


def _planner(inputs: Inputs, anchor: int) -> Planner:
    points = inputs.points
    if points.each("order_cost").any() and not points.each("holding_cost").any():
        cause = "is needed to size the orders; give it, or prices and --holding-rate 25%"
        raise InputError(cause, "holding_cost", inputs.about["scenario"])
    return Planner(points, anchor, inputs.step, inputs.forecast, inputs.seed)


def _cut_off(points: Catalogue, from_: str | date, notes: list[str]) -> int:
    """The first period that begins on or after the date."""
    sales = points.sales
    if not from_:
        raise InputError("is required: the date from which to replay the sales", "from")
    source = SalesFile.read(
        {"file": sales.source.file, "date_order": sales.source.date_order, "from": from_}
    )
    day = asked_span(source)[0]
    if not sales.edges[0] <= day <= sales.edges[-2]:
        raise InputError(
            f"{day} is outside the record, whose {sales.period}s begin from {sales.edges[0]} to "
            f"{sales.edges[-2]}",
            "from",
        )
    cut = int(sales.edges.searchsorted(day))
    if sales.edges[cut] != day:
        notes.append(
            f"the replay is measured from {sales.edges[cut]}, where a {sales.period} begins"
        )
    return cut


def _warmup(points: Catalogue, years: float | None) -> int:
    """In periods."""
    if years is None:
        stocked = any(buyer.initial_stock is not None for buyer in points.scenario.buyers)
        years = 0.0 if stocked else max(1.0, points.sourcing_time().max())
    return round(years * points.per_year)


def _rolling(
    inputs: Inputs, planner: Planner, cut: int, years: float | None, notes: Sequence[str]
) -> Backtest:
    """The plans of the warm-up share the calibration of the first plan that is measured."""
    opening = cut - _warmup(inputs.points, years)
    cuts = [one for one in planner.cuts if opening - inputs.step < one < inputs.points.periods]
    plans = {one: planner.rules(one, calibrated_at=max(one, cut)) for one in cuts}
    if (
        inputs.forecast is not None
        and not np.isnan(inputs.forecast[:, : inputs.points.periods]).all()
    ):
        notes = [*notes, "your forecasts of past periods were used as if made before each cut-off"]
    return _replayed(inputs, plans, [one for one in cuts if one >= cut], None, notes)


def _replayed(
    inputs: Inputs, plans: Plans, cuts: list[int], name: str | None, notes: Sequence[str]
) -> Backtest:
    points, edges = inputs.points, inputs.points.sales.edges
    marks = monthly_marks([*cuts, points.periods], points.per_year)
    replayed = Replayed.run(points, plans, marks, inputs.seed)
    products = tuple(replayed.products())
    if lacking := tuple(one.name for one in products if one.verdict == "no plan"):
        left_out = sum(one.units for one in products if one.verdict == "no plan")
        notes = [
            *notes,
            f"the plan lacks {len(lacking):,} of the products, so their {left_out:,.0f} units are "
            f"not in the totals: {listed(lacking, 8)}",
        ]
    return Backtest(
        **vars(replayed.overall()),
        plan=name,
        start=edges[cuts[0]].item(),
        end=(edges[-1] - DAY).item(),
        warmup_start=edges[min(plans)].item(),
        planned_on=() if name else tuple(edges[cuts].tolist()),
        unplanned_units=0.0 if name else replayed.unpromised_units,
        products=products,
        stretches=tuple(replayed.stretches()),
        without_plan=lacking,
        without_sales=inputs.without_sales,
        warnings=tuple(notes),
        **inputs.about,
    )


def _given_rules(inputs: Inputs) -> Rules:
    """The rules in a user's table. A level with no reorder point is a base-stock rule."""
    points, keys = inputs.points, inputs.plan.columns if inputs.plan else {}
    if not ("level" in keys or keys.keys() >= {"reorder_point", "quantity"}):
        raise InputError("needs the columns reorder point and quantity, or a column level")

    def column(key: str) -> np.ndarray:
        return np.array([point.given.get(key, np.nan) for point in points.points])

    point, quantity, level = column("reorder_point"), column("quantity"), column("level")
    level[~np.isnan(quantity + point)] = np.nan
    point = np.where(np.isnan(point), level, point)
    for n in np.flatnonzero(
        (np.isnan(point) != (np.isnan(quantity) & np.isnan(level))) | (point > level)
    ):
        cause = "needs a reorder point, and a quantity or a level that is no lower than that point"
        raise InputError(cause, quoted(points.points[n].name))
    if not any(not np.isnan(point[system]).any() for system in points.systems):
        example = quoted(points.points[0].name)
        raise InputError(f"has a rule for none of the products in the sales, such as {example}")
    promise = np.where(
        np.isnan(column("fill_rate")), inputs.terms.fill_rate or np.nan, column("fill_rate")
    )
    return Rules(point, quantity, level, promise, column("mean_stock"), column("yearly_cost"))
