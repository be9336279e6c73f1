"""`--cases`: what the command line adds to `lotsim.cases`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..values.errors import InputError
from .faults import report_fault
from .writing import Outputs, say

_MOST_ERRORS = 5


def give_cases(result: Any, outputs: Outputs, strict: bool, given: dict[str, Any]) -> int:
    """Write and print the result, name each row that has none, and return the exit status."""
    if result.command == "plot":
        _write_each(result, outputs)
        outputs = replace(outputs, figure=None, events=None)
    failures = result.failures
    try:
        outputs.give(result)
    finally:
        shown = failures if outputs.all else failures[:_MOST_ERRORS]
        for case in shown:
            kind = "no steady state" if case.status == "no steady state" else "error"
            say(f"{kind}: {result.file}: {case.fault}")
        if rest := len(failures) - len(shown):
            say(f"error: {rest:,} more rows have no result; --all lists them")
    if own := [case.fault for case in failures if case.status == "failed"]:
        return report_fault(own[0], "\n".join(own), result.command, given)
    if failures:
        return 3 if all(case.status == "no steady state" for case in failures) else 2
    return int(strict and not result.passed)


def check_outputs(outputs: Outputs) -> None:
    """Refuse the options that are about one result, and not about a table of them."""
    if outputs.by_replication:
        raise InputError(
            "cannot be used with --cases, whose table has a row a case", "--by-replication"
        )
    if outputs.toml:
        raise InputError("cannot be used with --cases; --json has each row's file", "--output")
    if outputs.kind not in (None, "cases"):
        raise InputError("with --cases, the only figure is cases", "--kind")


def _write_each(result: Any, outputs: Outputs) -> None:
    """`-o stock.png` gives stock-2.png for row 2, and so on."""
    for case in result.cases:
        paths = {key: Path(path) for key in ("figure", "events") if (path := getattr(outputs, key))}
        if case.result and paths:
            named: Any = {k: str(p.with_stem(f"{p.stem}-{case.row}")) for k, p in paths.items()}
            own = Outputs(**named)
            own.check([result.file, result.scenario, *outputs.files()])
            own.write(case.rerun())
