"""The sales, the scenario and the tables of `plan` and `backtest`, read into one catalogue."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Self, TypedDict

import numpy as np

from ...sales import SalesFile
from ...sales.columns import Floats
from ...sales.matrix import read_forecast, read_matrix
from ...scenarios import Scenario
from ...scenarios.input_warnings import missing_units
from ...scenarios.reading import Loaded, Source, scenario_table
from ...values import units
from ...values.errors import InputError, listed, located, nearest, quoted
from ...values.record import described
from ...values.value import positive
from .catalogue import Catalogue, Terms, catalogue, unused_rows
from .forecast import periods_ahead
from .items import Items, export_items, read_items, share

FilePath = str | os.PathLike[str]
_TIME_UNITS = "days", "weeks", "months", "years"


class PlanOptions(TypedDict, total=False):
    """What `plan` and `backtest` share. See docs/planning.md."""

    fill_rate: float | None
    valid_for: float | str
    items: Any
    in_stock: FilePath | None
    stock_outs: FilePath | None
    forecast: FilePath | None
    holding_rate: float | None
    review_period: float | str | None
    lead_time_unit: str | None
    set: Mapping[str, Any] | None
    seed: int
    # How to read the sales, as for `fit`.
    buyer: str | None
    product: str | None
    date_column: str | int | None
    quantity_column: str | int | None
    buyer_column: str | int | None
    product_column: str | int | None
    count_rows: bool
    to: str | date | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    period: str | None
    year: int | None


@dataclass(frozen=True)
class Inputs:
    """`step` is the number of periods for which a plan is valid."""

    points: Catalogue
    terms: Terms
    step: int
    seed: int
    forecast: Floats | None
    plan: Items | None
    without_sales: tuple[str, ...]
    about: dict[str, Any]
    """What both results record of their inputs."""
    notes: list[str]

    @classmethod
    def read(
        cls, sales: FilePath, scenario: Source, options: Mapping[str, Any], plan: Any = None
    ) -> Self:
        given = {key: value for key, value in options.items() if value is not None}
        for key in given.keys() - {*PlanOptions.__annotations__, "from"}:
            raise TypeError(f"unknown option {key!r}; {nearest(key, PlanOptions.__annotations__)}")

        def option(key: str, read: Any, default: Any = None) -> Any:
            with located(key):
                return None if (value := given.get(key, default)) is None else read(value)

        terms = Terms(
            option("fill_rate", share),
            option("holding_rate", units.fraction),
            option("review_period", positive(units.duration)),
        )
        valid_for = option("valid_for", positive(units.duration), "13 weeks")
        unit, seed = option("lead_time_unit", _time_unit), option("seed", _seed, 0)
        system, name, notes = _system(scenario, given.get("set"))
        reading = {key: given[key] for key in given.keys() & SalesFile.model_fields}
        source = SalesFile.read(reading | {"file": sales})
        files = {key: option(key, _file) for key in ("in_stock", "stock_outs", "forecast")}
        matrix = read_matrix(source, files["in_stock"], files["stock_outs"])
        rules = None if plan is None else read_items(plan, matrix, unit)
        items = read_items(given["items"], matrix, unit) if "items" in given else None
        if items:
            items.leave_out("reorder_point", "quantity", "level", "mean_stock", "yearly_cost")
        tables = [export_items(matrix, unit), *filter(None, (rules, items))]
        with located(file=name):
            points = catalogue(system, matrix, tables, terms)
        step = max(round(valid_for * points.per_year), 1)
        if valid_for > 10:
            raise InputError(f'is {valid_for:g} years; give a unit, as in "13 weeks"', "valid_for")
        forecast = _forecast(
            points, files["forecast"], points.periods + periods_ahead(points, step)
        )
        lacking = [name for table in tables for name in unused_rows(table, points.points, matrix)]
        notes += [*matrix.notes, *(note for table in tables for note in table.notes)]
        notes += _notes(points, terms, items, lacking)
        columns = dict(matrix.columns) | {
            k: v for table in tables for k, v in table.columns.items()
        }
        shown = {key: _shown(value) for key, value in given.items()}
        about = {"file": source.file, "scenario": name, "columns": columns, "options": shown}
        return cls(points, terms, step, seed, forecast, rules, tuple(lacking), about, notes)


def name_of(source: object) -> str:
    """A file's name, or "" for what is not a file."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else ""


