"""`model.log_posterior` and its gradient, compiled, in coordinates that are easy to sample.

A period with a large trial or catch fixes its own unknowns, and one with neither follows tau and
sigma, so neither the centred nor the non-centred form suits a whole season. Each unknown is instead
mean + SD × z, from a normal approximation to its posterior given the scales. There the log of the
expected catch is level + slope × logit p, and the level takes the walk of ln U. The approximation
only sets the coordinates: the density, with its Jacobian, is exact.

x holds a z for mu, the slopes, ln tau, ln sigma, two z for each period, and then, if some tags come
back late, the delays, ln omega and a z for each trial's pace. A `weight` or an `h` is a precision,
a `pull` is a weight times a mean, and `by_a` is the log density's derivative by a.
"""

from math import exp, log, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fishlib.core.arrays import FloatArray
from fishlib.core.compiled import compiled
from fishlib.smolts.trap import model
from fishlib.smolts.trap.model import FIRST_LN_U, LN_SIGMA, MEAN_LOGIT, TAILS

WIDER = 1.5  # the variance, over sigma², of the normal that has the information of a step's t
# What `_place` works out for a period: the parts of the approximation, and the model's own values.
_WORKING = "line v centre weight pull step variance level logit p ln_p ln_u catch"
_WORKING += " by_ln_p by_logit by_level"


class Data(NamedTuple):
    """A record of each period, and of each trial and delay; and what is roughly known of p."""

    periods: Any
    tags: Any
    x: FloatArray
    slope: float  # of ln p on logit p
    mu: float
    noise: float  # the sampling variance of a trial's logit


def _records(working: str, **given: Any) -> Any:
    fields = given | dict.fromkeys(working.split(), 0.0)
    types = [(name, np.asarray(values).dtype) for name, values in fields.items()]
    return np.rec.fromarrays(np.broadcast_arrays(*fields.values()), types)


def prepare(season: model.Season) -> tuple[Data, FloatArray]:
    """The kernel's data, and a point to start from."""
    u, m, n = season.unmarked, season.recaptured, season.released[:, None]
    (period, met), seen = season.arrivals(), m.sum(axis=1, keepdims=True)
    upstream = (seen - m.cumsum(axis=1) + m)[:, :-1]
    passing = (m[:, :-1].sum(axis=0) + 0.5) / (upstream.sum(axis=0) + 1)
    counts = {"period": period, "met": met, "recaptured": m, "unseen": n - seen}
    weight = upstream * passing * (1 - passing)  # of what the tags say of delay + pace
    pull = m[:, :-1] - upstream * passing + weight * special.logit(passing)
    weight, pull = (np.pad(part, ((0, 0), (0, 1))) for part in (weight, pull))
    tags = _records("passing caught", **counts, weight=weight, pull=pull)

    travel = (m + m.sum(axis=0) / m.sum()) / (seen + 1)
    offered, back = (np.bincount(period.ravel(), a.ravel(), len(u)) for a in (n * travel * met, m))
    pooled = min(m.sum() / offered.sum(), 0.99)
    p = np.minimum((back + 1) / (offered + 1 / pooled), 0.99)
    logit, tried = special.logit(p), offered * p * (1 - p)

    nearby = np.convolve(np.pad(u, 2), np.full(5, 0.2), "valid")  # stands in for a catch of 0
    weight = np.where(u > 0, u, np.minimum(nearby + 0.02, 0.5)) * (season.fished > 0) + 1e-9
    ln_catch, chance = np.log(weight / (season.fished + 1e-9)), 1 / weight + 2 / (tried + 8)
    # A step too large for chance is out in the t's tail, where sigma holds it less.
    jump = np.maximum(np.diff(ln_catch - np.log(p)) ** 2 - 4 * (chance[1:] + chance[:-1]), 0)
    unseen = (offered - back) * (m.shape[1] == 1)  # with late tags, `tags` has them
    counts = {"unmarked": u, "fished": season.fished, "recaptured": back, "unseen": unseen}
    rough = {"ln_catch": ln_catch, "catch_weight": weight, "jump": np.r_[0, jump / (TAILS + 1)]}
    periods = _records(_WORKING, **counts, **rough, trial_logit=logit, trial_weight=tried)

    start = np.r_[np.zeros(season.x.shape[1]), -1, -1, np.zeros(2 * len(u))]
    if len(passing):
        start = np.r_[start, special.logit(passing), -1, np.zeros(len(n))]
    mu = np.average(logit, weights=tried / (tried + 10))
    return Data(periods, tags, season.x, 1 - pooled, mu, len(n) / tried.sum()), start


