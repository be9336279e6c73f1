import math

import pytest

from lotsim.scenarios import InputError, limits
from lotsim.values.limits import DEFAULTS, check_limit, in_force


@pytest.mark.parametrize("name", DEFAULTS)
def test_a_refusal_names_the_option_that_lifts_the_limit(name):
    over = DEFAULTS[name] + 1
    with limits(**{name: over}):
        check_limit(name, over, "too much")
    with pytest.raises(InputError, match=f"too much.*--limit {name}=N"):
        check_limit(name, over, "too much")


def test_an_amount_that_is_not_a_number_is_over_any_limit():
    with pytest.raises(InputError):
        check_limit("events", math.nan, "no telling")


def test_limits_nest_and_are_restored_after_an_error():
    with pytest.raises(KeyError), limits(buyers=1), limits(events=2):
        assert in_force() == {**DEFAULTS, "buyers": 1, "events": 2}
        raise KeyError
    assert in_force() == DEFAULTS


@pytest.mark.parametrize(
    ("lifted", "cause"),
    [
        ({"event": 1}, "did you mean 'events'"),
        ({"events": 0}, "above 0"),
        ({"events": "9"}, "number"),
    ],
)
def test_a_bad_limit_is_refused(lifted, cause):
    with pytest.raises(InputError, match=cause), limits(**lifted):
        pass
