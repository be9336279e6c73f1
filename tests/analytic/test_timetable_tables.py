from collections import Counter

import pytest

from lotsim.analytic.tables import TABLES, multi_buyer


def test_of_the_multi_buyer_tables_only_the_choice_of_counts_recurs():
    figures = TABLES["multi-buyer"]()
    assert Counter(f.table for f in figures) == {"Table 1": 7 * 7 + 4, "Table 2": 15, "Table 3": 12}
    same = [(f.row, f.column) for f in figures if f.status != "not reproducible"]
    assert same == [("joint (*)", "n1"), ("joint (*)", "n2"), ("buyers' own (#)", "n1")]
    assert all(bool(f.reason) == (f.status == "not reproducible") for f in figures)
    ours = {(f.row, f.column): f.ours for f in figures}
    assert ours["n = (3, 3)", "TC"] == pytest.approx(15589.15, abs=0.005)


def test_the_multi_buyer_tables_contradict_themselves_as_the_reasons_say():
    for counts, (run, rest, cycle, cover, *_) in multi_buyer.TABLE_1.items():
        assert abs(run + rest - cycle) > 5e-4
        assert cover > cycle / max(counts)
    setup = multi_buyer.TABLES_2_AND_3["Table 3", "vendor's setup"][1]
    assert round(setup * multi_buyer.TABLE_1[3, 3][2]) == 6775


def test_every_cell_of_the_trapezoidal_demand_tables_is_reproduced_but_not_its_text():
    figures = TABLES["trapezoidal-demand"]()
    assert Counter((f.table, f.status, bool(f.reason)) for f in figures) == {
        ("Table 1", "reproduced under a reading", False): 14,
        ("Text under Table 1", "not reproducible", True): 4,
        ("Table 5", "reproduced under a reading", False): 20,
        ("Table 8", "reproduced under a reading", False): 20,
    }
    gaps = [(f.table, abs(f.ours - f.printed)) for f in figures if f.row.startswith("K")]
    assert all(gap < (0.4 if table == "Table 1" else 0.8) for table, gap in gaps)
