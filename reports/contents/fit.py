"""The report of `fit`."""

from ...experiments.fit import BuyerFit, Fit
from ...measuring.estimates import Estimate
from ...sales import columns_sentence
from ...values.errors import listed
from ..document import Code, Document, Section, Table, Worst
from ..tables import amount
from ..wording import figure
from .frame import document, words

_VERDICTS = {True: "fits", False: "does not fit", None: "untested"}


@words.register
def _finding(result: Fit) -> str:
    span, total = f"From {result.start} to {result.end}", f"{figure(result.rate, 4)} units per year"
    if len(result.products) > 1:
        per_buyer = " A row is one product at one buyer; --buyer '*' adds the buyers up."
        return (
            f"{span}, the {len(result.products):,} different products sold {total} in all. To "
            "plan each product, run lotsim plan on this file. For a table that --cases takes, add "
            "--csv fitted.csv. For the scenario lines of one product, add --product NAME."
        ) + per_buyer * (len(result.buyers) > 1)
    of = f" of {result.products[0].name}" if result.products else ""
    if len(result.buyers) > 3:
        return (
            f"{span}, the {len(result.buyers):,} buyers sold {total}{of} in all. To fit their "
            "sum as one demand, add --buyer '*'."
        )
    rates = listed(f"{one.name} sold {figure(one.rate, 4)} units per year" for one in result.buyers)
    text = f"{span}, {rates}{of}."
    for fits, verb in ((True, "fits"), (False, "does not fit")):
        if names := [buyer.name for buyer in result.buyers if buyer.poisson_fits is fits]:
            text += f" Poisson demand {verb} at {listed(names)}."
    return text


@document.register
def _fit(result: Fit) -> Document:
    several = len(result.products) > 1
    if several:
        sections = [Section("Demand for each product", [_products(result)])]
        if len(result.buyers) > 1:
            sections.append(Section("All products together", [_buyers(result)], detail=True))
    else:
        lines = Section("Scenario lines", [Code(result.lines)], detail=len(result.buyers) > 3)
        sections = [Section("Demand", [_buyers(result)]), lines]
    read = Table(("what", "column"), "ll", [("file", result.file), *result.columns.items()])
    method = columns_sentence(result.columns)
    return Document(f"lotsim fit {result.file}", result.finding, sections, method, inputs=[read])


def _buyers(result: Fit) -> Table:
    rows = [((buyer.name,), buyer) for buyer in result.buyers]
    return _table(result, ("buyer",), rows, "all buyers")


def _products(result: Fit) -> Table:
    width = 2 if len(result.buyers) > 1 else 1
    rows = [((product, buyer.name)[:width], buyer) for product, buyer in result.series()]
    return _table(result, ("product", "buyer")[:width], rows, "all products")


def _table(
    result: Fit, labels: tuple[str, ...], fits: list[tuple[tuple[str, ...], BuyerFit]], total: str
) -> Table:
    header = *labels, "per year", f"per {result.period}", "sd", "variance/mean", "Poisson"
    rows = [
        (
            *names,
            amount(Estimate(fit.rate, fit.rate_half_width)),
            *map(amount, (fit.mean, fit.sd, fit.dispersion)),
            _VERDICTS[fit.poisson_fits],
        )
        for names, fit in fits
    ]
    rates, sums = [fit.rate for _, fit in fits], frozenset([len(rows)] if len(rows) > 1 else [])
    if sums:
        both = amount(sum(rates)), amount(sum(fit.mean for _, fit in fits))
        rows.append((total, *[""] * len(labels[1:]), *both, "", "", ""))
    worst = Worst("the highest sales", rates + [0.0] * len(sums))
    return Table(header, "l" * len(labels) + "rrrrl", rows, sums, sums, worst)
