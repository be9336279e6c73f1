import csv
import html
import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lotsim.cli.commands import app
from lotsim.experiments import examples

SHORT = "--replications 3 --horizon 3 --workers 1"
SHOP = examples().texts["poisson-shop"]
COMMANDS = [command.name for command in app.registered_commands]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lotsim(line, status=0):
    done = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert done.exit_code == status, done.stderr
    return done


def printed(line):
    return json.loads(lotsim(f"{line} --json").stdout)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_an_example(command):
    assert f"lotsim {command} " in lotsim(f"{command} --help").stdout.partition("Example:")[2]


def test_an_example_is_a_file_to_start_from():
    Path("mine.toml").write_text(lotsim("examples screening-rework").stdout)
    assert printed("solve mine.toml")["cost"] == printed("solve screening-rework")["cost"]


def test_the_json_of_solve_simulate_and_validate():
    solved = printed("solve screening-rework")
    assert (solved["model"], solved["formula"]) == ("screening-rework", "corrected")
    assert solved["policy"]["buyers"]["shop"]["kind"] == "reorder-point"
    assert solved["cost"]["total"] == pytest.approx(6516.83, abs=0.01)
    simulated = printed("simulate screening-rework")
    assert simulated["policy"] == solved["policy"]
    setup = pytest.approx(solved["cost"]["components"]["vendor.setup"])
    assert simulated["cost"]["components"]["vendor.setup"] == {"mean": setup, "half_width": 0}
    assert simulated["service"]["shop"]["fill_rate"] == {"mean": pytest.approx(1), "half_width": 0}
    assert (simulated["run"]["seed"], simulated["run"]["replications"]) == (0, 1)
    _, check = printed("validate screening-rework")["checks"]
    assert (check["formula"], check["verdict"]) == ("corrected", "agrees")
    assert (check["predicted"], check["simulated"]) == (solved["cost"], simulated["cost"])


def test_strict_turns_a_failed_check_into_status_1():
    lotsim("validate screening-rework")
    lotsim("validate screening-rework --strict", 1)
    lotsim("validate screening-rework --strict --formula corrected")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("holding_cost", "holding_cots", "buyers.shop.holding_cots: .*holding_cost"),
        ("order_cost = 50", "order_cost = -50", "buyers.shop.order_cost: .*-50"),
        ("order_cost = 50", "order_cost = nan", "buyers.shop.order_cost: .*nan"),
        ("order_cost = 50", "order_cost = [3, 2, 1]", "buyers.shop.order_cost: .*rising"),
        ("[claim]", '[[buyers]]\nname = "shop"\ndemand = 1\n[claim]', "buyers.*shop"),
        ("policy.buyers.shop", "policy.buyers.shpo", "policy.buyers.*shpo"),
        ("quantity = 100", "quantity = 0", "policy.buyers.shop.quantity"),
        ("[claim]", "[claim", "not valid TOML.*line"),
    ],
)
def test_a_bad_scenario_exits_2_with_the_file_the_key_and_the_cause(old, new, said):
    Path("bad.toml").write_text(SHOP.replace(old, new))
    done = lotsim("simulate bad.toml --csv out.csv", 2)
    assert re.fullmatch(f"error: bad.toml: {said}.*\n", done.stderr)
    assert not done.stdout
    assert not Path("out.csv").exists()


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("simulate nowhere.toml", "nowhere.toml: no such file"),
        ("simulate poisson-shp", "poisson-shop"),
        ("solve poisson-shop --formula published", "model: is required"),
        ("solve multi-buyer --formula publised", "--formula: .*published"),
        ("simulate poisson-shop --replications 0", "--replications: "),
        ("simulate poisson-shop --horizon '3 fortnights'", "--horizon: "),
        ("simulate poisson-shop --precision 5", "--precision: .*0.01 for 1%"),
        ("simulate poisson-shop --set oops", "--set: "),
        ("simulate poisson-shop --limit event=1", "--limit: .*events"),
        ("stress poisson-shop --vary buyers.shop.lead=1,2", "lead_time"),
        ("simulate poisson-shop --scheduler no-port", "--scheduler: .*port"),
        ("plot poisson-shop", "--output: "),
        ("plot poisson-shop -o a.gif", "a.gif: .*png"),
        (
            "simulate poisson-shop --set buyers.shop.demand=9 "
            """--set 'policy.buyers.shop={kind="order-up-to",level=5}'""",
            "policy.buyers.shop: this rule would order without end",
        ),
    ],
)
def test_a_bad_command_exits_2(line, said):
    assert re.fullmatch(f"error: .*{said}.*\n", lotsim(line, 2).stderr)


