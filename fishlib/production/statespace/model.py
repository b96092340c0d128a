"""The age-structured state-space Ricker model, after Fleischman et al. (2013).

    ln R[b] = ln S[b] + ln alpha - beta S[b] + e[b]        the recruits of brood b
    N[y] = sum over ages a of R[y - a] p[y - a, a]         the run of year y
    C[y] = U[y] N[y],  S[y] = N[y] - C[y]                  its catch and its spawners

None of these is known: counts and catches are lognormal about them, and ages are multinomial. Fish
are reckoned in units of the stock's median escapement, so that one set of priors suits any stock.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from fishlib.core.arrays import BoolArray, FloatArray, IntArray

# The mean and standard deviation of each normal prior, in the order of the sampler's vector.
PRIORS = {
    "ln_alpha": (1.5, 1.5),
    "beta": (0.0, 3.0),  # above 0 only
    "ln_sigma": (np.log(0.5), 0.7),
    "atanh_phi": (0.0, 0.75),
    "ln_drift": (np.log(0.1), 0.8),  # the yearly step of ln alpha
    "first_mean": (0.7, 2.0),  # of ln R, in the broods whose parents came before the record
    "ln_first_spread": (np.log(0.6), 0.4),
    "harvest_mean": (0.0, 2.0),  # of logit U
    "ln_harvest_spread": (np.log(0.6), 0.6),
    "ln_age_spread": (np.log(0.4), 0.6),
}
CENTRE, WIDTH = np.array(list(PRIORS.values())).T.copy()
MATURITY_WIDTH = 3.0  # of the log of each age's usual share over the commonest age's
SCALE_WIDTH = 10.0  # of the log of each index over the escapement
KNEE = 0.15  # beta is a straight line in the sampler's number above this, and bends to stay over 0
NONE = -1  # the place of what is not an unknown: a 0 that is put after the sampler's numbers


class Places(NamedTuple):
    """Where the logarithm of each unknown stands among the sampler's numbers, after PRIORS."""

    maturity: IntArray  # by age, its usual share over the commonest age's
    scales: IntArray  # by series, a count over the fish; series 0 is the true totals and catches
    spawners: IntArray  # by year
    catch: IntArray  # by year, unless it is known to be 0
    ages: IntArray  # by year and age, its fish over the commonest age's
    returns: IntArray  # by brood and age, if they fall outside the record


class Data(NamedTuple):
    """One stock's observations. A count is of spawners or of a catch."""

    at: Places
    due: IntArray  # by brood and age, the year of return, or the nearest within the record
    lags: IntArray  # the ages of return, the commonest first
    aged: FloatArray  # by year and age, the fish in the effective sample
    counted: IntArray  # by count, the place of the fish that it is of
    series: IntArray
    log_count: FloatArray
    count_sd: FloatArray
    autocorrelation: bool
    waves: FloatArray  # those of `random_walk` if productivity drifts, and else empty
    wave_variance: FloatArray


class States(NamedTuple):
    """What the sampler's numbers stand for. Any leading axes are draws."""

    parameters: dict[str, FloatArray]  # as in PRIORS
    maturity: FloatArray
    log_scale: FloatArray  # by series
    log_expected: FloatArray  # by count
    spawners: FloatArray  # by year
    catch: FloatArray
    shares: FloatArray  # of the run, by year and age
    returns: FloatArray  # by brood and age


def return_years(years: int, lags: IntArray) -> IntArray:
    """By brood and age, the year of return. The record's first year is 0."""
    return np.add.outer(np.arange(-lags.max(), years - lags.min()), lags)


