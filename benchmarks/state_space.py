"""`state-space-goals` against the same model in JAGS: agreement and speed; and its memory.

    python -m benchmarks.state_space [speel] [example] [drift] [memory]

JAGS has the model as agencies write it, by brood, with our priors. Ours is timed over the whole
call, warm, from the files to the tables; JAGS only in its own process, with its warm-up.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import fishlib
from benchmarks import jags
from benchmarks.measure import FISHBOOK, field_data, measure
from fishlib import production
from fishlib.core.arrays import FloatArray
from fishlib.core.diagnostics import convergence
from fishlib.production.goals.model import reference_points
from fishlib.production.statespace import inputs, model
from fishlib.production.statespace.fitting import RECENT_BROODS, start

SPEEL = "escapement=w, escapement_cv=cv.w, catch=h.b, catch_cv=cv.hb"
CHAINS, WARMUP, DRAWS, THIN = 2, 2000, 4000, 4

FISH = """
  for (b in 1:oldest) { log_R[b] ~ dnorm(first_mean, exp(-2 * ln_first_spread)) }
  for (b in 1:broods) {
    for (a in 1:ages) {
      g[b, a] ~ dnorm(maturity[a], exp(-2 * ln_age_spread))
      weight[b, a] <- exp(g[b, a])
    }
    each[b] <- exp(log_R[b]) / sum(weight[b, ])
  }
  for (y in 1:years) {
    for (a in 1:ages) { N[y, a] <- each[y + oldest - lags[a]] * weight[y + oldest - lags[a], a] }
    odds[y] ~ dnorm(harvest_mean, exp(-2 * ln_harvest_spread))
    S[y] <- sum(N[y, ]) / (1 + exp(odds[y]))
    log_S[y] <- log(S[y])
  }
  for (i in 1:counts) { log_count[i] ~ dnorm(log_S[year[i]] + q[series[i]], count_precision[i]) }
  for (i in 1:catches) { log_catch[i] ~ dnorm(log_S[caught[i]] + odds[caught[i]], precision[i]) }
  for (i in 1:samples) { aged[i, 1:ages] ~ dmulti(N[sampled[i], ], size[i]) }
  maturity[1] <- 0
  for (a in 2:ages) { maturity[a] ~ dnorm(0, pow(maturity_width, -2)) }
  q[1] <- 0
  for (k in 2:scales) { q[k] ~ dnorm(0, pow(scale_width, -2)) }
  tau <- exp(-2 * ln_sigma)
"""
CARRIED = """
  phi <- tanh(atanh_phi)
  for (y in 1:(broods - oldest)) { line[y] <- log_S[y] + ln_alpha - beta * S[y] }
  log_R[oldest + 1] ~ dnorm(line[1], tau * (1 - phi * phi))
  for (y in 2:(broods - oldest)) {
    log_R[oldest + y] ~ dnorm(line[y] + phi * (log_R[oldest + y - 1] - line[y - 1]), tau)
  }
"""
DRIFTING = """
  walk[1] <- 0
  for (y in 2:(broods - oldest)) { walk[y] ~ dnorm(walk[y - 1], exp(-2 * ln_drift)) }
  for (y in 1:(broods - oldest)) {
    level[y] <- ln_alpha + walk[y] - mean(walk)
    log_R[oldest + y] ~ dnorm(log_S[y] + level[y] - beta * S[y], tau)
  }
"""


def in_jags(data: model.Data) -> tuple[dict[str, FloatArray], float]:
    """JAGS's draws of the same posterior, and its CPU seconds."""
    priors = "".join(
        f"  {name} ~ dnorm({mean}, {sd**-2}){' T(0,)' if name == 'beta' else ''}\n"
        for name, (mean, sd) in model.PRIORS.items()
    )
    sampled, of_catch = np.flatnonzero(data.aged.any(axis=1)), np.isin(data.counted, data.at.catch)
    year = np.searchsorted(data.at.spawners, data.counted[~of_catch])
    caught, precision = np.searchsorted(data.at.catch, data.counted[of_catch]), data.count_sd**-2
    rough = model.states(start(data), data)
    given: dict[str, ArrayLike] = {
        **dict(zip(("broods", "ages"), rough.returns.shape, strict=True)),
        **{"years": len(data.aged), "oldest": data.lags.max(), "lags": data.lags},
        **{"counts": len(year), "year": year + 1, "series": data.series[~of_catch] + 1},
        **{"log_count": data.log_count[~of_catch], "count_precision": precision[~of_catch]},
        **{"catches": len(caught), "caught": caught + 1, "log_catch": data.log_count[of_catch]},
        **{"precision": precision[of_catch], "scales": data.series.max() + 1},
        **{"samples": len(sampled), "sampled": sampled + 1, "aged": data.aged[sampled].round()},
        "size": data.aged[sampled].round().sum(axis=1),
        **{"maturity_width": model.MATURITY_WIDTH, "scale_width": model.SCALE_WIDTH},
    }
    recruits = rough.returns.sum(axis=1)
    first = dict(rough.parameters)
    first |= {"log_R": np.log(recruits), "g": np.log(rough.returns / rough.returns[:, :1])}
    first["odds"] = np.log(rough.catch / rough.spawners)
    curve, watched = (DRIFTING, "level") if data.waves.size else (CARRIED, "phi")
    nodes = ["ln_alpha", "beta", "ln_sigma", "S", watched]
    return jags.run(
        FISH + curve + priors, given, [first] * CHAINS, nodes, warmup=WARMUP, draws=DRAWS, thin=THIN
    )


