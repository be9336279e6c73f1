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

from ..reports import terminal
from ..reports.spelling import spelled
from ..values.errors import InputError
from ..values.files import check_writable, same_file, write_whole

_FIRST_LINE, _NEXT_LINE = 10.0, 30.0  # seconds before a line of progress, off a terminal


def say(text: str) -> None:
    """Print to standard error."""
    sys.stderr.write(spelled(text, sys.stderr.encoding) + "\n")


@contextmanager
def progress_bar(command: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and otherwise a plain line now and then. A short run shows neither."""
    if not sys.stderr.isatty():
        yield _progress_lines(command)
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


def _progress_lines(command: str) -> Callable[[int, int], None]:
    began = time.monotonic()
    due = began + _FIRST_LINE

    def update(done: int, known: int) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + _NEXT_LINE
            say(f"{command}: {done:,} of {known:,} runs are done after {now - began:,.0f} s")

    return update


@dataclass(frozen=True)
class Outputs:
    """The options that say where a result goes."""

    json: bool = False
    csv: str | None = None
    by_replication: bool = False
    all: bool = False
    xlsx: str | None = None
    html: str | None = None
    latex: str | None = None
    events: str | None = None
    figure: str | None = None
    kind: str | None = None
    toml: str | None = None

    @classmethod
    def take_from(cls, arguments: dict[str, Any]) -> Self:
        return cls(**{f.name: arguments.pop(f.name) for f in fields(cls) if f.name in arguments})

    def files(self) -> list[str]:
        paths = self.csv, self.xlsx, self.html, self.latex, self.events, self.figure, self.toml
        return [path for path in paths if path is not None]

    def check(self, inputs: list[str]) -> None:
        """Refuse now what could not be written later, or would overwrite an input."""
        if self.by_replication and self.csv is None:
            raise InputError("needs --csv FILE", "--by-replication")
        if self.kind and self.figure is None:
            raise InputError("needs --figure FILE", "--kind")
        for path in filter(None, (self.csv, self.events)):
            if path.lower().endswith((".xlsx", ".xls", ".ods")):
                cause = "a CSV file's name should end in .csv; for a workbook, use --xlsx"
                raise InputError(cause, file=path)
        if self.xlsx is not None:
            from ..reports.spreadsheet import check_workbook_path

            check_workbook_path(self.xlsx)
        taken = [path for path in dict.fromkeys(inputs) if os.path.isfile(path)]
        for path in self.files():
            check_writable(path)
            _refuse_to_overwrite(path, taken)
            taken.append(path)
        if self.figure is not None:
            from ..reports.figures import check_figure_path

            check_figure_path(self.figure)

    def give(self, result: Any, verbatim: str | None = None) -> None:
        """Write the files and print. If either fails, the other still happens."""
        try:
            self.write(result)
        finally:
            self._print(result, verbatim)

    def write(self, result: Any) -> None:
        """Write each file that was asked for. One that fails does not cost the others."""
        from ..reports.figures import save_figure
        from ..reports.spreadsheet import csv_bytes

        def table() -> Any:
            return result.to_frame(replications=True) if self.by_replication else result.to_frame()

        writers: list[tuple[str | None, Callable[[str], object]]] = [
            (self.csv, lambda path: write_whole(path, csv_bytes(table()))),
            (self.events, lambda path: write_whole(path, csv_bytes(result.events()))),
            (self.xlsx, result.to_xlsx),
            (self.latex, lambda path: write_whole(path, result.to_latex())),
            (self.html, lambda path: write_whole(path, result.to_html())),
            (self.toml, lambda path: write_whole(path, result.to_toml())),
            (self.figure, lambda path: save_figure(result, path, self.kind)),
        ]
        buyers = run.scenario.buyers if (run := getattr(result, "run", None)) else ()
        sales = list(filter(os.path.isfile, {getattr(one.demand, "file", "") for one in buyers}))
        errors: list[Exception] = []
        for path, writer in writers:
            if not path:
                continue
            try:
                _refuse_to_overwrite(path, sales)
                writer(path)
            except Exception as error:
                errors.append(error)
        if errors:
            # The error that is raised sets the exit status, so an unforeseen one goes last.
            *others, last = sorted(errors, key=lambda error: not isinstance(error, InputError))
            for error in others:
                say(f"error: {error}")
            raise last

    def _print(self, result: Any, verbatim: str | None) -> None:
        from ..reports.contents import document

        screen = terminal.Screen(encoding=sys.stdout.encoding, whole=self.all)
        report = document(result)
        warnings = screen.warnings(report, result.warnings)
        if self.json:
            sys.stdout.write(json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
        elif verbatim:
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8")  # it is a TOML file, and TOML is UTF-8
            sys.stdout.write(verbatim)
        elif sys.stdout.isatty():
            console = Console(soft_wrap=True)
            screen = screen._replace(width=min(console.width, screen.width))
            console.print(*screen.report(report, warnings), sep="\n")
        else:
            lines = screen.report(report, warnings)
            sys.stdout.writelines(f"{line.plain}\n" for line in lines)
        sys.stdout.flush()
        for line in warnings:
            say(line)


def _refuse_to_overwrite(path: str, taken: list[str]) -> None:
    if any(same_file(path, other) for other in taken):
        raise InputError("is already an input or an output; name another file", file=path)
