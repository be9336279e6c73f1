import pickle

import pytest

from lotsim.scenarios import InputError, load
from lotsim.scenarios.history import History
from lotsim.scenarios.reading import open_scenario

SALES = "date,quantity\n2025-01-04,5\n2025-01-01,1\n2025-01-01,2\n"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "sales.csv"
    path.write_text(SALES)
    return path


def scenario_of(file):
    return load({"buyers": [{"name": "shop", "demand": {"kind": "history", "file": file}}]})


def test_a_days_sales_come_as_one_customer_at_noon(file):
    history = History(file=file, scale=2)
    recording = history.recording
    assert recording.times * 365 == pytest.approx([0.5, 3.5])
    assert (recording.sizes.tolist(), recording.length) == ([6, 10], 4 / 365)
    assert str(recording.start) == "2025-01-01"
    assert history.mean_rate == pytest.approx(4 * 365)


def test_a_months_sales_are_spread_over_its_days(file):
    file.write_text("month,units\n2025-01,62\n2025-02,28")
    recording = History(file=file).recording
    assert recording.sizes.tolist() == [2] * 31 + [1] * 28
    assert "spread evenly" in recording.notes[-1]


def test_the_digest_follows_the_sales_and_not_how_they_are_saved(file):
    other = file.with_name("other.txt")
    other.write_text("Datum;Menge\n1 Jan 2025;3,0\n4 Jan 2025;5", encoding="utf-16")
    assert History(file=file).digest == History(file=other).digest
    assert History(file=file).digest != History(file=file, scale=2).digest


def test_a_file_is_read_once_and_again_when_it_changes(file):
    history = History(file=file)
    assert history.recording is history.recording
    file.write_text(SALES + "2025-01-05,1")
    assert history.recording.sizes.tolist() == [3, 5, 1]


@pytest.mark.parametrize("change", [lambda file: file.unlink(), lambda file: file.write_text("x")])
def test_a_worker_keeps_to_the_recording_that_it_was_sent(file, change):
    sent = pickle.dumps(scenario_of(file))
    change(file)
    varied = pickle.loads(sent).crisp().with_values({"buyers.shop.demand.scale": 10})
    assert varied.buyers[0].demand.replace(resample=True).recording.sizes.tolist() == [30, 50]


def test_a_changed_option_is_not_answered_from_the_old_recording(file):
    file.write_text('date,quantity\n2025-01-01,"1,000"\n2025-01-02,2')
    history = History(file=file, decimal=".")
    assert history.recording.sizes.tolist() == [1000, 2]
    assert history.replace(decimal=",").recording.sizes.tolist() == [1, 2]


def test_reading_changes_neither_equality_nor_the_table(file):
    used, fresh = History(file=file), History(file=file)
    assert len({used, fresh, pickle.loads(pickle.dumps(used))}) == 1
    assert used.to_dict() == {"kind": "history", "file": str(file)}


def test_the_file_is_found_beside_the_scenario_and_its_notes_are_warnings(file):
    path = file.with_name("shop.toml")
    path.write_text('[[buyers]]\nname = "shop"\ndemand = { kind = "history", file = "sales.csv" }')
    assert open_scenario(path).warnings[0].startswith("buyers.shop.demand: days with several rows")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SALES + "soon,1", "row 5"),
        ("date,buyer,qty\n2025-01-01,a,1\n2025-01-02,b,1", "has 2 buyers.*the key buyer"),
    ],
)
def test_a_bad_file_is_reported_when_the_scenario_is_loaded(file, content, cause):
    file.write_text(content)
    with pytest.raises(InputError, match=rf"sales\.csv: {cause}"):
        scenario_of(file)


def test_a_missing_file_is_reported_when_the_scenario_is_loaded(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: cannot be read"):
        scenario_of(tmp_path / "gone.csv")
