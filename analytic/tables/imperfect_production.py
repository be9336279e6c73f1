"""Tables 1 to 5 of the imperfect-production paper."""

from collections.abc import Iterator
from dataclasses import replace

from ...scenarios.costs import charges
from ..imperfect_production import MODEL, published_amounts, published_factor, published_row
from ..printed import Figure, example
from ..shipments.system import ShipmentInputs

# Under each table's demand, the rows for n = 1, 2, ...: Q, r, ETC and, after Table 1, k.
_TABLES: dict[int, tuple[tuple[float, ...], ...]] = {
    1000: (
        *((327, 115, 14073), (223, 83, 13298), (176, 68, 13024), (149, 59, 12881)),
        *((130, 53, 12815), (116, 49, 12784), (106, 45, 12776), (98, 43, 12782)),
        (91, 40, 12794),
    ),
    1500: (
        *((382, 198, 20281, 2.13), (269, 145, 19147, 2.26), (219, 121, 18702, 2.34)),
        *((189, 107, 18471, 2.39), (168, 97, 18334, 2.43), (153, 90, 18250, 2.48)),
        *((142, 84, 18201, 2.5), (132, 80, 18170, 2.52), (124, 76, 18153, 2.54)),
        *((118, 73, 18148, 2.56), (112, 70, 18148, 2.57), (107, 68, 18153, 2.6)),
        (103, 66, 18165, 2.61),
    ),
    1250: (
        *((357, 156, 17191, 2.07), (247, 112, 16235, 2.22), (198, 93, 15874, 2.3)),
        *((169, 81, 15675, 2.36), (149, 74, 15597, 2.41), (135, 68, 15545, 2.44)),
        *((124, 64, 15518, 2.48), (115, 60, 15507, 2.5), (107, 57, 15506, 2.53)),
        *((101, 55, 15515, 2.55), (96, 53, 15530, 2.57)),
    ),
    750: (
        *((291, 79, 10917, 1.94), (194, 56, 10309, 2.11), (152, 46, 10101, 2.21)),
        *((126, 40, 10009, 2.28), (110, 36, 9972, 2.33), (98, 33, 9962, 2.38)),
        *((88, 31, 9967, 2.42), (81, 29, 9981, 2.44)),
    ),
    500: (
        *((245, 46, 7696, 1.84), (160, 32, 7255, 2.03), (123, 27, 7113, 2.13)),
        *((102, 23, 7059, 2.21), (87, 21, 7041, 2.27), (77, 19, 7043, 2.31)),
        (70, 18, 7059, 2.35),
    ),
}
_MARGINS = {"n": 0, "Q": 1, "r": 1, "ETC": 1.5, "k": 0.01}
_INPUTS = "B = 400 and sd = 5, which the paper does not give"
_AT_Q = "; at the printed Q"
_READINGS = {"Q": "", "r": _AT_Q, "k": _AT_Q, "ETC": f"{_AT_Q}, the setup counted once as BD/(nQ)"}
_UNSTEADY = "; the formula only, since screening is too slow for this demand"
_APART = "the reading that fits the other rows does not give this figure"


def figures() -> list[Figure]:
    scenario = example(MODEL.name)
    optimum = MODEL.decisions(scenario, MODEL.published.optimize(scenario))
    found = [
        _figure("Numerical example", "optimum", column, printed, optimum[column], _INPUTS)
        for column, printed in (("n", 7), ("Q", 106), ("r", 45))
    ]
    prices = {
        name.replace("shop.", "buyer."): float(charge.price)
        for name, charge in charges(scenario).items()
    }
    for number, demand in enumerate(_TABLES, 1):
        system = replace(ShipmentInputs.of(scenario), demand=demand)
        found += _table(f"Table {number} (D = {demand})", system, prices, _TABLES[demand])
    return found


def _table(
    table: str,
    system: ShipmentInputs,
    prices: dict[str, float],
    rows: tuple[tuple[float, ...], ...],
) -> Iterator[Figure]:
    """Goes round `MODEL.published`, which refuses a system that has no steady state."""
    note = _UNSTEADY if system.screening <= system.made else ""
    for shipments, row in enumerate(rows, 1):
        found, k = published_row(system, shipments), published_factor(system, row[0])
        assert found is not None and k is not None
        plan = system.plan(shipments, row[0], k * system.spread(row[0] / system.production))
        cost = sum(prices[name] * on for name, on in published_amounts(system, plan).items())
        ours = {"Q": found.quantity, "r": plan.reorder_point, "ETC": cost, "k": k}
        for column, printed in zip(ours, row, strict=False):
            reading = _INPUTS + _READINGS[column] + note
            yield _figure(table, f"n = {shipments}", column, printed, ours[column], reading)


def _figure(table: str, row: str, column: str, printed: float, ours: float, reading: str) -> Figure:
    margin = _MARGINS[column]
    reason = _APART if abs(ours - printed) > margin else ""
    return Figure(table, row, column, printed, ours, margin, reading, reason)
