"""Whatever is typed or saved, it is read soundly or refused with an InputError."""

import json
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotsim.scenarios import InputError, load
from lotsim.scenarios.history import History
from lotsim.scenarios.keys import join_key, read_setting, read_variation

STORED = Path(__file__).parent / "format1"
TOML = (STORED / "every-key.toml").read_bytes()
TABLE = json.loads((STORED / "every-key.json").read_bytes())
fuzz = settings(derandomize=True, deadline=None, max_examples=150)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, numbers = tmp_path_factory.mktemp("fuzzed"), count()
    shutil.copytree(STORED, folder, dirs_exist_ok=True)

    def saved(data):
        path = folder / str(next(numbers))
        path.write_bytes(data)
        return path

    return saved


def keys(node, *path):
    if path == ("buyers",):
        node = {buyer["name"]: buyer for buyer in node}
    for key, item in node.items() if isinstance(node, dict) else ():
        yield join_key(*path, key)
        yield from keys(item, *path, key)


def joined(pieces, most):
    return st.lists(st.sampled_from(pieces), max_size=most).map("".join)


@st.composite
def damaged(draw, data, pieces):
    for _ in range(draw(st.integers(1, 3))):
        at, cut = draw(st.integers(0, len(data))), draw(st.integers(0, 8))
        patch = draw(joined(pieces, 2).map(str.encode) | st.binary(max_size=2))
        data = data[:at] + patch + data[at + cut :]
    return data


KEYS = st.sampled_from([*keys(TABLE), "buyers.*.demand", "buyers.*.*", "*", "policy.buyers.*.kind"])
PIECES = [*"[]{}\"'=,.#*\\\n -019", "nan", "1e400", "true", "days", "/week", "kind=", "2025-01-01"]
WORDS = [
    "poisson",
    "normal",
    "gamma",
    "history",
    "scipy",
    "lot",
    "timetable",
    "week",
    "\0",
    "\ud800",
]
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from(WORDS)
    | joined(PIECES, 3),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["kind", "rate", "mean", "sd", "name", "self"]), inner)
    ),
    max_leaves=5,
)


def check_loads_soundly(source, changes=None):
    with suppress(InputError):
        scenario = load(source, changes)
        table = json.dumps(scenario.crisp().to_dict(), allow_nan=False)
        assert load(json.loads(table)).to_dict() == json.loads(table)


@fuzz
@given(KEYS, VALUES)
def test_any_value_under_any_key(key, value):
    check_loads_soundly(STORED / "every-key.json", {key: value})


@fuzz
@given(KEYS | joined(PIECES, 4) | st.text(max_size=5), joined(PIECES + WORDS, 6))
def test_any_set_or_vary_option(key, text):
    with suppress(InputError):
        check_loads_soundly(STORED / "every-key.json", dict([read_setting(f"{key}={text}")]))
    with suppress(InputError):
        assert read_variation(f"{key}={text}")[1]


@fuzz
@given(damaged(TOML, PIECES) | damaged(json.dumps(TABLE).encode(), PIECES) | st.binary())
def test_any_scenario_file(saved, data):
    check_loads_soundly(saved(data))


CELLS = ["2025-01-06", "2025-01-13", "2025-02-01", "13/01/25", "Jan-25", "2025-W02", "45700", "1"]
CELLS += ["-2", "1,234", "0.5", "1e18", "(3)", "", "-", "Total", "date", "qty", "buyer", '"', "²"]
GRIDS = st.builds(
    lambda header, rows, mark: "\n".join(map(mark.join, [header, *rows])).encode(),
    st.sampled_from([["date", "qty"], ["date", "qty", "buyer"], []]),
    st.lists(
        st.tuples(st.sampled_from(CELLS[:3]), st.sampled_from(CELLS[7:15]))
        | st.lists(st.sampled_from(CELLS), max_size=4),
        max_size=6,
    ),
    st.sampled_from(",;\t"),
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "period": st.sampled_from(["day", "week", "month"]),
        "decimal": st.sampled_from(".,"),
        "buyer": st.sampled_from(["*", "*", "1"]),
        "quantity_column": st.sampled_from([2, 2, 9, "qty"]),
    },
)
CSV = b"date,qty\n" + b"".join(b"2025-01-%02d,%d\n" % (day, day) for day in range(1, 9))


@settings(fuzz, max_examples=250)
@given(
    GRIDS | damaged(CSV, CELLS + PIECES) | damaged((STORED / "sold.xlsx").read_bytes(), CELLS),
    OPTIONS,
)
def test_any_sales_file(saved, data, options):
    with suppress(InputError):
        recording = History(file=saved(data), **options).recording
        assert np.all(np.diff([0, *recording.times, recording.length]) > 0)
        assert 0 < recording.sizes.min() <= recording.sizes.max() < np.inf
