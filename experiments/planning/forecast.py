"""What each stock point may expect of its demand, at each cut-off, from the sales before it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...sales.columns import Floats, Mask
from .arrays import cumulative, ratio
from .catalogue import Catalogue
from .season import seasonal_indices

_YEAR = {"day": 364, "week": 52, "month": 12}  # whole weeks, so that weekdays stay in step
_HALF_LIVES = 0.25, 1.0, np.inf  # in years, of the means that compete as forecasts
_SCORE_HALF_LIFE, _ERROR_HALF_LIFE = 2.0, 3.0  # in years
_OWN_WEIGHT, _POOLED_SCORES = 0.5, 30  # of a product's own scores, and the most of all products'
_FEWEST_TO_POOL = 10


@dataclass(frozen=True)
class Outlook:
    """The demand of each point while a plan is valid. The variance has the forecast's error."""

    rate: Floats
    """Units per year."""
    mean: Floats
    """Over the exposure, as the average unit meets it: a busy season counts for more."""
    dispersion: Floats
    """The variance over the exposure, divided by the mean."""
    swing: Floats
    """The variance that a season adds, because the mean changes while the plan does not."""
    drift: float
    """The squared relative error of a forecast rate, over all products."""
    years: float
    """The time over which that error was measured."""


def exposure(points: Catalogue) -> Floats:
    """The mean years of demand that the stock and the open orders must cover.

    A replay has one sale a day, and a delivery comes before the sale of its day.
    """
    lead, review = 365 * points.each("lead_time"), 365 * points.each("review_period")
    continuous = np.maximum(np.ceil(lead - 1e-9), 1) - 0.5
    days = np.where(review > 0, np.ceil(lead - 0.5) + review / 2, continuous)
    return np.where(points.is_store, days, np.maximum(lead + review / 2, 0.5)) / 365


def periods_ahead(points: Catalogue, step: int) -> int:
    """How far a plan must look, if it is valid for `step` periods."""
    return step + int(exposure(points).max() * points.per_year) + 2


def outlook(points: Catalogue, cut: int, step: int, given: Floats | None) -> Outlook:
    """For a plan that is made at the period `cut`, and is valid for `step` periods.

    Where the user has `given` a forecast from the cut-off on, it replaces lotsim's.
    """
    year, ahead = _YEAR[points.sales.period], periods_ahead(points, step)
    known = points.known[:, :cut]
    sold = points.demand[:, :cut] * known
    indices = seasonal_indices(sold, known, year)
    season, coming = indices[:, np.arange(cut) % year] * known, (cut + np.arange(ahead)) % year
    # The forecasts are made again from earlier origins, with the season as it is known now.
    origins = range(cut, shortest_past(step) - 1, -max(step, round(year / 12)))[::-1] or [cut]
    horizon = (step + exposure(points)[: len(sold)] * points.per_year) / 2
    levels = np.array([_levels(sold[:, :n], season[:, :n], year, horizon) for n in origins])
    blend = (levels * _weights(sold, season, levels, origins, year)).sum(axis=2)
    # Until its first forecast, a product is judged against that forecast.
    first = np.take_along_axis(blend, (blend > 0).argmax(axis=0)[None], 0)
    in_force = np.maximum(np.searchsorted(origins, np.arange(cut), side="right") - 1, 0)
    fitted = np.where(blend > 0, blend, first).T[:, in_force] * season
    path = blend[-1][:, None] * indices[:, coming]
    if given is not None:
        own, past = given[:, cut : cut + ahead], given[:, :cut]
        path = np.where(np.isnan(own) | np.isnan(own[:, :1]), path, own)
        fitted = np.where(np.isnan(past), fitted, past * known)
    drift = _drift(sold, fitted, known, origins, blend > 0, year)
    return _over_exposure(points, sold, fitted, path, step, drift)


