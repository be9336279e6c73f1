"""What the command line does when lotsim itself is at fault."""

import json
import os
import platform
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from .writing import say

OWN_FAULT = 70
"""The exit status, which BSD's sysexits.h gives to an internal error of the software."""
_LONGEST_CAUSE = 200


def report_fault(cause: str, details: str, command: str, arguments: Mapping[str, Any]) -> int:
    """Say so in a few lines, keep the `details` in a file, and return the exit status."""
    short = " ".join(cause.split())[:_LONGEST_CAUSE]
    say(f"internal error: this is lotsim's own fault, and not one in your input: {short}")
    try:
        handle, path = tempfile.mkstemp(".json", "lotsim-fault-")
        with os.fdopen(handle, "w", encoding="utf-8") as file:
            record = _reproduction(path, command, arguments) | {"details": details.splitlines()}
            json.dump(record, file, indent=2, default=str)
    except OSError:
        say(details)
    else:
        say(f"Please report it with the file {path}. This command gives it again:")
        say(f"  {record['command_line']}")
    return OWN_FAULT


def _reproduction(path: str, command: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """It has the form of a saved result, so that it runs in place of the (first) scenario.

    The fault may lie in any code that this calls, so each part is given only if it can be had.
    """
    from ..measuring.shell import shell_word

    sources = [*arguments.get("scenarios", ()), *filter(None, [arguments.get("scenario")])]
    words, run, texts = sys.argv[1:], dict[str, Any](command=command), {}
    for source in sources:
        with suppress(OSError), open(source, encoding="utf-8", errors="replace") as file:
            texts[source] = file.read()
    with suppress(Exception):
        from ..measuring.software import software

        run |= software()
    with suppress(Exception):
        from ..scenarios.reading import scenario_table

        run["scenario"] = scenario_table(sources[0], None, arguments.get("encoding"), command)[0]
        words[words.index(sources[0])] = path
    return {
        "command_line": " ".join(map(shell_word, ["lotsim", *words])),
        "platform": platform.platform(),
        "run": run,
        "files": texts,
    }
