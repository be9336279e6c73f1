"""`--cases`: one command on each row of a table, checked by the square-root formula."""

import csv
import json
import math
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook
from spreadsheets import workbook
from typer.testing import CliRunner

import lotsim
from lotsim.cli.commands import app
from lotsim.experiments.cases import cases

EOQ = """
[parameters]
D = 1000
K = 50
h = 4
[decisions]
Q = { low = 1, high = 5000 }
[[buyers]]
name = "Shop"
demand = "=D"
order_cost = "=K"
holding_cost = "=h"
[policy.buyers.Shop]
kind = "reorder-point"
reorder_point = 0
quantity = "=Q"
[claim.components]
"Shop.order" = "=K*D/Q"
"Shop.holding" = "=h*Q/2"
"""
STEADY = """
[[buyers]]
name = "Shop"
demand = 100
order_cost = 10
holding_cost = 2
[policy.buyers.Shop]
kind = "reorder-point"
reorder_point = 0
quantity = 50
"""
CLEAN = "name,D,h\nbig,1250,0.5\nsmall,20,4\n"
VALUES = [{"D": 1250, "h": 0.5}, {"D": 20, "h": 4}]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("eoq.toml").write_text(EOQ)
    Path("steady.toml").write_text(STEADY)


def saved(content):
    Path("t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return "t.csv"


def run(line, status=0):
    done = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done


def costs(result):
    return [case.cost.mean for case in result.cases]


def test_each_row_is_solved_and_has_the_commands_own_json():
    found = json.loads(run(f"solve eoq.toml --cases {saved(CLEAN)} --json").stdout)["cases"]
    assert [(case["name"], case["row"]) for case in found] == [("big", 2), ("small", 3)]
    assert [case["values"] for case in found] == VALUES
    totals = [case["result"]["cost"]["total"] for case in found]
    assert totals == pytest.approx([math.sqrt(2 * 50 * v["D"] * v["h"]) for v in VALUES])
    alone = run("solve eoq.toml --set parameters.D=20 --set parameters.h=4 --json")
    assert found[1]["result"] == json.loads(alone.stdout)


SAVED = {
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": "name;D;h\nbig;1.250;0,5\nsmall;20;4",
    "thousands": 'name,D,h\nbig,"1,250",0.5\nsmall,20,4',
    "spaces": "name , D,h \nbig,1\u00a0250, 0.5\nsmall,20\u00a0,4",
    "quoted": '"name","D","h"\n"big","1250","0.5"\n"small","20","4"',
    "money and shares": "name,D,h\nbig,1250,50%\nsmall,20,$4.00",
    "title": f"Table 2, all cases\n\n{CLEAN}\nSource: made up for this test\n",
    "total": CLEAN + "Total,1270,4.5",
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "index": ",name,D,h\n0,big,1250,0.5\n1,small,20,4",
    "upper case": CLEAN.replace("name,D,h", "NAME,D,H"),
    "units row": CLEAN.replace("h\n", "h\n,(pcs),($)\n", 1),
    "words": "name,D,h,family\nbig,1250,0.5,bolts\nsmall,20,4,nuts",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it_gives_the_same_values(form):
    result = cases("simulate", "eoq.toml", saved(SAVED[form]), set={"decisions.Q": 10})
    assert [(c.name, c.values) for c in result.cases] == [("big", VALUES[0]), ("small", VALUES[1])]


def test_a_workbook_a_data_frame_and_a_list_are_tables_too():
    book = saved(workbook(about=[["Notes"]], rows=[["D", "h"], [1250, 0.5], [20, 4]]))
    for table in (book, pd.DataFrame(VALUES), VALUES):
        result = cases(lotsim.solve, "eoq.toml", table)
        assert costs(result) == pytest.approx([250, math.sqrt(8000)])


def test_a_formula_that_was_never_calculated_is_not_taken_for_an_empty_cell():
    good, bad = cases("solve", "eoq.toml", saved(workbook(a=[["h"], ["=K/5"], ["=A2*2"]]))).cases
    assert good.cost.mean == pytest.approx(1000)
    assert bad.status == "bad input"


@pytest.mark.parametrize(
    ("heading", "cell", "cost"),
    [
        ("buyers.Shop.holding_cost", "4", 120),
        ("BUYERS.SHOP.HOLDING COST", "4", 120),
        ("shop.holding_cost", "4", 120),
        ("holding_cost", '"0,5 per month"', 170),
        ("Demand (per month)", "25", 110),
        ("buyers.*.demand", "\"{ kind = 'constant', rate = 300 }\"", 110),
        ("policy.buyers.shop.quantity", "100", 110),
    ],
)
def test_a_heading_is_a_dotted_key_or_a_key_of_the_buyers(heading, cell, cost):
    result = cases("simulate", "steady.toml", saved(f"name,{heading}\nx,{cell}"))
    assert costs(result) == pytest.approx([cost])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("D,holding_cots\n1,2", "'holding_cots' is not a key.*did you mean 'holding_cost'"),
        ("D,lead_tme\n1,a week", "did you mean 'lead_time'"),
        ("D,cost\n1,2", "'printed.'"),
        ("buyers.Shop.holding_cots\n1\n2", "every row: buyers.Shop.holding_cots: unknown key"),
        ("D,parameters.D\n1,2", "two columns"),
        ("D,\n1,2", "column 2 has values but no heading"),
        ("name;D\na;1.250", "row 2: '1.250' is 1.25 if .* --decimal"),
        ('name,D\na,"1,250"', "--decimal"),
        ("name\na", "no heading that is a key"),
        ("D,h\n", "no row below"),
        ("", "has no table"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(content, cause):
    said = run(f"solve eoq.toml --cases {saved(content)} --csv out.csv", 2).stderr
    assert re.match(f"error: t.csv: .*{cause}", said)
    assert not Path("out.csv").exists()


def test_the_decimal_option_settles_a_table():
    [case] = cases("solve", "eoq.toml", saved("name;D\na;1.250"), decimal="comma").cases
    assert case.values == {"D": 1250}


def test_an_empty_cell_keeps_the_scenarios_value_and_says_so():
    result = cases("solve", "eoq.toml", saved("D,h\n250,\n,1"))
    assert costs(result) == pytest.approx([math.sqrt(1e5)] * 2)
    assert "'h' is empty in row 2" in result.warnings[1]


def test_a_bad_row_is_reported_with_its_number_and_the_others_are_kept():
    table = saved("name,holding_cost\na,4\nb,-1\n\nc,1,5\nd,nan\ne,8")
    done = run(f"simulate steady.toml --cases {table} --json --csv out.csv", 2)
    found = json.loads(done.stdout)["cases"]
    totals = [case["result"] and case["result"]["cost"]["total"]["mean"] for case in found]
    assert totals == [pytest.approx(120), None, None, None, pytest.approx(220)]
    assert re.findall(r"error: t.csv: row (\d) \((.)\)", done.stderr) == [
        ("3", "b"),
        ("5", "c"),
        ("6", "d"),
    ]
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["ok", *["bad input"] * 3, "ok"]


def test_a_row_with_no_steady_state_exits_3():
    table = saved("vendor.production_rate\n3200\n10")
    assert (
        "no steady state: t.csv: row 3" in run(f"solve screening-rework --cases {table}", 3).stderr
    )


def test_printed_values_stand_beside_ours():
    # The optimum is Q = 158.11388, at a cost of 632.45553.
    rows = "h,printed.cost,Q (printed)\n4,632.46,158\n4,632.45,158.2\n4,632.4600,-\n4,633,159"
    result = cases("solve", "eoq.toml", saved(rows))
    verdicts = [[one.verdict[0] for one in case.printed.values()] for case in result.cases]
    assert verdicts == [["r", "r"], ["r", "d"], ["d"], ["d", "d"]]
    assert result.cases[0].printed["cost"].ours == pytest.approx(632.45553)
    assert "3 of 7 printed values" in run("solve eoq.toml --cases t.csv").stdout
    run("solve eoq.toml --cases t.csv --strict", 1)


def test_a_printed_value_that_has_no_counterpart_is_not_passed_over():
    result = cases("solve", "eoq.toml", saved("h,printed.z\n4,1"))
    assert (result.cases[0].printed["z"].verdict, result.passed) == ("missing", False)
    assert "no figure 'z'" in result.warnings[0]


OWN_OPTIONS = {
    "stress": "screening-rework --vary vendor.holding_cost=3",
    "validate": "screening-rework",
    "compare": "screening-rework",
    "fuzzy": "screening-rework --cuts 3",
    "optimize": "steady.toml --evaluations 3",
    "plot": "screening-rework -o stock.png --cycles 1",
}


@pytest.mark.parametrize("command", [one.name for one in app.registered_commands])
def test_every_command_that_takes_a_scenario_takes_cases(command):
    usage = run(f"{command} --help").stdout
    first = re.sub("[{}]", "", usage.splitlines()[0])
    assert ("--cases FILE" in usage) == bool(re.search(r"(?<!SALES) \W?SCENARIO", first))
    if "--cases FILE" not in usage:
        return
    own = OWN_OPTIONS.get(command, "eoq.toml")
    key = "parameters.K" if own == "eoq.toml" else "buyers.*.order_cost"
    table = saved(f"{key}\n30")
    [case] = json.loads(run(f"{command} {own} --cases {table} --json --xlsx o.xlsx").stdout)[
        "cases"
    ]
    alone = json.loads(run(f"{command} {own} --set {key}=30 --json").stdout)
    assert case["result"] == alone
    assert Path("stock-2.png").exists() == (command == "plot")


def test_an_option_of_cases_is_refused_without_them():
    assert (
        "--sheet: simulate takes it only with --cases"
        in run("simulate eoq.toml --sheet a", 2).stderr
    )


def test_the_table_is_never_overwritten():
    run(f"solve eoq.toml --cases {saved(CLEAN)} --csv t.csv", 2)
    assert Path("t.csv").read_text() == CLEAN


def test_a_checkpoint_keeps_the_rows_that_did_not_change():
    done = []

    def solve(rows):
        done.clear()
        return cases(
            "solve", "eoq.toml", rows, checkpoint="kept", progress=lambda n, _: done.append(n)
        )

    first = solve(VALUES)
    assert solve(VALUES).to_dict() == json.loads(json.dumps(first.to_dict()))
    assert done == []
    assert costs(solve([VALUES[1], {"D": 100, "h": 1}])) == pytest.approx([math.sqrt(8000), 100])
    assert done == [1]


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_workers_and_a_cluster_give_the_same_numbers():
    from distributed import LocalCluster

    rows = [{"lead_time": f"{n} days"} for n in (5, 10, 20)]

    def simulate(**where):
        return cases("simulate", "poisson-shop", rows, replications=2, horizon=1, **where).to_dict()

    here = simulate(workers=1)
    assert simulate(workers=2) == here
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        assert simulate(scheduler=cluster.scheduler_address) == here


SALES = "sku,store,2025-01,2025-02\n007,north,31,28\n007,south,62,56\n=B,north,93,84\n"


def test_the_table_of_fit_is_a_table_of_cases_for_each_product_and_buyer():
    run(f"fit {saved(SALES)} --csv fitted.csv --xlsx fitted.xlsx")
    for table in ("fitted.csv", "fitted.xlsx", lotsim.fit("t.csv").to_frame()):
        result = cases("simulate", "steady.toml", table)
        assert [case.name for case in result.cases] == [
            "007 at north",
            "007 at south",
            "=B at north",
        ]
        assert costs(result) == pytest.approx([50 + rate / 5 for rate in (365, 730, 1095)])
    assert result.total_cost.mean == pytest.approx(150 + 2190 / 5)


def test_with_several_buyers_in_the_scenario_a_case_is_a_product():
    north, south = (STEADY.replace("Shop", name).split("[policy") for name in ("north", "south"))
    Path("two.toml").write_text(f"{north[0]}{south[0]}[policy{north[1]}[policy{south[1]}")
    table = lotsim.fit(saved(SALES)).to_frame().assign(order_cost=[1, 2, 3])
    table.loc[0, "buyer"] = "NORTH"
    first, second = cases("simulate", "two.toml", table).cases
    assert (first.name, first.cost.mean) == ("007", pytest.approx(100 + (365 + 2 * 730) / 50))
    assert second.values["buyers.south.demand"] == 0


def test_a_large_table_fits_on_a_screen_and_the_workbook_has_all_of_it():
    rows = "".join(f"item {n},{n}\n" for n in range(1, 91))
    shown = run(
        f"simulate steady.toml --cases {saved('sku,demand' + chr(10) + rows)} --xlsx o.xlsx"
    )
    lines = (shown.stdout + shown.stderr).splitlines()
    assert len(lines) <= 48
    assert max(map(len, lines)) <= 100
    assert "item 90" in shown.stdout
    results = list(load_workbook("o.xlsx")["Results"].values)
    cost = results[0].index("cost per year")
    assert [row[cost] for row in results[1:]] == pytest.approx([50 + n / 5 for n in range(1, 91)])
