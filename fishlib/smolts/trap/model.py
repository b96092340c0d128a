"""A season at a trap, after Bonner and Schwarz (2011). In period j:

    unmarked[j] ~ Poisson(U[j] p[j] fished[j])
    logit p[j]  ~ Normal(x[j] · beta, tau²)
    ln U[j]     = ln U[j - 1] + sigma t(3)

A fish marked in period j passes the trap d periods later with probability travel[d], and is then
caught with probability p[j + d]. If every tag comes back at once, that is Binomial(released, p[j]).
Beside any covariates, x holds a few slow waves, so that efficiency can drift through the season.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats

from fishlib.core.arrays import BoolArray, FloatArray, IntArray

TAILS = 3  # the degrees of freedom of a step in ln U, few enough to allow a hatchery's release
# The priors, as a normal's mean and SD, or a half-normal's scale.
MEAN_LOGIT = (-2.0, 2.0)  # 95% of it is on efficiencies from 0.3% to 87%
SLOPE_SD = 1.0  # for one standard deviation of a covariate
WAVES, WAVE_SD = 8, 0.6  # of the slowest wave's height, in logits
TAU_SCALE = OMEGA_SCALE = 1.0
LN_SIGMA = (-0.7, 1.0)
FIRST_LN_U = (5.0, 5.0)
DELAY_SD = 1.5
FALSE_ALARMS = 0.02  # the share of sound seasons in which a trial is doubted


@dataclass(frozen=True)
class Season:
    """The counts of one season.

    `unmarked` and `fished` have an entry for each period, and `x` a row: 1, the standardised
    covariates, then the `waves`. `start` (its period) and `released` have an entry for each trial,
    and `recaptured` a row, with a column for each delay from 0.
    """

    unmarked: FloatArray
    fished: FloatArray
    x: FloatArray
    start: IntArray
    released: FloatArray
    recaptured: FloatArray

    def only(self, trials: BoolArray) -> "Season":
        """The season with some of its trials, and no delay beyond their longest."""
        back = self.recaptured[trials]
        back = back[:, : np.flatnonzero(back.any(axis=0)).max(initial=0) + 1]
        return replace(
            self, start=self.start[trials], released=self.released[trials], recaptured=back
        )

    def arrivals(self) -> tuple[IntArray, FloatArray]:
        """By trial and delay: the period in which tags pass, and the share that find it fished.

        A trial is made while the trap fishes, so only late tags miss it in a period part fished.
        """
        period = self.start[:, None] + np.arange(self.recaptured.shape[1])
        within = np.minimum(period, len(self.fished) - 1)
        met = self.fished[within] * (period == within)
        met[:, 0] = met[:, 0] > 0
        return within, met


@dataclass(frozen=True)
class Parameters:
    """The unknowns. The last three describe travel, and count only if some tags come back late."""

    ln_u: FloatArray
    logit_p: FloatArray
    beta: FloatArray
    tau: float
    sigma: float
    delay: FloatArray
    pace: FloatArray
    omega: float


def waves(periods: int) -> FloatArray:
    """Cosines over the season, a column each. With normal slopes they add up to a smooth walk.

    Without them a period learns no more from next week's trial than from one of months ago. A trap
    that does badly all through the peak is then given the season's usual efficiency there.
    """
    time = (np.arange(periods) + 0.5) / periods
    k = np.arange(1, min(WAVES, periods // 2) + 1)
    return WAVE_SD / k * np.cos(np.pi * np.outer(time, k))


def travel(delay: FloatArray, pace: FloatArray) -> FloatArray:
    """The share of each trial's fish that pass after each delay.

    Of those still upstream after d periods, a share expit(delay[d] + pace) pass in the next.
    """
    passing = np.column_stack([special.expit(delay + pace[:, None]), np.ones(len(pace))])
    upstream = np.column_stack([np.ones(len(pace)), np.cumprod(1 - passing[:, :-1], axis=1)])
    return passing * upstream


def log_posterior(season: Season, at: Parameters) -> float:
    """The log of the likelihood times the priors."""
    p, (period, met) = special.expit(at.logit_p), season.arrivals()
    caught = travel(at.delay, at.pace) * met * p[period]
    counts = np.column_stack([season.recaptured, season.released - season.recaptured.sum(axis=1)])
    terms = [
        stats.poisson.logpmf(season.unmarked, np.exp(at.ln_u) * p * season.fished),
        special.xlogy(counts, np.column_stack([caught, 1 - caught.sum(axis=1)])),  # multinomial
        stats.norm.logpdf(at.logit_p, season.x @ at.beta, at.tau),
        stats.t.logpdf(np.diff(at.ln_u), TAILS, scale=at.sigma),
        stats.norm.logpdf(at.ln_u[0], *FIRST_LN_U),
        stats.norm.logpdf(at.beta[0], *MEAN_LOGIT),
        stats.norm.logpdf(at.beta[1:], 0, SLOPE_SD),
        stats.halfnorm.logpdf(at.tau, scale=TAU_SCALE),
        stats.lognorm.logpdf(at.sigma, LN_SIGMA[1], scale=np.exp(LN_SIGMA[0])),
    ]
    if len(at.delay):
        terms += [
            stats.norm.logpdf(at.delay, 0, DELAY_SD),
            stats.norm.logpdf(at.pace, 0, at.omega),
            stats.halfnorm.logpdf(at.omega, scale=OMEGA_SCALE),
        ]
    return float(sum(np.sum(term) for term in terms))


def passage(
    season: Season, ln_u: FloatArray, p: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """The unmarked fish that passed in each period: those caught, and a draw of those missed."""
    missed = np.exp(np.minimum(ln_u, 35)) * (1 - p * season.fished)  # NumPy draws no more than e^43
    return season.unmarked + rng.poisson(missed)


def petersen(season: Season) -> float:
    """The unmarked catch over the efficiency of all trials pooled. It fills no gaps."""
    return float(season.unmarked.sum() * season.released.sum() / season.recaptured.sum())


def surprises(season: Season, slopes: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Each trial's two-sided p-value, given the others, and whether it is too small for chance.

    The mean and SD of logit p are summed over a grid. Two failed trials would hide each other, so
    the worst are taken out in turn, up to a fifth of all, and those up to the last that is too far
    out are doubted (Rosner's rule). The `slopes` are the covariates'. The waves are left out, since
    they bend toward a failed trial and would excuse it.
    """
    n, m = season.released[:, None], season.recaptured.sum(axis=1, keepdims=True)
    delays = season.recaptured.sum(axis=0) / m.sum()
    met = (season.arrivals()[1] @ delays)[:, None]
    offset = (season.x[season.start, 1 : 1 + len(slopes)] @ slopes)[:, None]
    logit = np.arange(-12, 6, 0.05)
    middle = np.median(special.logit((m + 0.5) / (n + 1)) - offset)
    mu, tau = np.meshgrid(middle + np.linspace(-2, 2, 41), np.geomspace(0.1, 3, 14))
    normal = np.exp(-(((logit[:, None] - mu.ravel()) / tau.ravel()) ** 2) / 2)
    normal /= normal.sum(axis=0)
    p = met * special.expit(logit + offset)
    exactly, at_most = stats.binom.pmf(m, n, p) @ normal, stats.binom.cdf(m, n, p) @ normal
    fit = np.log(exactly + 1e-300)
    prior = stats.norm.logpdf(mu, *MEAN_LOGIT) - (tau / TAU_SCALE) ** 2 / 2 + np.log(tau)

    def given(kept: BoolArray) -> FloatArray:
        weights = special.softmax(prior.ravel() + fit[kept].sum(axis=0) - fit * kept[:, None], 1)
        below, above = np.vecdot(weights, at_most), np.vecdot(weights, 1 - at_most + exactly)
        return np.clip(2 * np.minimum(below, above), 0, 1)

    kept, doubted = np.ones(len(n), dtype=bool), np.zeros(len(n), dtype=bool)
    for _ in range(max(len(n) // 5, 1)):
        p_values = np.where(kept, given(kept), np.inf)
        kept[p_values.argmin()] = False
        if p_values.min() < FALSE_ALARMS / len(n):
            doubted = ~kept
    return given(~doubted), doubted