@compiled
def intercept(x: FloatArray, data: Data) -> tuple[float, float]:
    """mu, and its SD. With few trials, tau decides how well it is known."""
    spread = sqrt(exp(2 * x[data.x.shape[1]]) + data.noise)
    return data.mu + spread * x[0], spread


@compiled
def _place(x: FloatArray, data: Data) -> None:
    """Fill in p and ln U. A backward filter gathers what the later catches say of each level."""
    (periods, k), weight, pull = data.x.shape, 0.0, 0.0
    h, sigma2, mu = exp(-2 * x[k]), exp(2 * x[k + 1]), intercept(x, data)[0]
    for j in range(periods - 1, -1, -1):
        r = data.periods[j]
        line, tie = mu, r.catch_weight * data.slope
        for c in range(1, k):
            line += data.x[j, c] * x[c]
        r.line, r.by_ln_p = line, r.recaptured
        r.v = 1 / (h + r.trial_weight + tie * data.slope)  # of logit p, given the level
        r.centre = r.v * (h * r.line + r.trial_weight * r.trial_logit + tie * r.ln_catch)
        r.weight = weight + r.catch_weight - tie * tie * r.v
        r.pull = pull + r.catch_weight * r.ln_catch - tie * r.centre
        r.step = 1 / (WIDER * sigma2 + r.jump) if j else 1 / FIRST_LN_U[1] ** 2
        r.variance = 1 / (r.step + r.weight)  # of the level, given the one before
        weight, pull = r.step * r.variance * r.weight, r.step * r.variance * r.pull
    level = FIRST_LN_U[0]
    for j in range(periods):
        r, at = data.periods[j], k + 2 + 2 * j
        level = r.level = r.variance * (r.step * level + r.pull) + sqrt(r.variance) * x[at]
        r.logit = r.centre - r.v * r.catch_weight * data.slope * level + sqrt(r.v) * x[at + 1]
    for r in data.periods:  # short loops, since the processor can then overlap their turns
        r.p, r.catch = 1 / (1 + exp(-r.logit)), exp(r.level + data.slope * r.logit)
    for r in data.periods:
        r.ln_p = log(r.p)
        r.ln_u = r.level + data.slope * r.logit - r.ln_p


@compiled
def _late_tags(x: FloatArray, gradient: FloatArray, data: Data) -> float:
    """The priors of travel, and the recaptures' multinomial but for its terms in ln p."""
    trials, late = len(data.tags), data.tags.shape[1] - 1
    first, scale = len(x) - trials - 1 - late, len(x) - trials - 1
    h = exp(-2 * x[scale])
    total = (1 - trials) * x[scale] - 1 / (2 * h * model.OMEGA_SCALE**2)
    gradient[scale] = 1 - trials - 1 / (h * model.OMEGA_SCALE**2)
    for d in range(first, scale):
        total -= (x[d] / model.DELAY_SD) ** 2 / 2
        gradient[d] = -x[d] / model.DELAY_SD**2
    for i in range(trials):
        weight = pull = 0.0  # of the pace, given the delays
        for d in range(late):
            t = data.tags[i, d]
            weight, pull = weight + t.weight, pull + t.pull - t.weight * x[first + d]
        trial, upstream, missed, v = data.tags[i, 0], 1.0, 1.0, 1 / (h + weight)
        pace = v * pull + sqrt(v) * x[scale + 1 + i]
        for d in range(late + 1):
            t = data.tags[i, d]
            t.passing = 1 / (1 + exp(-x[first + d] - pace)) if d < late else 1.0
            t.caught = upstream * t.passing * t.met * data.periods[t.period].p
            if t.recaptured:
                total += t.recaptured * log(upstream * t.passing)
            upstream, missed = upstream * (1 - t.passing), missed - t.caught
        total += trial.unseen * log(missed) + (log(v) - h * pace * pace) / 2
        later, by_pace = 0.0, -h * pace
        for d in range(late, -1, -1):
            t = data.tags[i, d]
            expected = trial.unseen / missed * t.caught
            data.periods[t.period].by_ln_p -= expected
            later += t.recaptured - expected
            if d < late:
                gradient[first + d] += t.recaptured - expected - t.passing * later
                by_pace += t.recaptured - expected - t.passing * later
        for d in range(late):
            gradient[first + d] -= by_pace * v * data.tags[i, d].weight
        gradient[scale + 1 + i] = by_pace * sqrt(v)
        gradient[scale] += h * (pace * pace + v * (1 + by_pace * (pace + v * pull)))
    return total


