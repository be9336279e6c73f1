"""Choosing the column of units sold, by its heading and by its values."""

import math
import re
from collections import defaultdict
from itertools import pairwise

from ..values.errors import InputError
from .cells import Cell, tidy
from .dates import split_time
from .headings import MEASURES, SALES, heading
from .options import option
from .quantities import has_cents, readings
from .sample import TableSample


def claim_quantity(table: TableSample) -> None:
    """Take the column of units sold. If it is in doubt, refuse and name the option."""
    if "quantity" in table.used:
        return
    numeric = [column for column in table.free() if table.is_numeric(column)]
    clear = table.free(lambda name: name.is_units)
    clear = [column for column in clear if column not in table.details()] or clear
    if found := [column for column in clear if column in numeric]:
        if len({tuple(_values(table, column)) for column in found}) > 1:
            raise table.ambiguous("quantity", found)
        table.used["quantity"] = found[:1]
        _check_running_total(table, found[0])
        return
    faults = {column: _fault(table, column, numeric) for column in numeric}
    possible = [column for column in numeric if not faults[column]]
    if doubt := _unknown_heading_doubt(table, faults):
        faults |= {c: doubt for c in possible if not heading(table.names[c]).may_be_units}
        possible = [column for column in numeric if not faults[column]]
    likely = [column for column in possible if heading(table.names[column]).may_be_units]
    found = likely or clear or possible
    if len(found) > 1:
        raise table.ambiguous("quantity", found)
    if not found:
        reasons = "".join(f"; {table.listed([c])} {faults[c]}" for c in numeric[:4])
        raise InputError(
            f"has no column that is clearly the units sold{reasons}. Name the column with "
            f"{option('quantity_column')}, or give --count-rows (count_rows = true) if each row "
            "is one unit"
        )
    table.used["quantity"] = found
    others = [column for column in possible if column not in found]
    table.notes.append(
        f"column {table.listed(found)} was taken as the units sold"
        f"{f', and not {table.listed(others)}' if others else ''}; "
        f"if that is wrong, give {option('quantity_column')}"
    )
    _check_running_total(table, found[0])


def _unknown_heading_doubt(table: TableSample, faults: dict[int, str]) -> str:
    """A heading that says nothing is trusted only in a plain series, where it can mean no more."""
    rejected = any(fault and heading(table.names[c]).may_be_units for c, fault in faults.items())
    words = len(table.free()) > len(faults)
    if any(table.names) and (rejected or "product" in table.used or (words and _is_log(table))):
        return "could hold anything, as its heading does not say"
    return ""


def _is_log(table: TableSample) -> bool:
    """Whether a buyer often has several rows with one date, as in a log of receipts."""
    days = [split_time(cell)[0] for cell in table.cells(table.used["date"][-1])]
    keys = [*table.used["date"][:-1], table.column("buyer")]
    return len(set(zip(days, *map(table.cells, keys), strict=True))) < 0.9 * len(days)


def _fault(table: TableSample, column: int, numeric: list[int]) -> str:
    """Why a column of numbers should not be taken for units, or "" if it may be."""
    name, values = heading(table.names[column]), _values(table, column)
    if name.rules_out_units:
        return "is headed as money" if name.is_money else "is headed as something else"
    known = [value for value in values if value is not None]
    groups = _by_product(table, values)
    vague = not name.may_be_units or name.words in (("n",), ("y",))
    if vague and _is_running(known, 5):
        return "looks like a running number"
    if vague and _are_codes(table.cells(column), _is_log(table)):
        return "looks like an identifier"
    fixed = all(len(set(group)) == 1 for group in groups) and len(known) >= 2 * len(groups) + 2
    unsure = vague or not {"amount", "amt", "total"}.isdisjoint(name.words)
    unsure = unsure or table.distinct(*table.columns("date", "buyer", "product")) < 0.9 * len(
        table.body
    )
    if fixed and unsure and (len(set(known)) > 1 or (not name.may_be_units and table.names[2:])):
        return "never changes for a product, as a price or a code does not"
    if name.has(MEASURES):
        return ""
    if name.has(SALES):
        others = [_values(table, other) for other in numeric if other != column]
        money = has_cents(known) or sum(value % 1 != 0 for value in known) > len(known) / 3
        money = money or _has_prices(groups) or any(_is_priced(table, values, o) for o in others)
    else:
        money = has_cents(known) and len(table.names) > 2
    return "looks like money" if money else ""


