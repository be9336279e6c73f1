import shutil
import subprocess

import pytest
from reporting import AWKWARD_NAMES, given, shops

import lotsim
from lotsim.reports.document import Code, Equation, Table
from lotsim.reports.tables import amount, number
from lotsim.reports.writers.tex import escaped, math_lines


def compiled(source, folder):
    """The log of a run of pdflatex that had no error."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    (folder / "out.tex").write_text(source, "utf-8")
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-no-shell-escape", "out.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-2000:]
    return log


def test_a_table_has_the_rules_of_booktabs_and_true_signs():
    rows = [("a_b", amount(lotsim.Estimate(-12.0, 1.5))), ("total", number(2.5e-7, ".2g"))]
    source = given(Table(("name", "cost"), "lr", rows, frozenset([1]))).to_latex()
    assert source.partition(r"\begin{tabular}")[2].splitlines()[:8] == [
        "{lr@{}l}",
        r"\toprule",
        r"name & cost & \\",
        r"\midrule",
        r"a\_b & $-$12.0 & ${}\pm{}$1.5 \\",
        r"\midrule",
        r"\textbf{total} & 2.5$\times 10^{-7}$ & \\",
        r"\bottomrule",
    ]


def test_no_command_of_a_user_survives():
    assert escaped(r"\input{x} 5% --a") == r"\textbackslash{}input\{x\} 5\% -{}-a"


def test_a_long_equation_is_broken_only_between_its_terms():
    term = r"\frac{a + b}{2} \left(x_{1} - y + zzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzzz\right)"
    assert math_lines(f"{term} - {term} + 1") == [term, f"- {term} + 1"]


def test_a_report_of_awkward_names_compiles_and_fits_the_page(tmp_path):
    result = lotsim.simulate(shops(AWKWARD_NAMES), workers=1)
    assert r"Overfull \hbox" not in compiled(result.to_latex(), tmp_path)


def test_every_kind_of_block_and_letter_compiles_and_fits_the_page(tmp_path):
    letters = " ".join(map(chr, [*range(0x500), *range(0x2000, 0x2300), 0x1F642, 0xFFFD]))
    cells = [amount(lotsim.Estimate(1e6 + n, 1e3)) for n in range(12)]
    wide = Table(
        [f"long heading {n}" for n in range(13)], "l" + "r" * 12, [("W" * 90, *cells)] * 40
    )
    result = given(
        letters,
        wide,
        Code("\n".join([r"\end{verbatim}", "", *AWKWARD_NAMES, "x" * 300])),
        Equation("R&D.order", "", " + ".join([r"\frac{λ D_{ж}}{Q}"] * 40)),
        Equation("long", "", rf"\sqrt{{{' + '.join('x' * 90)}}}"),
        warnings=AWKWARD_NAMES,
    )
    assert r"Overfull \hbox" not in compiled(result.to_latex(), tmp_path)


def test_a_symbol_with_two_subscripts_compiles(tmp_path):
    names = "hb_1", "h_b_1", "q1_v", "T_prime"
    file = {"parameters": dict.fromkeys(names, 2), "claim": {"total": "=" + "^2*".join(names)}}
    compiled(lotsim.solve(file).to_latex(), tmp_path)
