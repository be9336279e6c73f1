"""The report of `fit`."""

from ... import experiments as results
from ...measuring.estimates import Estimate
from ..document import Code, Document, Section, Table
from ..tables import (
    amount,
)
from .frame import document


@document.register
def _fit(result: results.Fit) -> Document:
    rows = [
        (
            buyer.name,
            amount(Estimate(buyer.rate, buyer.rate_half_width)),
            *map(amount, (buyer.mean, buyer.sd, buyer.dispersion)),
            {True: "fits", False: "does not fit", None: "untested"}[buyer.poisson_fits],
        )
        for buyer in result.buyers
    ]
    header = "buyer", "a year", f"a {result.period}", "sd", "variance/mean", "Poisson"
    sections = [Section("Demand", [Table(header, "lrrrrl", rows)])]
    sections.append(Section("Scenario lines", [Code(result.lines)]))
    return Document(f"lotsim fit {result.file}", result.finding, sections)
