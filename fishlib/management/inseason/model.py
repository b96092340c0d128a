"""The preseason forecast as a prior, the share that is in as its likelihood, and further fishing.

Arrays are shaped season, day, with this season last. `w` weighs the past seasons.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from fishlib.core.arrays import FloatArray, IntArray
from fishlib.core.stats import t_quantile

FEWEST_SEASONS = 5
MEMORY = 0.93  # a season's weight, as a share of the next one's
RUN_MEMORY = 0.7  # the same in the recent average, whose runs are then about three years old
FADE_DAYS, INDEX_DAYS = 3, 7  # how long passage, and the index, speak of what is to come
EDGE = 0.001  # the share of the run that keeps the odds finite at both ends of the season
STRAYS = 0.01  # a share this small is in doubt by a factor of e, whatever past seasons say
FEW = 0.03  # added to a ratio before its logarithm is taken
RIDGE = 0.2
# A forecast is now and then far out. Its tails are heavier than those of the odds, so that the
# counts win when the two conflict (O'Hagan 1979).
FORECAST_DF = 4
LEAST_SD = 0.02  # nothing is surer than the grid is fine
GRID = np.exp(np.linspace(-12, 5, 341))


class Guess(NamedTuple):
    """Student's t distribution."""

    middle: FloatArray
    sd: FloatArray
    df: float

    def log_density(self, x: FloatArray) -> FloatArray:
        """Up to a constant. `x` has one more axis than the distribution."""
        gap = (x - self.middle[..., None]) / np.maximum(self.sd, LEAST_SD)[..., None]
        return -(self.df + 1) / 2 * np.log1p(gap**2 / self.df)


class ToCome(NamedTuple):
    """The fish still to come: a grid on the last axis, and the chance of no more than each."""

    fish: FloatArray
    below: FloatArray

    def quantile(self, p: float) -> FloatArray:
        cell = (self.below[..., 1:] < p).sum(axis=-1, keepdims=True)
        ends = np.minimum(cell, self.below.shape[-1] - 2) + np.arange(2)
        (low, high), (least, most) = (np.take_along_axis(x, ends, axis=-1).T for x in self)
        part = np.clip((p - least) / (most - least + 1e-30), 0, 1)
        return np.maximum(low + part * (high - low), 0).T

    def chance_of(self, fish: float) -> float:
        """The chance that at least so many come. It is certain only if none are needed."""
        short = np.interp(fish, self.fish, self.below)
        return 1.0 if fish <= 0 else float(1 - np.maximum(short, 1e-9))


def last_days(daily: FloatArray, days: int) -> FloatArray:
    """The sum over each day and those just before it."""
    so_far = np.pad(daily.cumsum(axis=1), ((0, 0), (days, 0)))
    return so_far[:, days:] - so_far[:, :-days]


def recent_average(run: FloatArray) -> FloatArray:
    """The geometric mean of the runs before each season and the next, with old ones faded.

    The first seasons borrow from those just after them, but never from themselves.
    """
    i, j = np.ogrid[: len(run) + 1, : len(run)]
    weight = ((j < np.maximum(i, 6)) & (j != i)) * RUN_MEMORY ** abs(i - j)
    return np.exp(weight @ np.log(run) / weight.sum(axis=1))


def log_odds(seen: FloatArray, run: FloatArray) -> FloatArray:
    """Of the fish seen against those to come."""
    return np.log((seen + EDGE * run) / (run - seen + EDGE * run))


def shape(passage: FloatArray, days: IntArray) -> FloatArray:
    """Signs of how far along a run is, whatever its size, on a new last axis.

    They are a constant, the mean days since its fish were seen, and the share seen lately.
    """
    ago = days - np.arange(passage.shape[-1])[:, None]
    seen = passage @ (ago >= 0) + 1
    age = passage @ np.maximum(ago, 0) / seen
    lately = (passage @ ((ago >= 0) * np.exp(-abs(ago) / FADE_DAYS)) + 1) / seen
    return np.stack([np.ones_like(age), np.log1p(age), np.log(lately + FEW)], axis=-1)


def index_sign(index: FloatArray, seen: FloatArray, w: FloatArray) -> FloatArray:
    """The last week's index per fish seen, about its past mean; and 0 where it can say nothing."""
    fished = last_days(np.isfinite(index) * 1.0, INDEX_DAYS)
    week, known = last_days(np.nan_to_num(index), INDEX_DAYS) / np.maximum(fished, 1), fished > 0
    past = known[:-1] * w[:, None] / (w @ known[:-1] + 1e-300)
    usual = (past * week[:-1]).sum(axis=0) + 1e-300
    x = np.log((week / usual + FEW) / (seen + EDGE * seen[:-1, -1].mean()))
    usable = known & known[-1] & (known[:-1].sum(axis=0) >= FEWEST_SEASONS)
    return np.where(usable, x - (past * x[:-1]).sum(axis=0), 0)


