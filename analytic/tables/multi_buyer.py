"""Tables 1 to 3 of the multi-buyer paper, beside its own equations on its own data."""

from ...scenarios import Scenario
from ...values.fuzzy import defuzzify
from ..multi_buyer import MODEL, published
from ..multi_buyer.search import best_plan_with
from ..printed import Figure, example
from ..timetables.costs import priced

_COLUMNS = ("T1", "T2", "T", "T4", "BC", "VC", "TC")
TABLE_1 = {
    (2, 2): (0.0552, 0.9275, 0.9716, 0.5020, 6005.97, 11859.75, 17865.72),
    (2, 3): (0.0559, 0.9304, 0.9852, 0.4154, 6814.64, 11849.48, 18664.12),
    (2, 4): (0.0548, 0.9101, 0.9638, 0.3522, 8256.11, 11866.91, 20123.02),
    (3, 3): (0.0601, 1.0348, 1.0847, 0.4063, 6453.41, 11392.11, 17845.52),
    (3, 4): (0.0623, 1.0589, 1.1101, 0.3630, 5992.42, 12334.21, 18326.63),
    (4, 3): (0.0609, 1.0505, 1.1123, 0.3770, 6602.56, 11866.27, 18468.83),
    (4, 4): (0.0657, 1.1010, 1.1745, 0.3530, 6220.16, 11953.31, 18173.47),
}
_ALONE, _JOINT = (3, 4), (3, 3)
# The cost at the buyers' own counts, at the joint ones, and the change.
TABLES_2_AND_3 = {
    ("Table 2", "buyers' order"): (4166.69, 3971.56, -195.13),
    ("Table 2", "buyers' holding"): (324.04, 361.25, 37.21),
    ("Table 2", "buyers' deterioration"): (1211.69, 1457.11, 245.42),
    ("Table 2", "buyers' backorder"): (290.00, 664.05, 374.05),
    ("Table 2", "BC"): (5992.42, 6453.41, 460.99),
    ("Table 3", "vendor's setup"): (6115.89, 6246.38, 130.49),
    ("Table 3", "vendor's holding"): (861.05, 642.42, -218.63),
    ("Table 3", "vendor's deterioration"): (5357.27, 4503.31, -853.96),
    ("Table 3", "VC"): (12334.21, 11392.11, -942.10),
}
_READING = (
    "eqs. (7) to (24), with the discount factors of (20) in (19), r restored in (22), and T3 >= 0"
)
_TIMES = "no plan has the printed times: T1 + T2 is not T, and T4 exceeds T/n for a buyer"
_COSTS = (
    "no reading that we tried gives the printed costs; the setup cost of Table 3 times T is 6775, "
    "where the data allow 5500 at most"
)
_CHOICE = "by the equations the buyers' cost too is least at (3, 3)"


def figures() -> list[Figure]:
    scenario = example(MODEL.name)
    rows = {counts: _row(scenario, counts) for counts in TABLE_1}
    found = []
    for counts, printed in TABLE_1.items():
        for column, value in zip(_COLUMNS, printed, strict=True):
            margin, reason = (0.01, _COSTS) if column.endswith("C") else (1e-4, _TIMES)
            place = "Table 1", f"n = {counts}", column
            found.append(Figure(*place, value, rows[counts][column], margin, _READING, reason))
    for row, column, printed in (("joint (*)", "TC", _JOINT), ("buyers' own (#)", "BC", _ALONE)):
        chosen = min(rows, key=lambda counts: rows[counts][column])
        for name, value, ours in zip(("n1", "n2"), printed, chosen, strict=True):
            reason = _CHOICE if ours != value else ""
            found.append(Figure("Table 1", row, name, value, ours, 0, _READING, reason))
    for (table, row), printed in TABLES_2_AND_3.items():
        alone, joint = rows[_ALONE][row], rows[_JOINT][row]
        columns = {f"n = {_ALONE}": alone, f"n = {_JOINT}": joint, "change": joint - alone}
        for (column, ours), value in zip(columns.items(), printed, strict=True):
            found.append(Figure(table, row, column, value, ours, 0.01, _READING, _COSTS))
    return found


def _row(scenario: Scenario, counts: tuple[int, int]) -> dict[str, float]:
    """The published optimum for these counts: its times, and its defuzzified costs."""
    objective = published.Published.of(scenario)
    chain, plan = objective.chain, best_plan_with(objective, counts)
    cycle, run = plan.cycle.item(), published.run_time(chain, plan.cycle).item()
    row = {"T1": run, "T2": cycle - run, "T": cycle, "T4": float(plan.cover[0])}
    for name, cost in priced(scenario, published.amounts(scenario, chain, plan)).items():
        party, kind = name.split(".")
        sums = (f"vendor's {kind}", "VC") if party == "vendor" else (f"buyers' {kind}", "BC")
        for key in (*sums, "TC"):
            row[key] = row.get(key, 0.0) + defuzzify(cost, scenario.defuzzify)
    return row
