"""The report of `fit`."""

from ...experiments.fit import BuyerFit, Fit
from ...measuring.estimates import Estimate
from ...sales import columns_sentence
from ..document import Code, Document, Section, Table, Worst
from ..tables import amount
from .frame import document

_VERDICTS = {True: "fits", False: "does not fit", None: "untested"}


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