def compare(case: str, given: dict[str, Any]) -> None:
    """Print the two posteriors side by side, and the least effective draws a CPU second."""
    production.state_space(**given, draws=10)
    before = time.process_time()
    result = production.state_space(**given)
    seconds = time.process_time() - before
    files = {name: given.get(name) for name in ("runs", "ages", "indices", "columns")}
    (record,), _ = inputs.records(inputs.read_inputs(**files), result.settings)
    drawn, their_seconds = in_jags(record.data(result.settings))

    theirs = {"ln_alpha": drawn["ln_alpha"][..., 0], "beta": drawn["beta"][..., 0] / record.unit}
    theirs["sigma"] = np.exp(drawn["ln_sigma"][..., 0])
    if result.settings.drift:
        n = result["broods"]["recruits"].count()
        theirs["ln_alpha"] = drawn["level"][..., n - RECENT_BROODS : n].mean(axis=-1)
    else:
        theirs["phi"] = drawn["phi"][..., 0]
    theirs["s_msy"] = reference_points(**theirs)["s_msy"]
    ours = {name: result.draws[name][..., 0] for name in theirs}
    table = pd.DataFrame(index=list(theirs))
    for side, draws in {"ours": ours, "jags": theirs}.items():
        limits = [np.quantile(x, [0.5, 0.025, 0.975]) for x in draws.values()]
        table[[side, f"{side} lower", f"{side} upper"]] = limits
        sizes = convergence(np.stack(list(draws.values()), axis=-1))[["ess_bulk", "ess_tail"]]
        table[f"{side} ESS"] = sizes.min(axis=1).to_numpy()
    # The share of JAGS's draws under our median is a half, give or take the two Monte Carlo errors.
    under = np.array([(theirs[name] < np.median(ours[name])).mean() for name in theirs])
    table["z"] = (under - 0.5) / np.sqrt(0.25 / table["ours ESS"] + 0.25 / table["jags ESS"])
    spawners = np.median(drawn["S"], axis=(0, 1)) * record.unit
    gap = (result["broods"]["spawners"] / spawners - 1).abs().max()
    rates = table["ours ESS"].min() / seconds, table["jags ESS"].min() / their_seconds
    print(f"\n{case}\n{table.to_string(float_format='{:.4g}'.format)}")
    print(f"The escapements differ by at most {gap:.1%}.")
    print(f"CPU seconds: ours {seconds:.2f}, JAGS {their_seconds:.1f}.")
    print(
        f"Least ESS a second: {rates[0]:,.0f} and {rates[1]:.1f}, {rates[0] / rates[1]:.0f} times."
    )


def memory() -> None:
    """The whole command on Ugashik sockeye: over 60 years, and 18 age classes in the file."""
    folder = field_data() / "bristol-bay"
    parameters = {
        "runs": folder / "daily-catch-escapement.csv",
        "ages": folder / "age-composition.csv",
        "where": "dist_name=Ugashik, district=321",
        "columns": "runs.ignore=river, ages.ignore=stream, times=1000",
    }
    words = [word for pair in parameters.items() for word in ("-p", *pair)]
    with tempfile.TemporaryDirectory() as out:
        cost = measure(*FISHBOOK, "run", "state-space-goals", *words, "--out", Path(out) / "run")
    print(f"\nUgashik, with its three reports: {cost.gigabytes:.2f} GB, {cost.seconds:.0f} s.")


def main(cases: list[str]) -> None:
    if "speel" in cases:
        path = field_data() / "production" / "speel-sockeye.csv"
        compare("Speel Lake", {"runs": path, "ages": path, "columns": SPEEL})
    if "example" in cases:
        compare("The example, with an index", fishlib.example("state-space-goals"))
    if "drift" in cases:
        stock = production.simulate_runs(years=30, drift=0.15, sigma=0.3)
        compare("A drifting stock", {"runs": stock["runs"], "ages": stock["ages"], "drift": True})
    if "memory" in cases:
        memory()


if __name__ == "__main__":
    main(sys.argv[1:] or ["speel", "example", "drift", "memory"])
