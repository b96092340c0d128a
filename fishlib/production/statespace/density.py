"""`model.log_density` and its gradient, compiled for the sampler.

Each part returns its share of the log density, and adds its derivatives to the arrays named d.
"""

from math import exp, log, log1p, tanh

import numpy as np

from fishlib.core.arrays import FloatArray
from fishlib.core.compiled import compiled
from fishlib.production.statespace import model
from fishlib.production.statespace.model import CENTRE, KNEE, NONE, WIDTH, Data

# The places of model.PRIORS. The log of a spread follows its mean.
ALPHA, BETA, SIGMA, PHI, DRIFT, FIRST, _, HARVEST, _, AGE_SPREAD = range(10)


@compiled
def density(numbers: FloatArray, gradient: FloatArray, data: Data) -> float:
    """The log posterior density of the numbers, less a constant. It fills in `gradient`."""
    x, d, at = np.zeros(len(numbers) + 1), np.zeros(len(numbers) + 1), data.at
    for i in range(len(numbers)):
        x[i] = numbers[i]
    (years, ages), oldest = data.aged.shape, data.lags.max()
    total = _priors_and_counts(x, d, data)

    # From each year's spawners, catch and ages to the returns by brood and age.
    spawners, run, shares = np.empty(years), np.empty(years), np.empty((years, ages))
    fish, log_fish = np.empty(at.returns.shape), np.empty(at.returns.shape)
    for (b, a), place in np.ndenumerate(at.returns):
        if place != NONE:
            fish[b, a], log_fish[b, a] = exp(x[place]), x[place]
    for y in range(years):
        s, c = at.spawners[y], at.catch[y]
        spawners[y] = run[y] = exp(x[s])
        if c != NONE:
            run[y] += exp(x[c])
            term, pull = _about_mean(x[c] - x[s], x, d, HARVEST)
            total, d[c], d[s] = total + term, d[c] + pull, d[s] - pull
        whole = 0.0
        for a in range(ages):
            shares[y, a] = exp(x[at.ages[y, a]])
            whole += shares[y, a]
        log_run, log_whole = log(run[y]), log(whole)
        for a in range(ages):
            b, log_share = y + oldest - data.lags[a], x[at.ages[y, a]] - log_whole
            shares[y, a] /= whole
            total += data.aged[y, a] * log_share
            fish[b, a], log_fish[b, a] = run[y] * shares[y, a], log_run + log_share
    recruits = np.zeros(len(fish))
    for (b, _), returned in np.ndenumerate(fish):
        recruits[b] += returned

    d_fish, d_recruits = np.empty(fish.shape), np.zeros(len(fish))  # by their logarithms
    total += _maturity(x, d, data, log_fish, d_fish)
    for b in range(oldest):
        term, d_recruits[b] = _about_mean(log(recruits[b]), x, d, FIRST)
        total += term
    total += _ricker(x, d, data, spawners, recruits[oldest:], d_recruits[oldest:])

    # And back, by the chain rule.
    for (b, a), place in np.ndenumerate(at.returns):
        d_fish[b, a] += d_recruits[b] * fish[b, a] / recruits[b]
        d[place] += d_fish[b, a]
    for y in range(years):
        d_run = sample = 0.0
        for a in range(ages):
            d_run += d_fish[y + oldest - data.lags[a], a]
            sample += data.aged[y, a]
        d[at.spawners[y]] += d_run * spawners[y] / run[y]
        d[at.catch[y]] += d_run * (1 - spawners[y] / run[y])
        for a in range(ages):
            own = d_fish[y + oldest - data.lags[a], a] + data.aged[y, a]
            d[at.ages[y, a]] += own - shares[y, a] * (d_run + sample)
    for i in range(len(numbers)):
        gradient[i] = d[i]
    return total


@compiled
def _normal(x: FloatArray, d: FloatArray, i: int, j: int, mean: float, sd: float) -> float:
    """The sum of the numbers at two places, about a known mean."""
    z = (x[i] + x[j] - mean) / sd
    d[i] -= z / sd
    d[j] -= z / sd
    return -z * z / 2


@compiled
def _about_mean(value: float, x: FloatArray, d: FloatArray, i: int) -> tuple[float, float]:
    """A value about the mean at place i. Returns the derivative by the value too."""
    pull = (value - x[i]) * exp(-2 * x[i + 1])
    d[i] += pull
    d[i + 1] += pull * (value - x[i]) - 1
    return -pull * (value - x[i]) / 2 - x[i + 1], -pull


