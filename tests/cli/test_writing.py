"""What the command prints, on consoles of several kinds."""

import io
import tomllib
from types import SimpleNamespace

from reporting import given

from lotsim.cli import writing
from lotsim.reports.document import Table


def console(monkeypatch, name, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(f"sys.{name}", stream)
    return stream.buffer


def test_off_a_terminal_a_long_run_prints_a_plain_line_now_and_then(monkeypatch, capsys):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(writing, "time", SimpleNamespace(monotonic=lambda: clock.now))
    with writing.progress_bar("stress") as progress:
        for clock.now in range(1, 60):
            progress(clock.now, 2000)
    assert capsys.readouterr() == (
        "",
        "stress: 10 of 2,000 runs are done after 10 s\n"
        "stress: 40 of 2,000 runs are done after 40 s\n",
    )


def test_a_windows_code_page_gets_the_letters_that_it_has(monkeypatch):
    out, errors = (console(monkeypatch, name, "cp1252") for name in ("stdout", "stderr"))
    writing.Outputs().give(given("Łódź costs 5 ± 1 €.", warnings=["λ ≥ 1"]))
    assert r"\u0141ód\u017a costs 5 ± 1 €." in out.getvalue().decode("cp1252")
    assert errors.getvalue().decode("cp1252").strip() == r"warning: \u03bb >= 1"


def test_a_scenario_is_redirected_as_utf8_whatever_the_code_page(monkeypatch):
    out = console(monkeypatch, "stdout", "cp1252")
    writing.Outputs().give(given(), '"λ" = 1\t# é\n')
    assert tomllib.loads(out.getvalue().decode()) == {"λ": 1}


def test_all_prints_every_row(capsys):
    result = given(Table(("name",), "l", [(f"row {n}",) for n in range(200)]))
    writing.Outputs().give(result)
    short = capsys.readouterr().out
    writing.Outputs(all=True).give(result)
    assert "--all" in short
    assert "row 199" not in short
    assert "row 199" in capsys.readouterr().out
