"""Opening a saved JSON result as a scenario."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, Self

from ..values.errors import InputError, located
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
        return cls(table, folder) if isinstance(run, Mapping) and "scenario" in run else None

    def scenario(self, found_policy: bool) -> tuple[dict[str, Any], list[str]]:
        """The keys of the scenario that was run, and warnings.

        With `found_policy`, the policy that `optimize` found replaces the one that it began with.
        """
        run, found = self.result["run"], self.result.get("policy")
        with located("run.scenario"):
            table = plain(as_table(run["scenario"]))
        if not found_policy or run.get("command") != "optimize":
            return table, []
        if not found:
            return table, [
                "This result holds several policies, so it opens as the scenario that the search "
                "began with. To get one of them, run optimize again with a single floor."
            ]
        if found == table.get("policy"):
            return table, []
        claimed = "claim" in table
        with located("run.scenario"):
            table = _with_policy(table, found, self.result.get("decisions"))
        if not claimed or "claim" in table:
            return table, []
        return table, [
            "This is the policy that optimize found. The scenario's claim was made for "
            "another policy, so it is left out."
        ]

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
    """A formula file keeps its claim if the search chose its decisions, and not other rules."""
    if not FormulaFile.is_needed(table):
        return {key: value for key, value in table.items() if key != "claim"} | {"policy": policy}
    file = FormulaFile.read(table)
    if file.free and isinstance(decisions, Mapping) and decisions.keys() >= set(file.free):
        return file.with_symbols({name: decisions[name] for name in file.free}).table
    return file.with_other_policy(policy)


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