def places(lags: IntArray, series: int, fished: BoolArray) -> Places:
    """Number the unknowns, which are what is observed: each year's spawners, catch and ages.

    The broods are added up from them. The other way round is the same model, but there a good
    count ties many unknowns into a thin, curved ridge that a sampler follows slowly.
    """
    years, other_ages = len(fished), np.arange(len(lags)) > 0
    due = return_years(years, lags)
    unknowns = [other_ages, np.arange(series) > 0, np.ones(years, bool), fished]
    unknowns += [np.tile(other_ages, (years, 1)), (due < 0) | (due >= years)]
    at, n = [np.full(unknown.shape, NONE, np.int64) for unknown in unknowns], len(PRIORS)
    for place, unknown in zip(at, unknowns, strict=True):
        place[unknown] = n + np.arange(unknown.sum())
        n += unknown.sum()
    return Places(*at)


def states(x: FloatArray, data: Data) -> States:
    """The fish and the parameters that the numbers `x` stand for."""
    x, at = np.insert(x, x.shape[-1], 0, axis=-1), data.at
    p = {name: x[..., k] for k, name in enumerate(PRIORS)}
    p["beta"] = KNEE * np.logaddexp(0, p["beta"])
    p["ln_alpha"] = p["ln_alpha"] + p["beta"]  # x holds the line's height at the median escapement
    maturity, log_scale = x[..., at.maturity], x[..., at.scales]
    log_expected = x[..., data.counted] + log_scale[..., data.series]
    spawners, catch = np.exp(x[..., at.spawners]), np.exp(x[..., at.catch]) * (at.catch != NONE)
    shares = special.softmax(x[..., at.ages], axis=-1)
    within = (spawners + catch)[..., data.due] * shares[..., data.due, np.arange(len(data.lags))]
    returns = np.where(at.returns == NONE, within, np.exp(x[..., at.returns]))
    return States(p, maturity, log_scale, log_expected, spawners, catch, shares, returns)


def parents_and_recruits(s: States, data: Data) -> tuple[FloatArray, FloatArray]:
    """S and R of the broods whose parents are in the record."""
    return s.spawners[..., : -data.lags.min()], s.returns.sum(axis=-1)[..., data.lags.max() :]


def residuals(s: States, data: Data) -> FloatArray:
    """The e of those broods."""
    spawners, recruits = parents_and_recruits(s, data)
    ln_alpha, beta = s.parameters["ln_alpha"][..., None], s.parameters["beta"][..., None]
    return np.log(recruits / spawners) - ln_alpha + beta * spawners


def random_walk(n: int) -> tuple[FloatArray, FloatArray]:
    """A walk of n years about its own mean, with steps of variance 1, as independent cosines.

    The rows are the waves, of length 1, and beside them is the variance of each one's height.
    """
    k = np.arange(n)
    waves = np.cos(np.pi * np.outer(k, k + 0.5) / n)
    variance = np.r_[0, 0.25 / np.sin(np.pi * k[1:] / (2 * n)) ** 2]
    return waves / np.linalg.norm(waves, axis=1, keepdims=True), variance


def log_normal(x: FloatArray, mean: FloatArray | float, sd: FloatArray | float) -> FloatArray:
    """The log of a normal density, less its constant."""
    return -np.log(sd) - ((x - mean) / sd) ** 2 / 2


def log_density(x: FloatArray, data: Data) -> float:
    """The log of the posterior density of `x`, less a constant."""
    s = states(x, data)
    p, e, fished = s.parameters, residuals(s, data), data.at.catch != NONE
    sigma, age_spread = np.exp(p["ln_sigma"]), np.exp(p["ln_age_spread"])

    if data.waves.size:  # e is a random walk and a shock
        spread = np.sqrt(sigma**2 + np.exp(2 * p["ln_drift"]) * data.wave_variance)
        luck = log_normal(data.waves @ e, 0, spread)
    else:  # e is phi times the last brood's, and a shock
        phi = np.tanh(p["atanh_phi"]) * data.autocorrelation
        start = log_normal(e[:1], 0, sigma / np.sqrt(1 - phi**2))
        luck = np.r_[start, log_normal(e[1:], phi * e[:-1], sigma)]
    first = np.log(s.returns[: data.lags.max()].sum(axis=1))
    logit_u = np.log(s.catch[fished] / s.spawners[fished])
    odd = np.log(s.returns) - s.maturity  # only the differences within a brood bear on its ages
    nature = [
        luck,
        log_normal(first, p["first_mean"], np.exp(p["ln_first_spread"])),
        log_normal(logit_u, p["harvest_mean"], np.exp(p["ln_harvest_spread"])),
        log_normal(odd, odd.mean(axis=1, keepdims=True), age_spread),
        len(odd) * np.log(age_spread),
    ]
    counts = log_normal(data.log_count, s.log_expected, data.count_sd)
    observed = [counts, data.aged * np.log(s.shares)]
    priors = [
        log_normal(np.array(list(p.values())), CENTRE, WIDTH),
        log_normal(s.maturity, 0, MATURITY_WIDTH),
        log_normal(s.log_scale, 0, SCALE_WIDTH),
        special.log_expit(x[1]),  # the slope of beta in its number; the other changes have slope 1
    ]
    return float(sum(np.sum(term) for term in nature + observed + priors))


