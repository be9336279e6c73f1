"""Opening a saved JSON result as a scenario."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, Self

from ..values.errors import InputError, located, quoted
from ..values.value import as_table, plain
from .formula import FormulaFile
from .history import History
from .keys import join_key

_FOLDERS_ABOVE = 3  # a result in project/out/march/ still finds project/data/sales.csv


@dataclass(frozen=True)
class SavedResult:
    """The JSON of a result, and the folder in which it now lies."""

    result: dict[str, Any]
    folder: Path

    @classmethod
    def of(cls, table: dict[str, Any], folder: Path) -> Self | None:
        """None if the table is not a saved result."""
        run = table.get("run")
        if isinstance(run, Mapping) and "scenario" in run:
            return cls(table, folder)
        if table.keys() >= {"command", "cases"}:
            raise InputError(
                "holds a result for each row of --cases; to open one, save its `result` as a file"
            )
        if isinstance(run, Mapping) and "command" in run:
            raise InputError(f"is a result of {quoted(run['command'])}, which holds no scenario")
        return None

    @property
    def command(self) -> str:
        """The one that saved it."""
        return str(self.result["run"].get("command"))

    def scenario(self, command: str = "") -> tuple[dict[str, Any], list[str]]:
        """The keys of the scenario that was run, with the policy that was reported; and warnings.

        The `command` that saved it gets the scenario as it was given, so that it can repeat itself.
        """
        run = self.result["run"]
        with located("run.scenario"):
            table = plain(as_table(run["scenario"]))
        if self.command == command:
            return table, []
        if self.result.get("curve"):
            return table, [
                "This result holds several policies, so it opens as the scenario that was given, "
                f"with none of them. To get one, run {self.command} with a single floor."
            ]
        if not (found := self._found()):
            return table, []
        chosen, notes = found[0], []
        if any(other.get("policy") != chosen.get("policy") for other in found):
            name = chosen.get("formula")
            notes.append(f"This result holds several policies, and opens with the {name} one.")
        own_rules = chosen.get("formula") == "claim" or self.result.get("solved") is False
        policy = None if own_rules else chosen.get("policy")
        with located("run.scenario"):
            opened = _with_policy(table, policy, chosen.get("decisions"))
        if "claim" in table and "claim" not in opened:
            notes.append(
                f"This is the policy that {self.command} found. The scenario's claim was "
                "made for another policy, so it is left out."
            )
        return opened, notes

    def forgotten_options(self, command: str, options: Mapping[str, Any]) -> list[str]:
        """A warning if the command that saved it now lacks an option that chose its policy."""
        run = self.result["run"]
        if self.command != command or not isinstance(run.get("options"), Mapping):
            return []
        return [
            f"This result was made with --{key.replace('_', '-')}, which does not apply unless you "
            f"give it again, so {command} may now find another policy."
            for key in ("fill_rate", "cycle_service")
            if run["options"].get(key) and not options.get(key)
        ]

    def _found(self) -> list[Mapping[str, Any]]:
        """The parts of the result that hold a policy of its own finding, the main one first.

        The other commands settle their policy before they run, and record it in the scenario.
        """
        result = self.result
        parts: Any = {
            "solve": [result],
            "optimize": [result],
            "sensitivity": [result.get("base")],
            "audit": [result.get("optimum")],
            "derive": [result.get("optimum")],
            "validate": result.get("checks"),
        }.get(self.command)
        tables = (
            [one for one in parts if isinstance(one, Mapping)] if isinstance(parts, list) else []
        )
        preferred = {"claim": 0, "corrected": 1}
        return sorted(tables, key=lambda one: preferred.get(str(one.get("formula")), 2))

    def restore(self, table: dict[str, Any]) -> None:
        """Point `table`, which is the recorded scenario after any `--set`, at the recorded sales.

        A file that the user has named with `--set` is taken as it is.
        """
        _refuse_own_objects(table, [])
        digests = self.result["run"].get("sales_digests")
        recorded = dict(sales_tables(as_table(self.result["run"]["scenario"])))
        for name, demand in sales_tables(table):
            digest = digests.get(name) if isinstance(digests, Mapping) else None
            if digest and name in recorded and demand["file"] == recorded[name]["file"]:
                with located(join_key("buyers", name, "demand")):
                    demand["file"] = self._find_sales(name, recorded[name], digest)

    def _find_sales(self, buyer: str, demand: dict[str, Any], digest: object) -> str:
        history, faults = History.read(demand), []
        for path in dict.fromkeys(filter(os.path.isfile, _places(history.file, self.folder))):
            try:
                if history.replace(file=path).digest == digest:
                    return path
                faults.append(f"{path} does not hold the sales that gave this result")
            except InputError as error:
                faults.append(str(error))
        cause = faults[0] if faults else f"{history.file} is no longer there"
        raise InputError(
            f"{cause}. Put the original file beside the result, or name the file to use with "
            f"--set {join_key('buyers', buyer, 'demand', 'file')}=FILE",
            "file",
        )


def _with_policy(table: dict[str, Any], policy: object, decisions: object) -> dict[str, Any]:
    """A formula file keeps its claim if its decisions were chosen, and not other rules."""
    file = FormulaFile.read(table) if FormulaFile.is_needed(table) else None
    if file and file.free and isinstance(decisions, Mapping) and decisions.keys() >= set(file.free):
        return file.with_symbols({name: decisions[name] for name in file.free}).table
    if not policy or policy == table.get("policy"):
        return table
    if file:
        return file.with_other_policy(policy)
    return {key: value for key, value in table.items() if key != "claim"} | {"policy": policy}


def sales_tables(table: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and the demand table of each buyer whose demand names a file."""
    buyers = table.get("buyers")
    for buyer in buyers if isinstance(buyers, list) else ():
        demand = buyer.get("demand") if isinstance(buyer, dict) else None
        if isinstance(demand, dict) and isinstance(demand.get("file"), str):
            yield str(buyer.get("name")), demand


def _places(recorded: str, folder: Path) -> Iterator[str]:
    """Where the file may be now: where it was, or at the end of its old path near the result."""
    yield os.path.abspath(folder / recorded)
    windows = PureWindowsPath(recorded)  # the result may come from another kind of system
    parts = (windows if windows.drive else PurePosixPath(recorded)).parts
    home = Path(os.path.abspath(folder))
    for base in (home, *home.parents[:_FOLDERS_ABOVE]):
        for start in range(len(parts) - 1, 0, -1):
            yield str(base.joinpath(*parts[start:]))


def _refuse_own_objects(node: object, path: list[str]) -> None:
    if isinstance(node, list):
        node = {str(item.get("name")): item for item in node if isinstance(item, dict)}
    if not isinstance(node, dict):
        return
    if node.get("kind") == "custom":
        key = join_key(*path)
        raise InputError(
            f"was an object of your own class {node.get('class')}, and a saved result holds no "
            f"code. Pass the object again in Python, with set={{{key!r}: ...}}",
            key,
        )
    for name, item in node.items():
        _refuse_own_objects(item, [*path, str(name)])