@compiled
def _priors_and_counts(x: FloatArray, d: FloatArray, data: Data) -> float:
    """All that is normal in the numbers themselves."""
    total = 0.0
    for i in range(SIGMA, len(CENTRE)):
        total += _normal(x, d, i, NONE, CENTRE[i], WIDTH[i])
    for i in data.at.maturity:
        total += _normal(x, d, i, NONE, 0.0, model.MATURITY_WIDTH)
    for i in data.at.scales:
        total += _normal(x, d, i, NONE, 0.0, model.SCALE_WIDTH)
    for k, i in enumerate(data.counted):
        scale = data.at.scales[data.series[k]]
        total += _normal(x, d, i, scale, data.log_count[k], data.count_sd[k])
    return total


@compiled
def _maturity(
    x: FloatArray, d: FloatArray, data: Data, log_fish: FloatArray, d_fish: FloatArray
) -> float:
    """Each brood's shares at age, about the usual ones."""
    (broods, ages), usual = log_fish.shape, data.at.maturity
    squares, precision = 0.0, exp(-2 * x[AGE_SPREAD])
    for b in range(broods):
        mean = 0.0
        for a in range(ages):
            mean += log_fish[b, a] - x[usual[a]]
        for a in range(ages):
            odd = log_fish[b, a] - x[usual[a]] - mean / ages
            squares += odd**2
            d_fish[b, a] = -precision * odd
            d[usual[a]] += precision * odd
    d[AGE_SPREAD] += precision * squares - broods * (ages - 1)
    return -precision * squares / 2 - broods * (ages - 1) * x[AGE_SPREAD]


@compiled
def _ricker(
    x: FloatArray, d: FloatArray, data: Data, s: FloatArray, r: FloatArray, d_e: FloatArray
) -> float:
    """The recruits r of the spawners s about Ricker's curve, and the priors of that curve."""
    soft = max(x[BETA], 0.0) + log1p(exp(-abs(x[BETA])))
    beta, slope, e = KNEE * soft, exp(x[BETA] - soft), np.empty(len(r))
    for y in range(len(e)):
        e[y] = log(r[y] / s[y]) - x[ALPHA] + beta * (s[y] - 1)
    total = _walk(x, d, data, e, d_e) if data.waves.size else _carry(x, d, data, e, d_e)
    z_alpha, z_beta = (x[ALPHA] + beta - CENTRE[ALPHA]) / WIDTH[ALPHA], beta / WIDTH[BETA]
    d[ALPHA] = -z_alpha / WIDTH[ALPHA]
    d_beta = d[ALPHA] - z_beta / WIDTH[BETA]
    for y in range(len(e)):
        d[data.at.spawners[y]] += d_e[y] * (beta * s[y] - 1)
        d[ALPHA] -= d_e[y]
        d_beta += d_e[y] * (s[y] - 1)
    d[BETA] = d_beta * KNEE * slope + 1 - slope
    return total - (z_alpha**2 + z_beta**2) / 2 + x[BETA] - soft


@compiled
def _carry(x: FloatArray, d: FloatArray, data: Data, e: FloatArray, d_e: FloatArray) -> float:
    """Residuals that each carry a share phi of the last."""
    phi = tanh(x[PHI]) if data.autocorrelation else 0.0
    fresh, precision = 1 - phi**2, exp(-2 * x[SIGMA])
    squares, d_phi = fresh * e[0] ** 2, precision * phi * e[0] ** 2
    d_e[0] = -precision * fresh * e[0]
    for y in range(1, len(e)):
        shock = e[y] - phi * e[y - 1]
        squares += shock**2
        d_e[y] = -precision * shock
        d_e[y - 1] += precision * shock * phi
        d_phi += precision * shock * e[y - 1]
    d[SIGMA] += precision * squares - len(e)
    if data.autocorrelation:
        d[PHI] += d_phi * fresh - phi
    return (log(fresh) - precision * squares) / 2 - len(e) * x[SIGMA]


@compiled
def _walk(x: FloatArray, d: FloatArray, data: Data, e: FloatArray, d_e: FloatArray) -> float:
    """Residuals that are a random walk and a shock."""
    total, shock, step = 0.0, exp(2 * x[SIGMA]), exp(2 * x[DRIFT])
    for k in range(len(e)):
        height, variance = 0.0, shock + step * data.wave_variance[k]
        for y in range(len(e)):
            height += data.waves[k, y] * e[y]
        pull = height / variance
        for y in range(len(e)):
            d_e[y] -= data.waves[k, y] * pull
        total -= (pull * height + log(variance)) / 2
        d[SIGMA] += (pull * height - 1) * shock / variance
        d[DRIFT] += (pull * height - 1) * (1 - shock / variance)
    return total
