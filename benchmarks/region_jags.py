"""The regional sampler's effective draws a second against JAGS's, on the same model.

    python -m benchmarks.region_jags

It needs `jags` installed, and takes a few minutes. The model is written to be quick there: the same
Kalman filter integrates the pulses out, and the effects are centred, so that JAGS finds its
conjugate samplers for them.
"""

import time

import numpy as np

from benchmarks import jags
from fishlib import escapement
from fishlib.core.arrays import FloatArray, generator
from fishlib.core.diagnostics import convergence
from fishlib.core.reader import read_all
from fishlib.core.result import Settings
from fishlib.escapement.region import inputs, model
from fishlib.escapement.region.fitting import sampler

CHAINS = 4
MODEL = """
  for (j in 1:3) {
    mu[j] ~ dnorm(centre[j], pow(usual[j], -2))
    for (l in 1:3) {
      log_sd[3 * j + l - 3] ~ dnorm(log(usual[3 * l + j]), pow(doubt, -2))
        T(log(usual[3 * l + j]) - reach * doubt, log(usual[3 * l + j]) + reach * doubt)
      p[j, l] <- exp(-2 * log_sd[3 * j + l - 3])
    }
    for (s in 1:streams) { a[j, s] ~ dnorm(mu[j], p[j, 1]) }
    for (y in 1:years) { b[j, y] ~ dnorm(0, p[j, 2]) }
  }
  for (j in 1:3) {
    log_noise[j] ~ dnorm(log(noise[j]), pow(doubt, -2))
      T(log(noise[j]) - reach * doubt, log(noise[j]) + reach * doubt)
    v[j] <- exp(2 * log_noise[j])
  }
  for (j in 1:2) { bend[j] ~ dnorm(0, pow(bend_sd, -2)) T(-reach * bend_sd, reach * bend_sd) }
  for (s in 1:streams) { timed[s] ~ dt(mean(M[from[s]:to[s]]), pow(mistimed[s], -2), 3) }
  for (k in 1:seasons) {
    failed[k] ~ dbern(failure[1])
    log_E[k] ~ dnorm(a[1, stream[k]] + b[1, year[k]] + failed[k] * failure[2],
                     ifelse(failed[k], pow(failure[3], -2), p[1, 3]))
    M[k] ~ dnorm(a[2, stream[k]] + b[2, year[k]], p[2, 3])
    log_S[k] ~ dnorm(a[3, stream[k]] + b[3, year[k]], p[3, 3])
    S[k] <- exp(log_S[k])
    top[k] <- 2 * phi(life / 2 / S[k]) - 1
    root[k] <- sqrt(exp(log_E[k]) * top[k])
    width[k] <- sqrt(S[k]^2 + life^2 / 12)
    m[first[k]] <- 0
    q[first[k]] <- v[1]
    for (i in (first[k] + 1):last[k]) {
      m[i] <- link[i] * (m[i - 1] + q[i - 1] * w[i - 1] * miss[i - 1] / total[i - 1])
      q[i] <- v[1] + link[i]^2 * (q[i - 1] * own[i - 1] / total[i - 1] - v[1])
    }
    for (i in first[k]:last[k]) {
      t[i] <- day[i] - M[k]
      x[i] <- min(max((t[i] - life / 2) / width[k], -3), 3)
      r[i] <- sqrt(sqrt(abs(phi(t[i] / S[k]) - phi((t[i] - life) / S[k])) / top[k])
                   * max(1 + bend[1] * (x[i]^3 - 3 * x[i]) / sqrt(6)
                           + bend[2] * (x[i]^4 - 6 * x[i]^2 + 3) / sqrt(24), 0))
      w[i] <- root[k] * r[i]
      own[i] <- v[2] * (w[i] * r[i])^2 + v[3] * root[k]^2 + chance[i]
      total[i] <- w[i]^2 * q[i] + own[i]
      expected[i] <- root[k] * r[i]^2 + w[i] * m[i]
      miss[i] <- count[i] - expected[i]
    }
  }
  for (i in 1:length(some)) { y[i] ~ dt(expected[some[i]], 2 / total[some[i]], 4) }
  for (i in 1:length(none)) { zero[i] ~ dbern(pt(miss[none[i]], 0, 2 / total[none[i]], 4)) }
"""
WATCHED = ["log_E", "M", "log_S", "mu", "log_sd", "log_noise", "bend"]


