"""Table 1 of the adjustable-rate paper."""

from ...scenarios import Scenario
from ..adjustable_rate import MODEL
from ..printed import Figure, example
from ..shipments.system import ShipmentInputs

_DEMAND, _THETA = 1500, 2
# Deltas 1 to 4, then the defuzzified D and theta, m, Q and J.
TABLE_1 = (
    ((200, 300, 1, 0), (1525, 1.75, 7, 120.0599, 2317.61)),
    ((200, 250, 1, 0.5), (1512.5, 1.875, 7, 116.7031, 2359.89)),
    ((200, 200, 1, 1), (1500, 2, 6, 127.1868, 2392.83)),
    ((200, 150, 1, 1.5), (1487.5, 2.125, 6, 124.7145, 2417.74)),
    ((200, 100, 1, 2), (1475, 2.25, 6, 122.5437, 2438.88)),
    ((300, 200, 2, 1), (1475, 1.75, 7, 116.8022, 2305.49)),
    ((250, 200, 1.5, 1), (1487.5, 1.875, 7, 115.1748, 2352.48)),
    ((200, 200, 1, 1), (1500, 2, 6, 127.1868, 2392.83)),
    ((150, 200, 0.5, 1), (1512.5, 2.125, 6, 126.2106, 2427.75)),
    ((100, 200, 0, 1), (1525, 2.25, 6, 125.4317, 2459.78)),
)
_READING = "D/P in the place of theta, with P the defuzzified theta times the crisp 1500"
_COST_READING = f"{_READING}; to within 0.07%, as the printed costs are those of a nearby Q"


def scenario_of(deltas: tuple[float, float, float, float]) -> Scenario:
    """The paper's example with these spreads of demand and of theta."""
    less, more, slower, faster = deltas
    thetas = (_THETA - slower, _THETA, _THETA + faster)
    return example(MODEL.name).with_values(
        {
            "buyers.shop.demand.rate": [_DEMAND - less, _DEMAND, _DEMAND + more],
            "vendor.production_rate": [theta * _DEMAND for theta in thetas],
        }
    )


def figures() -> list[Figure]:
    found = []
    for number, (deltas, (demand, theta, shipments, quantity, cost)) in enumerate(TABLE_1, 1):
        scenario = scenario_of(deltas)
        system, policy = ShipmentInputs.of(scenario), MODEL.published.optimize(scenario)
        ours = MODEL.decisions(scenario, policy)
        total = float(sum(MODEL.published.price(scenario.crisp(), policy).values()))
        place = "Table 1", f"row {number}, deltas {', '.join(map(str, deltas))}"
        found += [
            Figure(*place, "D", demand, system.demand, 1e-9),
            Figure(*place, "theta", theta, system.production / _DEMAND, 1e-9),
            Figure(*place, "m", shipments, ours["n"], 0, _READING),
            Figure(*place, "Q", quantity, ours["Q"], 5e-5, _READING),
            Figure(*place, "J", cost, total, 7e-4 * cost, _COST_READING),
        ]
    return found
