"""A folder imports only from the rows below its own."""

import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
ROWS = {"cli": 7, "reports": 6, "experiments": 5, "measuring": 4, "analytic": 3, "sim": 3}
ROWS |= {"scenarios": 2, "policies": 1, "sales": 1, "values": 0}


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        package = ".".join(["lotsim", *path.relative_to(ROOT).parent.parts])
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", ROWS)
def test_imports_go_down(folder):
    used = {name.split(".")[1] for name in imports(folder) if name.startswith("lotsim.")}
    assert used
    assert {other for other in used - {folder} if ROWS[other] >= ROWS[folder]} == set()


@pytest.mark.parametrize(
    ("loaded", "absent"),
    [
        ("lotsim.sim.trace", ["lotsim.analytic"]),
        ("lotsim.analytic.tables", ["lotsim.sim", "simpy"]),
    ],
)
def test_the_simulation_and_the_formulas_do_not_load_each_other(loaded, absent):
    code = f"import sys, {loaded}; sys.exit(any(name in sys.modules for name in {absent}))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_help_loads_nothing_heavy():
    code = "import sys, lotsim.cli; sys.exit('numpy' in sys.modules or 'pydantic' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_sales_are_still_read_through_scenarios():
    from lotsim import sales
    from lotsim.scenarios.sales import Sales, SalesFile, read_sales

    assert (Sales, SalesFile, read_sales) == (sales.Sales, sales.SalesFile, sales.read_sales)
