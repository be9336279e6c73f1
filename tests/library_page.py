"""Writes docs/library.md from the bundled files: `python tests/library_page.py`."""

import re
import tomllib
from functools import cache
from pathlib import Path

import pytest

import lotsim
from lotsim.reports.wording import figure, interval
from lotsim.scenarios.library import FAMILIES, bundled

PAGE = Path(__file__).parent.parent / "docs" / "library.md"
NAMES = [name for name, example in bundled().items() if example.family not in ("models", "papers")]
OPENING = """# The library of models

Each of these well-known models is one [formula file](formula-files.md). Its name works in place of a file
in every command, and `lotsim examples NAME > paper.toml` gives you a copy to change.

**We have not read these papers' pages.** The models and their usual data are recalled from the literature,
and we worked out each formula and figure ourselves. So a verdict here is about our file, and is no claim about
what a paper prints. The five papers that we have read are [formula files too](models/papers.md).

A row shows what `lotsim validate NAME` gives: the formula's optimum, its cost per year or over its horizon,
the simulated cost, and the [verdict](statistics.md#verdicts). A profit is marked as such. A figure with no ± is
exact. The column *mechanism* names the keys that the model needs beyond plain orders and holding.
"""  # noqa: E501
CLOSING = """
## Where a formula and the simulation differ

- `crashed-with-shortages` takes demand to be normal. Real demand is never negative, so it is skewed, and it
  runs short more often. `lotsim validate crashed-with-shortages --finer 10` shows the gap close as the
  skew falls.
- The others are approximations, which the next table prices.

The lead-time models also charge holding on the net stock, and assume that the vendor is never late. That is
harmless at their optima, but `audit` finds points at which it is not.

## What an approximation costs

A file whose name ends in `-approximate` has the usual formula for the same system as the file without that
ending. The exact formula prices the optimum of each.

| approximation | by how much it overstates the cost | what following it loses per year |
| --- | --- | --- |
"""  # noqa: E501
MECHANISMS = re.compile(
    r'dispatch = "[\w-]+"|\bper = "[a-z]+"|\b(?:backlog|defect_rate|screening_rate|price'
    r"|false_accept|false_reject|\w+_to_shift|deterioration_rate|lost_fraction|review_period|lead_time"
    r"|every|lasts|run|planning_horizon|discount_rate"
    r"|scrap_fraction|rework_rate|rework_failure|materials|recovered|capacity)(?= =)"
    r"|\b(?:age|stock|wait|made)\b(?=.*\")"
)


@cache
def checked(name):
    return lotsim.validate(name, workers=1).checks[0]


def assert_agrees(name, check):
    """Each term equals the simulation, unless the formula is known to be an approximation."""
    is_inexact = name.endswith(("-approximate", "crashed-with-shortages"))
    for line in () if is_inexact else (check.total, *check.components.values()):
        if check.performance.method == "exact":
            assert line.simulated.mean == pytest.approx(line.predicted, rel=1e-9), name
        else:
            margin = 1.7 * line.simulated.half_width + 1e-6 * abs(check.total.predicted)
            assert abs(line.difference.mean) < margin, name


def row(name):
    text, check = bundled()[name].text, checked(name)
    keys = dict.fromkeys(MECHANISMS.findall(re.sub(r"(?m)#.*|^title.*", "", text)))
    sign, word = (-1, "profit ") if check.simulated.has_revenue else (1, "")
    total = check.total.simulated
    cells = [
        f"`{name}`",
        tomllib.loads(text)["title"],
        ", ".join(f"`{key}`" for key in keys),
        ", ".join(f"{symbol} = {value:.5g}" for symbol, value in check.decisions.items()),
        word + figure(sign * check.total.predicted),
        interval(lotsim.Estimate(sign * total.mean, total.half_width)),
        check.verdict,
    ]
    return f"| {' | '.join(cells)} |\n"


def price_of(name):
    own, exact = checked(name), name.removesuffix("-approximate")
    true = lotsim.load(exact).at(own.decisions).claim
    cost, least = sum(value for _, value in true.components), checked(exact).total.predicted
    error, loss = own.total.predicted - cost, cost - least
    shares = [f"{100 * value / abs(least):.2g}%" for value in (error, loss)]
    return f"| `{name}` | {error:+.4g} ({shares[0]}) | {loss:.2g} ({shares[1]}) |\n"


def page():
    parts = [OPENING]
    for family in dict.fromkeys(bundled()[name].family for name in NAMES):
        parts.append(f"\n## {FAMILIES[family]}\n\n")
        parts.append("| name | model | mechanism | optimum | predicted | simulated | verdict |\n")
        parts.append("| --- " * 7 + "|\n")
        parts += [row(name) for name in NAMES if bundled()[name].family == family]
    prices = [price_of(name) for name in NAMES if name.endswith("-approximate")]
    return "".join([*parts, CLOSING, *prices])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
