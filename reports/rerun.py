"""The files and the command that give a result again."""

import json
from typing import Any

import tomli_w

from ..measuring.records import Run
from ..measuring.shell import flag, shell_word
from ..measuring.software import versions
from ..policies import Policy
from ..values.record import described
from .document import Code, Section


def rerun(run: Run) -> Section:
    """Every option on which the numbers depend is in the command, and every key in the files."""
    options = described(run.options)
    named = options.pop("alternatives", {})
    files = {f"scenario{n}.toml": table for n, table in enumerate(named.values(), 1)}
    files = files or {"scenario.toml": described(run.scenario)}
    words = [
        "lotsim",
        run.command,
        *files,
        *(word for pair in options.items() for word in flag(*pair)),
    ]
    words += ["-o", "trajectory.png"] if run.command == "plot" else []
    blocks: list[Code | str] = [
        f"Save the text below under its name, and run this command with lotsim "
        f"{versions()['version']} and numpy {versions()['numpy']}.",
        Code(" ".join(map(shell_word, words))),
        *(Code(f"# {name}\n{tomli_w.dumps(_filled(table))}") for name, table in files.items()),
    ]
    if '"kind": "custom"' in json.dumps([options, files]):
        blocks.append("An entry of kind custom is an object of your own. Pass it again in Python.")
    if digests := run.sales_digests:
        listed = ", ".join(f"{name} {digest}" for name, digest in digests.items())
        blocks.append(
            f"You need the sales files too. If they have moved, change the key file. The SHA-256 "
            f"digests of their records are: {listed}."
        )
    return Section("To run it again", blocks)


def policy_lines(policy: Policy) -> Section:
    """TOML to paste into a scenario, with every digit."""
    return Section(
        "As scenario lines", [Code(tomli_w.dumps({"policy": _filled(described(policy))}))]
    )


def _filled(value: Any) -> Any:
    """TOML has no null."""
    if isinstance(value, dict):
        return {key: _filled(item) for key, item in value.items() if item is not None}
    return (
        [_filled(item) for item in value if item is not None] if isinstance(value, list) else value
    )
