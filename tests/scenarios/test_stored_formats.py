import json
from pathlib import Path

import pytest

from lotsim.scenarios import load

FOLDER = Path(__file__).parent / "format1"


def stored():
    return json.loads((FOLDER / "every-key.json").read_text(encoding="utf-8"))


def tables(node):
    if isinstance(node, dict):
        yield node
        node = list(node.values())
    for item in node if isinstance(node, list) else ():
        yield from tables(item)


@pytest.mark.parametrize("name", ["every-key.toml", "every-key.json"])
def test_a_format_1_file_loads_whole(name):
    expected = stored()
    for table in tables(expected):
        if "file" in table:
            table["file"] = str(FOLDER / table["file"])
    scenario = load(FOLDER / name)
    assert scenario.to_dict() == expected
    rates = [buyer.demand.mean_rate for buyer in scenario.buyers]
    assert rates == pytest.approx([1200, 300, 300, 500, 2 * 3.5 / 4 * 365, 5 * 365])