def _values(table: TableSample, column: int) -> list[float | None]:
    """Under the decimal mark that reads the most cells, or else gives the most whole numbers."""
    cells = table.cells(column)
    read = {cell: readings(cell) for cell in set(cells)}
    marks = [table.source.decimal] if table.source.decimal else [".", ","]
    numbers = {mark: [found[mark] for found in read.values() if mark in found] for mark in marks}
    mark = max(marks, key=lambda m: (len(numbers[m]), sum(x.is_integer() for x in numbers[m])))
    return [read[cell].get(mark) for cell in cells]


def _by_product(table: TableSample, values: list[float | None]) -> list[list[float]]:
    groups = defaultdict(list)
    for product, value in zip(table.cells(table.column("product")), values, strict=True):
        if value is not None:
            groups[product].append(value)
    return list(groups.values())


def _is_running(values: list[float], least: int) -> bool:
    """Whether the values count up, or down, or are all different with hardly a gap."""
    distinct = len(set(values))
    if distinct >= 3 and min(values) >= 100 and max(values) - min(values) == distinct - 1:
        least = 3
    if distinct < least:
        return False
    falls = sum(a > b for a, b in pairwise(values))
    rises = sum(a < b for a, b in pairwise(values))
    dense = distinct == len(values) >= 10 and max(values) - min(values) < 2 * distinct
    return dense or min(falls, rises) <= distinct // 20


def _are_codes(cells: list[Cell], in_log: bool) -> bool:
    """Whole numbers of one length that are long, or that start with 0."""
    texts = [text for cell in cells if (text := tidy(cell)).isdecimal()]
    if len(texts) < max(3, 0.9 * len(cells)) or len({len(text) for text in texts}) > 1:
        return False
    return len(texts[0]) >= (4 if in_log else 7) or any(re.match("0[0-9]", text) for text in texts)


def _has_prices(groups: list[list[float]]) -> bool:
    """Whether each product's values are multiples of a number of its own."""
    if any(not value.is_integer() for group in groups for value in group):
        return False
    steps = [
        math.gcd(*map(int, group)) for group in groups if len(group) >= 5 and len(set(group)) > 1
    ]
    return len(set(steps)) > 1 and sum(step > 1 for step in steps) > 0.8 * len(steps)


def _is_priced(table: TableSample, values: list[float | None], factors: list[float | None]) -> bool:
    """Whether the values are another column times a price, or a price times a whole number."""
    ratios = [a / b if a and b else None for a, b in zip(values, factors, strict=True)]
    known = [ratio for ratio in ratios if ratio is not None]
    if len(known) < 4 or all(ratio == 1 for ratio in known) or set(factors) <= {None, 0, 1}:
        return False
    groups = _by_product(table, ratios)
    steady = all(math.isclose(min(group), max(group)) for group in groups)
    whole = all(abs(ratio) > 0.5 and abs((ratio + 0.5) % 1 - 0.5) < 1e-9 for ratio in known)
    return whole or (steady and len(known) >= 2 * len(groups) and abs(known[0]) > 1)


def _check_running_total(table: TableSample, column: int) -> None:
    groups = _by_product(table, _values(table, column))
    if groups and all(len(set(group)) >= 12 and group == sorted(group) for group in groups):
        table.notes.append(
            f"the values of {table.listed([column])} never fall; if they are a running total or "
            "a running number, the fitted demand is wrong"
        )