def shortest_past(step: int) -> int:
    """The periods that must lie before a cut-off, if a plan is valid for `step` of them."""
    return max(step // 2, 2)


def _levels(sold: Floats, season: Floats, year: int, ahead: Floats) -> Floats:
    """The competing forecasts of a period's sales without the season: three means, and a trend."""
    age = (np.arange(sold.shape[1])[::-1] + 0.5) / year
    weights = 0.5 ** np.divide.outer(age, _HALF_LIVES)
    weighted = season @ weights
    means = ratio(sold @ weights, weighted)
    weight, total, mean = weights[:, 1], weighted[:, 1], means[:, 1]
    middle = ratio(season @ (weight * age), total)
    # The constant damps the slope of a record that spans less than half a year.
    spread = ratio(season @ (weight * age**2), total) - middle**2 + 0.01
    slope = (mean * middle - ratio(sold @ (weight * age), total)) / spread
    trend = np.clip(mean + slope * (middle + ahead / year), mean / 3, mean * 3)
    return np.column_stack([means, trend]) * _frequency_correction(sold, season > 0)[:, None]


def _frequency_correction(sold: Floats, known: Mask) -> Floats:
    """What draws a thin record's share of periods with sales towards that of all products.

    A record opens with a sale, so that period tells nothing. The prior is a beta distribution.
    """
    sales, periods = np.count_nonzero(sold, axis=1), known.sum(axis=1)
    later, tries = np.maximum(sales - 1, 0), np.maximum(periods - 1, 0)
    usual, strength = 1.0, 1.0  # these correct nothing
    if np.count_nonzero(tries) >= _FEWEST_TO_POOL:
        usual = (later.sum() + 0.5) / (tries.sum() + 1)
        excess = ((later - usual * tries) ** 2).sum() / (usual * (1 - usual)) - tries.sum()
        strength = 1 / np.clip(ratio(excess, (tries * (tries - 1)).sum()), 0.02, 0.5) - 1
    factor = ratio((later + strength * usual) / (tries + strength) * periods, sales)
    return np.where((sales == periods) & (sales > 3), 1.0, factor)


def _by_interval(values: Floats | Mask, origins: Sequence[int]) -> Floats:
    """The sums from each origin to the next: a row for each interval, a column for each product."""
    return np.diff(cumulative(values)[:, origins]).T


def _recency(origins: Sequence[int], year: int) -> Floats:
    return 0.5 ** ((origins[-1] - np.array(origins[1:]))[:, None] / year / _SCORE_HALF_LIFE)


def _weights(
    sold: Floats, season: Floats, levels: Floats, origins: Sequence[int], year: int
) -> Floats:
    """The likelihood of each competing forecast, on the product's own record and on all."""
    from scipy.special import kl_div

    counts = _recency(origins, year) * levels[:-1].any(axis=2)
    expected = np.maximum(levels[:-1] * _by_interval(season, origins)[..., None], 1e-3)
    deviances = kl_div(_by_interval(sold, origins)[..., None], expected)
    deviance = (counts[..., None] * deviances).sum(axis=0)
    trials = (counts * np.minimum(_by_interval(sold > 0, origins) / 3, 1)).sum(axis=0)
    logs = np.log(deviance + 1e-3 * deviance.mean(axis=1, keepdims=True) + 1e-12)
    pooled = trials @ logs * min(float(ratio(_POOLED_SCORES, trials.sum())), 1)
    scores = -(_OWN_WEIGHT * trials[:, None] * logs + pooled) / 2
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def _drift(
    sold: Floats, fitted: Floats, known: Mask, origins: Sequence[int], judged: Mask, year: int
) -> float:
    """An error in the rate is what the errors of different periods have in common."""
    counts = _recency(origins, year) * judged[:-1] * ratio(known.sum(axis=1), sold.sum(axis=1))

    def between_periods(values: Floats) -> Floats:
        pairs = _by_interval(values, origins) ** 2 - _by_interval(values**2, origins)
        return (counts * pairs).sum()

    whole = between_periods(fitted)
    return float(np.clip(between_periods(sold - fitted) / whole, 0, 1)) if whole > 1e-6 else 0.0


def _over_exposure(
    points: Catalogue, sold: Floats, fitted: Floats, path: Floats, step: int, drift: float
) -> Outlook:
    """A warehouse's record is the sum of its stores', date by date."""
    periods = points.with_warehouses(points.known[:, : sold.shape[1]]).astype(bool).sum(axis=1)
    sold, fitted, path = map(points.with_warehouses, (sold, fitted, path))
    span = exposure(points) * points.per_year
    ends = np.arange(step) + span[:, None]
    last, totals = ends.astype(int), cumulative(path)
    sums = np.take_along_axis(totals, last, 1) + (ends - last) * np.take_along_axis(path, last, 1)
    sums -= totals[:, :step]
    mean = ratio((sums**2).sum(axis=1), sums.sum(axis=1))
    swing = np.maximum(ratio((sums**3).sum(axis=1), sums.sum(axis=1)) - mean**2, 0)

    # Errors are summed over the exposure, as far as the record has enough such spans.
    longest = max(min(round(points.per_year / 4), sold.shape[1] // 4), 1)
    width = np.clip(span.round(), 1, longest).astype(int)
    dispersion = _dispersion(sold, fitted, width, points.per_year, points.is_store)
    beyond = np.maximum(span - width, 0)
    dispersion = dispersion * (1 + ratio(beyond, periods)) + drift * mean * beyond / span
    # Within a period, sales are taken to be even, but no more so than those of single customers.
    within = np.maximum(dispersion * span, np.minimum(dispersion, 1))
    rate = sums.mean(axis=1) / span * points.per_year
    years = max(step / points.per_year, 1 / 12)
    return Outlook(rate, mean, np.where(span < 1, within, dispersion), swing, drift, years)


def _dispersion(
    sold: Floats, fitted: Floats, width: np.ndarray, per_year: float, is_store: Mask
) -> Floats:
    """The squared errors of past forecasts over `width` periods, for each unit sold."""
    first = np.maximum(np.arange(1, sold.shape[1] + 1) - width[:, None], 0)
    weights = 0.5 ** (np.arange(sold.shape[1])[::-1] / per_year / _ERROR_HALF_LIFE)

    def moving_sums(values: Floats) -> Floats:
        totals = cumulative(values)
        return totals[:, 1:] - np.take_along_axis(totals, first, 1)

    own = ratio(moving_sums(sold - fitted) ** 2 @ weights, moving_sums(sold) @ weights)
    # With few sales, it leans on what other products have for the size of their sales.
    sales, size = np.count_nonzero(sold, axis=1), ratio(sold @ weights, (sold > 0) @ weights, 1)
    peers = is_store & (sales >= 5)
    usual = np.median((own / size)[peers]) if peers.any() else 1.0
    trust = np.maximum(sales - 1, 0) / (sales + 1)
    return np.where(sales > 0, own**trust * (usual * size) ** (1 - trust), 1.0)