def regression(X: FloatArray, y: FloatArray, w: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each day's ridge coefficients, and each season's error when it is left out of the fit."""
    weighted = X.transpose(1, 2, 0) * w  # day, predictor, season
    penalty = np.diag([0] + [RIDGE] * (X.shape[-1] - 1))
    pull = np.linalg.solve(weighted @ X.swapaxes(0, 1) + penalty, weighted).transpose(2, 0, 1)
    b = (pull * y[..., None]).sum(axis=0)
    return b, (y - (X * b).sum(axis=-1)) / (1 - (X * pull).sum(axis=-1))


def spread(errors: FloatArray, w: FloatArray) -> tuple[FloatArray, float]:
    """The root mean square of past errors, and its degrees of freedom."""
    return np.sqrt(w @ errors**2 / w.sum()), float(w.sum() ** 2 / (w @ w) - 1)


def forecast_scale(errors: FloatArray, w: FloatArray) -> float:
    """The scale at which a forecast's heavy-tailed t has the 80% interval of its past errors."""
    sd, df = spread(errors, w)
    return float(sd) * t_quantile(df, 0.8) / t_quantile(FORECAST_DF, 0.8)


def prior(forecasts: FloatArray, run: FloatArray, w: FloatArray, level: float) -> Guess:
    """The logarithm of the run, from each season's forecast and its limits, or the recent average.

    A forecast is judged by past ones, or else by its interval, or else as the recent average is.
    """
    average, (estimate, lower, upper) = recent_average(run), forecasts[-1]
    scale = forecast_scale(np.log(average[:-1] / run), w)
    if np.isnan(estimate):
        estimate = average[-1]
    elif (known := np.isfinite(forecasts[:-1, 0])).sum() >= FEWEST_SEASONS:
        scale = forecast_scale(np.log(forecasts[:-1, 0] / run)[known], w[known])
    elif upper > estimate:
        sides = np.log([upper / estimate, estimate / (lower or np.nan)])
        scale = np.nanmean(sides) / t_quantile(FORECAST_DF, level)
    return Guess(np.log(estimate), np.array(scale), FORECAST_DF)


def widened(odds: Guess) -> Guess:
    """The odds, in more doubt while the share that is in is no more than a few strays."""
    return odds._replace(sd=np.hypot(odds.sd, STRAYS / expit(odds.middle)))


def update(seen: FloatArray, log_run: Guess, odds: Guess, grid: FloatArray = GRID) -> ToCome:
    """Bayes's rule: each size of run is weighed by the forecast, and by the odds that it implies.

    The grid is even in the logarithm of the odds' denominator, which absorbs their Jacobian. Its
    first cells lie just below zero, and hold the chance that the run is over.
    """
    scale = np.maximum((1 + EDGE) * np.exp(log_run.middle) - seen, seen / 5)
    seen, rest = seen[..., None], scale[..., None] * grid
    run = (seen + rest) / (1 + EDGE)
    implied = np.log((seen + EDGE * run) / rest)
    log_p = log_run.log_density(np.log(run)) + widened(odds).log_density(implied)
    p = np.exp(log_p - log_p.max(axis=-1, keepdims=True))
    return ToCome(run - seen, (p.cumsum(axis=-1) - p / 2) / p.sum(axis=-1, keepdims=True))


def days_late(seen: FloatArray, day: int, run: float, w: FloatArray) -> float:
    """How much later than past seasons this one reached its share on `day`, or else its half."""
    days, share = np.arange(seen.shape[1]), np.clip(seen[-1, day] / max(run, 1e-9), EDGE, 0.5)
    usual = np.average([np.interp(share, past / past[-1], days) for past in seen[:-1]], weights=w)
    return float((day if share < 0.5 else np.interp(run / 2, seen[-1], days)) - usual)


def open_rates(catch: FloatArray, arrived: FloatArray, w: FloatArray) -> FloatArray:
    """The share that an open day took in each season. A day counts as its catch does."""
    caught = catch.sum(axis=1)
    rate = (catch**2 / np.maximum(arrived, 1e-9)).sum(axis=1) / np.maximum(caught, 1e-9)
    fished = caught > 0
    return np.where(fished, rate, np.average(rate, weights=w * fished) if fished.any() else 0)


def after_fishing(
    to_come: ToCome, odds: FloatArray, past_odds: FloatArray, spared: FloatArray, w: FloatArray
) -> ToCome:
    """What openings leave of today's fish to come, whose grid implies `odds`.

    `spared` is the share that they would have left in each past season. A later run loses less,
    so that share is regressed on the odds, and each season's error is one way for it to turn out.
    """
    b, errors = regression(np.vander(past_odds, 2, True)[:, None], spared[:, None], w)
    usual = b[0, 0] + b[0, 1] * np.clip(odds, past_odds.min(), past_odds.max())
    left = np.maximum.accumulate(to_come.fish * np.clip(usual + errors, 0, 1), axis=1)
    below = [np.interp(to_come.fish, fish, to_come.below) for fish in left]
    return ToCome(to_come.fish, np.average(below, axis=0, weights=w))