def example(streams: int = 6, years: int = 5) -> model.Region:
    """A simulated region as the sampler takes it."""
    counts = escapement.simulate_region(streams=streams, years=years)["counts"]
    unset = dict.fromkeys(["efficiency", "same_day", "season_start", "year_column"])
    (job,), _ = inputs.prepare(read_all({inputs.COUNTS: counts}), Settings(stream_life=12, **unset))
    return inputs.arrays(job.surveys, job.seasons[job.seasons["counted"]])


def ours(region: model.Region, draws: int) -> tuple[FloatArray, float]:
    """Draws shaped chain, draw, quantity, in the order of WATCHED; and their CPU seconds."""
    start = time.process_time()
    found = sampler.sample(region, generator(1, "benchmark"), chains=CHAINS, draws=draws)
    seconds = time.process_time() - start
    traits = found.effects[:, region.effect].sum(axis=1)
    shared = [found.effects[:, 0], *np.log(found.sd[:, 1:]), np.log(found.common[:3])]
    return np.vstack([*traits, *shared, found.common[3:]]).T.reshape(CHAINS, draws, -1), seconds


def theirs(region: model.Region, draws: int) -> tuple[FloatArray, float]:
    """The same from JAGS."""
    _, stream, year, _ = region.effect - region.effect.min(axis=1, keepdims=True) + 1
    n, root, centre = len(region.life), np.sqrt(region.fish), model.centres(region)
    edges = np.append(0, np.cumsum(np.bincount(stream - 1)))
    data = {
        **{"seasons": n, "streams": stream.max(), "years": year.max(), "life": region.life[0]},
        **{
            "stream": stream,
            "year": year,
            "first": region.start[:-1] + 1,
            "last": region.start[1:],
        },
        **{"day": region.day, "count": root, "chance": 0.25 / region.seen},
        **{"some": np.flatnonzero(root) + 1, "y": root[root > 0]},
        **{"none": np.flatnonzero(root == 0) + 1, "zero": root[root == 0] + 1},
        **{"from": edges[:-1] + 1, "to": edges[1:], "mistimed": region.mistimed[edges[:-1]]},
        **{"timed": model.suggested_dates(region)[edges[:-1]], "reach": model.REACH},
        "link": np.exp(-np.diff(region.day, prepend=0).clip(0) / region.life[0]),
        **{"centre": centre, "usual": model.USUAL_SD.T.ravel(), "noise": model.USUAL_NOISE},
        **{"doubt": model.SD_DOUBT, "bend_sd": model.BEND_SD},
        "failure": [model.FAILURES, model.FAILED_MEAN, model.FAILED_SD],
    }
    start = {"log_E": model.rough_sizes(region), "log_S": np.full(n, centre[2]), "mu": centre}
    starts = [start | {"M": np.full(n, centre[1] + c - 1.5)} for c in range(CHAINS)]
    found, seconds = jags.run(MODEL, data, starts, WATCHED, warmup=600, draws=draws)
    return np.concatenate([found[name] for name in WATCHED], axis=2), seconds


def main() -> None:
    region = example()
    ours(region, 20)  # loads the compiled code
    fits = {"Ours": ours(region, 4000), "JAGS": theirs(region, 2000)}
    sizes = {name: convergence(draws)["ess_bulk"].to_numpy() for name, (draws, _) in fits.items()}
    print(f"{len(region.life)} seasons, {len(region.day)} counts, {len(sizes['Ours'])} quantities")
    for label, pick in (("least", np.min), ("median", np.median)):
        speed = {name: pick(sizes[name]) / seconds for name, (_, seconds) in fits.items()}
        print(
            f"Effective draws a CPU second, {label}: ours {speed['Ours']:,.0f}, JAGS "
            f"{speed['JAGS']:,.1f}; {speed['Ours'] / speed['JAGS']:.0f} times (target 30)"
        )
    means, sds = ([f(draws, axis=(0, 1)) for draws, _ in fits.values()] for f in (np.mean, np.std))
    z = (means[0] - means[1]) / np.sqrt(sds[0] ** 2 / sizes["Ours"] + sds[1] ** 2 / sizes["JAGS"])
    ratio = sds[0] / sds[1]
    print(
        f"Means differ by {np.sqrt(np.mean(z**2)):.2f} Monte Carlo errors (rms), at most "
        f"{abs(z).max():.1f}; our SDs are {ratio.min():.2f} to {ratio.max():.2f} times JAGS's"
    )


if __name__ == "__main__":
    main()
