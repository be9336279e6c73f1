"""What a command prints and writes. Results go to standard output, all else to standard error."""

import io
import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any, Self

from rich.console import Console

from ..reports.terminal import lines, printable
from ..values.errors import InputError
from ..values.files import check_writable, write_whole


def say(text: str) -> None:
    """Print to standard error."""
    sys.stderr.write(printable(text) + "\n")


@contextmanager
def progress_bar(command: str) -> Iterator[Callable[[int, int], None] | None]:
    """On a terminal only, and only once a run has lasted long enough to wonder about."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns()[:2], MofNCompleteColumn(), "runs"
    bar, began = Progress(*columns, console=Console(stderr=True), transient=True), time.monotonic()
    task = bar.add_task(command)

    def update(done: int, known: int) -> None:
        bar.update(task, completed=done, total=known)
        if time.monotonic() - began > 0.5:
            bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()


@dataclass(frozen=True)
class Outputs:
    """The options that say where a result goes."""

    json: bool = False
    csv: str | None = None
    by_replication: bool = False
    html: str | None = None
    events: str | None = None
    figure: str | None = None
    kind: str | None = None

    @classmethod
    def take_from(cls, arguments: dict[str, Any]) -> Self:
        return cls(**{f.name: arguments.pop(f.name) for f in fields(cls) if f.name in arguments})

    def files(self) -> list[str]:
        return [
            path for path in (self.csv, self.html, self.events, self.figure) if path is not None
        ]

    def check(self, inputs: list[str]) -> None:
        """Refuse now what could not be written later, or would overwrite an input."""
        if self.by_replication and self.csv is None:
            raise InputError("needs --csv FILE", "--by-replication")
        if self.kind and self.figure is None:
            raise InputError("needs --figure FILE", "--kind")
        for path in filter(None, (self.csv, self.events)):
            if path.lower().endswith((".xlsx", ".xls", ".ods")):
                raise InputError("the table is CSV text, so end its name in .csv", file=path)
        taken = {os.path.realpath(path) for path in inputs if os.path.isfile(path)}
        for path in self.files():
            check_writable(path)
            if os.path.realpath(path) in taken:
                raise InputError("is already an input or an output; name another file", file=path)
            taken.add(os.path.realpath(path))
        if self.figure is not None:
            from ..reports.figures import check_figure_path

            check_figure_path(self.figure)

    def give(self, result: Any, verbatim: str | None = None) -> None:
        """Write the files and print. If either fails, the other still happens."""
        try:
            self._write(result)
        finally:
            self._print(result, verbatim)

    def _write(self, result: Any) -> None:
        from ..reports.spreadsheet import csv_bytes

        if run := getattr(result, "run", None):
            self.check([getattr(buyer.demand, "file", "") for buyer in run.scenario.buyers])
        if self.csv:
            table = result.to_frame(replications=True) if self.by_replication else result.to_frame()
            write_whole(self.csv, csv_bytes(table))
        if self.events:
            write_whole(self.events, csv_bytes(result.events()))
        if self.html:
            write_whole(self.html, result.to_html())
        if self.figure:
            from ..reports.figures import save_figure

            save_figure(result, self.figure, self.kind)

    def _print(self, result: Any, verbatim: str | None) -> None:
        from ..reports.contents import document

        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        if self.json:
            sys.stdout.write(json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
        elif verbatim:
            sys.stdout.write(verbatim)
        elif sys.stdout.isatty():
            console = Console(soft_wrap=True)
            console.print(*lines(document(result), min(console.width, 100)), sep="\n")
        else:
            sys.stdout.writelines(f"{line.plain}\n" for line in lines(document(result)))
        sys.stdout.flush()
        for warning in result.warnings:
            say(f"warning: {warning}")