@compiled
def density(x: FloatArray, gradient: FloatArray, data: Data) -> float:
    """The log density of x, less a constant. `gradient` is overwritten."""
    _place(x, data)
    periods, k = data.x.shape
    total = _late_tags(x, gradient, data) if data.tags.shape[1] > 1 else 0.0
    h, sigma2, (mu, spread) = exp(-2 * x[k]), exp(2 * x[k + 1]), intercept(x, data)
    off = (x[k + 1] - LN_SIGMA[0]) / LN_SIGMA[1]
    total -= (periods - 1) * (x[k] + x[k + 1]) + (off * off + 1 / (h * model.TAU_SCALE**2)) / 2
    by_tau, by_sigma = 1 - periods - 1 / (h * model.TAU_SCALE**2), 1 - periods - off / LN_SIGMA[1]
    for c in range(k):
        gap, sd = (x[c], model.SLOPE_SD) if c else (mu - MEAN_LOGIT[0], MEAN_LOGIT[1])
        total -= (gap / sd) ** 2 / 2
        gradient[c] = -gap / sd**2

    by_next_step = from_later = 0.0  # the model's own terms, and back through the levels
    squared = 1.0  # the steps' density times the Jacobian, squared; it saves a log in most periods
    for j in range(periods - 1, -1, -1):
        r = data.periods[j]
        if j:
            step = r.ln_u - data.periods[j - 1].ln_u
            tail = 1 / (TAILS * sigma2 + step * step)
            by_step = -(TAILS + 1) * step * tail
            squared *= (TAILS * sigma2 * tail) ** (TAILS + 1)
            by_sigma -= by_step * step
        else:
            by_step = (FIRST_LN_U[0] - r.ln_u) * r.step
            total -= by_step * by_step / r.step / 2
        squared *= r.v * r.variance
        if j % 4 == 0:
            total, squared = total + log(squared) / 2, 1.0
        expected, effect = r.fished * r.catch, r.logit - r.line
        total += r.unmarked * (r.ln_u + r.ln_p) - expected - h * effect * effect / 2
        total += r.recaptured * r.ln_p + r.unseen * (r.ln_p - r.logit)
        by_catch = r.unmarked - expected + by_step - by_next_step
        by_p = (r.by_ln_p - by_step + by_next_step) * (1 - r.p) - r.unseen * r.p
        r.by_logit = data.slope * by_catch + by_p - h * effect
        r.by_level = by_catch - r.v * r.catch_weight * data.slope * r.by_logit + from_later
        by_next_step, from_later = by_step, r.by_level * r.step * r.variance

    by_weight = by_pull = 0.0  # back through the filter, to beta and the scales
    before = FIRST_LN_U[0]
    for j in range(periods):
        r, at = data.periods[j], k + 2 + 2 * j
        gradient[at], gradient[at + 1] = r.by_level * sqrt(r.variance), r.by_logit * sqrt(r.v)
        by_carried = r.by_level * before + by_weight * r.weight + by_pull * r.pull
        by_sum = -r.variance * (
            r.variance * (r.by_level * r.pull + by_carried * r.step)
            + (gradient[at] * x[at] + 1) / 2
        )
        if j:
            by_sigma -= 2 * WIDER * sigma2 * r.step**2 * (by_carried * r.variance + by_sum)
        by_weight = by_weight * r.step * r.variance + by_sum
        by_pull = (by_pull * r.step + r.by_level) * r.variance
        tie, before = r.catch_weight * data.slope, r.level
        by_centre = r.by_logit - tie * by_pull
        by_ln_v = by_centre * (r.centre - r.line) - tie * r.v * (
            r.by_logit * r.level + tie * by_weight
        )
        by_tau += h * (
            (r.logit - r.line) ** 2 + r.v * (2 * by_ln_v + gradient[at + 1] * x[at + 1] + 1)
        )
        by_line = h * (by_centre * r.v + r.logit - r.line)
        for c in range(k):
            gradient[c] += by_line * data.x[j, c]
    gradient[0] *= spread
    gradient[k], gradient[k + 1] = by_tau + (1 + gradient[0] * x[0]) / (h * spread**2), by_sigma
    return total + log(spread)


@compiled
def states(draws: FloatArray, data: Data, ln_u: FloatArray, p: FloatArray) -> None:
    """Write ln U and p for each row of `draws`."""
    for i in range(len(draws)):
        _place(draws[i], data)
        for j, r in enumerate(data.periods):
            ln_u[i, j], p[i, j] = r.ln_u, r.p
