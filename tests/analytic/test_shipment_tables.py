import pytest

from lotsim.analytic.tables import TABLES

# Every figure that is not listed here must be within its margin.
APART = {
    "screening-rework": {
        ("Section 4.2", "QB", "low"): 28.2843,
        ("Section 5", "n = 2", "QV"): 99.3808,
        ("Section 5", "n = 3", "TCV"): 3381.5184,
        ("Section 5", "n = 3", "JTC"): 4512.8892,
    },
    "adjustable-rate": {},
    "imperfect-production": {
        ("Table 1 (D = 1000)", "n = 2", "ETC"): 13294.6435,
        ("Table 1 (D = 1000)", "n = 3", "ETC"): 13011.3276,
        ("Table 2 (D = 1500)", "n = 1", "k"): 2.1186,
        ("Table 2 (D = 1500)", "n = 6", "k"): 2.4659,
        ("Table 3 (D = 1250)", "n = 4", "ETC"): 15695.0332,
        ("Table 4 (D = 750)", "n = 7", "ETC"): 9965.0021,
    },
}


@pytest.mark.parametrize("model", APART)
def test_every_figure_is_reproduced_or_has_a_reason(model):
    figures = TABLES[model]()
    apart = {(f.table, f.row, f.column): f.ours for f in figures if f.status == "not reproducible"}
    assert apart == pytest.approx(APART[model], abs=1e-4)
    assert {(f.table, f.row, f.column) for f in figures if f.reason} == set(apart)


@pytest.mark.parametrize(
    ("model", "cells"),
    [
        ("screening-rework", 7 + 7 * 4 + 6 * 6),
        ("adjustable-rate", 10 * 5),
        ("imperfect-production", 3 + 9 * 3 + 39 * 4),
    ],
)
def test_each_cell_is_listed_once(model, cells):
    places = [(figure.table, figure.row, figure.column) for figure in TABLES[model]()]
    assert len(places) == len(set(places)) == cells


def test_a_file_named_like_the_example_does_not_change_the_tables(tmp_path, monkeypatch):
    before = TABLES["screening-rework"]()
    (tmp_path / "screening-rework").write_text('[[buyers]]\nname = "mine"\ndemand = 1\n')
    monkeypatch.chdir(tmp_path)
    assert TABLES["screening-rework"]() == before
