"""The manager who never learns the true runs, and follows each morning's in-season update."""

from dataclasses import dataclass

import numpy as np

from fishlib.core.arrays import BoolArray, FloatArray, IntArray
from fishlib.management.calendars.model import all_strong
from fishlib.management.inseason import model
from fishlib.reconstruction import Network

# A coarse grid, in single precision, is enough to tell a strong run from a weak one.
GRID: np.ndarray = model.GRID[60::5].astype(np.float32)


@dataclass(frozen=True, eq=False)
class Experience:
    """What the other past years teach the manager who meets each one, by stock and year."""

    forecast_sd: FloatArray
    b: FloatArray  # the regression of the odds, with the day as a third axis, as in the next
    odds_sd: FloatArray
    df: float

    @classmethod
    def of(cls, passage: FloatArray, forecast: FloatArray) -> "Experience":
        """From each year's catch plus escapement by stock, year and day, and its forecasts."""
        stocks, years, days = passage.shape
        run, w = np.maximum(passage.sum(axis=2), 1), np.ones(years - 1)
        X = model.shape(passage, np.arange(days))
        odds = model.log_odds(passage.cumsum(axis=2), run[..., None])
        misses, taught = np.log(np.maximum(forecast, 1) / run), []
        for s, y in np.ndindex(stocks, years):
            others = np.arange(years) != y
            b, errors = model.regression(X[s, others], odds[s, others], w)
            odds_sd, df = model.spread(errors, w)
            taught.append((model.forecast_scale(misses[s, others], w), b, odds_sd))
        forecast_sd, b, odds_sd = (
            np.reshape(x, (stocks, years, *np.shape(x[0]))) for x in zip(*taught, strict=True)
        )
        return cls(forecast_sd, b, odds_sd, df)


def _single(middle: FloatArray, sd: FloatArray, df: float) -> model.Guess:
    return model.Guess(middle.astype(np.float32), sd.astype(np.float32), df)


class Updater:
    """One block of seasons. `strong` is each fishery's verdict, which `watch` keeps up to date."""

    def __init__(
        self,
        experience: Experience,
        network: Network,
        year: IntArray,
        forecast: FloatArray,
        strong_above: FloatArray,
        local: BoolArray,
    ) -> None:
        self.experience, self.network, self.year = experience, network, year
        self.strong_above, self.local = strong_above, local
        self.strong = all_strong(forecast, strong_above, local)
        self.log_run = _single(
            np.log(np.maximum(forecast, 1)), experience.forecast_sd[:, year], model.FORECAST_DF
        )
        self.passage = np.zeros((*forecast.shape, experience.b.shape[2]))  # stock, season, day
        self.days = 0  # that are filled in

    def watch(self, t: int, catch: FloatArray, cohorts: FloatArray) -> None:
        """Judge the runs on the morning of day t, from the fish caught and counted before it."""
        for day in range(self.days, t):
            self.passage[..., day] = catch[day] + self.network.by_stock(cohorts[day], axis=0)
        self.days = t
        if t > 0:
            passage, taught = self.passage[..., :t], self.experience
            X, seen = model.shape(passage, np.array([t - 1]))[:, :, 0], passage.sum(axis=-1)
            b, sd = taught.b[:, self.year, t - 1], taught.odds_sd[:, self.year, t - 1]
            odds = _single((X * b).sum(axis=-1), sd, taught.df)
            to_come = model.update(seen.astype(np.float32), self.log_run, odds, GRID)
            self.strong[:] = all_strong(seen + to_come.quantile(0.5), self.strong_above, self.local)
