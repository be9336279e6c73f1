"""Results for the tests of the writers."""

from dataclasses import dataclass

import lotsim
from lotsim.measuring.result import Result, frame
from lotsim.reports.contents import document
from lotsim.reports.document import Document, Section

AWKWARD_NAMES = [
    "=1+1",
    "@SUM(A1)",
    "#N/A",
    "007",
    "_x0041_",
    "</script><b>x</b>",
    r"\input{nowhere} \end{document}",
    "R&D 50% $a_b^2$ #1 ~{",
    "[red] *a* --b",
    "Łódź, São Paulo, Hà Nội",
    "λ 中文 Москва",
]


@dataclass(frozen=True)
class Given(Result):
    """A result whose report is given."""

    report: Document
    warnings: tuple[str, ...] = ()
    finding = "The finding."

    def to_dict(self):
        return {}

    def to_frame(self):
        return frame([])


document.register(Given, lambda result: result.report)


def given(*blocks, warnings=(), **more):
    report = Document("Title", Given.finding, [Section("Section", blocks)], **more)
    return Given(report, tuple(warnings))


def shops(names, **keys):
    """Shop n of 1, 2, ... sells 100 n a year, orders 10 at a time, and backorders n / 10 of them.

    So it pays 10 n a year for orders, and its fill rate is 1 - n / 100.
    """
    costs = {"order_cost": 1, "holding_cost": 1, "backorder_cost": 1}
    buyers = [{"name": name, "demand": 100 * n, **costs, **keys} for n, name in enumerate(names, 1)]
    rules = {
        name: lotsim.ReorderPoint(reorder_point=-n / 10, quantity=10)
        for n, name in enumerate(names, 1)
    }
    return lotsim.load({"buyers": buyers, "policy": lotsim.Policy(buyers=rules)})
