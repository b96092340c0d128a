"""Intervals, and points that are too far out to be chance."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fishlib.core.arrays import BoolArray, FloatArray

FALSE_ALARMS = 0.002  # the share of sound samples in which any point is picked out
LIMITS = ["estimate", "lower", "upper"]


def quantiles(level: float) -> list[float]:
    """Those of the estimate, the lower limit and the upper limit."""
    return [0.5, (1 - level) / 2, (1 + level) / 2]


def straddle(draws: FloatArray, shares: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For each column, the draws below and above each quantile; and how far it lies between them.

    One sort is several times quicker than the partitions of numpy.quantile and numpy.median.
    """
    ordered = draws.T.copy()
    ordered.sort()
    place = np.multiply(shares, len(draws) - 1)
    below, above = (ordered[..., side(place).astype(int)] for side in (np.floor, np.ceil))
    return below, above, place % 1


def z_quantile(level: float) -> float:
    """The standard errors to each side of a normal interval: 1.96 at a level of 0.95."""
    return float(special.ndtri((1 + level) / 2))


def t_quantile(df: float, level: float) -> float:
    """The standard errors to each side of an interval whose variance was estimated."""
    return float(special.stdtrit(df, (1 + level) / 2))


def variance_of_log(cv: ArrayLike) -> FloatArray:
    """The variance of the logarithm of a lognormal quantity that has this CV."""
    return np.log1p(np.square(cv))


def cv_of(variance: ArrayLike) -> FloatArray:
    """The CV of a lognormal quantity whose logarithm has this variance."""
    return np.sqrt(np.expm1(variance))


def variance_of_log_draws(draws: FloatArray) -> FloatArray:
    """The variance of the logarithm of each column of draws, going by their middle two thirds."""
    low, high = np.quantile(draws, special.ndtr([-1, 1]), axis=0)
    return (np.log(high / low) / 2) ** 2


def lognormal_factor(cv: ArrayLike, level: float) -> FloatArray:
    """What an estimate with this CV is divided and multiplied by, to give its limits."""
    return np.exp(z_quantile(level) * np.sqrt(variance_of_log(cv)))


def outlying(residuals: ArrayLike, leverage: ArrayLike, df: float) -> BoolArray:
    """Whether each point is far from the fit to the others, by t with Bonferroni's allowance.

    A plain residual will not do: a wild point pulls the line to itself and swells the scatter.
    """
    e = np.asarray(residuals, dtype=float)
    own = e**2 / np.maximum(1 - np.asarray(leverage), 1e-12)  # its part of the sum of squares
    if df < 2:
        return np.zeros(len(e), dtype=bool)
    t = special.stdtrit(df - 1, FALSE_ALARMS / (2 * len(e)))
    return own > t**2 * ((e**2).sum() - own) / (df - 1)
