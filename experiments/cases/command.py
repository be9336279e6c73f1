"""The function behind `--cases`."""

import inspect
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ...measuring.checkpoint import Checkpoint, fingerprint, identity
from ...measuring.settings import Settings
from ...measuring.software import checkpoint_stamp
from ...measuring.workers import Workers
from ...sales.options import decimal_mark
from ...scenarios import Scenario
from ...scenarios.reading import Loaded, Source, open_scenario, scenario_table
from ...values.errors import InputError, NoSteadyState, located, nearest, quoted
from ...values.limits import in_force
from ...values.record import described
from .cells import CaseRow
from .figures import RowFigures
from .headings import Keys
from .result import Case, Cases, PrintedValue
from .table import read_table

if TYPE_CHECKING:
    from .table import Source as TableSource

_ROW_OPTIONS = "fill_rate", "cycle_service", "formula", "decision"
_WORKER_OPTIONS = "workers", "scheduler", "checkpoint", "progress"
Outcome = dict[str, Any]  # the fields of a `Case` that a run gives, ready for a checkpoint


def cases(
    command: str | Callable[..., Any],
    scenario: Source | Sequence[Source],
    table: "TableSource",
    *,
    set: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Cases:
    """Run a command once for each row of a table. A bad row does not stop the others.

    Parameters
    ----------
    command : str or function
        Any command that takes a scenario, such as ``"solve"`` or ``lotsim.validate``.
    scenario : path, example's name, table of keys or Scenario
        What the rows change. It may leave out keys that every row gives. For `compare`, a list.
    table : path, pandas.DataFrame or list of dict
        A CSV, xlsx or ods file, such as `fit` or `plan` writes. Its headings are dotted keys or
        parameters, and may also be ``name``, ``printed.X`` and ``note.X``.
    set : mapping, optional
        Dotted keys to change in every case, before the row's own.
    encoding, sheet, decimal : str, optional
        How to read the table, if it leaves a doubt.
    **options
        The command's own options. `workers`, `scheduler` and `checkpoint` apply to whole cases.

    Returns
    -------
    Cases

    Examples
    --------
    >>> rows = [{"vendor.setup_cost": 100}, {"vendor.setup_cost": 900}]
    >>> low, high = lotsim.cases("solve", "screening-rework", rows).cases
    >>> low.result["cost"]["total"] < high.result["cost"]["total"]
    True
    """
    function = _function(command)
    settings = Settings(**{key: options.pop(key) for key in _WORKER_OPTIONS if key in options})
    parameters = inspect.signature(function).parameters
    several = isinstance(scenario, list | tuple) and not isinstance(scenario, Loaded)
    sources: list[Any] = list(scenario) if several else [scenario]  # pyright: ignore
    inspect.signature(function).bind(*sources, **options)  # a TypeError now, and not in each case
    if (mark := decimal_mark(decimal)) not in (None, ".", ","):
        raise InputError(f"must be point or comma, not {quoted(decimal)}", "decimal")
    base, scenario_encoding = _unchecked_keys(sources[0], set, encoding)
    file = _name(table)
    with located(file=file):
        keys = Keys(base, [key for key in _ROW_OPTIONS if key in parameters])
        read = read_table(table, keys, sheet and str(sheet), encoding, mark)  # pyright: ignore
    opening = partial(_opened, sources, set or {}, scenario_encoding, function.__name__)
    opened = [opening(instance) for instance in read.rows]
    calls = {
        index: partial(function, *loaded, **options | instance.options)
        for index, (instance, loaded) in enumerate(zip(read.rows, opened, strict=True))
        if isinstance(loaded, list)
    }
    has_workers = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
    ran = _run_all(
        calls, settings, has_workers, {"command": f"{function.__name__} --cases"} | options
    )
    found = tuple(
        _case(instance, ran[index] if isinstance(outcome, list) else outcome, calls.get(index))
        for index, (instance, outcome) in enumerate(zip(read.rows, opened, strict=True))
    )
    _refuse_a_common_fault(found, file)
    warnings = *read.notes, *_warnings(found)
    given = ({"set": set} if set else {}) | options
    names = " ".join(filter(None, map(_name, sources)))
    about = read.columns, given, warnings, keys.tree, read.from_fit
    return Cases(function.__name__, names, file, found, *about)


def _function(command: str | Callable[..., Any]) -> Callable[..., Any]:
    experiments = import_module("..", __package__)
    functions = [getattr(experiments, name) for name in experiments.__all__ if name.islower()]
    known = {
        function.__name__: function
        for function in functions
        if next(iter(inspect.signature(function).parameters), "").startswith("scenario")
    }
    name = command if isinstance(command, str) else getattr(command, "__name__", "")
    if name not in known:
        raise InputError(
            f"{quoted(name)} does not take a scenario; {nearest(name, known)}", "command"
        )
    return known[name]


def _name(source: object) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else ""


def _unchecked_keys(
    source: Source, changes: Mapping[str, Any] | None, encoding: str | None
) -> tuple[dict[str, Any], str | None]:
    """The scenario's keys, and its encoding: that of the table, unless the scenario is Unicode."""
    source = source.scenario if isinstance(source, Loaded) else source
    if isinstance(source, Scenario):
        return source.to_dict(), None
    with located(file=_name(source)):
        table, notes = scenario_table(source, changes)
        if encoding and any("not Unicode" in note for note in notes):
            return scenario_table(source, changes, encoding)[0], encoding
    return table, None


def _opened(
    sources: list[Source],
    changes: Mapping[str, Any],
    encoding: str | None,
    command: str,
    instance: CaseRow,
) -> list[Loaded] | Outcome:
    """The row's scenarios, which a worker can run without any file, or else why there are none."""
    if instance.error:
        return {"status": "bad input", "error": instance.error}
    own = {key: value for key, value in changes.items() if key not in instance.changes}
    open_one = partial(open_scenario, encoding=encoding, command=command)
    try:
        return [open_one(source, own | instance.changes) for source in sources]
    except (InputError, NoSteadyState) as error:
        return _failure(error, list(map(_name, sources)))


def _run_all(
    calls: dict[int, partial[Any]], settings: Settings, has_workers: bool, inputs: dict[str, Any]
) -> dict[int, Outcome]:
    """Each case runs on one worker. If they are too few for the cores, each in turn uses all."""
    few = not settings.scheduler and len(calls) < (settings.workers or os.cpu_count() or 1)
    inner = {"workers": settings.workers if few else 1} if has_workers else {}
    outer = settings.replace(workers=1) if few and has_workers else settings
    store = None
    if settings.checkpoint:
        store = Checkpoint(settings.checkpoint, described(inputs) | checkpoint_stamp())
    listed = list(calls.values())

    def key(index: int) -> str:
        call = listed[index]
        scenarios = [(identity(one.scenario), one.name, one.warnings) for one in call.args]
        return fingerprint([scenarios, described(call.keywords), dict(in_force())])

    with Workers(outer, store) as workers:
        tasks = [partial(_run, partial(call, **inner)) for call in listed]
        return dict(zip(calls, workers.run(tasks, key), strict=True))


def _run(call: partial[Any]) -> Outcome:
    try:
        result = call()
        passed = bool(getattr(result, "passed", True))
        return {
            "status": "ok",
            "result": result.to_dict(),
            "main": result.main_figures.to_dict(),
            "finding": result.finding,
            "passed": passed,
        }
    except (MemoryError, OSError):  # a checkpoint must not keep these
        raise
    except Exception as error:  # even a fault in lotsim must not lose the other rows
        return _failure(error, [loaded.name for loaded in call.args])


def _failure(error: Exception, scenarios: list[str]) -> Outcome:
    if isinstance(error, InputError):
        file = "" if error.file in scenarios[:1] else error.file
        return {"status": "bad input", "error": str(InputError(error.cause, error.key, file))}
    if isinstance(error, NoSteadyState):
        return {"status": "no steady state", "error": str(error)}
    return {"status": "failed", "error": f"lotsim failed with {type(error).__name__}: {error}"}


def _case(instance: CaseRow, outcome: Outcome, call: Callable[[], Any] | None) -> Case:
    if "main" in outcome:
        outcome = outcome | {"main": RowFigures.read(outcome["main"])}
    printed = {
        name: PrintedValue.judged(value, outcome["main"].named(name, outcome["result"]))
        for name, value in (instance.printed if "result" in outcome else {}).items()
    }
    if any(value.verdict != "reproduced" for value in printed.values()):
        outcome = outcome | {"passed": False}
    given = instance.name, instance.row, instance.values
    return Case(
        *given,
        **outcome,
        printed=printed,
        notes=instance.notes,
        call=call,
        patterns=instance.patterns,
    )


def _refuse_a_common_fault(found: tuple[Case, ...], file: str) -> None:
    """A fault that every row has lies in a heading, an option or the scenario."""
    if len(found) > 1 and {(one.status, one.error) for one in found} == {
        ("bad input", found[0].error)
    }:
        raise InputError(found[0].error, "every row", file)


def _warnings(found: tuple[Case, ...]) -> Iterator[str]:
    """A warning that every case has is given once."""
    ran = [(case.name, case.result.get("warnings", [])) for case in found if case.result]
    common = [text for text in ran[0][1] if all(text in own for _, own in ran)] if ran else []
    yield from common
    for name, own in ran:
        yield from (f"{name}: {text}" for text in own if text not in common)
    missing = (name for case in found for name, v in case.printed.items() if v.verdict == "missing")
    for name in dict.fromkeys(missing):
        yield (
            f"the result has no figure {quoted(name)} to put beside printed.{name}; use cost, a "
            "decision, a cost's name, or a dotted path in the command's JSON"
        )
