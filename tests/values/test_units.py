import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotsim.scenarios import InputError
from lotsim.values.units import duration, fraction, number, rate


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("8 weeks", 56),
        (" 3  Days ", 3),
        ("1 month", 365 / 12),
        ("1.5e1days", 15),
        ("36 hours", 1.5),
        ("quarter", 91.25),
        ("0.2", 73),
        (2, 730),
    ],
)
def test_durations_are_in_years_of_365_days(text, days):
    assert duration(text) == pytest.approx(days / 365, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "a_year"),
    [("7/week", 365), ("2 per day", 730), ("5 a month", 60), ("28 / 4 weeks", 365), ("12", 12)],
)
def test_rates_are_amounts_a_year(text, a_year):
    assert rate(text) == pytest.approx(a_year, rel=1e-15)


@pytest.mark.parametrize(
    ("read", "value", "cause"),
    [
        (duration, "3 dys", "did you mean 'day'"),
        (duration, "1,5 days", "cannot read"),
        (duration, "-1 day", "must not be negative"),
        (duration, "30/week", "cannot read"),
        (duration, "", "cannot read"),
        (duration, True, "must be a number"),
        (rate, "3 days", "cannot read"),
        (rate, "1,000/year", "cannot read"),
        (rate, "1/0 days", "span of 0"),
        (rate, "1e999/day", "finite"),
        (rate, 1e19, "at most"),
        (number, "1,000", "must be a number"),
        (number, "1 00", "must be a number"),
        (number, "nan", "must be a number"),
        (number, "10\u00b2", "must be a number"),
        (fraction, "120%", "from 0 to 1"),
    ],
)
def test_a_bad_duration_or_rate_gives_its_cause(read, value, cause):
    with pytest.raises(InputError, match=cause):
        read(value)


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        (number, "25", 25),
        (number, "\u00a0\u22122.5e1\u200b", -25),
        (number, "1\u202f250\u00a0000.5", 1250000.5),
        (fraction, "2.5\u00a0%", 0.025),
        (rate, "1\u00a0000\u00a0per\u00a0month", 12000),
        (duration, "73\u00a0days", 0.2),
    ],
)
def test_a_quoted_number_or_a_special_space_reads_like_a_plain_one(read, text, value):
    assert read(text) == value


PIECES = [*"019.-+e/ ", "e400", "e-400", "day", "weeks", "second", " per ", " a ", "nan", "\u0663"]


@pytest.mark.parametrize("read", [duration, rate])
@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=7).map("".join) | st.text() | st.floats())
def test_anything_is_a_finite_amount_or_an_input_error(read, value):
    with suppress(InputError):
        assert 0 <= read(value) < math.inf
