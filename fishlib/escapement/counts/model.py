"""Su's (2001) model of stream counts: the fish alive, and the errors with which they are counted.

In season y, E_y fish enter on dates that are Normal(M_y, S_y²), and each dies a stream life later.
With A_y(t) the share of them alive on day t, a count is

    h(count) = h(E_y·A_y(t)) + Normal(0, σ²)

and the seasons of a stream share their distributions of M_y, ln S_y and, by default, ln E_y.
`engine` computes the same curve and likelihood faster, and holds the priors.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fishlib.core.arrays import FloatArray, IntArray

VARIANTS = ("My-Sy", "My-S", "M-Sy")
ERRORS = ("sqrt_scaled", "sqrt", "scaled")
PRIORS = ("default", "thesis")
YEARLY = ("escapement", "entry_date", "spread")  # E, M and S

# Each error model is h(count) = (count / scale)^power, the scale being 1 or the season's peak.
POWER = {"sqrt_scaled": 0.5, "sqrt": 0.5, "scaled": 1.0}


def alive(
    day: ArrayLike, entry_date: ArrayLike, spread: ArrayLike, life: ArrayLike, decline: float = 0.0
) -> FloatArray:
    """A(t): the share of a run that has entered by a day, less the share that has died.

    A fish that enters z days after M lives L·exp(-k·z) days. This is Su's equation 1.5, with its
    sums over whole days taken as integrals. The arrays broadcast.
    """
    x, S, L, k = np.subtract(day, entry_date), np.asarray(spread), np.asarray(life), decline
    entered = special.ndtr(x / S)
    if k == 0:
        return entered - special.ndtr((x - L) / S)
    # The earliest fish live longest, so the dead are those that entered between the two roots of
    # z + L·exp(-k·z) = x. Lambert's W gives these, and has none until the first fish dies.
    w = -L * k * np.exp(-k * x)
    first, last = (x + special.lambertw(w, branch).real / k for branch in (-1, 0))
    dead = special.ndtr(last / S) - special.ndtr(first / S)
    return entered - np.where(w > -1 / math.e, dead, 0)


def scale(peak: ArrayLike, errors: str) -> FloatArray:
    """What a season's counts are divided by."""
    return np.ones_like(peak, dtype=float) if errors == "sqrt" else np.asarray(peak, dtype=float)


def transform(count: ArrayLike, peak: ArrayLike, errors: str) -> FloatArray:
    """h(count): the scale on which counting errors have one variance."""
    return (np.asarray(count) / scale(peak, errors)) ** POWER[errors]


def untransform(value: ArrayLike, peak: ArrayLike, errors: str) -> FloatArray:
    """The count whose transform is this value, or zero for a negative one."""
    return np.maximum(value, 0.0) ** (1 / POWER[errors]) * scale(peak, errors)


def observed(surveys: Surveys, errors: str) -> FloatArray:
    """h(count) for every count."""
    return transform(surveys.count, surveys.peak[surveys.season], errors)


def fitted(
    surveys: Surveys,
    errors: str,
    escapement: FloatArray,
    entry_date: FloatArray,
    spread: FloatArray,
    curve: Callable[..., FloatArray] = alive,
) -> FloatArray:
    """h(E·A) at every count: arrays shaped …, season give one shaped …, count."""
    s = surveys.season
    share = curve(surveys.day, entry_date[..., s], spread[..., s], surveys.life[s], surveys.decline)
    return transform(escapement[..., s] * share, surveys.peak[s], errors)


def log_likelihood(
    surveys: Surveys, model: Model, mean: FloatArray, error_sd: ArrayLike
) -> FloatArray:
    """The log density of each transformed count, given its `fitted` mean and the errors' SD."""
    sd, df = np.asarray(error_sd, dtype=float)[..., None], model.student_df
    z = (observed(surveys, model.errors) - mean) / sd
    if df is None:
        density = -(z**2) / 2 - np.log(sd * np.sqrt(2 * np.pi))
    else:
        constant = special.betaln(0.5, df / 2) + np.log(sd * np.sqrt(df))
        density = -(df + 1) / 2 * np.log1p(z**2 / df) - constant
    if model.censor_zeros:
        zero = z[..., surveys.count == 0]
        below = special.log_ndtr(zero) if df is None else np.log(special.stdtr(df, zero))
        density[..., surveys.count == 0] = below
    return density


def trapezoid(days: ArrayLike, counts: ArrayLike, *, stream_life: float) -> float:
    """Escapement as the area under the counts, in fish-days, over the stream life.

    Straight lines join the counts. The fish seen on the first and on the last survey are each
    given half a stream life outside the surveys. NaN with fewer than two survey days. The counts
    of a repeated day are averaged.
    """
    day, which = np.unique(days, return_inverse=True)
    if len(day) < 2:
        return math.nan
    count = np.bincount(which, np.asarray(counts, dtype=float)) / np.bincount(which)
    fish_days = np.trapezoid(count, day) + (count[0] + count[-1]) * stream_life / 2
    return float(fish_days / stream_life)


