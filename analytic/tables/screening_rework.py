"""The worked examples (section 4) and the table (section 5) of the screening-rework paper."""

from collections.abc import Iterator

from ...scenarios import Scenario
from ...scenarios.costs import party_of
from ...values.fuzzy import Fuzzy
from ..printed import Figure, example
from ..screening_rework import MODEL, fuzzy_quantity, fuzzy_shipments
from ..shipments.system import ShipmentInputs

# Figures are kept as printed, since the last digit sets the margin.
_COLUMNS = ("QV", "QB", "Q", "TCV", "TCB", "JTC")
_CRISP = "46.25 35.36 43.27 3459.48 1131.37 4590.85"
_SECTION_5 = (
    "239.05 35.36 125.46 2677.31 1131.37 3808.68",
    "99.08 35.36 74.77 3219.94 1131.37 4351.31",
    "63.09 35.36 54.40 3381.53 1131.37 4512.90",
    "46.25 35.36 43.27 3459.48 1131.37 4590.85",
    "36.51 35.36 36.23 3505.43 1131.37 4636.80",
    "30.17 35.36 31.35 3535.72 1131.37 4667.09",
)
_POINTS = ("low", "middle", "high", "graded mean")
_FUZZY = {
    "n": "1.818 4.0748 7.2628 4.23",
    "Q": "29.957 43.274 56.9495 43.33",
    "QV": "30.7148 46.2497 60.858 46.10",
    "TCV": "2327.04 3466.838 4606.636 3466.838",
    "QB": "28.2848 35.355 44.721 35.74",
    "TCB": "876.563 1131.434 1386.304 1131.434",
    "JTC": "3203.603 4598.272 5992.94 4598.272",
}
_CRISP_READINGS = {
    "TCV": "at the vendor's own quantity QV",
    "TCB": "at the buyer's own quantity QB",
    "JTC": "the vendor's cost at QV plus the buyer's at QB, which no one policy costs",
}
_FUZZY_READINGS = {
    "TCV": "at the graded mean of Q, cut to two decimals",
    "TCB": "at the graded mean of QB, cut to two decimals",
    "JTC": "the vendor's cost at Q plus the buyer's at QB, which no one policy costs",
}


def figures() -> list[Figure]:
    fuzzy = example(MODEL.name)
    crisp = fuzzy.crisp()
    shipments = _shipments(crisp)
    found = [Figure("Section 4.1", "optimum", "n", 4, shipments, 0)]
    found += _crisp_row(crisp, "Section 4.1", "optimum", shipments, _CRISP)
    found += _fuzzy_rows(fuzzy)
    for count, printed in enumerate(_SECTION_5, 1):
        found += _crisp_row(crisp, "Section 5", f"n = {count}", count, printed)
    return found


def _crisp_row(
    scenario: Scenario, table: str, row: str, shipments: int, printed: str
) -> Iterator[Figure]:
    ours = _quantities(scenario, shipments)
    ours |= _costs(scenario, shipments, float(ours["QV"]), float(ours["QB"]))
    for column, text in zip(_COLUMNS, printed.split(), strict=True):
        yield _figure(
            table, row, column, text, float(ours[column]), _CRISP_READINGS.get(column, "")
        )


def _fuzzy_rows(scenario: Scenario) -> Iterator[Figure]:
    shipments = _shipments(scenario)
    ours = {"n": fuzzy_shipments(scenario)} | _quantities(scenario, shipments)
    cut = (int(100 * ours[key].defuzzify()) / 100 for key in ("Q", "QB"))
    ours |= _costs(scenario, shipments, *cut)
    for row, printed in _FUZZY.items():
        values = (ours[row].a, ours[row].b, ours[row].d, ours[row].defuzzify())
        for column, text, value in zip(_POINTS, printed.split(), values, strict=True):
            yield _figure("Section 4.2", row, column, text, value, _FUZZY_READINGS.get(row, ""))


def _shipments(scenario: Scenario) -> int:
    return int(MODEL.decisions(scenario, MODEL.published.optimize(scenario))["n"])


def _quantities(scenario: Scenario, shipments: int) -> dict[str, Fuzzy]:
    return {
        "QV": fuzzy_quantity(scenario, shipments, for_buyer=False),
        "QB": fuzzy_quantity(scenario, shipments, for_vendor=False),
        "Q": fuzzy_quantity(scenario, shipments),
    }


def _costs(scenario: Scenario, shipments: int, vendors: float, buyers: float) -> dict[str, Fuzzy]:
    """Each party's cost at a quantity of its own, and their sum."""
    system = ShipmentInputs.of(scenario)

    def cost(party: str, quantity: float) -> Fuzzy:
        costs = MODEL.published.price(
            scenario, system.plan(shipments, quantity).policy(system.name)
        )
        return Fuzzy.of(sum(cost for name, cost in costs.items() if party_of(name) == party))

    vendor, buyer = cost("vendor", vendors), cost(system.name, buyers)
    return {"TCV": vendor, "TCB": buyer, "JTC": vendor + buyer}


def _figure(table: str, row: str, column: str, text: str, ours: float, reading: str) -> Figure:
    margin = 10.0 ** -len(text.partition(".")[2])
    apart = abs(ours - float(text)) > margin
    reason = (
        "the paper's own formula gives other digits; perhaps an error in the print or in the scan"
        if apart
        else ""
    )
    return Figure(table, row, column, float(text), ours, margin, reading, reason)