def _shown(value: object) -> Any:
    if isinstance(value, list) or hasattr(value, "columns"):
        return "a table"
    return name_of(value) or described(value)


def _file(value: object) -> str:
    if not name_of(value):
        raise InputError(f"must be the path of a file, not {quoted(value)}")
    return name_of(value)


def _seed(value: object) -> int:
    if not isinstance(value, int) or value < 0:
        raise InputError(f"must be a whole number from 0 up, not {quoted(value)}")
    return value


def _time_unit(value: object) -> str:
    if (unit := f"{str(value).lower().removesuffix('s')}s") not in _TIME_UNITS:
        raise InputError(f"must be {', '.join(_TIME_UNITS[:3])} or years, not {quoted(value)}")
    return unit


def _system(source: Source, changes: Mapping[str, Any] | None) -> tuple[Scenario, str, list[str]]:
    """The scenario with its name and warnings. Its shops have a demand only to be valid."""
    name = name_of(source)
    source = source.scenario if isinstance(source, Loaded) else source
    with located(file=name):
        table, notes = scenario_table(
            source.to_dict() if isinstance(source, Scenario) else source, changes
        )
        buyers = table.get("buyers")
        buyers = (
            [one for one in buyers if isinstance(one, dict)] if isinstance(buyers, list) else []
        )
        if [buyer.pop("demand") for buyer in buyers if "demand" in buyer]:
            notes.append("the scenario's demand is not used, since the sales give the demand")
        for buyer in buyers:
            if all(other.get("supplier") != buyer.get("name") for other in buyers):
                buyer["demand"] = 1
        return Scenario.read(table).crisp(), name, [*filter(None, notes), *missing_units(table)]


def _forecast(points: Catalogue, file: str | None, periods: int) -> Floats | None:
    """The user's forecast for each store and period: from its own file, or from the item table."""
    rates = np.array([one.given.get("forecast", np.nan) for one in points.points])[points.is_store]
    if file is None and np.isnan(rates).all():
        return None
    steady = np.where(np.arange(periods) < points.periods, np.nan, rates[:, None] / points.per_year)
    dated = steady if file is None else read_forecast(points.sales, file, periods)
    return np.where(np.isnan(dated), steady, dated)


def _notes(
    points: Catalogue, terms: Terms, items: Items | None, lacking: list[str]
) -> Iterator[str]:
    if lacking:
        yield f"the sales lack {len(lacking):,} of the products in the table: {listed(lacking, 8)}"
    others = [
        point.name
        for point, (product, buyer) in zip(points.points, points.sales.keys, strict=False)
        if items
        and not (items.keys_for(product, buyer) or items.keys_for(product, point.party.name))
    ]
    if others:
        yield f"the item table lacks {len(others):,} of the products: {listed(others, 8)}"
    if terms.holding_rate is not None and not points.each("unit_cost").any():
        raise InputError("needs prices: a column of them, or a buyer's unit_cost", "holding_rate")
    if estimated := float((points.demand - points.sales.sold).sum()):
        periods = np.count_nonzero(points.demand != points.sales.sold)
        yield (
            f"the demand of {periods:,} {points.sales.period}s that were out of stock is estimated "
            f"from earlier ones, which adds {estimated / points.demand.sum():.1%} of all units"
        )
    cover = points.each("lead_time") + points.each("review_period")
    quick = np.count_nonzero((cover * points.per_year < 0.99)[points.is_store])
    if quick and points.sales.period != "day":
        yield (
            f"the lead time of {quick:,} of the products is less than a {points.sales.period}, and "
            f"the record cannot show how their sales bunch within a {points.sales.period}"
        )
