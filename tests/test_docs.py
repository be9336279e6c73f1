"""Each page's examples run in order, in one folder, and print what the page shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lotsim.cli.commands import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

pytestmark = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def words(text):
    return " ".join(text.split())


def run_command(line, shown):
    command, _, file = line.partition(" > ")
    done = CliRunner().invoke(app, shlex.split(command)[1:], catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    if file:
        Path(file).write_text(done.stdout, "utf-8")
    for piece in re.split(r"(?m)^\.\.\.$", shown):
        assert words(piece) in words(done.stdout + done.stderr), done.stdout


def test_the_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "data", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, text in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text("utf-8")):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
        elif language == "toml":
            Path(re.match(r"# (\S+\.toml)\n", text)[1]).write_text(text, "utf-8")
        elif language == "console":
            for command in re.split(r"(?m)^\$ ", text.replace("\\\n", ""))[1:]:
                run_command(*command.split("\n", 1))


def test_the_links(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
