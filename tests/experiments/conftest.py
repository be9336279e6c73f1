import pytest


@pytest.fixture
def short_search(monkeypatch):
    """For a system that never repeats itself: give up the search for a repeat sooner."""
    monkeypatch.setattr("lotsim.measuring.repeats._EFFORT", 2000)
