"""Su's (2001) curve of fish alive, with a level for streams and with pulses of entry.

A season has three traits: ln E, the size of its curve; M, its mean entry date; and ln S, its spread
of entry. Each is a sum of normal effects, one from each of four levels:

    trait = region + stream + year + season

With N(t) the fish alive on the curve, and P the height of the normal one, a count is

    √count = √N(t) + (N(t)·P)^¼·u(t) + √N(t)·v + √P·e + chance

or zero if that is negative. N is the normal curve, bent by a skewness and a kurtosis that all the
region's runs share. The pulses u are real fish, and are correlated over a stream life. The rest is
new at each survey: v is the observer's error, e a background that is as large outside the run as in
it, and chance is Poisson's, which matters in a count of few fish.
`fitting.likelihood` computes the same likelihood faster.
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

from fishlib.core.arrays import FloatArray, IntArray
from fishlib.escapement.counts.model import alive

TRAITS = ("log_escapement", "entry_date", "log_spread")
LEVELS = ("region", "stream", "year", "season")
REGION, STREAM, YEAR, SEASON = range(len(LEVELS))
COMMON = ("pulse_sd", "error_sd", "background_sd", "skewness", "kurtosis")

# The priors follow three rivers: Kadashan Creek (Su 2001, Table 1.2), and our fits of `escapement`
# to Clemens Creek and the Burman River. Their spreads are 11 to 13 days. Between years ln S varies
# by 0.17 to 0.25, M by 5 to 9 days and ln E by about 1.
# Fitted one by one under these priors, the last two and 21 well-surveyed coho streams of Southeast
# Alaska average pulses of 0.29, errors of 0.16, backgrounds of 0.08 and spreads of 14 days.
# Three rivers cannot show how neighbours differ, so the column for streams is a judgement.
USUAL_SPREAD = 12.0
USUAL_SD = np.array([[3.0, 1.3, 0.6, 0.6], [10.0, 7.0, 5.0, 5.0], [0.3, 0.15, 0.1, 0.18]])
USUAL_NOISE = np.array([0.3, 0.15, 0.07])
BEND_SD = 0.1  # of the skewness and the kurtosis. At -0.2 the kurtosis makes two peaks
SD_DOUBT = 0.6  # each SD but the region's is lognormal about its usual value, with this SD of ln
# The priors of the SDs and of the bend end at this many of their own SDs. Thousands of rough counts
# would otherwise be explained by runs of any length and shape.
REACH = 2.0
# Surveys are planned around the run. So the mean of a stream's entry dates is near the date that
# its counts suggest, and misses it by Student's t with 3 degrees of freedom. Its scale is 5 days on
# Clemens Creek and the Burman. We double that where no season's counts rise and fall.
MISTIMED_DAYS = 5.0
# Now and then a run fails, and the season's effect on ln E has this mean and SD instead. So the
# counts of a failed run are believed, whatever its neighbours did.
FAILURES, FAILED_MEAN, FAILED_SD = 0.01, -2.5, 2.0
WEIR_SD = 0.1  # of ln E about a known total, in a season that has no counts


class Region(NamedTuple):
    """The seasons of one region and species that have counts or a known total.

    Attributes
    ----------
    start
        Where each season's counts begin, and then where the last one's end.
    day, fish, seen
        For each count: its day, the fish present, and the share of them that the observer saw.
    life, log_total
        For each season: its stream life, and the log of its known total if it has no counts.
    effect
        Shaped level, season: the number of its effect at that level. The numbers run on from one
        level to the next. Pink salmon's odd and even years count as two regions, with their own
        streams.
    mistimed
        For each season, the scale in days of its stream's `timing_density`.
    """

    start: IntArray
    day: FloatArray
    fish: FloatArray
    seen: FloatArray
    life: FloatArray
    log_total: FloatArray
    effect: IntArray
    mistimed: FloatArray


def centres(region: Region) -> FloatArray:
    """The prior means of the region's traits: a size and a date from the counts, and a spread."""
    entry = suggested_dates(region)[np.isnan(region.log_total)].mean()
    return np.array([rough_sizes(region).mean(), entry, np.log(USUAL_SPREAD)])