@pytest.mark.parametrize("command", ["solve", "simulate", "validate"])
@pytest.mark.parametrize("key", ["vendor.production_rate", "buyers.shop.screening_rate"])
def test_supply_slower_than_demand_exits_3(command, key):
    done = lotsim(f"{command} imperfect-production --set {key}=1400", 3)
    assert re.fullmatch(f"no steady state: .*{key.rpartition('.')[2][:9]}.*\n", done.stderr)


@pytest.mark.parametrize(
    "output",
    [
        *("--csv no/a.csv", "--html .", "--figure no/a.png", "--csv s.toml"),
        *("--xlsx a.csv", "--xlsx no/a.xlsx", "--latex s.toml"),
    ],
)
def test_a_path_that_cannot_be_written_is_refused_before_the_run(output):
    Path("s.toml").write_text(SHOP)
    done = lotsim(f"simulate s.toml --horizon 1e9 {output}", 2)
    assert done.stderr.startswith(f"error: {output.split()[1]}: ")
    assert Path("s.toml").read_text() == SHOP


def test_names_stay_text_in_the_terminal_the_table_and_the_page():
    names = ["<b>x</b>", "=1+1", "[red]", "$a_b$"]
    buyers = [{"name": name, "demand": 10, "holding_cost": 1} for name in names]
    rule = {"kind": "reorder-point", "reorder_point": 0, "quantity": 5}
    table = {"buyers": buyers, "policy": {"buyers": dict.fromkeys(names, rule)}}
    Path("s.json").write_text(json.dumps(table))
    shown = lotsim("simulate s.json --csv out.csv --html out.html").stdout
    assert all(f"{name}.holding" in shown for name in names)
    rows = csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines())
    assert {row["party"] for row in rows} == {"all", "<b>x</b>", "'=1+1", "[red]", "$a_b$"}
    page = Path("out.html").read_text("utf-8")
    assert "<b>" not in page
    assert "&lt;b&gt;x&lt;/b&gt;.holding" in page


@pytest.mark.parametrize(
    "line",
    [
        "solve screening-rework --decision independent --share 30%",
        f"simulate poisson-shop --seed 7 --set 'buyers.shop.lead_time=2 weeks' {SHORT}",
        f"validate poisson-shop --tolerance 1% {SHORT}",
        f"stress poisson-shop --vary 'buyers.shop.lead_time=1 week,0.04' {SHORT}",
        f"compare poisson-shop --vary policy.buyers.shop.quantity=80,120 {SHORT}",
        f"optimize poisson-shop --evaluations 3 {SHORT}",
        "fuzzy screening-rework --formula published --cuts 3",
        "plot screening-rework --cycles 1",
    ],
    ids=lambda line: line.split()[0],
)
def test_a_page_is_whole_and_has_what_it_takes_to_run_it_again(line):
    first = printed(f"{line} --html page.html --csv table.csv")
    page = Path("page.html").read_text("utf-8")
    assert page.index('class="finding"') < page.index("<img") < page.index("<table")
    assert not re.search(r'<link|(src|href)="(?!data:)', page)
    assert len(Path("table.csv").read_text("utf-8").splitlines()) > 1
    last = page.partition("To run it again")[2]
    command, *files = map(html.unescape, re.findall("<pre>(.*?)</pre>", last, re.DOTALL))
    for text in files:
        Path(text.split()[1]).write_text(text, "utf-8")
    again = printed(command.removeprefix("lotsim"))
    numbers = [
        re.findall(r'"(?:mean|total|end)": [-\d][^,}]*', json.dumps(one)) for one in (first, again)
    ]
    assert numbers[0] == numbers[1] != []
