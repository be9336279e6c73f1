"""The report of any command that ran with `--cases`."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from ...experiments.cases import Case, Cases
from ...experiments.cases.result import flat
from ...measuring.estimates import Estimate
from ...measuring.records import versions
from ...sales.cells import listed_rows
from ...values.errors import listed
from ..document import TONES, Document, Section, Table, Worst
from ..tables import amount, number, setting, settings, share
from ..wording import interval, per
from .frame import document, words

Cells = Mapping[str, str]
Part = Callable[[Case], Cells]  # some columns of a table

_SHARES = "fill_rate", "cycle_service"
_WIDTH = 88  # of a screen, less the cases' names


@words.register
def _finding(result: Cases) -> str:
    count, failures = len(result.cases), result.failures
    text = f"{count - len(failures):,} of {count:,} cases have a result."
    if failures:
        text += f" There is none for {listed_rows(case.row for case in failures)}."
    if total := result.total_cost:
        text += f" Together they cost {interval(total)} {per()}."
    if patterned := sum(bool(case.patterns) for case in result.cases if case.result):
        text += (
            f" The figures assume steady demand, but in {patterned:,} of the cases the sales are "
            "not steady, so the real fill rate may be far lower; lotsim plan allows for that."
        )
    verdicts: dict[str, Counter[str]] = {}
    for case in result.cases:
        for name, figure in case.figures.items():
            if name.endswith("verdict"):
                verdicts.setdefault(name, Counter())[str(figure)] += 1
    for name, counts in verdicts.items():
        subject = f"The {name.removesuffix('verdict').replace('.', ' ')}verdict is"
        text += f" {subject} {listed(f'{word!r} in {n:,}' for word, n in counts.most_common())}."
    printed = [(c.row, value.verdict) for c in result.cases for value in c.printed.values()]
    if printed:
        others = [row for row, verdict in printed if verdict != "reproduced"]
        text += f" {len(printed) - len(others):,} of {len(printed):,} printed values are reproduced"
        text += f"; the others are in {listed_rows(others)}." if others else "."
    return text


@document.register
def _cases(result: Cases) -> Document:
    ran = [case for case in result.cases if case.result]
    parts = _parts_that_fit(ran)
    sections = [Section("Results", [_results(result, ran, parts)])] if ran else []
    if any(case.printed for case in ran):
        sections.append(Section("Printed values beside ours", [_printed(ran)]))
    if failures := result.failures:
        rows = [(number(case.row, "d"), case.name, case.status, case.error) for case in failures]
        table = Table(("row", "case", "status", "cause"), "rlll", rows)
        sections.append(Section("Rows with no result", [table]))
    details = {f"Costs {per()}": _table(ran, _costs)}
    if _policy not in parts:
        details = {"Policies": _table(ran, _policy_in_one_cell)} | details
    sections += [Section(title, [one], True) for title, one in details.items() if one.header[1:]]
    if told := [case for case in ran if not case.figures or _has_bad_news(case)]:
        sections.append(Section("Findings", [f"{c.name}: {c.finding}" for c in told], True))
    options = [(key, setting(value)) for key, value in flat(result.options).items()]
    run = [("scenario", result.scenario), ("cases", result.file), *options, *versions().items()]
    keys = [(key, setting(value)) for key, value in flat(result.keys).items()]
    inputs = [Table((what, "value"), "ll", rows) for what, rows in (("option", run), ("key", keys))]
    inputs.append(_table(result.cases, _inputs))
    words = "lotsim", result.command, result.scenario, "--cases", result.file
    title = " ".join(filter(None, words))
    return Document(title, result.finding, sections, _method(result), inputs=inputs)


def _parts_that_fit(ran: list[Case]) -> list[Part]:
    """The figures, and before them the policy and the inputs, as far as a screen is wide."""
    parts: list[Part] = [_figures]
    for part in (_policy, _main_inputs):
        table = _table(ran[:50], partial(_joined, [part, *parts]))
        columns = list(zip(table.header, *table.rows, strict=True))[1:]
        if sum(2 + max(map(len, column)) for column in columns) <= _WIDTH:
            parts.insert(0, part)
    return parts


def _joined(parts: list[Part], case: Case) -> Cells:
    return {name: cell for part in parts for name, cell in part(case).items()}


def _results(result: Cases, ran: list[Case], parts: list[Part]) -> Table:
    table = _table(ran, partial(_joined, parts))
    if all(case.passed for case in ran):
        worst = Worst("the highest costs", [c.mean if (c := one.cost) else 0.0 for one in ran])
    else:
        worst = Worst("a failed check, or else the first", [float(not one.passed) for one in ran])
    if not (total := result.total_cost) or _heading("cost") not in table.header:
        return table._replace(worst=worst)
    last = [amount(total) if name == _heading("cost") else "" for name in table.header[1:]]
    rows, sums = [*table.rows, ["all cases", *last]], frozenset([len(ran)])
    worst = worst._replace(scores=[*worst.scores, 0.0])
    return table._replace(rows=rows, strong=sums, totals=sums, worst=worst)


def _has_bad_news(case: Case) -> bool:
    return any(TONES.get(str(figure), "good") != "good" for figure in case.figures.values())


def _printed(ran: list[Case]) -> Table:
    rows, scores = [], []
    for case in ran:
        for name, one in case.printed.items():
            ours = None if one.ours is None else Estimate(one.ours, one.half_width)
            gap = ours and one.printed and ours.mean / one.printed - 1
            shown = number(one.ours, ",.8g") if not one.half_width else amount(ours)
            cells = number(one.printed, ",.12g"), shown, number(gap, "+z.2%"), one.verdict
            rows.append((case.name, name, *cells))
            scores.append((one.verdict != "reproduced") * (1 + abs(gap or 0)))
    header = "case", "value", "printed", "ours", "difference", "verdict"
    return Table(header, "llrrrl", rows, worst=Worst("the largest differences", scores))


def _table(cases: Sequence[Case], cells: Callable[[Case], Cells]) -> Table:
    """A row for each case, and a column for each name that any of them has."""
    each = [cells(case) for case in cases]
    names = list(dict.fromkeys(name for row in each for name in row))
    rows = [
        [c.name, *(row.get(name, "") for name in names)] for c, row in zip(cases, each, strict=True)
    ]
    align = ("r" if any(hasattr(row.get(name), "value") for row in each) else "l" for name in names)
    return Table(("case", *names), "l" + "".join(align), rows)


def _inputs(case: Case) -> Cells:
    given = {key: setting(value) for key, value in flat(case.values).items()}
    return {"row": number(case.row, "d")} | given | dict(case.notes)


def _main_inputs(case: Case) -> dict[str, str]:
    """A whole demand is shown by its rate, and a key without the start that it shares."""
    shown = {}
    for key, value in case.values.items():
        name = key.removeprefix("buyers.").removeprefix("*.").removeprefix("parameters.")
        if isinstance(value, dict) and "rate" in value:
            name = "demand" if sum(isinstance(v, dict) for v in case.values.values()) == 1 else name
            name, value = f"{name} per year", value["rate"]
        if not isinstance(value, dict):
            shown[f"given {name}" if name in _SHARES else name] = setting(value)
    return shown


def _figures(case: Case) -> Cells:
    cells = {_heading(name): _cell(name, figure) for name, figure in case.figures.items()}
    return cells | ({"but the sales show": ", ".join(case.patterns)} if case.patterns else {})


def _costs(case: Case) -> Cells:
    return {name: _cell(name, cost) for name, cost in case.main.components.items()}


def _policy_values(case: Case) -> dict[str, Any]:
    """In the paper's symbols, unless there is no paper because an exact solver gave the policy."""
    in_symbols = case.main.decisions and not (case.result or {}).get("solver")
    return dict(case.main.decisions if in_symbols else case.main.policy)


def _policy(case: Case) -> Cells:
    return {name: setting(value) for name, value in _policy_values(case).items()}


def _policy_in_one_cell(case: Case) -> Cells:
    return {"policy": settings(values)} if (values := _policy_values(case)) else {}


def _heading(name: str) -> str:
    part, _, figure = name.rpartition(".")
    return f"cost {per()}" if name == "cost" else f"{part} {figure.replace('_', ' ')}".strip()


def _cell(name: str, figure: float | Estimate | str) -> str:
    if isinstance(figure, str):
        return figure
    return share(figure) if name.endswith(_SHARES) else amount(figure)


def _method(result: Cases) -> str:
    columns = result.columns.items()
    changed = [key if name == key else f"{key} (from {name})" for name, key in columns]
    text = f"Each row sets {'; '.join(changed)}." if changed else ""
    solved = [case.result for case in result.cases if case.result and case.result.get("solver")]
    if solvers := Counter(one["solver"] for one in solved).most_common():
        names = listed(f"{name} in {count:,} case{'s' * (count > 1)}" for name, count in solvers)
        proven = sum(bool(one.get("proven")) for one in solved)
        text += f" The solver was {names}. Of these policies, {proven:,} are proven to be the best."
    return text