def drifted(s: States, data: Data, rng: np.random.Generator) -> FloatArray:
    """Each brood's ln alpha, drawn given its residual: a wave is part walk, and part shock."""
    p = {name: value[..., None] for name, value in s.parameters.items()}
    walk, shock = np.exp(2 * p["ln_drift"]) * data.wave_variance, np.exp(2 * p["ln_sigma"])
    share = walk / (walk + shock)
    heights = rng.normal(share * (residuals(s, data) @ data.waves.T), np.sqrt(share * shock))
    return p["ln_alpha"] + heights @ data.waves


def rescaled(s: States, factor: FloatArray, data: Data) -> States:
    """The states and the curve, had the spawners been `factor` times as many, by draw and year.

    The catch stays as it is, so the runs grow by less than the spawners, and alpha changes as well
    as beta. The curve moves as the least-squares line of each draw's broods does.

    The factor is not fitted. The data could tell it only through the assumption that harvest rates
    do not follow the run, and under an escapement goal they do.
    """

    def line(of: States) -> tuple[FloatArray, FloatArray, FloatArray]:
        spawners, recruits = parents_and_recruits(of, data)
        x, y = spawners / spawners.mean(axis=-1, keepdims=True) - 1, np.log(recruits / spawners)
        slope = (x * y).mean(axis=-1) / x.var(axis=-1)
        return y.mean(axis=-1) - slope, -slope, np.log((y - slope[..., None] * x).std(axis=-1))

    growth = (s.spawners * factor + s.catch) / (s.spawners + s.catch)
    new = s._replace(spawners=s.spawners * factor, returns=s.returns * growth[..., data.due])
    height, slope, scatter = np.subtract(line(new), line(s))
    before, after = (parents_and_recruits(of, data)[0].mean(axis=-1) for of in (s, new))
    p = s.parameters
    moved = {
        "ln_alpha": p["ln_alpha"] + height,
        "beta": np.abs(p["beta"] * before + slope) / after,
        "ln_sigma": p["ln_sigma"] + scatter,
    }
    return new._replace(parameters=p | moved)


def other_priors(p: dict[str, FloatArray], largest: float) -> dict[str, FloatArray]:
    """The log of each draw's weight under other priors on the curve than ours.

    `flat` is flat on ln alpha, beta, ln sigma and phi, as agencies' scripts nearly are. `narrow`
    halves our widths. `log_s_max` is flat on ln Smax, up to ten times the `largest` escapement.
    """
    names = ("ln_alpha", "beta", "ln_sigma", "atanh_phi")
    ours = {name: log_normal(p[name], *PRIORS[name]) for name in names}
    return {
        "default": np.zeros_like(p["beta"]),
        "flat": -sum(ours.values()) - 2 * np.log(np.cosh(p["atanh_phi"])),
        "narrow": 3 * np.sum(list(ours.values()), axis=0),
        "log_s_max": np.where(p["beta"] > 0.1 / largest, -np.log(p["beta"]), -np.inf)
        - ours["beta"],
    }
