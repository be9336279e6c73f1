"""What a fitted demand will miss, and how far a short record can be trusted."""

from collections.abc import Iterator

from ...sales import Period
from .results import BuyerFit


def record_warnings(period: Period, periods: int, days: float) -> Iterator[str]:
    """About the length of the record, which all buyers and products share."""
    if periods < 24:
        yield f"with only {periods} {period}s, the sd is rough and a pattern may go unseen"
    if days < 364:
        yield "the record is shorter than a year, so a yearly pattern would not show"


def series_warnings(buyer: BuyerFit, period: Period, days: float) -> Iterator[str]:
    """About one buyer's sales of one product, in a record of so many `days`."""
    missed = "A steady rate will miss this"
    doubt = ". Less than two years of sales cannot tell a trend from a season" * (days < 728)
    if (trend := buyer.trend) and trend.found:
        yield (
            f"sales {'rise' if trend.size > 0 else 'fall'} over the record by "
            f"{abs(trend.size):.0%} of their mean. {missed} trend{doubt}"
        )
    if (weekly := buyer.weekly) and weekly.found:
        yield (
            f"sales swing with the day of the week by {weekly.size:.0%} of their mean. {missed} "
            "weekly pattern. The sd leaves it out, because it cancels over whole weeks, but the "
            "Poisson test does not"
        )
    if (yearly := buyer.yearly) and yearly.found:
        yield (
            f"sales swing with the time of year by {yearly.size:.0%} of their mean. {missed} "
            f"yearly pattern{doubt}"
        )
    if (link := buyer.correlation) and link.found:
        yield (
            f"one {period}'s sales are correlated with the next {period}'s ({link.size:+.2f}), so "
            f"the fit {'under' if link.size > 0 else 'over'}states the variability of longer "
            "spans. A history demand keeps the correlation"
        )
    if not buyer.trend:
        yield f"there are too few {period}s with sales to test for patterns, or to trust the fit"
    elif buyer.rate_half_width > 0.1 * buyer.rate:
        yield f"the rate is known only to within {buyer.rate_half_width / buyer.rate:.0%}"
