"""One command from start to end: read its options, call the library, and give an exit status."""

import errno
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from typing import Any

from ..values.errors import InputError, NoSteadyState, located, quoted
from ..values.library_warnings import caught_warnings, explained
from ..values.limits import limits
from .cases import check_outputs, give_cases
from .faults import report_fault
from .writing import Outputs, progress_bar, say

_SHARES = "precision", "tolerance", "share", "interest", "holding_rate"
_SHARE_LISTS = "fill_rate", "cycle_service"
_POSITIONAL = "scenario", "file", "name", "model"
_INPUT_FILES = "scenario", "file", "cases", "sales", "plan", "items"
_INPUT_FILES += "in_stock", "stock_outs", "forecast"


def run(command: str, arguments: dict[str, Any], only_with_cases: Iterable[str] = ()) -> int:
    """Returns the exit status. Nothing ends in a traceback."""
    given = {key: value for key, value in arguments.items() if value not in (None, [], ())}
    try:
        for key in () if "cases" in given else only_with_cases:
            if given.get(key, False) is not False:
                raise InputError(f"{command} takes it only with --cases FILE", key)
        with caught_warnings() as caught:
            status = _run(command, given)
        for warning in explained(caught):
            say(f"warning: {warning}")
        return status
    except InputError as error:
        if {error.key, f"{error.key}_"} & arguments.keys() and error.key not in _POSITIONAL:
            error.key = "--" + error.key.replace("_", "-")
        say(f"error: {error}")
        return 2
    except NoSteadyState as error:
        say(f"no steady state: {error}")
        return 3
    except KeyboardInterrupt:
        say("stopped" + ("; the same command resumes" if arguments.get("checkpoint") else ""))
        return 130
    except Exception as error:
        if isinstance(error, OSError) and (status := _output_failed(error)):
            return status
        cause = f"{type(error).__name__}: {error}"
        return report_fault(cause, traceback.format_exc(), command, given)


def _output_failed(error: OSError) -> int | None:
    """The exit status, if the reader of standard output has gone, or its disk is full."""
    is_full = error.errno == errno.ENOSPC
    closed_on_windows = os.name == "nt" and error.errno == errno.EINVAL
    if not (is_full or closed_on_windows or isinstance(error, BrokenPipeError)):
        return None
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if is_full:
        say(f"error: the output cannot be written: {error.strerror}")
    return 2 if is_full else 141


def _run(command: str, given: dict[str, Any]) -> int:
    from .. import experiments
    from ..scenarios.keys import read_setting, read_variation

    arguments = dict(given)
    own = {"kind": arguments.pop("kind")} if command == "plot" and "kind" in arguments else {}
    outputs = Outputs.take_from(arguments)
    arguments |= own  # the kind of a plot chooses what is run, and not only what is drawn
    if own.get("kind") == "network" and outputs.events:
        raise InputError("a network has no event log; leave out --kind", "--events")
    strict, scenarios = arguments.pop("strict", False), arguments.pop("scenarios", [])
    outputs.check([*scenarios, *(arguments.get(key, "") for key in _INPUT_FILES)])
    if (table := arguments.pop("cases", None)) is not None:
        check_outputs(outputs)
    if command == "plot" and not (outputs.files() or outputs.json):
        raise InputError("name a file for the figure, such as -o stock.png", "--output")
    for key in arguments.keys() & _SHARES:
        arguments[key] = _share(key, arguments[key])
    for key in arguments.keys() & _SHARE_LISTS:
        shares = [_share(key, text.strip()) for text in arguments[key].split(",")]
        arguments[key] = shares if len(shares) > 1 else shares[0]
    with limits(**_pairs("--limit", read_setting, arguments.pop("limit", []))):
        for key, read in (("set", read_setting), ("vary", read_variation)):
            if key in arguments:
                arguments[key] = _pairs(f"--{key}", read, arguments[key])
        with progress_bar(command) as progress:
            if "seed" in arguments and command not in ("plot", "plan", "backtest"):
                arguments["progress"] = progress
            if table is None:
                if command in ("audit", "derive"):
                    arguments["tell"] = lambda news: say(f"{command}: {news.sentence}")
                result: Any = getattr(experiments, command)(*scenarios, **arguments)
            else:
                sources, arguments["progress"] = scenarios or arguments.pop("scenario"), progress
                result = experiments.cases(command, sources, table, **arguments)
    if table is not None:
        return give_cases(result, outputs, strict, given)
    outputs.give(result, result.texts[arguments["name"]] if "name" in arguments else None)
    return int(strict and not result.passed)


def _pairs(flag: str, read: Callable[[str], tuple[str, Any]], texts: Iterable[str]) -> Any:
    table: dict[str, Any] = {}
    with located(flag):
        for key, value in map(read, texts):
            if key in table and flag == "--vary":
                raise InputError(f"{quoted(key)} is varied twice")
            table.pop(key, None)  # so that settings apply in the order given
            table[key] = value
    return table


def _share(key: str, text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise InputError(f"must be a number such as 0.05 or 5%, not {quoted(text)}", key) from None