def gaussian_area(days: ArrayLike, counts: ArrayLike, *, stream_life: float) -> float:
    """Escapement as the area under a bell curve through the counts, over the stream life.

    A Poisson regression gives ln(count) = a + b·t + c·t², whose area is √(π/-c)·exp(a - b²/4c)
    (Millar, McKechnie and Jordan 2012). NaN when fewer than three days saw fish, when the curve
    does not bend down, or when its peak lies further from the surveys than they are long.
    """
    day, count = np.asarray(days, dtype=float), np.asarray(counts, dtype=float)
    if len(np.unique(day[count > 0])) < 3:
        return math.nan
    half = np.ptp(day) / 2
    t = (day - day.min()) / half - 1
    powers, share = np.vander(t, 3, increasing=True), count / count.max()
    # Iterated weighted least squares. statsmodels agrees, and would take longer than the sampler.
    level = np.log(share + 0.01)
    for _ in range(60):
        weighted = powers.T * (mean := np.exp(level))
        if np.linalg.det(information := weighted @ powers) <= 0:
            return math.nan
        a, b, c = np.linalg.solve(information, weighted @ level + powers.T @ (share - mean))
        before, level = level, a + b * t + c * t**2
        if level.max() > 20:
            return math.nan
        if abs(np.exp(level) - np.exp(before)).max() < 1e-9:
            break
    else:
        return math.nan
    if c > -1e-9 or abs(b / (2 * c)) > 3 or a - b**2 / (4 * c) > 20:
        return math.nan
    area = math.sqrt(math.pi / -c) * math.exp(a - b**2 / (4 * c))
    return float(area * half * count.max() / stream_life)


@dataclass(frozen=True, eq=False)
class Surveys:
    """The counts of the seasons that share one hierarchy.

    Attributes
    ----------
    season, day, count
        For each count: its season, numbered from 0 and in order; its day of the run's year; and
        the fish present, corrected for efficiency. Every season has a count above zero.
    life
        For each season, the days lived by a fish that enters on the mean entry date.
    decline
        The share of its life that a fish loses by entering a day later.
    """

    season: IntArray
    day: FloatArray
    count: FloatArray
    life: FloatArray
    decline: float = 0.0

    def __post_init__(self) -> None:
        # One layout for every caller, so that the kernels are compiled once.
        object.__setattr__(self, "season", np.array(self.season, dtype=np.int64))
        object.__setattr__(self, "decline", float(self.decline))
        for name in ("day", "count", "life"):
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=float, ndmin=1))
        if not self.season.shape == self.day.shape == self.count.shape:
            raise ValueError("season, day and count must be equally long.")
        in_order = (np.diff(self.season) >= 0).all()
        if not (in_order and np.array_equal(np.unique(self.season), np.arange(self.seasons))):
            raise ValueError("Seasons must be numbered from 0, in order, each with its life.")
        if not np.isfinite(np.r_[self.day, self.count, self.life, self.decline]).all():
            raise ValueError("Days, counts, lives and the decline must be finite.")
        if not self.seasons or self.count.min() < 0 or self.peak.min() <= 0:
            raise ValueError("Every season needs a count above zero, and none below.")
        if self.life.min() <= 0 or self.decline < 0:
            raise ValueError("Lives must be above zero, and the decline zero or more.")

    @property
    def seasons(self) -> int:
        return len(self.life)

    @cached_property
    def start(self) -> IntArray:
        """Where each season's counts begin, and then where the last one's end."""
        return np.searchsorted(self.season, np.arange(self.seasons + 1)).astype(np.int64)

    @cached_property
    def peak(self) -> FloatArray:
        """Each season's highest count."""
        return np.maximum.reduceat(self.count, self.start[:-1])


@dataclass(frozen=True)
class Model:
    """What is assumed of the seasons and their counts.

    Attributes
    ----------
    variant
        `My-Sy` gives each season its entry date and spread, `My-S` shares one spread and `M-Sy`
        one entry date.
    spread_prior
        Under the thesis's priors, c in τ_s² ~ InverseGamma(c, c).
    cap
        Under the thesis's priors, the largest escapement. Without one the posterior is improper.
    censor_zeros
        Read a zero as a transformed count at or below zero.
    student_df
        The degrees of freedom of Student-t errors, or None for normal ones.
    """

    variant: str = "My-Sy"
    errors: str = "sqrt_scaled"
    priors: str = "default"
    spread_prior: float = 0.001
    cap: float = 1e7
    censor_zeros: bool = False
    student_df: float | None = None

    def __post_init__(self) -> None:
        if self.variant not in VARIANTS or self.errors not in ERRORS or self.priors not in PRIORS:
            raise ValueError(f"{self} names a variant, errors or priors that are not known.")
        if min(self.spread_prior, self.cap, 1 if self.student_df is None else self.student_df) <= 0:
            raise ValueError(f"{self} has a constant that is not above zero.")