def suggested_dates(region: Region) -> FloatArray:
    """For each season, the entry date that its stream's counts suggest: their weighted middle."""
    season = np.repeat(np.arange(len(region.life)), np.diff(region.start))
    weight = np.sqrt(region.fish) + 1e-9
    weight /= np.bincount(season, weight)[season] + 1  # each season that saw fish weighs alike
    stream, entry = region.effect[1], region.day - region.life[season] / 2
    sums = [np.bincount(stream[season], w, stream.max() + 1) for w in (weight * entry, weight)]
    return sums[0][stream] / (sums[1][stream] + 1e-300)


def rough_sizes(region: Region) -> FloatArray:
    """A first guess at each season's ln E: twice its highest count."""
    peaks = np.array([fish.max(initial=0) for fish in np.split(region.fish, region.start[1:-1])])
    return np.where(np.isnan(region.log_total), np.log1p(2 * peaks), region.log_total)


def timing_density(days_late: float, mistimed: float) -> float:
    """The density, but for a factor, of a stream's mean date so long after the suggested one."""
    return 1 / (3 + (days_late / mistimed) ** 2) ** 2


def season_effects(sd: FloatArray, rng: np.random.Generator) -> FloatArray:
    """A new season's effect on ln E, for each draw of its SD."""
    z = rng.standard_normal(len(sd))
    return np.where(rng.random(len(sd)) < FAILURES, FAILED_MEAN + FAILED_SD * z, sd * z)


def bend(x: FloatArray, skewness: float, kurtosis: float) -> FloatArray:
    """What the root of the normal curve is multiplied by, x SDs from its middle.

    These Hermite polynomials change its shape, and hardly its area, mean or spread.
    """
    x = np.clip(x, -3, 3)  # further out they would raise a second run in the tail
    return np.maximum(
        1 + skewness * (x**3 - 3 * x) / 6**0.5 + kurtosis * (x**4 - 6 * x**2 + 3) / 24**0.5, 0
    )


def moments(
    region: Region, season: int, traits: FloatArray, common: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The mean and covariance of the roots of a season's counts."""
    rows, life = slice(region.start[season], region.start[season + 1]), region.life[season]
    day, seen = region.day[rows], region.seen[rows]
    E, M, S = np.exp(traits[0]), traits[1], np.exp(traits[2])
    pulse, error, background, skewness, kurtosis = common
    N, P = E * alive(day, M, S, life), E * (2 * special.ndtr(life / 2 / S) - 1)
    N *= bend((day - M - life / 2) / np.hypot(S, life / 12**0.5), skewness, kurtosis) ** 2
    reach = (N * P) ** 0.25
    pulses = pulse**2 * np.exp(-abs(day[:, None] - day) / life) * np.outer(reach, reach)
    errors = error**2 * N + background**2 * P + 1 / (4 * seen)
    return np.sqrt(N), pulses + np.diag(errors)


def log_likelihood(region: Region, season: int, traits: FloatArray, common: FloatArray) -> float:
    """The log density of the roots of one season's counts, each given those before it.

    Each departs from what is expected by Student's t with 4 degrees of freedom, so that one survey
    in a flood does not decide a stream's timing. A zero has the chance of a root at or below zero.
    As an exact value it would be taken for a very precise count, and the empty surveys before a run
    would decide its shape.
    """
    mean, covariance = moments(region, season, traits, common)
    root = np.sqrt(region.fish[region.start[season] : region.start[season + 1]])
    factor = np.linalg.cholesky(covariance)
    z = np.linalg.solve(factor, root - mean)
    error = stats.t(4, scale=0.5**0.5)  # of variance 1
    density = error.logpdf(z) - np.log(factor.diagonal())
    return float(np.where(root > 0, density, error.logcdf(z)).sum())


def entries(fish_alive: FloatArray, life: float, steps: int = 25) -> FloatArray:
    """The share of a run that enters on each day, given the fish alive on those days.

    The fish alive are the entries of the last stream life. Richardson and Lucy's iteration undoes
    that sum, and keeps every day's entry positive.
    """
    stay = np.clip(life + 0.5 - np.arange(np.ceil(life + 0.5)), 0, 1)
    stay[0] -= 0.5  # on their first day, half of the fish have entered by the survey
    n, entering = len(fish_alive), np.ones(len(fish_alive))
    for _ in range(steps):
        ratio = fish_alive / (np.convolve(entering, stay)[:n] + 1e-300)
        entering *= np.convolve(ratio[::-1], stay)[:n][::-1] / life
    return entering / entering.sum()
