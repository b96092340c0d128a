"""From what the counts show to the escapement: weir years, and the doubt in life and efficiency.

The log of a season's total over its estimate from the counts is Normal(b, τ² + v), where v is the
variance that the fit already gives the estimate's log. So τ holds only what the fit knows nothing
of, such as the changes in stream life and efficiency, and no error is counted twice.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from fishlib.core.arrays import BoolArray, FloatArray, generator
from fishlib.core.checks import Check
from fishlib.core.labels import in_order
from fishlib.core.result import Settings
from fishlib.core.stats import cv_of, quantiles, variance_of_log, variance_of_log_draws
from fishlib.escapement.counts import checks
from fishlib.escapement.counts.fitting.hierarchy import Hierarchy, at_least, median, named, raised

# The scale of τ's half-normal prior. One or two weir years cannot estimate a variance.
SCATTER_PRIOR = 0.3
FALSE_ALARMS = 0.01  # the share of sound streams in which a weir year is picked out
_SCATTERS = np.linspace(0.002, 3, 1500)


@dataclass(frozen=True, eq=False)
class Calibration:
    """Draws of b, the mean log of total over estimate, and of τ, its SD between seasons."""

    bias: FloatArray
    scatter: FloatArray

    def factors(self, seasons: int, rng: np.random.Generator) -> FloatArray:
        """What to multiply other seasons' draws by, shaped draw, season."""
        noise = rng.standard_normal((len(self.bias), seasons))
        return np.exp(self.bias[:, None] + self.scatter[:, None] * noise)


def calibrate(
    log_ratio: FloatArray, variance: FloatArray, draws: int, rng: np.random.Generator
) -> Calibration:
    """The posterior of b and τ. With b's flat prior integrated out, τ is drawn from a grid."""
    chance, mean, precision = _on_grid(log_ratio, variance)
    i = rng.choice(len(_SCATTERS), draws, p=chance)
    return Calibration(rng.normal(mean[i], precision[i] ** -0.5), _SCATTERS[i])


def _on_grid(log_ratio: FloatArray, variance: FloatArray) -> tuple[FloatArray, ...]:
    """The chance of each τ, and the mean and precision of b given it."""
    weight = 1 / (_SCATTERS[:, None] ** 2 + variance)
    precision = weight.sum(1)
    mean = weight @ log_ratio / precision
    misfit = (weight * (log_ratio - mean[:, None]) ** 2).sum(1)
    log_density = np.log(weight).sum(1) - np.log(precision) - misfit
    log_density = (log_density - (_SCATTERS / SCATTER_PRIOR) ** 2) / 2
    density = np.exp(log_density - log_density.max())
    return density / density.sum(), mean, precision


def out_of_line(log_ratio: FloatArray, variance: FloatArray) -> BoolArray:
    """The weir year that the others predict worst, if that is beyond chance. Of two, both."""
    n = len(log_ratio)
    if n < 2:
        return np.zeros(n, dtype=bool)
    tail = np.empty(n)
    for i in range(n):
        chance, mean, precision = _on_grid(np.delete(log_ratio, i), np.delete(variance, i))
        sd = np.sqrt(1 / precision + _SCATTERS**2 + variance[i])
        tail[i] = 2 * chance @ special.ndtr(-abs(log_ratio[i] - mean) / sd)
    return (tail < FALSE_ALARMS / n) & ((tail == tail.min()) | (n == 2))


def borrow(others: list[Calibration], rng: np.random.Generator) -> Calibration:
    """The calibration of a stream with no weir, from the streams of its group that have one.

    Streams differ as seasons do, so the same model is applied once more, to their values of b.
    """
    bias, scatter = np.array([c.bias for c in others]), np.array([c.scatter for c in others])
    draws = bias.shape[1]
    streams = calibrate(bias.mean(1), bias.var(1), draws, rng)
    like = rng.integers(len(others), size=draws)
    return Calibration(np.log(streams.factors(1, rng)[:, 0]), scatter[like, np.arange(draws)])


def correct(
    fit: Hierarchy, total: FloatArray, settings: Settings
) -> tuple[FloatArray, FloatArray, list[dict[str, Any]], list[Check]]:
    """The corrected draws of escapement, their CVs, the rows of `calibration`, and the checks.

    The CVs are shaped season, 2: the season's own, and that which a stream's seasons share.
    `total` is each season's known total, or NaN. Weir years have already met the real stream life
    and efficiency, so a stream that they correct does not take the stated uncertainty as well.
    """
    sampled = fit.posterior.escapement.reshape(-1, len(total))
    draws = raised(sampled, fit.seen)
    stream_of, year_of = fit.seasons["stream"].to_numpy(), fit.seasons["year"].to_numpy()
    rngs = {stream: generator(fit.seed, stream, "corrections") for stream in set(stream_of)}
    own: dict[str, Calibration] = {}
    odd, found = np.zeros(len(total), dtype=bool), []
    for stream in np.unique(stream_of[total > 0]):
        weir = (stream_of == stream) & (total > 0)
        logs = np.log(draws[:, weir])
        log_ratio = np.log(total[weir]) - np.median(logs, axis=0)
        own[stream] = calibrate(log_ratio, logs.var(0), len(draws), rngs[stream])
        odd[weir] = out_of_line(log_ratio, logs.var(0))
        found += checks.of_weir_years(stream, year_of[weir], total[weir], log_ratio, odd[weir])

    # The counts fix the fish-days, so escapement varies inversely with both life and efficiency.
    doubt = variance_of_log([settings.stream_life_cv, settings.efficiency_cv]).sum()
    variances = np.column_stack([variance_of_log_draws(draws), np.full(len(total), doubt)])
    rows = []
    for stream in in_order(rngs):
        mine, rng = stream_of == stream, rngs[stream]
        if not own:  # a stream's seasons share each factor, as they would a wrong assumption
            draws[:, mine] *= rng.lognormal(0, math.sqrt(doubt), (len(draws), 1))
            continue
        calibration = own.get(stream) or borrow(list(own.values()), rng)
        draws[:, mine] *= calibration.factors(mine.sum(), rng)
        variances[mine, 0] += np.mean(calibration.scatter**2)
        variances[mine, 1] = calibration.bias.var()
        years = int((total[mine] > 0).sum())
        ratio = np.exp(np.quantile(calibration.bias, quantiles(fit.level)))
        scatter = np.median(calibration.scatter)
        rows.append(
            {**fit.labels, "stream": stream, "weir_years": years, "scatter": scatter} | named(ratio)
        )
        if np.isnan(total[mine]).any():
            doubted = year_of[mine & odd].tolist()
            found.append(checks.of_calibration(stream, years, ratio[0], in_order(own), doubted))
    known = ~np.isnan(total)
    lowest = np.minimum(median(sampled), median(draws))
    for i in np.flatnonzero((lowest < fit.seen) & ~known):
        found.append(checks.of_raising(stream_of[i], year_of[i], lowest[i], fit.seen[i]))
    draws = at_least(draws, fit.seen)
    draws[:, known], variances[known] = total[known], 0
    return draws.reshape(fit.posterior.escapement.shape), cv_of(variances), rows, found
