import json
from pathlib import Path

import pytest

from lotsim.policies.policy import BUYER_RULES, VENDOR_RULES
from lotsim.scenarios import Buyer, Scenario, Vendor, load
from lotsim.scenarios.demand import DEMANDS
from lotsim.scenarios.distributions import DISTRIBUTIONS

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


def test_the_stored_file_uses_every_key():
    table = stored()
    assert table.keys() == Scenario.model_fields.keys()
    assert table["vendor"].keys() == Vendor.model_fields.keys()
    assert table["buyers"][0].keys() == Buyer.model_fields.keys()
    used = {(node.get("kind"), key) for node in tables(table) for key in node}
    for kinds in (DEMANDS, DISTRIBUTIONS, BUYER_RULES, VENDOR_RULES):
        assert {(kind, key) for kind, cls in kinds.items() for key in cls.model_fields} <= used
